package engine_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

// The oracle in this file is InfluxDB's evaluator, given the same rows one by one.

// clockChanges are in Berlin: back, and forward.
var clockChanges = []time.Time{time.Date(2024, 10, 27, 1, 0, 0, 0, time.UTC), time.Date(2024, 3, 31, 1, 0, 0, 0, time.UTC)}

// overlapping matches the windows that InfluxDB lets overlap when those clocks change.
var overlapping = regexp.MustCompile(`time\((7m|90m|2h, 20m)\).*Berlin`)

// tied stores walks around a time, in which series share times, values repeat, and total is often null.
func tied(t *testing.T, around time.Time) *enginetest.Fixture {
	f, random := enginetest.New(t, enginetest.Embedded(t)), rand.New(rand.NewPCG(5, 6))
	subjects := slices.Clone(enginetest.Subjects[:3])
	subjects[0].Numbers = map[string]float64{"height": 1.63, "age": 70} // whose sums depend on their order
	must(t, archive.Subjects.Put(t.Context(), f.Archive, subjects...))
	for _, subject := range enginetest.Subjects {
		for _, foot := range []string{schema.Left, schema.Right} {
			var times []int64
			var p1 []float64
			for _, minute := range []int{-1500, -121, -61, -60, -31, -3, -2, -1, 0, 1, 2, 29, 59, 60, 61, 125, 1440} {
				for second := random.IntN(70); second < 60; second += 2 << random.IntN(4) {
					at := around.Add(time.Duration(60*minute+second/2*2) * time.Second)
					times, p1 = append(times, at.UnixNano()), append(p1, float64(random.IntN(4)*2))
				}
			}
			tags := schema.Tags{"subject": subject.ID, "recording": "walk", "foot": foot}
			must(t, f.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, times, schema.Floats("p1", p1))}))
		}
	}
	return f
}

func backfillWhere(t *testing.T, f *enginetest.Fixture, function, where string) {
	plan, err := backfill.NewPlan(t.Context(), f.Writer, function, where, false)
	must(t, err)
	_, err = plan.Run(t.Context(), nil)
	must(t, err)
}

// clauses draws all that follows the fields of a statement.
func (d drawing) clauses(windowed bool) string {
	text := " FROM " + pick(d, "source", "nearby", "nearby", "nearby",
		"(SELECT total, samples, size, age FROM nearby WHERE samples > 1 GROUP BY *)",
		"(SELECT total / samples - 1 AS total, samples * 2 - 3 AS samples, size, sqrt(total - 4) AS age FROM nearby GROUP BY *)",
		"(SELECT median(total) AS total, count(samples) AS samples, last(size) AS size, max(age) AS age FROM nearby GROUP BY time(1m), *)")
	start := d.origin.Add(pick(d, "start", -26*time.Hour, -61*time.Minute, -50*time.Second))
	end := d.origin.Add(pick(d, "end", 25*time.Hour, time.Hour, 70*time.Second))
	text += fmt.Sprintf(" WHERE time >= %d AND time < %d", start.UnixNano(), end.UnixNano())
	for range pick(d, "conditions", 0, 1, 1, 2) {
		text += " AND " + pick(d, "condition", "total > 6", "total != 6", "samples <= 2", "samples = 2.0", "total = 4", "3 < total", "total >= samples * 3",
			"(total < 5 OR size = 'big')", "(total > 6) = false", "size != 'big'", "size =~ /^s/", "(size !~ /^s/) = false", "abs(total - 6) < 3",
			"(foot = 'left' OR samples > 2)", "total / (samples - 2) = 0", "total > age / 10", "samples % 2 = 1", "total > 1000", "subject != 'bo'")
	}
	groups := pick(d, "groups", nil, []string{"subject"}, []string{"foot", "cohort"}, []string{"*"})
	if windowed {
		groups = append(groups, pick(d, "window", "time(7m)", "time(30m)", "time(1h)", "time(90m)", "time(2h, 20m)", "time(5h)", "time(1d)"))
	}
	if groups != nil {
		text += " GROUP BY " + strings.Join(groups, ", ")
	}
	if windowed {
		text += pick(d, "fill", "", " fill(none)", " fill(7)", " fill(previous)", " fill(linear)")
	}
	return text + pick(d, "order", "", "", " ORDER BY time DESC") + pick(d, "limit", "", "", " LIMIT 3", " LIMIT 40 OFFSET 2", " OFFSET 5") +
		pick(d, "series", "", "", " SLIMIT 2", " SLIMIT 1 SOFFSET 1") + pick(d, "zone", "", " tz('Europe/Berlin')", " tz('Asia/Kolkata')")
}

