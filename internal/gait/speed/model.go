// Package speed estimates the length of a stride from one foot's force, and says which source a speed comes from.
package speed

import (
	_ "embed" // the built-in model
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/linear"
)

// Function is the function whose models these are.
const Function = "strides"

// Ridge is the only method.
const Ridge = "ridge"

// BuiltinName is the source of the built-in model's estimates.
const BuiltinName = "physionet"

// The built-in model is fitted to the measured speeds of the Ga and Si walks of PhysioNet's Gait in Parkinson's Disease
// (Hausdorff 2008, doi:10.13026/C24H3N; ODC-By 1.0). docs/functions/speed.md has the command that refits it.
//
//go:embed physionet.safetensors
var builtinFile []byte

// Builtin returns the model that ships with Footfall.
var Builtin = sync.OnceValue(func() *Model {
	file, _, err := models.Decode(builtinFile)
	if err != nil {
		panic(err)
	}
	m, err := Load(file)
	if err != nil {
		panic(err)
	}
	return m
})

// An estimate outside these is impossible: a stride in metres and in heights, and a walking speed in m/s.
const (
	shortestStride = 0.05
	longestStride  = 1.5
	fastestWalk    = 3.5
)

// A Model gives a stride's length over the root of the wearer's height. It is safe for concurrent use.
type Model struct {
	Fit   *linear.Model
	Range *learn.Range
}

// Save writes the tensors and the card's features.
func (m *Model) Save(file *models.Model) {
	file.Tensors, file.Card.Features = m.Fit.Tensors(), FeatureNames
	m.Range.Save(file.Tensors)
}

// Load reads what Save wrote.
func Load(file *models.Model) (*Model, error) {
	if file.Card.Method != Ridge || !slices.Equal(file.Card.Features, FeatureNames) {
		return nil, fmt.Errorf("method %q with these features is unknown to this version of Footfall", file.Card.Method)
	}
	fit, errFit := linear.Load(file.Tensors, len(FeatureNames), 1)
	known, errRange := learn.LoadRange(file.Tensors)
	return &Model{fit, known}, errors.Join(errFit, errRange)
}

// Length returns a stride's length in metres, or NaN for an impossible one, and its learn.Range distance.
func (m *Model) Length(s Stride) (metres, distance float64) {
	metres = (floats.Dot(m.Fit.Weight.RawRowView(0), s.Features) + m.Fit.Bias[0]) * math.Sqrt(s.Height)
	distance = m.Range.Distance(s.Shape())
	if !(metres >= shortestStride && metres <= longestStride*s.Height && metres <= fastestWalk*s.Seconds) {
		return math.NaN(), learn.Far
	}
	if !s.Rolls {
		distance = max(distance, learn.Far)
	}
	return metres, distance
}
