package backfill_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/load/subjects"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// These tests hold the engine to a study that is kept in plain slices, from which the rows of the function lone are
// worked out by a loop: the sum of p1 within five seconds, times the height at that moment.

const (
	second = int64(time.Second)
	reach  = 5 * second
)

type sample struct {
	at int64
	p1 float64
}

type kept struct {
	subject, name, visit string
	feet                 map[string][]sample
	exclusions           []archive.Exclusion
	// touched holds the chunks that an operation has given a reason to be computed again.
	touched map[int64]bool
}

type change struct {
	from   int64
	height float64
	state  string
}

type paperStudy struct {
	fixture
	r          *rapid.T
	store      store.Store
	recordings []*kept
	changes    map[string][]change
	names      int
}

var errKilled = errors.New("killed")

// mortal lets some writes and deletes through, then half of one more, and then nothing.
type mortal struct {
	store.Store
	left atomic.Int64
}

func (m *mortal) Write(ctx context.Context, batches []schema.Batch) error {
	switch left := m.left.Add(-1); {
	case left >= 0:
		return m.Store.Write(ctx, batches)
	case left == -1 && len(batches) > 1:
		return errors.Join(errKilled, m.Store.Write(ctx, batches[:len(batches)/2]))
	}
	return errKilled
}

func (m *mortal) Delete(ctx context.Context, sel store.Selection) error {
	if m.left.Add(-1) < 0 {
		return errKilled
	}
	return m.Store.Delete(ctx, sel)
}

// doomed returns the archive as a process sees it that may be killed.
func (s *paperStudy) doomed(steps int) *archive.Archive {
	m := &mortal{Store: s.store}
	if m.left.Store(math.MaxInt32); rapid.Bool().Draw(s.r, "killed") {
		m.left.Store(int64(s.uniform(steps, "steps before the kill")))
	}
	return archive.New(m)
}

// uniform draws from 0 until before n, without rapid's liking for small numbers.
func (s *paperStudy) uniform(n int, label string) int {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(s.r, label), uint64(s.names))).IntN(n)
}

func (s *paperStudy) must(err error) {
	if err != nil {
		s.r.Helper()
		s.r.Fatal(err)
	}
}

// happened says whether an operation that may have been killed took effect. The log tells, and check holds the rest to it.
func (s *paperStudy) happened(do func() error) bool {
	ctx := s.t.Context()
	before, errBefore := s.Archive.Events(ctx, "")
	failure := do()
	_, errSettle := s.Archive.Settle(ctx)
	after, errAfter := s.Archive.Events(ctx, "")
	if s.must(errors.Join(errBefore, errSettle, errAfter)); !errors.Is(failure, errKilled) {
		s.must(failure)
	}
	return len(after) > len(before)
}

func (k *kept) touch(start, end int64) {
	for at := enginetest.At(-time.Hour); at < enginetest.At(time.Hour); at += archive.ChunkWidth {
		k.touched[at] = k.touched[at] || at < end && at+archive.ChunkWidth > start
	}
}

func (k *kept) first() int64 { return min(k.feet[schema.Left][0].at, k.feet[schema.Right][0].at) }

func (s *paperStudy) record(subject string) {
	s.names++
	k := &kept{subject: subject, name: fmt.Sprint("r", s.names), feet: map[string][]sample{}, touched: map[int64]bool{}}
	random := rand.New(rand.NewPCG(uint64(s.names), 1))
	for _, foot := range []string{schema.Left, schema.Right} {
		var times []int64
		var p1 []float64
		for at := enginetest.At(150*time.Second) + random.Int64N(second); at < enginetest.At(7*time.Minute); at += second + random.Int64N(4*second) {
			times, p1 = append(times, at), append(p1, float64(1+random.IntN(9)))
			k.feet[foot] = append(k.feet[foot], sample{at, p1[len(p1)-1]})
		}
		tags := schema.Tags{"subject": subject, "recording": k.name, "foot": foot}
		s.must(s.Archive.Write(s.t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, times, schema.Floats("p1", p1))}))
	}
	k.touch(schema.MinTime, schema.MaxTime)
	s.recordings = append(s.recordings, k)
}