func (d drawing) aggregates() string {
	call := func() string {
		return fmt.Sprintf(pick(d, "call", "count(%s)", "sum(%s)", "mean(%s)", "min(%s)", "max(%s)", "first(%s)", "last(%s)", "spread(%s)", "median(%s)",
			"stddev(%s)", "percentile(%s, 90)", "percentile(%s, 52.5)", "count(distinct(%s))", "mode(%s)", "cv(%s)", "robust_cv(%s + samples)", "ci95(%s)",
			"trimmed_cv(%s)", "trimmed_percent(%s)", "slope(%s, 1h)"), pick(d, "column", "total", "total", "samples", "age", "total::integer"))
	}
	windowed := pick(d, "windowed", false, true)
	fields := pick(d, "fields", "%[1]s", "%[1]s", "%s, %s", "%s - %s, count(size), last(size)", "first(size), count(distinct(size)), %[1]s", "selector", "transform")
	switch {
	case fields == "selector":
		fields = pick(d, "selector", "min(total)", "max(samples)", "first(total)", "last(size)", "percentile(total, 50)") + ", size, samples + 1, foot"
	case fields == "transform" && windowed:
		fields = fmt.Sprintf("difference(%s), %s", pick(d, "inner", "sum(samples)", "median(total)"), call())
	case fields == "transform":
		fields = "count(*)"
	case strings.Contains(fields, "[1]"):
		fields = fmt.Sprintf(fields, call())
	default:
		fields = fmt.Sprintf(fields, call(), call())
	}
	return "SELECT " + fields + d.clauses(windowed)
}

// byEvaluator runs work with the columns' way closed.
func byEvaluator(work func()) {
	*engine.OnColumns = false
	defer func() { *engine.OnColumns = true }()
	work()
}

// unlike describes the first difference between two answers. Floats may differ by a share.
func unlike(got, want enginetest.Answer, share float64) string {
	if len(got.Series) != len(want.Series) || !slices.Equal(got.Warnings, want.Warnings) {
		return fmt.Sprintf("got\n%.600s%q\nwant\n%.600s%q", got.Text(), got.Warnings, want.Text(), want.Warnings)
	}
	for i, w := range want.Series {
		g := got.Series[i]
		if !g.SameSeries(w) || !slices.Equal(g.Columns, w.Columns) || len(g.Values) != len(w.Values) {
			return fmt.Sprintf("got %.600s\nwant %.600s", fmt.Sprint(g), fmt.Sprint(w))
		}
		for k := range w.Values {
			if !slices.EqualFunc(g.Values[k], w.Values[k], func(x, y any) bool {
				a, isFloat := x.(float64)
				b, alsoFloat := y.(float64)
				return fmt.Sprintf("%T%[1]v", x) == fmt.Sprintf("%T%[1]v", y) || isFloat && alsoFloat && math.Abs(a-b) <= share*max(1, math.Abs(b))
			}) {
				return fmt.Sprintf("%v, row %d: got %v, want %v", w.Tags, k, g.Values[k], w.Values[k])
			}
		}
	}
	return ""
}

func TestAggregatesOnColumnsEqualInfluxDBs(t *testing.T) {
	for _, origin := range clockChanges {
		computed, stored := tied(t, origin), tied(t, origin)
		computed.Writer = computed.Caching()
		backfillWhere(t, stored, "nearby", fmt.Sprintf("time < %d", origin.UnixNano()))
		backfillWhere(t, stored, "nearby", "subject != 'bo'")
		answered := 0
		testenv.Property(t, 300, func(t *rapid.T) {
			statement := drawing{T: t, origin: origin}.aggregates()
			got, err := stored.Try(statement, engine.Options{})
			var want enginetest.Answer
			var wantErr error
			byEvaluator(func() { want, wantErr = computed.Try(statement, engine.Options{}) })
			if err != nil || wantErr != nil {
				t.Fatalf("%s: %v, and by the evaluator %v", statement, err, wantErr)
			}
			// In runs or chunk by chunk, not a bit may differ.
			inChunks, _ := computed.Try(statement, engine.Options{})
			difference := unlike(got, inChunks, 0)
			if !overlapping.MatchString(statement) {
				difference += unlike(got, want, 1e-9)
			}
			if difference != "" {
				t.Fatalf("%s\n%s", statement, difference)
			}
			answered += min(len(got.Series), 1)
		})
		if answered < 20 {
			t.Errorf("only %d statements gave rows", answered)
		}
	}
}

