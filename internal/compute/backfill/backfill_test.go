package backfill_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

func TestMain(m *testing.M) {
	testenv.ServePlugin(enginetest.Nearby, enginetest.Lone, enginetest.Recent)
	m.Run()
}

var must = testenv.Must

// Populate gives four recordings of four chunks each: minutes 0, 2, 6 and 8.
const allChunks = 16

type fixture struct {
	*enginetest.Fixture
	t *testing.T
}

func backfilled(t *testing.T, s store.Store) fixture {
	f := fixture{enginetest.New(t, s), t}
	f.Populate()
	f.expect(false, "16 computed, 0 current, 0 failed")
	return f
}

func (f fixture) plan(verify bool) *backfill.Plan {
	f.t.Helper()
	plan, err := backfill.NewPlan(f.t.Context(), f.Writer, "nearby", "", verify)
	must(f.t, err)
	return plan
}

// stale lists the stale chunks as subject, minute and reason.
func (f fixture) stale(verify bool) string {
	var lines []string
	for _, s := range f.plan(verify).Stale {
		lines = append(lines, fmt.Sprintf("%s %d %s", s.Chunk.Recording.Tags["subject"], (s.Chunk.Start-enginetest.At(0))/int64(time.Minute), s.Reason))
	}
	return strings.Join(lines, "; ")
}

// expect runs a backfill, unless want is empty checks its summary, and checks what it stored.
func (f fixture) expect(verify bool, want string) {
	f.t.Helper()
	summary, err := f.plan(verify).Run(f.t.Context(), nil)
	must(f.t, err)
	if want != "" && summary.String() != want {
		f.t.Fatalf("got %s, want %s", summary, want)
	}
	if stored, want := f.stored(), f.computed(); stored != want {
		f.t.Fatalf("InfluxDB holds\n%.800s\nwant\n%.800s", stored, want)
	}
}

// computed is the function's answer under another spelling of its default, which no stored row serves.
func (f fixture) computed() string {
	return f.Query("SELECT nearby('within=5000ms') FROM insole WHERE cohort != 'broken' GROUP BY cohort, foot, subject")
}

func (f fixture) queried() string {
	return f.Query("SELECT * FROM nearby WHERE cohort != 'broken' GROUP BY cohort, foot, subject")
}

// stored is what InfluxDB alone shows.
func (f fixture) stored() string {
	var answer enginetest.Answer
	stmt := influxql.MustParseStatement("SELECT * FROM nearby GROUP BY cohort, foot, subject").(*influxql.SelectStatement)
	must(f.t, f.Archive.Store.Select(f.t.Context(), stmt, 10000, func(row *models.Row) error {
		answer.Series = append(answer.Series, row)
		return nil
	}))
	return answer.Text()
}

func TestQueriesReadWhatIsCurrent(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := backfilled(t, s)
		want := f.computed()
		f.Calls.Store(0)
		if got := f.queried(); got != want || f.Calls.Load() != 0 {
			t.Errorf("%d chunks were computed; the rows are equal: %v", f.Calls.Load(), got == want)
		}
		f.expect(true, "0 computed, 16 current, 0 failed")
		if got := f.Query("SELECT state, version, options, model FROM footfall_ledger WHERE function = 'nearby' AND subject = 'bo' LIMIT 1"); !strings.HasSuffix(got, "2024-01-07T23:54:00Z done 1 within=5s none \n") {
			t.Errorf("provenance: %s", got)
		}
	})
}

