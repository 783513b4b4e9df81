package classify_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/footfall-gait/footfall/internal/gait/classify/phasetrainer"
	_ "github.com/footfall-gait/footfall/internal/gait/classify/statetrainer"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/score"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/gaitphase"
)

// trainedStranger trains on simulated walkers of every kind, with one of the simulator's tables of labels, and returns
// another shuffling walker with that model.
func trainedStranger(t *testing.T, function, table string, duration time.Duration) (*simulate.Recording, *udf.Input) {
	if testing.Short() {
		t.Skip("trains a classifier")
	}
	config := simulate.Config{Duration: duration, Protocol: simulate.Trials}
	recordings, folder := traintest.Simulate(t, simulate.Cohort(config, simulate.Kinds, 2, 1)...), t.TempDir()
	if err := simulate.WriteFiles(t.Context(), folder, recordings); err != nil {
		t.Fatal(err)
	}
	config.Walker, config.Seed, config.Duration = simulate.NewWalker(simulate.Shuffling, "stranger", 9), 9, time.Minute
	r := traintest.Simulate(t, config)[0]
	in := r.Input()
	in.Model = traintest.Model(t, traintest.Archive(t, recordings...),
		train.Request{Function: function, Labels: filepath.Join(folder, simulate.TruthFolder, table)})
	return r, in
}

func cuts(r *simulate.Recording) []int64 {
	strikes := r.Times(schema.Right, simulate.HeelStrike)
	return []int64{strikes[12], strikes[15] + int64(333*time.Millisecond), r.States[4].Start, r.States[5].Start}
}

func TestPhaseSVM(t *testing.T) {
	r, in := trainedStranger(t, "gait_phase", "events.csv", 10*time.Second)
	if m, _, err := models.Decode(in.Model.Data); err != nil || len(m.Card.Features) != 240 {
		t.Fatalf("not the paper's 240 candidates: %v", err)
	}
	got := udftest.Run(t, gaitphase.Function, nil, in).Series[""]
	starts := map[string]int{"right heel_strike": 0, "right mid_stance": 1, "left heel_strike": 2, "left mid_stance": 3}
	events := slices.DeleteFunc(slices.Clone(r.Events), func(e simulate.Event) bool { return e.Name == simulate.ToeOff })
	confusion, scored := score.NewConfusion(4), 0
	for i, e := range events[:len(events)-1] {
		next := events[i+1]
		if next.Time-e.Time > int64(time.Second) {
			continue
		}
		from, _ := slices.BinarySearch(got.Times, e.Time)
		to, _ := slices.BinarySearch(got.Times, next.Time)
		for _, phase := range got.Numbers["phase"][from:to] {
			if phase >= 1 {
				confusion[starts[e.Foot+" "+e.Name]][int(phase)-1]++
				scored++
			}
		}
	}
	if confusion.F1() < 0.93 || scored < 2000 {
		t.Errorf("F1 %.3f: %v", confusion.F1(), confusion)
	}
	if got.Numbers["phase"][50] >= 1 {
		t.Error("a phase while standing")
	}
	udftest.OneAnswer(t, gaitphase.Function, nil, in, cuts(r)...)
	if _, err := udftest.Try(t, copwl.Function, nil, in); err == nil || !strings.Contains(err.Error(), "model of gait_phase, not of cop_wl") {
		t.Errorf("another function's model gave %v", err)
	}
}

func TestStateNetwork(t *testing.T) {
	r, in := trainedStranger(t, "cop_wl", "labels.csv", 40*time.Second)
	got, right := udftest.Run(t, copwl.Function, nil, in).Series[""], 0
	for i, at := range got.Times {
		if got.Text["state"][i] == r.StateAt(at) {
			right++
		}
	}
	if 100*right < 98*r.Len() {
		t.Errorf("%d of %d samples are right", right, r.Len())
	}
	udftest.OneAnswer(t, copwl.Function, nil, in, cuts(r)...)

	// Causal: what has been said stands when later samples arrive.
	for _, now := range cuts(r) {
		soFar := udftest.Run(t, copwl.Function, nil, udftest.Edit(in, func(row *udftest.Row) bool { return row.Time < now })).Series[""]
		if !slices.Equal(soFar.Text["state"], got.Text["state"][:len(soFar.Times)]) {
			t.Errorf("states before %d depend on later samples", now)
		}
	}

	without := *in
	without.Model = nil
	threshold := udf.Options{"method": "threshold"}
	if byRule := udftest.Run(t, copwl.Function, nil, &without).Series[""].Text["state"]; slices.Equal(byRule, got.Text["state"]) ||
		!slices.Equal(byRule, udftest.Run(t, copwl.Function, threshold, in).Series[""].Text["state"]) {
		t.Error("method=threshold does not set the default model aside")
	}
}
