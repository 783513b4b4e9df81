package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

const day = 24 * time.Hour

// A drawing draws statements over the two weeks from origin.
type drawing struct {
	*rapid.T
	origin time.Time
	// fills allows empty windows, which without an end would go on from a past origin to the present.
	fills bool
}

func pick[V any](d drawing, name string, from ...V) V { return rapid.SampledFrom(from).Draw(d.T, name) }

func (d drawing) window() *plainWindow {
	zone, err := time.LoadLocation(pick(d, "zone", "UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata"))
	if err != nil {
		d.Fatal(err)
	}
	w := pick(d, "window", plainWindow{length: day}, plainWindow{length: 7 * day, offset: 4 * day},
		plainWindow{length: day, offset: 5 * time.Hour}, plainWindow{length: 12 * time.Hour}, plainWindow{length: 2 * day, offset: -day})
	w.zone = zone
	return &w
}

// statement draws one that passes the given tags on, to a statement that may have windows.
func (d drawing) statement(depth int, passed []string, inWindows bool) *plainSelect {
	s := &plainSelect{where: pick(d, "where", conditions...), tags: slices.Clone(passed)}
	for _, tag := range []string{"cohort", "subject", "foot"} {
		if !slices.Contains(s.tags, tag) && pick(d, tag, false, false, true) {
			s.tags = append(s.tags, tag)
		}
	}
	aggregates := pick(d, "aggregates", true, true, true, false)
	if aggregates && pick(d, "windowed", true, false) {
		s.window = d.window()
	}
	inWindows = inWindows || s.window != nil
	var needed []string
	if pick(d, "on a tag", false, false, false, true) {
		needed, s.where = []string{"cohort"}, condition{"cohort != 'old'", func(r plainRow) bool { return r.tags["cohort"] != "old" }}
	}
	for range min(depth-1, 1) * pick(d, "sources", 1, 1, 2) {
		s.sources = append(s.sources, d.statement(depth-1, needed, inWindows))
	}
	if aggregates && inWindows {
		if s.fill = "none"; d.fills {
			s.fill = pick(d, "fill", "", "none", "7", "previous", "linear")
		}
	}
	// Only the function's rows are sure to differ in time, which their order needs.
	rawTransforms := !aggregates && depth == 1 && pick(d, "transforms", false, true)
	for i := range plainColumns {
		s.formulas[i] = pick(d, "formula", formulas...)
		if choice := floatAggregates; aggregates {
			if s.fill != "linear" {
				choice = slices.Concat(otherAggregates, choice)
			}
			if s.fill != "linear" && len(s.sources) < 2 {
				choice = slices.Concat(choice, timedAggregates)
			}
			s.aggregates[i] = pick(d, "aggregate", choice...)
		}
		if rawTransforms || aggregates && inWindows && pick(d, "transformed", false, false, true) {
			s.transforms[i] = pick(d, "transform", transforms...)
		}
	}
	if (aggregates || depth == 1) && pick(d, "limited", false, false, false, true) {
		s.limit, s.offset = pick(d, "limit", 1, 4), pick(d, "offset", 0, 0, 1)
	}
	return s
}

// populate stores short walks of three people, of whom one has no cohort, and returns the function's rows.
func populate(t *testing.T, f *enginetest.Fixture, origin time.Time) []plainRow {
	random := rand.New(rand.NewPCG(3, 4))
	must(t, archive.Subjects.Put(t.Context(), f.Archive, enginetest.Subjects[:3]...))
	for i, subject := range enginetest.Subjects[1:] {
		// Two walks lie in the hour after midnight on a Monday, in Berlin and in New York, just after their clocks change.
		hours := append(random.Perm(14 * 24)[:9], 4*24+22, 5*24+4)
		slices.Sort(hours)
		for j, foot := range []string{schema.Left, schema.Right} {
			var times []int64
			var p1 []float64
			for _, hour := range slices.Compact(slices.Clone(hours)) {
				for second := range random.IntN(4) {
					at := origin.Add(time.Duration(hour)*time.Hour + time.Duration(600+30*i+10*j+3*second)*time.Second)
					times, p1 = append(times, at.UnixNano()), append(p1, float64(random.IntN(6)))
				}
			}
			tags := schema.Tags{"subject": subject.ID, "recording": "walk", "foot": foot}
			must(t, f.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, times, schema.Floats("p1", p1))}))
		}
	}
	plan, err := backfill.NewPlan(t.Context(), f.Writer, "nearby", "subject != 'bo'", false)
	must(t, err)
	_, err = plan.Run(t.Context(), nil)
	must(t, err)
	rows, err := rowsOf(f, "SELECT total, samples FROM nearby GROUP BY *")
	must(t, err)
	return rows
}

