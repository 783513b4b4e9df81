package simulate

import (
	"iter"
	"math"
	"math/rand/v2"

	"github.com/footfall-gait/footfall/schema"
)

// blockRows bounds the memory that a block of Blocks takes.
const blockRows = 30000

// The standard deviations of the sensors' noise.
const (
	cellNoise      = 0.4  // N
	cellNoiseShare = 0.01 // of the cell's force
	accelNoise     = 0.05 // m/s²
	gyroNoise      = 0.5  // deg/s
)

// Len returns the number of samples in each series.
func (r *Recording) Len() int { return int(math.Ceil(r.Duration.Seconds()*r.Rate - 1e-6)) }

// All returns one batch for each series: the left and right insole, the IMUs, then left and right grf, and cg.
// They share one clock.
func (r *Recording) All() []schema.Batch { return r.rows(0, r.Len()) }

// Blocks yields the same as All, a few minutes at a time.
func (r *Recording) Blocks() iter.Seq[[]schema.Batch] {
	return func(yield func([]schema.Batch) bool) {
		for from := 0; from < r.Len(); from += blockRows {
			if !yield(r.rows(from, min(from+blockRows, r.Len()))) {
				return
			}
		}
	}
}

// A block is consecutive samples in the making.
type block struct {
	*Recording
	first int
	times []int64
}

func (r *Recording) rows(from, to int) []schema.Batch {
	b := block{r, from, make([]int64, to-from)}
	forces := make([][2]vector, to-from)
	for i := range b.times {
		b.times[i] = r.Start.UnixNano() + int64(math.Round(b.seconds(i)*1e6))*1000
		forces[i] = r.plan.groundForces(b.seconds(i))
	}
	batches := []schema.Batch{b.insole(left, forces), b.insole(right, forces)}
	for _, site := range r.Sites {
		batches = append(batches, b.imu(site))
	}
	if r.References {
		for foot, name := range footNames {
			batches = append(batches, b.reference(schema.GRF, name, 100, func(i int) vector { return forces[i][foot] }))
		}
		batches = append(batches, b.reference(schema.CG, "", 1e5, func(i int) vector { return r.plan.centreOfGravity(b.seconds(i)) }))
	}
	return batches
}

func (b block) seconds(i int) float64 { return float64(b.first+i) / b.Rate }

// series builds a batch row by row. A row's noise depends only on the seed, the series and the row's number.
func (b block) series(measurement string, own schema.Tags, fields []string, fill func(row []float64, i int, noise func() float64)) schema.Batch {
	source := rand.NewPCG(0, 0)
	noise := rand.New(source).NormFloat64
	if b.Exact {
		noise = func() float64 { return 0 }
	}
	stream, n := b.Seed^hash(b.Recording.Recording+measurement+own.Key()), len(b.times)
	values, row := make([]float64, len(fields)*n), make([]float64, len(fields))
	for i := range n {
		const golden = 0x9e3779b97f4a7c15
		source.Seed(stream, uint64(b.first+i)*golden)
		fill(row, i, noise)
		for field, v := range row {
			values[field*n+i] = v
		}
	}
	columns := make([]schema.Column, len(fields))
	for field, name := range fields {
		columns[field] = schema.Floats(name, values[field*n:(field+1)*n:(field+1)*n])
	}
	tags := b.Tags.With(own)
	if measurement != schema.Insole {
		tags = tags.With(schema.Tags{schema.TagDevice: "", schema.TagSize: ""})
	}
	return schema.NewBatch(measurement, tags, b.times, columns...)
}

func (b block) insole(foot int, forces [][2]vector) schema.Batch {
	cells, fields := len(b.Device.Cells), b.Device.Fields()
	shares, read := make([]float64, cells), b.readers(foot)
	tags := schema.Tags{schema.TagFoot: footNames[foot]}
	return b.series(schema.Insole, tags, fields, func(row []float64, i int, noise func() float64) {
		force := forces[i][foot]
		spread(shares, b.Device.Cells, b.plan.feet[foot].cop.at(b.seconds(i)))
		for field := range row {
			newtons := shares[field%cells] * [3]float64{force.vertical, force.ml, force.ap}[field/cells]
			newtons += (cellNoise + cellNoiseShare*math.Abs(newtons)) * noise()
			if field < cells {
				newtons = max(0, newtons+b.Drift*b.seconds(i)/60/float64(cells))
			}
			row[field] = read[field](newtons)
		}
	})
}

// readers returns, for each field of an insole, what it reads under a force.
func (r *Recording) readers(foot int) []func(newtons float64) float64 {
	var readers []func(float64) float64
	for i, field := range r.Device.Fields() {
		perUnit := r.layouts[foot].Newtons
		if perUnit == nil {
			readers = append(readers, newSensor(r.Device, r.Seed, footNames[foot], field).read)
			continue
		}
		factor := 1 / perUnit[i%len(perUnit)]
		readers = append(readers, func(newtons float64) float64 { return round(newtons*factor, 100) })
	}
	return readers
}

func (b block) imu(site string) schema.Batch {
	fields := []string{"ax", "ay", "az", "gx", "gy", "gz"}
	return b.series(schema.IMU, schema.Tags{schema.TagSite: site}, fields, func(row []float64, i int, noise func() float64) {
		for axis, v := range b.plan.inertial(site, b.seconds(i)) {
			row[axis] = round(v+[2]float64{accelNoise, gyroNoise}[axis/3]*noise(), 1000)
		}
	})
}

func (b block) reference(measurement, foot string, perUnit float64, at func(i int) vector) schema.Batch {
	fields := []string{"ap", "ml", "vertical"}
	return b.series(measurement, schema.Tags{schema.TagFoot: foot}, fields, func(row []float64, i int, _ func() float64) {
		v := at(i)
		row[0], row[1], row[2] = round(v.ap, perUnit), round(v.ml, perUnit), round(v.vertical, perUnit)
	})
}