func TestOnlyChunksThatSeeAChangeGoStale(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := backfilled(t, s)
		write := func(after time.Duration, p1 float64) func() {
			return func() { must(t, load.Write(t.Context(), f.Writer, enginetest.Sample("ann", after, p1))) }
		}
		erase := func(from, to time.Duration) func() {
			return func() {
				f.Query("DELETE FROM insole WHERE subject = 'ann' AND time >= %d AND time < %d", enginetest.At(from), enginetest.At(to))
			}
		}
		each := func(subject, reason string) string {
			return fmt.Sprintf("%[1]s 0 %[2]s; %[1]s 2 %[2]s; %[1]s 6 %[2]s; %[1]s 8 %[2]s", subject, reason)
		}
		const timing = time.Duration(archive.TimingReach) // a sample can move others that far away
		for _, step := range []struct {
			name   string
			change func()
			want   string
		}{
			{"late sample in the middle", write(time.Minute, 7), "ann 0 samples changed"},
			{"on a border", write(2*time.Minute, 7), "ann 0 samples changed; ann 2 samples changed"},
			{"just in the margin", write(115*time.Second-timing, 7), "ann 0 samples changed; ann 2 samples changed"},
			{"just outside it", write(115*time.Second-timing-1, 7), "ann 0 samples changed"},
			{"just outside it on the other side", write(125*time.Second+timing, 7), "ann 2 samples changed"},
			{"a row loses a value", write(time.Minute, 0), "ann 0 samples changed"},
			{"a row goes", write(time.Minute, -1), "ann 0 samples changed"},
			{"in the gap", write(5*time.Minute, 1), "ann 4 never computed"},
			{"a chunk is emptied", erase(5*time.Minute, 5*time.Minute+1), "ann 4 samples deleted"},
			{"deleted in a margin", erase(482*time.Second, 490*time.Second), "ann 6 samples changed; ann 8 samples changed"},
			{"new cohort and height", func() {
				must(t, archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "bo", Numbers: map[string]float64{"height": 1}, Text: schema.Tags{"cohort": "young"}}))
			}, each("bo", "subject changed")},
			{"no cohort", func() { must(t, archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "bo"})) }, each("bo", "subject changed")},
			{"a recording is deleted", func() { f.Query("DROP SERIES FROM insole WHERE subject = 'stranger'") }, each("stranger", "samples deleted")},
		} {
			step.change()
			if got := f.stale(false); got != step.want {
				t.Errorf("%s: stale are %q, want %q", step.name, got, step.want)
			}
			if f.queried() != f.computed() {
				t.Errorf("%s: a query saw a stale result", step.name)
			}
			if f.expect(false, ""); f.stale(false) != "" {
				t.Errorf("%s: still stale: %s", step.name, f.stale(false))
			}
		}
	})
}

func TestDevicesCalibrationsAndModelsMakeChunksStale(t *testing.T) {
	f := fixture{enginetest.New(t, enginetest.Embedded(t)), t}
	for _, minute := range []time.Duration{1, 3} {
		sample := enginetest.Sample("ann", minute*time.Minute, 1)
		sample[0].Tags["device"] = "mine"
		must(t, load.Write(t.Context(), f.Writer, sample))
	}
	device := schema.Device{Name: "mine", Unit: "N", Cells: []schema.Cell{{AP: 0.5}}}
	check := func(err error, want string) {
		t.Helper()
		if must(t, err); f.stale(false) != want {
			t.Errorf("stale are %q, want %q", f.stale(false), want)
		}
		_, err = f.plan(false).Run(t.Context(), nil)
		must(t, err)
	}
	check(nil, "ann 0 never computed; ann 2 never computed")
	check(f.Archive.PutDevice(t.Context(), device), "ann 0 device changed; ann 2 device changed")
	device.Description = "words only"
	check(f.Archive.PutDevice(t.Context(), device), "")
	calibration := schema.Calibration{Device: "mine", Foot: "left", ValidFrom: enginetest.Start.Add(150 * time.Second)}
	check(archive.Calibrations.Put(t.Context(), f.Archive, calibration), "ann 2 calibration changed")
	check(archive.DefaultModels.Put(t.Context(), f.Archive, archive.DefaultModel{Function: "nearby", Device: "other", Model: "m@1"}), "")
	check(archive.DefaultModels.Put(t.Context(), f.Archive, archive.DefaultModel{Function: "nearby", Device: "mine", Model: "m@2"}),
		"ann 0 model changed; ann 2 model changed")

	f.Calls.Store(0)
	if got := f.Query("SELECT size FROM (SELECT nearby('model=m@2') FROM insole)"); strings.Count(got, "m@2") != 2 || f.Calls.Load() != 0 {
		t.Errorf("naming the stored model: %s after %d calls", got, f.Calls.Load())
	}
	if got := f.Query("SELECT size FROM (SELECT nearby('model=m@3') FROM insole)"); strings.Count(got, "m@3") != 2 {
		t.Errorf("naming another model: %s", got)
	}
}

