package plantar

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	// A force within nearCeiling of a calibration's saturation counts as saturated, as its warning has it.
	nearCeiling = 0.95
	// A flat top has at least flatSamples at the foot's highest reading in the stance. A lower one is less likely to be a
	// ceiling: it needs more samples, by the square of the ratio, and none under flatShare of that reading counts.
	flatSamples = 3
	flatShare   = 0.25
)

// Saturated marks the cells that reached the end of their range in the stance: the one that the file, the device or
// the calibration states, or one that shows as a flat top. The foot must have been loaded without filter, drift or scale.
func (s Stance) Saturated(in *udf.Input) []bool {
	f := s.foot
	raw, curves := f.Side.Of(insoles(in)), s.curves(in)
	saturated, peaks := make([]bool, len(f.Cells)), make([]float64, len(f.Cells))
	fields := in.Device.Fields()
	for c := range f.Cells {
		if peaks[c] = s.Peak(c); f.Layout.Newtons != nil {
			peaks[c] /= f.Layout.Newtons[c]
		}
	}
	highest, limit := slices.Max(peaks), in.Device.Saturation
	if stated := raw.Floats(schema.FieldSaturation); stated != nil && stated[s.rows[0]] > 0 {
		limit = stated[s.rows[0]]
	}
	for c, peak := range peaks {
		if peak == 0 {
			continue
		}
		if limit > 0 {
			readings := raw.Floats(fields[c])
			saturated[c] = slices.ContainsFunc(s.rows, func(row int) bool { return readings[row] >= limit })
		}
		if curve := curves[fields[c]]; curve.Saturation > 0 {
			saturated[c] = saturated[c] || peak >= nearCeiling*max(curve.Newtons(curve.Low), curve.Newtons(curve.High))
		}
		saturated[c] = saturated[c] || peak >= flatShare*highest && s.isCutOff(c, int(math.Round(flatSamples*highest*highest/(peak*peak))))
	}
	return saturated
}

func insoles(in *udf.Input) []schema.Batch {
	return slices.DeleteFunc(slices.Clone(in.Batches), func(b schema.Batch) bool { return b.Measurement != schema.Insole })
}

// curves returns those in force at the start of the stance, if the device needs any.
func (s Stance) curves(in *udf.Input) map[string]schema.Curve {
	for _, c := range slices.Backward(in.Calibrations) {
		if s.foot.Layout.Newtons == nil && c.Foot == s.foot.Side.String() && !c.ValidFrom.After(time.Unix(0, s.foot.Times[s.rows[0]])) {
			return c.Curves
		}
	}
	return nil
}

// isCutOff reports whether a cell stays at its peak for longer than a rounded top could. Readings come in steps, so a
// parabola is flat too while it is within one step of its top; a cut-off one falls away much faster on both sides.
func (s Stance) isCutOff(cell, fewest int) bool {
	peak, last := s.Peak(cell), len(s.rows)-1
	at := func(k int) float64 { return s.foot.Cells[cell][s.rows[min(max(k, 0), last)]] }
	var levels []float64
	for k := range s.rows {
		levels = append(levels, at(k))
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	step := math.Inf(1)
	for i := 1; i < len(levels); i++ {
		step = min(step, levels[i]-levels[i-1])
	}
	for from, to := 0, 0; from <= last; from = max(to, from+1) {
		othersMove := false // an insole that repeats a whole sample is not saturated
		for to = from; to <= last && at(to) == peak; to++ {
			othersMove = othersMove || s.foot.Force[s.rows[to]] != s.foot.Force[s.rows[from]]
		}
		half := float64(to-from-1) / 2
		rounded := step * (half + 2) * (half + 2) / (half * half)
		if to-from >= fewest && othersMove && peak-max(at(from-2), at(to+1)) > 2*rounded {
			return true
		}
	}
	return false
}
