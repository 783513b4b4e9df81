package trainer

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/gait/imucop"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/score"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cop"
	function "github.com/footfall-gait/footfall/udf/predictcop"
)

// The truth in this file is the simulator's.

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var bothFeet = []string{"left_foot", "right_foot"}

func walk(seed uint64, protocol simulate.Protocol, duration time.Duration, sites []string) *simulate.Recording {
	return must(simulate.New(simulate.Config{
		Walker: simulate.NewWalker(simulate.Young, "y", 1), Seed: seed, Duration: duration, Protocol: protocol, Sites: sites,
	}))
}

func recording(rec *simulate.Recording) *learn.Recording {
	in := rec.Input()
	in.Batches = rec.All()
	return &learn.Recording{Input: *in}
}

func variant(settings udf.Options) learn.Variant {
	v := learn.Variant{Method: "lstm", Settings: udf.Options{"sites": allSites, "form": imucop.FormStream, "rate": "25", "delay": "300ms"}}
	maps.Copy(v.Settings, settings)
	return v
}

func trained(t *testing.T, v learn.Variant, duration time.Duration) *models.Model {
	cut := must(steps(recording(walk(1, simulate.Continuous, duration, bothFeet)), v))
	return must(fit(t.Context(), learn.Job{Variant: v, Steps: cut, Seed: 1, Progress: func(float64) {}}))
}

// withModel returns the IMUs of a walk as the engine would hand them to the function.
func withModel(rec *simulate.Recording, file *models.Model) *udf.Input {
	file.Name, file.Card.Function = "m", imucop.Function
	data, id, err := file.Encode()
	return &udf.Input{Subject: rec.Walker.Subject(), Model: &udf.Model{ID: must(id, err), Data: data},
		Batches: slices.DeleteFunc(rec.All(), func(b schema.Batch) bool { return b.Measurement != schema.IMU })}
}

func TestStreamFindsStancesAndTheirCOP(t *testing.T) {
	v := variant(udf.Options{"epochs": "5"})
	file, day := trained(t, v, 30*time.Second), walk(2, simulate.Daily, 100*time.Second, bothFeet)
	in, start := withModel(day, file), day.Start.UnixNano()
	udftest.OneAnswer(t, function.Function, nil, in, start+21_310e6, start+50e9, start+77_123e6)

	result, insoles := udftest.Run(t, function.Function, nil, in), udftest.Run(t, cop.Function, nil, day.Input())
	for _, foot := range []string{schema.Left, schema.Right} {
		got, want := result.Series[foot], insoles.Series[foot]
		stances, strikes := len(dsp.Runs(got.Times, 50e6)), len(day.Times(foot, simulate.HeelStrike))
		if stances < strikes*9/10 || stances > strikes+2 {
			t.Errorf("%s: %d stances for %d heel strikes", foot, stances, strikes)
		}
		resting := slices.DeleteFunc(slices.Clone(got.Times), func(at int64) bool { return day.StateAt(at) == simulate.Walking })
		if len(resting) > len(got.Times)/50 {
			t.Errorf("%s: %d of %d rows lie outside the walks", foot, len(resting), len(got.Times))
		}
		for _, axis := range []string{"ap", "ml"} {
			if s := score.Regress(dsp.Resample(want.Times, want.Numbers[axis], got.Times), got.Numbers[axis], 0); !(s.R2 > 0.6) {
				t.Errorf("%s %s: R² is %.2f", foot, axis, s.R2)
			}
		}
	}

	test := must(steps(recording(walk(3, simulate.Continuous, 15*time.Second, bothFeet)), v))
	last := must(predict(file, test))[len(test)-1]
	if e := score.Regress(test[len(test)-1].Truth[0], last.Values[0], 0).PercentRMSE; !(e < 10 && last.Scores["stance_overlap"] > 0.85) {
		t.Errorf("%%RMSE %.1f and scores %v", e, last.Scores)
	}

	left := result.Series[schema.Left].Times
	gap := dsp.Span{Start: left[300], End: left[300] + 200e6}
	holed := udftest.Run(t, function.Function, nil, udftest.Edit(in, func(r *udftest.Row) bool { return r.Time < gap.Start || r.Time >= gap.End }))
	rows := holed.Series[schema.Left].Times
	if from, to := (dsp.Span{Start: gap.Start, End: gap.End + int64(imucop.Lead)}).Rows(rows); from != to || len(rows) < len(left)-250 {
		t.Errorf("%d rows in and just after a gap, and %d of %d in all", to-from, len(rows), len(left))
	}

	in.Batches = in.Batches[:1]
	if one := udftest.Run(t, function.Function, nil, in); len(one.Series) != 1 || !strings.Contains(strings.Join(one.Warnings, ""), "no IMU at right_foot") {
		t.Errorf("%d feet from one IMU, with the warnings %v", len(one.Series), one.Warnings)
	}
	in.Model = nil
	if _, err := udftest.Try(t, function.Function, nil, in); err == nil || !strings.Contains(err.Error(), "footfall train") {
		t.Errorf("without a model: %v", err)
	}
}

func TestWindowFormHasOneAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	file := trained(t, variant(udf.Options{"form": imucop.FormWindow, "epochs": "5"}), 18*time.Second)
	rec := walk(2, simulate.Continuous, 30*time.Second, bothFeet[:1])
	in := withModel(rec, file)
	if n := len(udftest.Run(t, function.Function, nil, in).Series[schema.Left].Times); n < 1000 {
		t.Fatalf("%d rows", n)
	}
	udftest.OneAnswer(t, function.Function, nil, in, rec.Start.UnixNano()+19_310e6)
}

func TestSites(t *testing.T) {
	rec := recording(walk(1, simulate.Continuous, 12*time.Second, simulate.WuSites))
	all := combinations([]*learn.Recording{rec})
	if len(all) != 15 || all[0] != "heel" || all[14] != "heel+lateral+toe+waist" {
		t.Fatalf("combinations %v", all)
	}
	var counts []int
	for _, sites := range append(all, "left_toe+waist") {
		cut := must(steps(rec, variant(udf.Options{"sites": sites})))
		counts = append(counts, len(cut))
		if s := cut[0].Data.(stance); s.signal.Width != 6*(1+strings.Count(sites, "+")) || s.side.String() != schema.Left {
			t.Errorf("%s gives %d channels of the %s foot", sites, s.signal.Width, s.side)
		}
	}
	if slices.Min(counts) != slices.Max(counts) {
		t.Errorf("the combinations are scored on different steps: %v", counts)
	}
	var skip learn.Skip
	if _, err := steps(rec, variant(udf.Options{"sites": "knee"})); !errors.As(err, &skip) || !strings.Contains(err.Error(), "only at left_heel") {
		t.Errorf("an unknown site gave %v", err)
	}
}

// The areas are counted directly: in the last case 0+1+1+0 lie under both curves, and 0+2+3+3 under either.
func TestJaccard(t *testing.T) {
	for _, c := range []struct {
		a, b []float64
		want float64
	}{
		{[]float64{1, 2, 3}, []float64{5, 6, 7}, 1},
		{[]float64{0, 1, 2}, []float64{0, -1, -2}, 0},
		{[]float64{math.NaN(), 0, 1, -3, 2}, []float64{9, 1, 3, 0, 0}, 0.25},
	} {
		if got := jaccard(c.a, c.b); got != c.want {
			t.Errorf("jaccard(%v, %v) = %g, want %g", c.a, c.b, got, c.want)
		}
	}
}