func TestVerifyCatchesWritesPastFootfall(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := backfilled(t, s)
		must(t, s.Write(t.Context(), enginetest.Sample("ann", 2*time.Minute, 9)))
		must(t, s.Delete(t.Context(), store.All("nearby", schema.Tags{"subject": "bo"}).Between(enginetest.At(0), enginetest.At(time.Minute))))
		if got := f.stale(false); got != "" {
			t.Errorf("without verify: %s", got)
		}
		if got, want := f.Query("SELECT * FROM nearby WHERE subject = 'bo'"), f.Query("SELECT nearby('within=5000ms') FROM insole WHERE subject = 'bo'"); got != want {
			t.Error("a query trusted stored rows that are not whole")
		}
		want := "ann 0 samples changed outside Footfall; ann 2 samples changed outside Footfall; bo 0 results changed outside Footfall"
		if got := f.stale(true); got != want {
			t.Errorf("got %q", got)
		}
		f.expect(true, "3 computed, 13 current, 0 failed")
	})
}

func TestFailedRecordingIsNamedAndLosesItsStaleRows(t *testing.T) {
	f := backfilled(t, enginetest.Embedded(t))
	must(t, archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "bo", Text: schema.Tags{"cohort": "broken"}}, schema.Subject{ID: "ann"}))
	summary, err := f.plan(false).Run(t.Context(), nil)
	must(t, err)
	if summary.String() != "4 computed, 8 current, 4 failed" ||
		!slices.Equal(summary.Failures, []string{"recording walk of bo: nearby: this cohort cannot be computed"}) {
		t.Errorf("got %s and %q", summary, summary.Failures)
	}
	f.expect(false, "0 computed, 12 current, 4 failed")
}

func TestDeleteSubjectLeavesNothing(t *testing.T) {
	eachStore(t, func(t *testing.T, s store.Store) {
		f := backfilled(t, s)
		f.Query("SELECT nearby() INTO kept FROM insole")
		leaver := enginetest.Subjects[2].ID
		must(t, f.Archive.DeleteSubject(t.Context(), leaver))
		measurements, err := s.Measurements(t.Context())
		must(t, err)
		for _, m := range measurements {
			if left, err := s.Read(t.Context(), store.All(m, schema.Tags{"subject": leaver})); len(left) > 0 || err != nil {
				t.Errorf("%s still has %d series (%v)", m, len(left), err)
			}
		}
		f.expect(false, "0 computed, 12 current, 0 failed")
		if err := f.Archive.DeleteSubject(t.Context(), "nobody"); !errors.Is(err, archive.ErrNoSubject) {
			t.Errorf("got %v", err)
		}
	})
}

// crashing is a real store on which the process seems to die: after some changes, one is made in part and all
// later ones are lost.
type crashing struct {
	store.Store
	left atomic.Int64
}

var errCrash = errors.New("crashed")

func (c *crashing) Write(ctx context.Context, batches []schema.Batch) error {
	switch left := c.left.Add(-1); {
	case left == -1:
		return errors.Join(errCrash, c.Store.Write(ctx, batches[:len(batches)/2]))
	case left < 0:
		return errCrash
	}
	return c.Store.Write(ctx, batches)
}

func (c *crashing) Delete(ctx context.Context, sel store.Selection) error {
	if c.left.Add(-1) < 0 {
		return errCrash
	}
	return c.Store.Delete(ctx, sel)
}

func TestCrashesNeverShowAndAreMended(t *testing.T) {
	s := &crashing{Store: enginetest.Embedded(t)}
	const never = 1 << 40
	s.left.Store(never)
	f := backfilled(t, s)
	rounds := 0
	testenv.Property(t, 100, func(rt *rapid.T) {
		if rounds++; rounds > 12 {
			return
		}
		for range rapid.IntRange(1, 2).Draw(rt, "crashes") {
			subject := schema.Subject{ID: "ann", Text: schema.Tags{"cohort": rapid.SampledFrom([]string{"a", "b", ""}).Draw(rt, "cohort")}}
			must(t, archive.Subjects.Put(t.Context(), f.Archive, subject))
			must(t, load.Write(t.Context(), f.Writer, enginetest.Sample("bo", time.Minute, float64(rapid.IntRange(-1, 1).Draw(rt, "p1")))))
			s.left.Store(rapid.Int64Range(0, 7).Draw(rt, "changes before the crash"))
			if _, err := f.plan(false).Run(t.Context(), nil); err != nil && !errors.Is(err, errCrash) {
				rt.Fatal(err)
			}
			s.left.Store(never)
			if f.queried() != f.computed() {
				rt.Fatal("a query saw the crash")
			}
		}
		f.expect(false, "")
	})
}

