package classify

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

// RangeWindow is the time over which the distances of single samples are averaged: about a stride.
const RangeWindow = time.Second

// Shape is what a classifier's range judges of a row: every step-th feature.
func Shape(row []float64, step int) (s learn.Shape) {
	for j := 0; j < len(row); j += step {
		s.Signals = append(s.Signals, []float64{row[j]})
	}
	return s
}

// Distances returns how far from the model's range the RangeWindow around each time is.
func (m *PhaseModel) Distances(f *Frames, times []int64) []float64 {
	return distances(m.known, times, dsp.Centred(RangeWindow), len(f.signals), func(dst []float64, i int) bool {
		frame, _ := slices.BinarySearch(f.times, times[i]-frameStep/2)
		for j, signal := range f.signals {
			if frame < len(signal) {
				dst[j] = signal[frame]
			}
		}
		return frame < len(f.times) && !floats.HasNaN(dst)
	})
}

// Distances returns how far from the model's range the RangeWindow up to each time of the Clock is.
func (m *StateModel) Distances(in Inputs, clock []int64) []float64 {
	return distances(m.known, clock, dsp.Trailing(RangeWindow), len(StateFeatures), in.Row)
}

func distances(known *learn.Range, times []int64, window dsp.Window, features int, row func(dst []float64, i int) bool) []float64 {
	each, values := dsp.Missing(len(times)), make([]float64, features)
	if known == nil {
		return each
	}
	for i := range each {
		if row(values, i) {
			each[i] = known.Distance(Shape(values, 1))
		}
	}
	return window.Mean(times, each)
}
