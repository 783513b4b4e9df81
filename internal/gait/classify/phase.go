// Package classify holds what gait_phase and cop_wl share with their trainers: the features of the phase SVM
// (Moon et al. 2022) and of the state network (Park et al. 2021), and how their models are run.
package classify

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/svm"
)

// Phases is the number of phases.
const Phases = 4

const (
	// frameStep is the paper's, whatever the sampling rate: a window's statistics depend on its length in time.
	frameStep   = int64(10 * time.Millisecond)
	phaseCutoff = 7.0
	// blockRows bounds the memory that features take.
	blockRows = 1024
)

// PhaseMargin is how far the forces can affect the features of a time.
func PhaseMargin() time.Duration { return dsp.Settling(phaseCutoff) + 2*gait.ClockMargin }

// Frames are the signals of both feet at 100 Hz, on a grid that is anchored to the epoch.
type Frames struct {
	// Features name the columns of Row.
	Features []string
	times    []int64
	signals  [][]float64
}

// NewFrames filters and normalises a recording's signals. The portable ones are force and centre of pressure.
func NewFrames(r *gait.Recording, portable bool) *Frames {
	f, clock := &Frames{}, r.Clock()
	for _, run := range dsp.Runs(clock, dsp.MaxInterval(clock)) {
		f.times = append(f.times, dsp.Grid(clock[run.From], clock[run.To-1]+1, frameStep)...)
	}
	for _, foot := range r.Feet {
		sums := moon.Sums(r, foot.Side, portable)
		for signal, values := range sums {
			sums[signal] = dsp.Resample(foot.Times, dsp.Lowpass(foot.Times, values, phaseCutoff), f.times)
			for statistic := range moon.Statistic(moon.Statistics) {
				f.Features = append(f.Features, fmt.Sprintf("%s_%s_%s", foot.Side, moon.SignalName(signal), statistic))
			}
		}
		moon.Normalize(sums, bodyWeight(r))
		f.signals = append(f.signals, sums...)
	}
	return f
}

func bodyWeight(r *gait.Recording) float64 {
	weight, known := r.Weight()
	if !known {
		r.Warn("the subject's mass is unknown, so the model takes the weight to be %.0f N; `footfall subjects import` sets it", weight)
	}
	return weight
}

// Row fills dst with the features of the frame nearest to a time, and reports whether none is missing.
func (f *Frames) Row(dst []float64, t int64) bool {
	last, _ := slices.BinarySearch(f.times, t-frameStep/2)
	first := last - moon.Window + 1
	if first < 0 || last == len(f.times) || f.times[last]-f.times[first] != (moon.Window-1)*frameStep {
		return false
	}
	for i, signal := range f.signals {
		for statistic := range moon.Statistic(moon.Statistics) {
			dst[i*moon.Statistics+int(statistic)] = statistic.Of([moon.Window]float64(signal[first:]))
		}
	}
	return !floats.HasNaN(dst)
}

// A PhaseModel is a trained SVM. It is safe for concurrent use.
type PhaseModel struct {
	Portable bool
	features []string
	machine  *svm.Model
	known    *learn.Range
}

// LoadPhaseModel checks a model's weights against its card.
func LoadPhaseModel(m *models.Model) (*PhaseModel, error) {
	machine, err := svm.Load(m.Tensors, len(m.Card.Features), Phases)
	known, errRange := learn.LoadRange(m.Tensors)
	return &PhaseModel{m.Card.Portable, m.Card.Features, machine, known}, errors.Join(err, errRange)
}

// Predict returns the phase of each time, counted from 0, or NaN where a feature is missing.
func (m *PhaseModel) Predict(f *Frames, times []int64) ([]float64, error) {
	if !slices.Equal(f.Features, m.features) {
		return nil, errors.New("the model was trained when its device had other cells")
	}
	labels := make([]int, blockRows)
	row := func(dst []float64, i int) bool { return f.Row(dst, times[i]) }
	return inBlocks(len(times), len(m.features), row, func(dst []float64, x *mat.Dense) {
		m.machine.Predict(labels, x)
		for i := range dst {
			dst[i] = float64(labels[i])
		}
	}), nil
}

// inBlocks returns a prediction for each of n rows, or NaN for one that row reports as incomplete.
func inBlocks(n, features int, row func(dst []float64, i int) bool, predict func(dst []float64, x *mat.Dense)) []float64 {
	out, values := make([]float64, n), make([]float64, min(n, blockRows)*features)
	complete := make([]bool, blockRows)
	for first := 0; first < n; first += blockRows {
		block := out[first:min(first+blockRows, n)]
		x := mat.NewDense(len(block), features, values[:len(block)*features])
		for i := range block {
			complete[i] = row(x.RawRowView(i), first+i)
		}
		predict(block, x)
		for i := range block {
			if !complete[i] {
				block[i] = math.NaN()
			}
		}
	}
	return out
}
