package gait

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// rangeSlack is how far a reading may pass the end of its curve, as a share of the curve's range, without a warning.
const rangeSlack = 0.05

func (r *Recording) loadFoot(in *udf.Input, side Side, b schema.Batch) (*Foot, error) {
	height, _ := heightOf(in.Subject)
	layout, err := in.Device.Layout(side.String(), in.Tags[schema.TagSize], height)
	if err != nil {
		return nil, err
	}
	cells := len(in.Device.Cells)
	if extra := "p" + strconv.Itoa(cells+1); b.Column(extra) != nil {
		return nil, fmt.Errorf("the samples have a cell %s, but device %s has only %d", extra, in.Device.Name, cells)
	}
	f := &Foot{Side: side, Times: b.Times(), Layout: layout, recording: r}
	f.noteTiming(b)
	if f.Ignored, err = r.ignoredCells(side); err != nil {
		return nil, err
	}
	fields := in.Device.Fields()
	signals := make([][]float64, len(fields))
	for i, field := range fields {
		cell, readings := i%cells, b.Floats(field)
		switch {
		case f.Ignored[cell] || b.Len() == 0:
			signals[i] = make([]float64, b.Len())
		case readings == nil:
			signals[i] = dsp.Missing(b.Len())
			r.Warn("%s %s has no values, so what depends on it is missing; the option 'ignore=%s_p%d' does without that cell",
				side, field, side, cell+1)
		case layout.Newtons == nil:
			if signals[i], err = f.applyCalibrations(in, field, readings); err != nil {
				return nil, err
			}
		case layout.Newtons[cell] == 1:
			signals[i] = readings
		default:
			signals[i] = floats.ScaleTo(make([]float64, len(readings)), layout.Newtons[cell], readings)
		}
	}
	f.Cells = signals[:cells]
	if in.Device.Triaxial {
		f.ShearX, f.ShearY = signals[cells:2*cells], signals[2*cells:]
	}
	f.Force = weightedSum(f.Cells, nil)
	return f, nil
}

func (r *Recording) ignoredCells(side Side) ([]bool, error) {
	ignored := make([]bool, len(r.Device.Cells))
	for _, name := range r.settings.Ignore {
		number, ours := strings.CutPrefix(name, side.String()+"_p")
		if !ours {
			continue
		}
		cell, err := strconv.Atoi(number)
		if err != nil || cell < 1 || cell > len(ignored) {
			return nil, fmt.Errorf("option ignore names %s, but device %s has %d cells", name, r.Device.Name, len(ignored))
		}
		ignored[cell-1] = true
	}
	return ignored, nil
}

// applyCalibrations converts each reading by the calibration in force at its time.
func (f *Foot) applyCalibrations(in *udf.Input, field string, readings []float64) ([]float64, error) {
	newtons := dsp.Missing(len(readings))
	end := len(readings)
	for _, c := range slices.Backward(in.Calibrations) {
		if c.Foot != f.Side.String() {
			continue
		}
		from, _ := slices.BinarySearchFunc(f.Times[:end], c.ValidFrom, func(t int64, from time.Time) int {
			return time.Unix(0, t).Compare(from)
		})
		if from == end {
			continue
		}
		if err := f.applyCurve(newtons[from:end], readings[from:end], &c, field); err != nil {
			return nil, err
		}
		end = from
	}
	// Samples that no calibration covers are an error only in the chunk itself: in its margin they are just missing.
	if from, to := (dsp.Span{Start: in.Start, End: in.End}).Rows(f.Times[:end]); from < to {
		command := "footfall calibration fit --device " + in.Device.Name
		if serial := in.Tags[schema.TagSerial]; serial != "" {
			command += " --serial " + serial
		}
		return nil, fmt.Errorf("device %s gives raw readings (%s), and the %s insole has no calibration in force at this time: "+
			"make one from load sweeps with `%s SWEEPS.csv`, or see when each starts with `footfall calibration list`",
			in.Device.Name, in.Device.Unit, f.Side, command)
	}
	return newtons, nil
}

func (f *Foot) applyCurve(newtons, readings []float64, c *schema.Calibration, field string) error {
	if err := c.Validate(); err != nil {
		return err
	}
	curve, fitted := c.Curves[field]
	if !fitted {
		return fmt.Errorf("the %s insole's calibration has no curve for %s: fit one, or do without the cell by the option 'ignore=%s_p%s'",
			f.Side, field, f.Side, field[1:])
	}
	least := math.Inf(-1)
	if field[0] == 'p' {
		least = 0
	}
	slack, beyond, saturated := rangeSlack*(curve.High-curve.Low), false, false
	ceiling := max(curve.Newtons(curve.Low), curve.Newtons(curve.High))
	for i, reading := range readings {
		newtons[i] = max(least, curve.Newtons(reading))
		beyond = beyond || (reading > curve.High+slack || reading < curve.Low-slack) && newtons[i] != 0
		saturated = saturated || curve.Saturation > 0 && newtons[i] >= (1-rangeSlack)*ceiling
	}
	if saturated {
		f.recording.Warn("%s %s reaches its saturation at %.4g N, so peak forces are too low", f.Side, field, curve.Saturation)
	} else if beyond {
		f.recording.Warn("%s %s reads outside the %.4g to %.4g that it was calibrated on, so its force is extrapolated",
			f.Side, field, curve.Low, curve.High)
	}
	return nil
}

// weightedSum returns Σ weights[c]·columns[c], row by row. Nil weights are all 1.
func weightedSum(columns [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(columns[0]))
	const tile = 1024 // rows, whose sums stay in the processor's nearest cache
	for from := 0; from < len(sum); from += tile {
		part := sum[from:min(from+tile, len(sum))]
		clear(part) // a new page that is read before it is written faults twice
		for c, column := range columns {
			weight := 1.0
			if weights != nil {
				weight = weights[c]
			}
			floats.AddScaled(part, weight, column[from:][:len(part)])
		}
	}
	return sum
}
