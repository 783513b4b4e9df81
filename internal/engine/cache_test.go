package engine_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// The oracle is an engine on the same store that keeps nothing.
func TestACacheNeverShowsThePast(t *testing.T) {
	s := enginetest.Embedded(t)
	plain, caching := enginetest.New(t, s), enginetest.New(t, s)
	plain.Populate()
	var retrained atomic.Int64
	plain.LoadModel = func(ref string) (*udf.Model, error) {
		return &udf.Model{ID: fmt.Sprint(ref, retrained.Load()), Data: []byte(ref)}, nil
	}
	caching.LoadModel = plain.LoadModel
	caching.Writer = caching.Caching()
	ctx, a := t.Context(), plain.Archive
	testenv.Property(t, 150, func(rt *rapid.T) {
		d := drawing{T: rt}
		who, at := pick(d, "subject", "ann", "bo", "stranger"), time.Duration(rapid.IntRange(0, 600).Draw(rt, "second"))*time.Second
		walk := store.All(schema.Insole, schema.Tags{"subject": who})
		switch pick(d, "change", "none", "none", "write", "delete", "delete anybody's", "attributes", "backfill", "drop", "spoil", "default", "retrain", "exclude") {
		case "write":
			must(t, a.Write(ctx, enginetest.Sample(who, at, 7)))
		case "delete anybody's":
			walk.Match = nil
			fallthrough
		case "delete":
			must(t, a.Delete(ctx, walk.Between(enginetest.At(at), enginetest.At(at+3*time.Second))))
		case "attributes":
			must(t, archive.Subjects.Put(ctx, a, schema.Subject{ID: who, Numbers: map[string]float64{"height": pick(d, "height", 1.5, 2)},
				Text: schema.Tags{"cohort": pick(d, "cohort", "old", "young"), "site2": pick(d, "site", "", "", "", "x")}.With(nil)}))
		case "backfill":
			backfillWhere(t, plain, "nearby", fmt.Sprintf("subject = '%s' OR cohort = 'old'", who))
		case "drop":
			plain.Query("DROP MEASUREMENT nearby")
		case "spoil":
			must(t, s.Delete(ctx, store.All("nearby", walk.Match).Between(enginetest.At(at), enginetest.At(at+9*time.Second))))
		case "default":
			must(t, archive.DefaultModels.Put(ctx, a, archive.DefaultModel{Function: "nearby", Device: archive.AnyDevice, Model: pick(d, "model", "a", "b")}))
		case "retrain":
			retrained.Add(1)
		case "exclude":
			must(t, archive.Exclusions.Put(ctx, a, archive.Exclusion{ID: "1", Subject: who, Recording: "walk", Start: enginetest.At(at), End: enginetest.At(at + 20*time.Second)}))
		}
		statement := pick(d, "statement", "SELECT sum(total) FROM nearby WHERE foot = 'left' AND %s", "SELECT sum(samples), min(total) FROM nearby WHERE %s GROUP BY cohort, foot",
			"SELECT size FROM nearby WHERE subject = 'ann' AND %s", "SELECT count(size) FROM nearby WHERE subject = 'ann' AND site2 = '' AND %s",
			"SELECT count(total), last(size) FROM (SELECT nearby('model=a') FROM insole) WHERE %s GROUP BY subject")
		statement = fmt.Sprintf(statement, pick(d, "times", "time > 0", fmt.Sprint("time > ", enginetest.At(at)), fmt.Sprint("time < ", enginetest.At(at))))
		got, err := caching.Try(statement, engine.Options{})
		want, wantErr := plain.Try(statement, engine.Options{})
		// site2 is a name only while somebody has it.
		if difference := unlike(got, want, 0); difference != "" || fmt.Sprint(err) != fmt.Sprint(wantErr) || err != nil && !strings.Contains(statement, "site2") {
			rt.Fatalf("%s: %v, want %v\n%s", statement, err, wantErr, difference)
		}
	})
}

// countedStore counts the calls that look at the rows of measurements.
type countedStore struct {
	store.Store
	store.Revised
	looks map[string]*atomic.Int64
}

func (s countedStore) look(sel store.Selection) {
	if n := s.looks[sel.Measurement]; n != nil {
		n.Add(1)
	}
}

func (s countedStore) Read(ctx context.Context, sel store.Selection) ([]schema.Batch, error) {
	if sel.Measurement != schema.Insole { // which each call of the function reads
		s.look(sel)
	}
	return s.Store.Read(ctx, sel)
}

func (s countedStore) Occupied(ctx context.Context, sel store.Selection, width int64) ([]store.Occupancy, error) {
	s.look(sel)
	return s.Store.Occupied(ctx, sel, width)
}

func TestAQueryDoesOnlyTheWorkThatChangesLeave(t *testing.T) {
	inner := enginetest.Embedded(t)
	s := countedStore{inner, inner.(store.Revised), map[string]*atomic.Int64{"nearby": {}, "footfall_ledger": {}, schema.Insole: {}}}
	f := enginetest.New(t, s)
	f.Populate()
	backfillWhere(t, f, "nearby", "subject != 'stranger'")
	plain := f.Writer
	f.Writer = f.Caching()
	// There are four recordings of four chunks, and three of them are stored.
	for _, step := range []struct {
		change func()
		want   string
	}{
		{func() {}, "4 calls; read nearby 3, the ledger 4; surveyed samples 4 times"},
		{func() {}, "0 calls; read nearby 3, the ledger 0; surveyed samples 0 times"},
		{func() { must(t, f.Archive.Write(t.Context(), enginetest.Sample("bo", 3*time.Minute, 1))) }, "1 calls; read nearby 4, the ledger 1; surveyed samples 1 times"},
		{func() { f.EmptyCache() }, "5 calls; read nearby 4, the ledger 4; surveyed samples 4 times"},
		{func() { // a store without revisions
			f.Writer = compute.NewWriter(archive.New(struct{ store.Store }{s}), plain.Functions, nil).Caching()
			f.Query("SELECT count(total) FROM nearby")
		}, "5 calls; read nearby 4, the ledger 1; surveyed samples 1 times"},
	} {
		step.change()
		f.Calls.Store(0)
		for _, n := range s.looks {
			n.Store(0)
		}
		answer := f.Query("SELECT median(total), count(samples) FROM nearby WHERE samples > 3 GROUP BY foot")
		got := fmt.Sprintf("%d calls; read nearby %d, the ledger %d; surveyed samples %d times",
			f.Calls.Load(), s.looks["nearby"].Load(), s.looks["footfall_ledger"].Load(), s.looks[schema.Insole].Load())
		if got != step.want || strings.Count(answer, "\n") != 4 {
			t.Errorf("got %s, want %s:\n%s", got, step.want, answer)
		}
	}
}