func (s *paperStudy) pick() *kept { return s.recordings[s.uniform(len(s.recordings), "recording")] }

func (s *paperStudy) date() {
	subject := s.pick().subject
	c := change{enginetest.At(time.Duration(s.uniform(8*60, "from")) * time.Second), 1 + float64(s.uniform(4, "height"))/4, []string{"on", "off"}[s.uniform(2, "state")]}
	path := filepath.Join(s.t.TempDir(), "dated.csv")
	s.must(os.WriteFile(path, fmt.Appendf(nil, "subject,valid_from,height,state\n%s,%s,%v,%s\n", subject, archive.Moment(time.Unix(0, c.from)), c.height, c.state), 0o600))
	_, err := subjects.Import(s.t.Context(), s.Archive, path, textio.Options{})
	s.must(err)
	all := append(slices.DeleteFunc(s.changes[subject], func(old change) bool { return old.from == c.from }), c)
	slices.SortFunc(all, func(x, y change) int { return cmp.Compare(x.from, y.from) })
	s.changes[subject] = all
	until := int64(schema.MaxTime)
	if i := slices.Index(all, c); i+1 < len(all) {
		until = all[i+1].from
	}
	for _, k := range s.recordings {
		if k.subject == subject {
			k.touch(c.from, until)
		}
	}
}

func (s *paperStudy) exclude() {
	k, from, length := s.pick(), s.uniform(240, "from"), 1+s.uniform(150, "length")
	x := load.Exclude{Subject: k.subject, Recording: k.name, Foot: []string{"", schema.Left, schema.Right}[s.uniform(3, "foot")], Reason: "test"}
	e := archive.Exclusion{Foot: x.Foot, Start: schema.MinTime, End: schema.MaxTime}
	if s.uniform(5, "whole") > 0 {
		x.From, x.To, e.Start, e.End = fmt.Sprint(from), fmt.Sprint(from+length), k.first()+int64(from)*second, k.first()+int64(from+length)*second
	}
	if s.happened(func() error {
		_, err := load.AddExclusions(s.t.Context(), s.doomed(10), []load.Exclude{x}, textio.Options{})
		return err
	}) {
		events, err := s.Archive.Events(s.t.Context(), k.subject)
		s.must(err)
		e.ID = events[len(events)-1].What
		k.exclusions = append(k.exclusions, e)
		k.touch(store.Shift(e.Start, -reach), store.Shift(e.End, reach))
	}
}

func (s *paperStudy) undo() {
	k := s.pick()
	if len(k.exclusions) > 0 && s.happened(func() error {
		_, err := load.UndoExclusion(s.t.Context(), s.doomed(10), k.exclusions[0].ID, "")
		return err
	}) {
		k.touch(store.Shift(k.exclusions[0].Start, -reach), store.Shift(k.exclusions[0].End, reach))
		k.exclusions = k.exclusions[1:]
	}
}

func (s *paperStudy) edit() {
	s.names++
	k, shift := s.pick(), int64(s.uniform(3, "shift")-1)*37*second
	e := load.Edit{Target: load.Target{Subject: k.subject, Recording: k.name}, Warn: func(string) {},
		ToSubject: s.pick().subject, Rename: []string{k.name, fmt.Sprint("r", s.names)}[s.uniform(2, "rename")], SwapFeet: s.uniform(2, "swap") == 1,
		Tags: schema.Tags{"visit": []string{"", "1", "2"}[s.uniform(3, "visit")]}, Start: time.Unix(0, k.first()+shift)}
	if !s.happened(func() error { _, err := e.Apply(s.t.Context(), s.doomed(22)); return err }) {
		return
	}
	k.subject, k.name, k.visit = e.ToSubject, e.Rename, e.Tags["visit"]
	other := map[string]string{schema.Left: schema.Right, schema.Right: schema.Left}
	if e.SwapFeet {
		k.feet[schema.Left], k.feet[schema.Right] = k.feet[schema.Right], k.feet[schema.Left]
	}
	for _, samples := range k.feet {
		for i := range samples {
			samples[i].at += shift
		}
	}
	for i := range k.exclusions {
		x := &k.exclusions[i]
		if e.SwapFeet {
			x.Foot = other[x.Foot]
		}
		if x.Start != schema.MinTime {
			x.Start, x.End = x.Start+shift, x.End+shift
		}
	}
	k.touch(schema.MinTime, schema.MaxTime)
}