func TestResultOfAHalfDoneWriteIsNeverCurrent(t *testing.T) {
	s := &crashing{Store: enginetest.Embedded(t)}
	s.left.Store(1 << 40)
	f := backfilled(t, s)
	late := enginetest.Sample("ann", time.Minute, 9)
	s.left.Store(1) // the write is announced, and then held up
	if err := load.Write(t.Context(), f.Writer, late); !errors.Is(err, errCrash) {
		t.Fatal(err)
	}
	s.left.Store(1 << 40)
	f.expect(false, "1 computed, 15 current, 0 failed")
	must(t, s.Write(t.Context(), late)) // it lands after all
	if f.queried() != f.computed() {
		t.Error("a query saw the result from before the write")
	}
}

func TestStoredRowsOfAnAbsentPluginComeWithAWarning(t *testing.T) {
	f := backfilled(t, enginetest.Embedded(t))
	none := host.New(host.Config{})
	defer none.Close()
	f.Functions = none
	answer, err := f.Try("SELECT count(total) FROM nearby", engine.Options{})
	if must(t, err); len(answer.Series) != 1 || len(answer.Warnings) != 1 || !strings.Contains(answer.Warnings[0], "may be stale") {
		t.Errorf("got %s and %q", answer.Text(), answer.Warnings)
	}
}

func TestJobs(t *testing.T) {
	f := fixture{enginetest.New(t, enginetest.Embedded(t)), t}
	f.Populate()
	jobs := f.plan(false).Jobs()
	for _, wrong := range []func(*backfill.Job){
		func(j *backfill.Job) { j.Version++ }, func(j *backfill.Job) { j.Model = "m@1" }, func(j *backfill.Job) { j.Function = "other" },
	} {
		job := jobs[0]
		wrong(&job)
		if _, err := backfill.Do(t.Context(), f.Writer, job); !errors.Is(err, backfill.ErrRefused) {
			t.Errorf("%+v: got %v", job, err)
		}
	}
	var total backfill.Summary
	for _, job := range append(jobs, jobs[:3]...) {
		summary, err := backfill.Do(t.Context(), f.Writer, job)
		must(t, err)
		total.Add(summary)
	}
	if total.Computed != allChunks || total.Current != 3 {
		t.Errorf("got %s", total)
	}
	f.expect(false, "0 computed, 16 current, 0 failed")
}

// The oracle is a backfill without workers.
func TestAJobLeavesOutARecordingThatWaits(t *testing.T) {
	f := fixture{enginetest.New(t, enginetest.Embedded(t)), t}
	ready := enginetest.Sample("ann", 0, 1)
	ready[0].Tags["device"] = "fsr-9"
	must(t, f.Archive.Write(t.Context(), append(ready, enginetest.Sample("bo", 0, 1)...)))
	must(t, archive.Subjects.Put(t.Context(), f.Archive, enginetest.Subjects[0], schema.Subject{ID: "bo", Text: schema.Tags{"cohort": "broken"}}))
	var total backfill.Summary
	for _, job := range f.plan(false).Jobs() {
		summary, err := backfill.Do(t.Context(), f.Writer, job)
		must(t, err)
		total.Add(summary)
	}
	alone, err := f.plan(false).Run(t.Context(), nil)
	must(t, err)
	if total.String() != "1 computed, 0 current, 0 failed" || len(total.Warnings) != 1 || !slices.Equal(total.Warnings, alone.Warnings) {
		t.Errorf("got %s with %q, want the warnings %q", total, total.Warnings, alone.Warnings)
	}
}

func TestFollowKeepsUp(t *testing.T) {
	f := fixture{enginetest.New(t, enginetest.Embedded(t)), t}
	f.Populate()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var passes []string
	must(t, backfill.Follow(ctx, f.Writer, []string{"nearby"}, "", func(_ string, s backfill.Summary, err error) {
		must(t, err)
		if passes = append(passes, s.String()); len(passes) == 1 {
			must(t, f.Archive.Write(ctx, enginetest.Sample("ann", 11*time.Minute, 1)))
		} else {
			stop()
		}
	}))
	if want := []string{"16 computed, 0 current, 0 failed", "1 computed, 16 current, 0 failed"}; !slices.Equal(passes, want) {
		t.Errorf("got %q", passes)
	}
	f.expect(false, "0 computed, 17 current, 0 failed")
}

func eachStore(t *testing.T, test func(*testing.T, store.Store)) {
	t.Run("embedded", func(t *testing.T) { test(t, enginetest.Embedded(t)) })
	t.Run("influxd", func(t *testing.T) {
		s, err := remote.Open(t.Context(), remote.Config{URL: testenv.Influx(t).URL})
		must(t, err)
		defer s.Close()
		test(t, s)
	})
}
