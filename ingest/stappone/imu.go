package stappone

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/tape"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// An imu holds one sole's rows of nanoseconds and export.IMUFields, until they show whether its axes are left-handed.
// Those of the one public recording are, and in them no stride has a length.
type imu struct {
	site string
	rows tape.Tape
}

func (m *imu) add(t int64, values []float64) error {
	m.rows.Append(append([]float64{float64(t)}, values...))
	return m.rows.Err()
}

// isLeftHanded follows the sensor's rotation through each two seconds of brisk movement. In fixed axes, the mean of
// its acceleration is gravity. Left-handed axes show that only if the rotation is reversed.
func (m *imu) isLeftHanded() bool {
	const window, longestStep, brisk = 2.0, 0.1, 2.0 // s, s, rad/s
	var misses [2]float64
	var sums [2]r3.Vec
	var turned [2]quat.Number
	var before, elapsed, fastest float64
	for i := range m.rows.Len() {
		row := m.rows.Row(i)
		step := (row[0] - before) / 1e9
		force, rate := r3.Vec{X: row[1], Y: row[2], Z: row[3]}, r3.Scale(math.Pi/180, r3.Vec{X: row[4], Y: row[5], Z: row[6]})
		isSound := i > 0 && step >= 0 && step < longestStep && r3.Norm(force)+r3.Norm(rate) < math.Inf(1)
		if before = row[0]; !isSound || elapsed >= window {
			for k := range misses {
				if elapsed >= window && fastest > brisk {
					misses[k] += math.Abs(r3.Norm(sums[k])/elapsed - schema.Gravity)
				}
				sums[k], turned[k] = r3.Vec{}, quat.Number{Real: 1}
			}
			elapsed, fastest = 0, 0
			continue
		}
		for k, sign := range [2]float64{1, -1} {
			turned[k] = quat.Mul(turned[k], quat.Number(r3.NewRotation(sign*step*r3.Norm(rate), rate)))
			sums[k] = r3.Add(sums[k], r3.Scale(step, r3.Rotation(turned[k]).Rotate(force)))
		}
		elapsed, fastest = elapsed+step, max(fastest, r3.Norm(rate))
	}
	return 2*misses[1] < misses[0]
}

// write stores the rows in right-handed axes.
func (m *imu) write(sink ingest.Sink) error {
	w, sign := rows.NewWriter(sink, schema.IMU, schema.Tags{schema.TagSite: m.site}, export.IMUFields), 1.0
	if m.isLeftHanded() {
		sign = -1
		sink.Warn(m.site + " imu: its rotation and its acceleration agree only as left-handed axes, so x was reversed")
	}
	for i := range m.rows.Len() {
		row := m.rows.Row(i)
		if err := w.Add(int64(row[0]), []float64{sign * row[1], row[2], row[3], sign * row[4], row[5], row[6]}); err != nil {
			return err
		}
	}
	return cmp.Or(m.rows.Err(), w.Close())
}