// The oracle is the count of all rows, and the wall clock: from 02:00 to 04:00, the night of the change has three hours.
func TestWindowsTileTheNightOfAClockChange(t *testing.T) {
	for _, origin := range clockChanges {
		f := tied(t, origin)
		all, err := rowsOf(f, "SELECT count(samples) FROM nearby")
		must(t, err)
		for _, window := range []string{"7m", "90m", "2h", "2h, 20m", "5h"} {
			statement := fmt.Sprintf("SELECT count(samples) FROM nearby WHERE time > %d - 30h AND time < %[1]d + 30h GROUP BY time(%s) %%s tz('Europe/Berlin')", origin.UnixNano(), window)
			rows, err := rowsOf(f, fmt.Sprintf(statement, ""))
			must(t, err)
			backwards, err := rowsOf(f, fmt.Sprintf(statement, "ORDER BY time DESC"))
			must(t, err)
			slices.Reverse(backwards)
			sum := 0.0
			for i, r := range rows {
				inside := "SELECT count(samples) FROM nearby WHERE time >= %d AND time < %d"
				if sum += r.values[0]; r.values[0] > 0 && !strings.Contains(f.Query(inside, r.time.UnixNano(), rows[i+1].time.UnixNano()), fmt.Sprintf("Z %v \n", r.values[0])) {
					t.Errorf("time(%s): %v does not count the rows until the next window", window, r)
				}
			}
			if sum != all[0].values[0] || fmt.Sprint(rows) != fmt.Sprint(backwards) {
				t.Errorf("time(%s) counts %v of %v rows:\n%v\nand backwards\n%v", window, sum, all[0].values[0], rows, backwards)
			}
			long := func(r plainRow) bool { return r.time.Equal(clockChanges[0].Add(-time.Hour)) }
			if i := slices.IndexFunc(rows, long); window == "2h" && origin.Equal(clockChanges[0]) && rows[i+1].time.Sub(rows[i].time) != 3*time.Hour {
				t.Errorf("after %v comes %v", rows[i], rows[i+1])
			}
		}
	}
}

func TestTheMeanOfEqualValuesIsThatValue(t *testing.T) {
	rows, err := rowsOf(tied(t, clockChanges[0]), "SELECT mean(height) FROM nearby WHERE subject = 'ann' GROUP BY time(1m), foot fill(none)")
	if must(t, err); len(rows) < 20 || slices.ContainsFunc(rows, func(r plainRow) bool { return r.values[0] != 1.63 }) {
		t.Errorf("got %v", rows)
	}
}

// InfluxDB stops at the first group that is too small for a percentile. The oracle is each group by itself.
func TestAGroupWithoutAPercentileHidesNoOther(t *testing.T) {
	f := tied(t, clockChanges[0])
	const statement = "SELECT percentile(total, 10), size FROM nearby WHERE %s GROUP BY subject"
	must(t, f.Archive.Write(t.Context(), enginetest.Sample("al", 0, 1)))
	want := f.Query(statement, "subject = 'bo'")
	if got := f.Query(statement, "subject = 'al' OR subject = 'bo'"); got != want || want == "" {
		t.Errorf("got %s, want %s", got, want)
	}
}

// exported runs a query into a format, and counts the blocks.
func exported(f *enginetest.Fixture, t *testing.T, statement, format string) (text string, blocks int) {
	var out bytes.Buffer
	encoder, err := results.New(format, &out, results.Options{})
	must(t, err)
	q, err := engine.Parse(statement, nil)
	must(t, err)
	must(t, f.Execute(t.Context(), q, engine.Options{Blocks: func(b *results.Block) error {
		blocks++
		return results.BlocksOf(encoder)(b)
	}}, encoder.Encode))
	must(t, encoder.Close())
	if format == "csv" {
		return out.String(), blocks
	}
	reader, err := ipc.NewReader(&out)
	must(t, err)
	var lines strings.Builder
	for reader.Next() {
		must(t, array.RecordToJSON(reader.Record(), &lines))
	}
	must(t, reader.Err())
	return lines.String(), blocks
}

