package classify

import (
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/mlp"
	"github.com/footfall-gait/footfall/udf"
)

// LongestWindow bounds the window of a network's waveform length, so that one margin serves every model.
const LongestWindow = 2 * time.Second

// StateFeatures name the paper's ten inputs.
var StateFeatures = []string{
	"force", "cop_ap", "cop_ml", "left_cop_ap", "left_cop_lateral", "right_cop_ap", "right_cop_lateral", "gradient", "rate", "wl",
}

// Window returns the window that a network's settings give.
func Window(settings udf.Options) (time.Duration, error) {
	return settings.Duration("window", 20*time.Millisecond, LongestWindow)
}

// Inputs hold the StateFeatures on a recording's Clock. None depends on a later sample.
type Inputs struct {
	gait.Waveform
	columns [][]float64
}

// NewInputs computes the inputs: forces in body weights, and positions in fractions of the foot, but for cop_ml,
// which runs from −1 on the left foot to 1 on the right.
func NewInputs(r *gait.Recording, window time.Duration) Inputs {
	var feet [2][][]float64
	for side, foot := range r.Feet {
		for _, sum := range moon.Sums(r, foot.Side, true) {
			feet[side] = append(feet[side], slices.Clone(foot.OnClock(sum)))
		}
	}
	left, right := feet[gait.Left], feet[gait.Right]
	n := len(r.Clock())
	both := [][]float64{
		moon.Force:   floats.AddTo(make([]float64, n), right[moon.Force], left[moon.Force]),
		moon.AP:      floats.AddTo(make([]float64, n), right[moon.AP], left[moon.AP]),
		moon.Lateral: floats.SubTo(make([]float64, n), right[moon.Force], left[moon.Force]),
	}
	for _, sums := range [][][]float64{both, left, right} {
		moon.Normalize(sums, bodyWeight(r))
	}
	w := r.Waveform(window, dsp.Trailing)
	return Inputs{w, slices.Concat(both, left[moon.AP:], right[moon.AP:], [][]float64{w.Gradient, w.Rate, w.Length})}
}

// Row fills dst with the inputs of one sample, and reports whether none is missing.
func (in Inputs) Row(dst []float64, sample int) bool {
	for j, column := range in.columns {
		dst[j] = column[sample]
	}
	return !floats.HasNaN(dst)
}

// A StateModel is a trained network. It is safe for concurrent use.
type StateModel struct {
	Window  time.Duration
	network *mlp.Model
	known   *learn.Range
}

// LoadStateModel checks a model's weights against its card.
func LoadStateModel(m *models.Model) (*StateModel, error) {
	window, errWindow := Window(m.Card.Settings)
	network, errNetwork := mlp.Load(m.Tensors, len(StateFeatures))
	known, errRange := learn.LoadRange(m.Tensors)
	return &StateModel{window, network, known}, errors.Join(errWindow, errNetwork, errRange)
}

// Predict returns, for the samples from until before to, 1 for walking, 0 for not, or NaN where an input is missing.
func (m *StateModel) Predict(in Inputs, from, to int) []float64 {
	row := func(dst []float64, i int) bool { return in.Row(dst, from+i) }
	walking := inBlocks(to-from, len(StateFeatures), row, m.network.Predict)
	for i, p := range walking {
		walking[i] = math.Round(p)
	}
	return walking
}