func (r plainRow) String() string {
	return fmt.Sprint(r.tags, r.time.UTC().Format(time.DateTime), r.values)
}

func rowsOf(f *enginetest.Fixture, statement string) (rows []plainRow, err error) {
	answer, err := f.Try(statement, engine.Options{ChunkSize: 7})
	for _, s := range answer.Series {
		for _, values := range s.Values {
			r := plainRow{s.Tags, values[0].(time.Time), [2]float64{math.NaN(), math.NaN()}}
			for i, value := range values[1:] {
				if integer, ok := value.(int64); ok {
					r.values[i] = float64(integer)
				} else if value != nil {
					r.values[i] = value.(float64)
				}
			}
			rows = append(rows, r)
		}
	}
	return rows, err
}

// differing describes the first difference between two answers, in which rows of one time may come in any order.
func differing(got, want []plainRow, scope plainScope) string {
	same := func(x, y plainRow) bool {
		// A row of no window has the start of the range, or the epoch if that start cuts a subquery's window.
		sameTime := x.time.Equal(y.time) || x.time.UnixNano() == 0 && y.time.Equal(scope.start)
		return sameTime && scope.group(x).Key() == scope.group(y).Key() && slices.EqualFunc(x.values[:], y.values[:], func(a, b float64) bool {
			return math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= 1e-7*max(1, math.Abs(b))
		})
	}
	for i, r := range got {
		if i > 0 && r.tags.Key() == got[i-1].tags.Key() && !r.time.Equal(got[i-1].time) && r.time.Before(got[i-1].time) != scope.descending {
			return fmt.Sprintf("%v is out of order", r)
		}
		found := slices.IndexFunc(want, func(w plainRow) bool { return same(r, w) })
		if found < 0 {
			return fmt.Sprintf("got %v, which is not among %v", r, want)
		}
		want = slices.Delete(want, found, found+1)
	}
	if len(want) > 0 {
		return fmt.Sprintf("missing %v", want)
	}
	return ""
}

func TestDrawnStatementsEqualPlainArithmetic(t *testing.T) {
	// Each origin is a Wednesday, and clocks change on the Sunday after it: in New York, or else in Berlin.
	for _, date := range []string{"1969-04-23", "1969-12-24", "2024-03-27", "2200-10-22"} {
		t.Run(date, func(t *testing.T) {
			origin, err := time.Parse(time.DateOnly, date)
			must(t, err)
			f := enginetest.New(t, enginetest.Embedded(t))
			rows := populate(t, f, origin)
			testenv.Property(t, 100, func(t *rapid.T) {
				d := drawing{T: t, origin: origin}
				start := pick(d, "start", time.Time{}, time.Time{}, origin, origin.Add(2*day+7*time.Hour))
				end := pick(d, "end", time.Time{}, origin.Add(15*day), origin.Add(9*day+13*time.Hour))
				d.fills = !end.IsZero() || origin.Year() == 2200 && !start.IsZero()
				s := d.statement(pick(d, "depth", 1, 2, 3), nil, false)
				s.start, s.end = start, end
				scope := plainScope{rows: rows, start: start, tags: s.tags, descending: !end.IsZero() && pick(d, "descending", false, false, true)}
				statement := strings.ReplaceAll(s.String(), " ORDER", map[bool]string{true: " ORDER BY time DESC"}[scope.descending])
				got, err := rowsOf(f, statement)
				if err != nil {
					t.Fatalf("%s: %v", statement, err)
				}
				if difference := differing(got, s.rows(scope), scope); difference != "" {
					t.Fatalf("%s\n%.1500s", statement, difference)
				}
			})
		})
	}
}
