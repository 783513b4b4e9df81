package lab

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
)

// A walk is a simulated person who walks along x, with z up and y to their left, over one plate for each step.
// Step k starts at 0.2 + 0.5k seconds and lasts 0.6; the even ones are the right foot's.
type walk struct {
	// turn and shift take the whole scene into the lab's axes.
	turn  r3.Rotation
	shift r3.Vec
	// edit may change the markers and loads at one time, in the scene's axes.
	edit func(seconds float64, markers map[string]r3.Vec, loads []Load)
	// without lists markers that the file lacks, and plateShift moves the plates along x.
	without    []string
	plateShift float64
}

const (
	steps     = 4
	speed     = 1.2
	toeOut    = 10 * math.Pi / 180
	walkRate  = 100
	walkTicks = 260
)

// trueForce returns ap, ml and vertical in the foot's axes, at a fraction of the stance. side is 1 for the right.
func trueForce(fraction, side float64) [3]float64 {
	return [3]float64{-120 * math.Sin(2*math.Pi*fraction), -30 * side * math.Sin(math.Pi*fraction), 700 * math.Sin(math.Pi*fraction)}
}

func stepSide(k int) float64 { return float64(1 - 2*(k&1)) }

func heelOfStep(k int) r3.Vec {
	return r3.Vec{X: 0.6 + 0.6*float64(k), Y: -0.08 * stepSide(k), Z: 0.04}
}

func footAxis(side float64) r3.Vec { return r3.Vec{X: math.Cos(toeOut), Y: -side * math.Sin(toeOut)} }

// trueCentre is where the pelvis is. It sways once a stride, and the walk is whole strides long.
func trueCentre(seconds float64) r3.Vec {
	phase := 2 * math.Pi * 2 * seconds * walkRate / (walkTicks - 1)
	return r3.Vec{X: speed * seconds, Y: 0.02 * math.Sin(phase), Z: 0.95 + 0.02*math.Cos(2*phase)}
}

func markersAt(seconds float64) map[string]r3.Vec {
	c := trueCentre(seconds)
	markers := map[string]r3.Vec{"SACR": r3.Add(c, r3.Vec{X: -0.1})}
	for first, prefix := range []string{"R", "L"} {
		side := stepSide(first)
		stride, since := math.Modf(seconds - 0.2 - 0.5*float64(first) + 1)
		k := first + 2*int(stride) - 2
		heel := between(heelOfStep(k), heelOfStep(k+2), max(since-0.6, 0)/0.4)
		markers[prefix+"HEE"], markers[prefix+"TOE"] = heel, r3.Add(heel, r3.Scale(0.2, footAxis(side)))
		markers[prefix+"ASI"] = r3.Add(c, r3.Vec{X: 0.1, Y: -0.12 * side})
	}
	return markers
}

func loadsAt(seconds float64) []Load {
	loads := make([]Load, steps)
	for k := range loads {
		loads[k].Point = r3.Vec{X: heelOfStep(k).X + 0.1}
		if fraction := (seconds - 0.2 - 0.5*float64(k)) / 0.6; fraction > 0 && fraction < 1 {
			f, forward := trueForce(fraction, stepSide(k)), footAxis(stepSide(k))
			force := r3.Vec{X: f[0]*forward.X + f[1]*forward.Y, Y: f[0]*forward.Y - f[1]*forward.X, Z: f[2]}
			cop := r3.Add(heelOfStep(k), r3.Scale(0.22*fraction, forward))
			cop.Z = 0
			loads[k].Force, loads[k].Moment = force, r3.Cross(r3.Sub(cop, loads[k].Point), force)
		}
	}
	return loads
}

func (w walk) try(flags ingest.Source) (*formattest.Result, error) {
	if w.turn == (r3.Rotation{}) {
		w.turn = r3.Rotation{Real: 1}
	}
	place := func(p r3.Vec) r3.Vec { return r3.Add(w.turn.Rotate(p), w.shift) }
	scene := func(seconds float64) (map[string]r3.Vec, []Load) {
		markers, loads := markersAt(seconds), loadsAt(seconds)
		if w.edit != nil {
			w.edit(seconds, markers, loads)
		}
		maps.DeleteFunc(markers, func(label string, _ r3.Vec) bool { return slices.Contains(w.without, label) })
		return markers, loads
	}
	var setup Setup
	markers, _ := scene(0)
	for _, label := range slices.Sorted(maps.Keys(markers)) {
		setup.Markers = append(setup.Markers, Marker{Label: label})
	}
	for k := range steps {
		x := heelOfStep(k).X + 0.1 + w.plateShift
		setup.Plates = append(setup.Plates, Plate{Number: k + 1, Corners: []r3.Vec{
			place(r3.Vec{X: x + 0.3, Y: 0.3}), place(r3.Vec{X: x - 0.3, Y: 0.3}),
			place(r3.Vec{X: x - 0.3, Y: -0.3}), place(r3.Vec{X: x + 0.3, Y: -0.3}),
		}})
	}
	result := &formattest.Result{Series: map[string]*formattest.Series{}}
	trial, err := NewTrial(setup, &flags)
	if err != nil {
		return result, err
	}
	defer trial.Close()
	for tick := 0; tick < walkTicks && err == nil; tick++ {
		seconds := float64(tick) / walkRate
		markers, loads := scene(seconds)
		for i, l := range loads {
			loads[i] = Load{w.turn.Rotate(l.Force), place(l.Point), w.turn.Rotate(l.Moment)}
		}
		if err = trial.AddLoads(seconds, loads); err == nil {
			err = trial.AddFrame(seconds, func(i int) r3.Vec { return place(markers[setup.Markers[i].Label]) })
		}
	}
	if err != nil {
		return result, err
	}
	return result, trial.Store(result)
}

func (w walk) run(t *testing.T, flags ingest.Source) *formattest.Result {
	t.Helper()
	result, err := w.try(flags)
	if err != nil {
		t.Fatal(err)
	}
	return result
}