func TestRowsAsColumnsEqualInfluxDBs(t *testing.T) {
	origin := clockChanges[0]
	f := tied(t, origin)
	backfillWhere(t, f, "nearby", "subject != 'bo'")
	f.Writer = f.Caching()
	all := 0
	testenv.Property(t, 300, func(rt *rapid.T) {
		d := drawing{T: rt, origin: origin}
		statement := "SELECT " + pick(d, "fields", "*", "total", "time AS t, size, total", "total, subject, cohort", "samples / 2, total * samples, -total",
			"sqrt(total - 4), round(samples), samples - 1", "age, total", "total::integer, total, samples::float") + d.clauses(false)
		format := pick(d, "format", "csv", "arrow")
		got, blocks := exported(f, t, statement, format)
		var want string
		byEvaluator(func() { want, _ = exported(f, t, statement, format) })
		if all += blocks; got != want {
			rt.Fatalf("%s\ngot\n%.900s\nwant\n%.900s", statement, got, want)
		}
	})
	if all == 0 {
		t.Error("no rows left as columns")
	}
}

// The oracle is the store's own SELECT.
func TestSamplesAsColumnsEqualTheStores(t *testing.T) {
	origin := clockChanges[0]
	f := tied(t, origin)
	tags := schema.Tags{"subject": "bo", "recording": "other", "foot": schema.Left, "visit": "2"}
	must(t, f.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, []int64{5, origin.UnixNano()}, schema.Floats("p2", []float64{1, 2}))}))
	all := 0
	testenv.Property(t, 150, func(rt *rapid.T) {
		d := drawing{T: rt}
		statement := "SELECT " + pick(d, "fields", "*", "p1", "p2, p1 / 4, visit", "/p/", "foot", "p9, p1") + " FROM insole" +
			pick(d, "where", "", " WHERE subject = 'ann' AND foot = 'left'", " WHERE p1 > 2 OR visit = '2'", " WHERE visit != '2' AND p1 != 4",
				fmt.Sprint(" WHERE time >= ", origin.UnixNano()), " WHERE colour = 'red'", " WHERE p1 > 2 OR time > 6") +
			pick(d, "groups", "", " GROUP BY *", " GROUP BY subject, recording, foot", " GROUP BY foot") +
			pick(d, "tail", "", " ORDER BY time DESC", " LIMIT 4 OFFSET 1", " SLIMIT 2", " tz('Europe/Berlin')")
		got, blocks := exported(f, t, statement, "csv")
		var want string
		byEvaluator(func() { want, _ = exported(f, t, statement, "csv") })
		if all += blocks; got != want {
			rt.Fatalf("%s\ngot\n%.900s\nwant\n%.900s", statement, got, want)
		}
	})
	if all == 0 {
		t.Error("no samples left as columns")
	}
}

// Long series leave in stretches and braids, which LIMIT and OFFSET cut anywhere.
func TestLongSeriesLeaveWhole(t *testing.T) {
	f := enginetest.New(t, enginetest.Embedded(t))
	for i, subject := range []string{"ann", "bo"} {
		times, p1 := make([]int64, 40_000), make([]float64, 40_000)
		for k := range times {
			times[k], p1[k] = enginetest.At(time.Duration(k+30_000*i)*80*time.Millisecond), float64(k%7)
		}
		// The right foot shares the left one's times, but for one sample and at its end.
		tags := schema.Tags{"subject": subject, "recording": "walk", "foot": schema.Left}
		right := slices.Delete(slices.Clone(times[:35_000]), 9000, 9001)
		must(t, f.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, times, schema.Floats("p1", p1)),
			schema.NewBatch(schema.Insole, tags.With(schema.Tags{"foot": schema.Right}), right, schema.Floats("p1", p1[3:][:len(right)]))}))
	}
	backfillWhere(t, f, "nearby", "subject = 'bo'")
	f.Writer = f.Caching()
	for _, tail := range []string{"", "GROUP BY subject ORDER BY time DESC", "GROUP BY subject, foot", "GROUP BY subject LIMIT 35000 OFFSET 1500", "ORDER BY time DESC OFFSET 33000"} {
		statement := "SELECT total, size, subject, foot, cohort FROM nearby " + tail
		got, _ := exported(f, t, statement, "csv")
		var want string
		byEvaluator(func() { want, _ = exported(f, t, statement, "csv") })
		if got != want || strings.Count(got, "\n") < 40_000 {
			t.Errorf("%s: got %d bytes, want %d", statement, len(got), len(want))
		}
	}
}
