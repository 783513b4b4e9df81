package backfill_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

// run backfills a function, and returns the summary with the number of calls that it took.
func (f fixture) run(function string, verify bool) string {
	f.t.Helper()
	before := f.Calls.Load()
	plan, err := backfill.NewPlan(f.t.Context(), f.Writer, function, "", verify)
	must(f.t, err)
	summary, err := plan.Run(f.t.Context(), nil)
	must(f.t, err)
	return fmt.Sprintf("%s, %d calls", summary, f.Calls.Load()-before)
}

func (f fixture) wantRun(function, want string) {
	f.t.Helper()
	if got := f.run(function, false); got != want {
		f.t.Errorf("backfill %s: got %s, want %s", function, got, want)
	}
}

// wantRecent compares recent with a plain loop over the rows that lone gives when it is computed.
func (f fixture) wantRecent() {
	f.t.Helper()
	link, err := f.Try("SELECT total, samples, age FROM (SELECT lone('within=5000ms') FROM insole) GROUP BY subject, foot", engine.Options{})
	must(f.t, err)
	got, err := f.Try("SELECT sum FROM recent GROUP BY subject, foot", engine.Options{})
	must(f.t, err)
	if len(got.Series) != len(link.Series) || len(got.Series) == 0 {
		f.t.Fatalf("%d series from %d", len(got.Series), len(link.Series))
	}
	for i, series := range link.Series {
		for j, row := range series.Values {
			want, _ := row[3].(float64)
			for _, earlier := range series.Values[:j+1] {
				if total, ok := earlier[1].(float64); ok && row[0].(time.Time).Sub(earlier[0].(time.Time)) <= 30*time.Second {
					want += total
				}
			}
			if sum := got.Series[i].Values[j][1]; sum != want {
				f.t.Fatalf("%v at %v: got %v, want %v", series.Tags, row[0], sum, want)
			}
		}
	}
}

func TestAFunctionReadsAFunction(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := fixture{enginetest.New(t, s), t}
		f.Populate()
		f.wantRecent()
		// Each chunk of the link is computed once, however many neighbours read it.
		f.wantRun("recent", "16 computed, 0 current, 0 failed, 32 calls")
		f.wantRun("lone", "16 computed, 0 current, 0 failed, 16 calls")

		// The margins add up to 35 s, so this sample reaches the next chunk of recent, but not that of lone.
		must(t, f.Archive.Write(t.Context(), enginetest.Sample("ann", 87*time.Second+7, 3)))
		f.wantRecent()
		f.wantRun("lone", "1 computed, 15 current, 0 failed, 1 calls")
		f.wantRun("recent", "2 computed, 14 current, 0 failed, 2 calls")
		f.wantRecent()

		// A check of the reader alone does not trust the stored link.
		must(t, s.Write(t.Context(), enginetest.Sample("bo", 7*time.Minute+7, 9)))
		if got := f.run("recent", true); !strings.HasPrefix(got, "1 computed, 15 current") {
			t.Errorf("with verify: %s", got)
		}
		f.wantRecent()
	})
}

func TestAChunkDependsOnlyOnWhatItRead(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := backfilled(t, s)
		f.run("lone", false)
		f.run("recent", false)
		describe := func(numbers map[string]float64, cohort string) {
			must(t, archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "ann", Numbers: numbers, Text: schema.Tags{"cohort": cohort}}))
		}
		describe(map[string]float64{"height": 1.5, "age": 70, "undeclared": 3}, "moved")
		if got := f.Query("SELECT count(sum) FROM recent WHERE subject = 'ann' GROUP BY cohort"); !strings.Contains(got, "moved") {
			t.Errorf("the stored rows keep their old cohort: %s", got)
		}
		f.wantRun("recent", "0 computed, 16 current, 0 failed, 0 calls")
		f.wantRun("lone", "0 computed, 16 current, 0 failed, 0 calls")
		f.wantRun("nearby", "4 computed, 12 current, 0 failed, 4 calls")
		stored, err := s.Read(t.Context(), store.All("recent", schema.Tags{"subject": "ann"}))
		if err != nil || len(stored) != 2 || stored[0].Tags["cohort"] != "moved" {
			t.Errorf("the backfill left %d series: %v", len(stored), err)
		}

		describe(map[string]float64{"height": 1.5, "age": 71, "undeclared": 3}, "moved")
		f.wantRun("lone", "0 computed, 16 current, 0 failed, 0 calls")
		f.wantRun("recent", "4 computed, 12 current, 0 failed, 4 calls")
		describe(map[string]float64{"height": 2, "age": 71, "undeclared": 3}, "moved")
		f.wantRun("recent", "4 computed, 12 current, 0 failed, 8 calls")
		f.wantRecent()
	})
}

// These functions are built in, but are not of release 1.
func TestANewFunctionYieldsToTheUsersNames(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := fixture{enginetest.New(t, s), t}
		f.Populate()
		const ask = "SELECT count(samples) FROM %s WHERE subject = 'ann'"
		ours := f.Query(ask, "lone")
		f.Query("SELECT p1 AS samples INTO lone FROM insole WHERE p1 = 9 GROUP BY *")
		theirs := f.Query("SELECT * FROM lone GROUP BY *")
		f.wantRun("lone", "16 computed, 0 current, 0 failed, 16 calls")
		f.wantRun("recent", "16 computed, 0 current, 0 failed, 16 calls")
		answer, err := f.Try("SELECT * FROM lone GROUP BY *", engine.Options{})
		if err != nil || answer.Text() != theirs || f.Query(ask, "lone") == ours || !strings.Contains(fmt.Sprint(answer.Warnings), "is footfall_lone") {
			t.Errorf("the user's measurement changed or is hidden: %v, %q", err, answer.Warnings)
		}
		if got := f.Query(ask, "footfall_lone"); got != ours {
			t.Errorf("the function gives %s, and gave %s", got, ours)
		}

		// In the other order, a backfill holds the name until it is dropped.
		_, err = f.Try("SELECT p1 INTO recent FROM insole GROUP BY *", engine.Options{})
		testenv.WantError(t, err, "only DROP MEASUREMENT clears it")
		f.Query("DROP MEASUREMENT recent; SELECT p1 INTO recent FROM insole GROUP BY *")
		if got := f.Query("SELECT count(p1) FROM recent WHERE subject = 'ann'"); got != ours {
			t.Errorf("the copy has %s rows, want %s", got, ours)
		}

		must(t, archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "bo", Numbers: map[string]float64{"samples": 1000}}))
		for query, want := range map[string]string{
			"SELECT max(samples) FROM nearby":                                       " 1000.00",
			"SELECT count(total) FROM nearby WHERE subject = 'ann' AND samples > 0": "",
			"SELECT count(footfall_samples) FROM nearby WHERE subject = 'ann'":      ours,
		} {
			if got := f.Query("%s", query); !strings.Contains(got, want) || want == "" && got != "" {
				t.Errorf("%s: got %q, want %q", query, got, want)
			}
		}
	})
}