// withdraw also lets another person join.
func (s *paperStudy) withdraw() {
	subject := s.pick().subject
	if _, err := subjects.Withdraw(s.t.Context(), s.doomed(10), subject, nil); err != nil {
		_, err = subjects.Withdraw(s.t.Context(), s.Archive, subject, nil)
		s.must(err)
	}
	if err := s.Archive.Write(s.t.Context(), enginetest.Sample(subject, 0, 1)); err == nil {
		s.r.Fatalf("a sample of %s was taken", subject)
	}
	s.recordings = slices.DeleteFunc(s.recordings, func(k *kept) bool { return k.subject == subject })
	s.join()
}

func (s *paperStudy) join() {
	subject := fmt.Sprint("p", s.names, "-", rand.Uint32()) // the cases share a store, which remembers who has withdrawn
	s.must(archive.Subjects.Put(s.t.Context(), s.Archive, schema.Subject{ID: subject, Numbers: map[string]float64{"height": 2}}))
	s.record(subject)
}

func (s *paperStudy) backfill() {
	ctx := s.t.Context()
	for _, function := range []string{"lone", "recent"} {
		plan, err := backfill.NewPlan(ctx, compute.NewWriter(s.doomed(4), s.Functions, s.LoadModel), function, "", false)
		if errors.Is(err, errKilled) {
			return
		}
		s.must(err)
		for _, stale := range plan.Stale {
			k := s.recordings[slices.IndexFunc(s.recordings, func(k *kept) bool { return k.name == stale.Chunk.Recording.Tags["recording"] })]
			if function == "lone" && stale.Reason != compute.TagsChanged && !k.touched[stale.Chunk.Start] && !s.mayBeMarked(stale) {
				s.r.Fatalf("%s at %v is stale, though nothing has touched it: %s", k.name, time.Unix(0, stale.Chunk.Start), stale.Reason)
			}
		}
		if _, err = plan.Run(ctx, nil); errors.Is(err, errKilled) {
			for _, stale := range plan.Stale {
				for _, k := range s.recordings {
					if function == "lone" && k.name == stale.Chunk.Recording.Tags["recording"] {
						k.touch(stale.Chunk.Start, stale.Chunk.End())
					}
				}
			}
			return
		}
		if s.must(err); function == "lone" {
			s.checkStored()
		}
	}
}

// mayBeMarked is true of a chunk in which a killed change of samples has left its mark open.
func (s *paperStudy) mayBeMarked(stale backfill.Stale) bool {
	return stale.Chunk.Provenance().Input == 0
}

// want gives a line for each row from start until before end.
func (s *paperStudy) want(start, end int64, withAttributes bool) (lines []string) {
	for _, k := range s.recordings {
		for foot, samples := range k.feet {
			samples = slices.DeleteFunc(slices.Clone(samples), func(x sample) bool {
				return slices.ContainsFunc(k.exclusions, func(e archive.Exclusion) bool {
					return (e.Foot == "" || e.Foot == foot) && x.at >= e.Start && x.at < e.End
				})
			})
			for _, x := range samples {
				held, total := change{height: 2}, 0.0
				for _, c := range s.changes[k.subject] {
					if c.from <= x.at {
						held = c
					}
				}
				for _, y := range samples {
					if y.at >= x.at-reach && y.at <= x.at+reach {
						total += y.p1
					}
				}
				line := fmt.Sprintln(k.subject, k.name, k.visit, foot, x.at, total*held.height)
				if withAttributes {
					line += fmt.Sprintln(held.height, held.state)
				}
				if x.at >= start && x.at < end {
					lines = append(lines, line)
				}
			}
		}
	}
	return lines
}

