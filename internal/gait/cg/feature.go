package cg

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
)

// MaxCells is the most cells a foot that a model takes one by one. Beyond it, features must be portable.
const MaxCells = 128

// A Feature is a statistic of one foot's signal.
type Feature struct {
	Side      gait.Side
	Signal    int
	Statistic moon.Statistic
}

// Features returns both feet's signals from `from` until before `to`, each under the first few statistics.
func Features(from, to, statistics int) []Feature {
	var features []Feature
	for _, side := range gait.Sides {
		for signal := from; signal < to; signal++ {
			for s := range moon.Statistic(statistics) {
				features = append(features, Feature{side, signal, s})
			}
		}
	}
	return features
}

// String is the feature's name on a card, such as left_p3 or right_force.max.
func (f Feature) String() string {
	return strings.TrimSuffix(fmt.Sprintf("%s_%s.%s", f.Side, moon.SignalName(f.Signal), f.Statistic), "."+moon.Last.String())
}

func parseFeatures(names []string) ([]Feature, error) {
	known := map[string]Feature{}
	for _, f := range Features(0, moon.FirstCell+MaxCells, moon.Statistics) {
		known[f.String()] = f
	}
	features := make([]Feature, len(names))
	for i, name := range names {
		var ok bool
		if features[i], ok = known[name]; !ok {
			return nil, fmt.Errorf("the card names an unknown feature, %q", name)
		}
	}
	return features, nil
}

// Value returns a feature at a frame. The window of the first frames wraps round to the cycle's end.
func (c Cycle) Value(f Feature, frame int) float64 {
	signal := c.Feet[f.Side][f.Signal]
	if f.Statistic == moon.Last {
		return signal[frame]
	}
	var window [moon.Window]float64
	for i := range window {
		window[i] = signal[(Frames+frame+i+1-moon.Window)%Frames]
	}
	return f.Statistic.Of(window)
}

// physicsNames are the inputs that a residual network gets after its features.
var physicsNames = []string{"kinetic_ml", "kinetic_vertical", "pace", "cycle_sin", "cycle_cos"}

func physics(kinetic Path, pace float64, frame int) []float64 {
	sin, cos := math.Sincos(2 * math.Pi * float64(frame) / Frames)
	return []float64{kinetic[ML][frame], kinetic[Vertical][frame], pace, sin, cos}
}

func names(features []Feature, prefix string, more ...string) []string {
	var all []string
	for _, f := range features {
		all = append(all, prefix+f.String())
	}
	return slices.Concat(all, more)
}
