package strides_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// The truth is the CV of the simulator's planned strides outside turns.
func TestVariabilityIsTheWalkersOwnInSpiteOfTurns(t *testing.T) {
	if testing.Short() {
		t.Skip("long walks are slow under the race detector")
	}
	for i, cv := range []float64{1, 2, 3, 5, 7, 10} {
		walk := gaittest.Simulated(t, simulate.Kinds[i%3], simulate.Config{
			Seed: uint64(i), Duration: 15 * time.Minute, Rate: 50, Protocol: simulate.Continuous, StrideCV: cv, Straight: 20})
		measured := 0.0
		for _, s := range udftest.Run(t, strides.Function, nil, walk.Input()).Series {
			var steady []float64
			for i, seconds := range s.Numbers["stride_time"] {
				if s.Numbers["steady"][i] == 1 {
					steady = append(steady, seconds)
				}
			}
			percent, _ := stats.TrimmedCV(steady)
			measured += percent / 2
		}
		gaittest.Within(t, fmt.Sprintf("a CV of %g%% over the truth", cv), measured/walk.Totals().StrideCV, 0.9, 1.1)
	}
}

// A stance gives the newtons on a heel and a toe cell, at a share of the stride.
type stance func(at float64) (heel, toe float64)

// pressing lasts a share of the stride, while the toe's part of the load follows a path from 0 to 1 of the stance.
func pressing(share, newtons float64, onToe func(u float64) float64) stance {
	return func(at float64) (heel, toe float64) {
		force := newtons * max(0, min(1, 5*at/share, 5*(1-at/share)))
		part := onToe(min(1, at/share))
		return force * (1 - part), force * part
	}
}

func repeating(strideTime, rightLag float64, left, right stance) *udf.Input {
	var rows [][]float64
	for i := range 2000 {
		at := float64(i) / 100 / strideTime
		leftHeel, leftToe := left(math.Mod(at, 1))
		rightHeel, rightToe := right(math.Mod(at+1-rightLag, 1))
		rows = append(rows, []float64{leftHeel, leftToe, rightHeel, rightToe})
	}
	return gaittest.Table(gaittest.HeelAndToe("N"), rows...)
}

func TestKindsOfSteps(t *testing.T) {
	rolling := func(u float64) float64 { return u }
	flat := func(float64) float64 { return 0.4 }
	both := func(strideTime float64, s stance) *udf.Input { return repeating(strideTime, 0.5, s, s) }
	leftOnly := func(in *udf.Input) *udf.Input {
		return udftest.Edit(in, func(r *udftest.Row) bool { return r.Foot == schema.Left })
	}
	walk, run, tap := pressing(0.65, 700, rolling), pressing(0.36, 1700, rolling), pressing(0.5, 300, rolling)
	standing := func(at float64) (heel, toe float64) { heel, toe = tap(at); return 400 - heel, 300 - toe }
	dragging := func(at float64) (heel, toe float64) {
		heel, toe = pressing(0.5, 520, flat)(at)
		return 400 - heel, 320 - toe
	}
	for name, c := range map[string]struct {
		in           *udf.Input
		ignore, want string
	}{
		"walking":                 {in: both(1.1, walk), want: "walk none"},
		"very slowly":             {in: both(3.2, pressing(0.8, 700, rolling)), want: "walk none"},
		"hurrying in small steps": {in: both(0.6, walk), want: "walk none"},
		"limping":                 {in: repeating(1.3, 0.35, pressing(0.45, 600, flat), pressing(0.8, 750, rolling)), want: "walk flat"},
		"flat-footed":             {in: both(1.3, pressing(0.7, 700, func(u float64) float64 { return 0.4 + 0.12*u })), want: "walk flat"},
		"on the toes":             {in: both(1, pressing(0.6, 700, func(float64) float64 { return 1 })), want: "walk forefoot"},
		"dragging a foot":         {in: repeating(1.5, 0, pressing(0.5, 520, rolling), dragging), want: "walk one_foot"},
		"one foot":                {in: leftOnly(both(1.1, walk)), want: "walk one_foot"},
		"one cell":                {in: both(1.1, pressing(0.65, 1200, flat)), ignore: "left_p2,right_p2", want: "walk one_cell"},
		"running":                 {in: both(0.72, run), want: "run none"},
		"running on one insole":   {in: leftOnly(both(0.72, run)), want: "run one_foot"},
		"marching":                {in: both(1.1, pressing(0.65, 700, flat)), want: "other flat"},
		"marching from the balls": {in: both(1.1, pressing(0.65, 700, func(u float64) float64 { return 1 - 0.6*math.Sin(math.Pi*u) })), want: "other forefoot"},
		"tapping":                 {in: repeating(0.8, 0, tap, standing), want: "other one_foot"},
		"jumping":                 {in: repeating(0.6, 0.02, run, run), want: "other none"},
	} {
		s := udftest.Run(t, strides.Function, udf.Options{"ignore": c.ignore}, c.in).Series[schema.Left]
		if s == nil || len(s.Times) < 6 {
			t.Errorf("%s: too few strides", name)
			continue
		}
		for i := 1; i < len(s.Times)-2; i++ {
			if got := s.Text["kind"][i] + " " + s.Text["doubt"][i]; got != c.want || (s.Numbers["steady"][i] == 1) != (s.Text["kind"][i] == "walk") {
				t.Errorf("%s: stride %d is %s with steady %g, want %s", name, i, got, s.Numbers["steady"][i], c.want)
				break
			}
		}
	}
}

func TestStandingUpIsNoStep(t *testing.T) {
	var rows [][]float64
	for i := range 1500 {
		cell := 10 + 165*max(0, min(1, float64(i-600)/80))
		rows = append(rows, []float64{cell, cell, cell, cell})
	}
	for foot, s := range udftest.Run(t, strides.Function, nil, gaittest.Table(gaittest.HeelAndToe("N"), rows...)).Series {
		t.Errorf("the %s foot steps at %v s", foot, gaittest.Seconds(s.Times))
	}
}