func (s *paperStudy) same(what string, got, want []string) {
	slices.Sort(got)
	slices.Sort(want)
	for i := range max(len(got), len(want)) {
		if i >= len(got) || i >= len(want) || got[i] != want[i] {
			s.r.Fatalf("%s: %d rows for %d, and from row %d:\n got %q\nwant %q", what, len(got), len(want), i, got[i:min(i+2, len(got))], want[i:min(i+2, len(want))])
		}
	}
}

// checkStored reads the backfilled rows past the engine.
func (s *paperStudy) checkStored() {
	batches, err := s.store.Read(s.t.Context(), store.All("lone", nil))
	s.must(err)
	var got []string
	for _, b := range batches {
		for i, total := range b.Floats("total") {
			got = append(got, fmt.Sprintln(b.Tags["subject"], b.Tags["recording"], b.Tags["visit"], b.Tags["foot"], b.Times()[i], total))
		}
	}
	s.same("stored", got, s.want(schema.MinTime, schema.MaxTime, false))
	for _, k := range s.recordings {
		clear(k.touched)
	}
}

func (s *paperStudy) query(format string, args ...any) enginetest.Answer {
	answer, err := s.Try(fmt.Sprintf(format, args...), engine.Options{})
	s.must(err)
	return answer
}

func (s *paperStudy) check() {
	start := enginetest.At(time.Duration(s.uniform(300, "start")) * time.Second)
	for _, c := range []struct {
		from, condition string
		start           int64
	}{
		{"lone", "height > 0", enginetest.At(-time.Hour)},
		{"lone", "height < 1.5", start},
		{"(SELECT lone('within=5000ms'), height FROM insole GROUP BY *)", "true", start},
	} {
		var got []string
		for _, series := range s.query("SELECT total, height FROM %s WHERE time >= %d AND %s GROUP BY *", c.from, c.start, c.condition).Series {
			for _, row := range series.Values {
				t := series.Tags
				got = append(got, fmt.Sprintln(t["subject"], t["recording"], t["visit"], t["foot"], row[0].(time.Time).UnixNano(), row[1])+fmt.Sprintln(row[2], t["state"]))
			}
		}
		s.same(c.from+" "+c.condition, got, slices.DeleteFunc(s.want(c.start, schema.MaxTime, true), func(line string) bool {
			return c.condition == "height < 1.5" && !strings.Contains(line, "\n1 ") && !strings.Contains(line, "\n1.25 ")
		}))
	}
	const chained = "SELECT sum FROM %s GROUP BY subject, recording, foot"
	if s.query(chained, "recent").Text() != s.query(chained, "(SELECT recent('within=5000ms') FROM insole)").Text() {
		s.r.Fatal("the stored and the computed rows of a chain differ")
	}
}

func TestDecisionsBackfillsAndKills(t *testing.T) {
	defer func(was time.Duration) { archive.LeaseTime = was }(archive.LeaseTime)
	archive.LeaseTime = 0 // nothing else is running, so an open claim is a dead one
	eachStore(t, func(t *testing.T, s store.Store) {
		f, cases := fixture{enginetest.New(t, s), t}, 4
		if testing.Short() || strings.HasSuffix(t.Name(), "influxd") {
			cases = 1
		}
		testenv.Property(t, cases, func(r *rapid.T) {
			study := &paperStudy{fixture: f, r: r, store: s, changes: map[string][]change{}}
			defer func() {
				all, err := subjects.List(t.Context(), f.Archive)
				for _, person := range all {
					err = errors.Join(err, f.Archive.DeleteSubject(t.Context(), person.ID))
				}
				must(t, err)
			}()
			study.join()
			study.join()
			study.record(study.recordings[0].subject)
			operations := []func(){study.date, study.date, study.exclude, study.exclude, study.undo, study.edit, study.edit, study.withdraw,
				study.backfill, study.backfill, study.backfill, study.backfill}
			for range 20 {
				study.names++
				operations[study.uniform(len(operations), "operation")]()
				study.check()
			}
		})
	})
}
