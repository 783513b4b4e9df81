package cg

import (
	"math"
	"testing"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

// The expected curves are the closed-form solutions for a sine.
func TestKineticSolvesItsEquations(t *testing.T) {
	const g, leg, seconds = 9.80665, 0.9, 1.25
	cycle := func(forces func(angle float64) (left, right float64)) Path {
		c := Cycle{Span: dsp.Span{End: seconds * 1e9}, Body: Body{Leg: leg, LegMeasured: true}}
		for side := range c.Feet {
			c.Feet[side] = [][]float64{make([]float64, Frames), make([]float64, Frames), make([]float64, Frames)}
		}
		for k := range Frames {
			c.Feet[gait.Left][moon.Force][k], c.Feet[gait.Right][moon.Force][k] = forces(2 * math.Pi * float64(k) / Frames)
		}
		paths, _, err := Model{}.Predict(t.Context(), []Cycle{c})
		if err != nil || paths[0][AP] != nil {
			t.Fatal(paths, err)
		}
		return paths[0]
	}
	bouncing := cycle(func(a float64) (float64, float64) { return 0.5 + 0.2*math.Cos(2*a), 0.5 + 0.03*math.Sin(a) })
	swaying := cycle(func(a float64) (float64, float64) { return 0.5 - 0.5*math.Sin(a), 0.5 + 0.5*math.Sin(a) })
	frequency := 2 * math.Pi / seconds
	for k := range Frames {
		angle := 2 * math.Pi * float64(k) / Frames
		vertical := -0.2 * g * math.Cos(2*angle) / (4 * frequency * frequency)
		ml := 0.065 * leg * math.Sin(angle) / (1 + frequency*frequency*1.34*leg/g)
		if math.Abs(bouncing[Vertical][k]-vertical) > 1e-12 || math.Abs(swaying[ML][k]-ml) > 1e-12 {
			t.Fatalf("frame %d: vertical %g, want %g; ml %g, want %g", k, bouncing[Vertical][k], vertical, swaying[ML][k], ml)
		}
	}
}
