package engine_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func TestMain(m *testing.M) {
	testenv.ServePlugin(enginetest.Nearby)
	m.Run()
}

var must = testenv.Must

// withOracle stores, as the measurement oracle, the function's result for each whole recording in one piece.
// Queries of it are answered by InfluxDB's own iterators, which makes it an independent source of expected rows.
func withOracle(t *testing.T) *enginetest.Fixture {
	f := enginetest.New(t, enginetest.Embedded(t))
	samples := f.Populate()
	call, err := enginetest.Nearby.Bind(udf.Options{"within": "5s"})
	must(t, err)
	for _, subject := range enginetest.Subjects {
		out, err := call.Run(t.Context(), &udf.Input{Batches: samples[subject.ID], Subject: subject})
		must(t, err)
		for i, b := range out.Batches {
			out.Batches[i].Measurement = "oracle"
			out.Batches[i].Tags = b.Tags.With(subject.Text).With(schema.Tags{"subject": subject.ID, "recording": "walk"})
		}
		must(t, load.Write(t.Context(), f.Writer, out.Batches))
	}
	return f
}

// In these statements, SOURCE is the function or the oracle, and RANGE a condition on time.
var statements = []string{
	"SELECT * FROM SOURCE WHERE RANGE",
	"SELECT * FROM SOURCE WHERE RANGE GROUP BY *",
	"SELECT total FROM SOURCE WHERE RANGE AND foot = 'left' ORDER BY time DESC",
	"SELECT total * 2 + samples AS x, subject, cohort FROM SOURCE WHERE RANGE AND (size = 'big' OR subject =~ /^a/)",
	"SELECT samples FROM SOURCE WHERE RANGE AND total > 60 AND cohort != 'young' GROUP BY subject LIMIT 5 OFFSET 3",
	"SELECT total FROM SOURCE WHERE RANGE AND (foot = 'left' AND samples > 9 OR cohort = '') GROUP BY foot ORDER BY time DESC LIMIT 7",
	"SELECT samples::float, total::integer, size FROM SOURCE WHERE RANGE AND abs(total) < 50",
	"SELECT mean(total), count(total), sum(total), min(total), max(total), first(total), last(total) FROM SOURCE WHERE RANGE GROUP BY cohort, foot",
	"SELECT mean(samples), sum(samples), min(samples), max(samples), count(size), first(size) FROM SOURCE WHERE RANGE GROUP BY subject",
	"SELECT median(total), stddev(total), spread(total), percentile(total, 90), count(distinct(size)) FROM SOURCE WHERE RANGE GROUP BY cohort",
	"SELECT max(total), size, subject FROM SOURCE WHERE RANGE GROUP BY foot",
	"SELECT last(samples), total FROM SOURCE WHERE RANGE GROUP BY subject",
	"SELECT count(*) FROM SOURCE WHERE RANGE",
	"SELECT mean(*) FROM SOURCE WHERE RANGE GROUP BY /^s/",
	"SELECT top(total, subject, 2) FROM SOURCE WHERE RANGE",
	"SELECT bottom(total, 3) FROM SOURCE WHERE RANGE GROUP BY cohort",
	"SELECT distinct(samples) FROM SOURCE WHERE RANGE AND subject = 'bo'",
	"SELECT mean(total), count(samples) FROM SOURCE WHERE RANGE GROUP BY time(50s), cohort",
	"SELECT sum(total) FROM SOURCE WHERE RANGE GROUP BY time(3m, 7s), foot fill(0) ORDER BY time DESC",
	"SELECT mean(total) FROM SOURCE WHERE RANGE AND subject = 'ann' GROUP BY time(20s) fill(linear)",
	"SELECT max(total), median(samples) FROM SOURCE WHERE RANGE GROUP BY time(45s) fill(previous) LIMIT 9",
	"SELECT count(total) FROM SOURCE WHERE RANGE GROUP BY time(1d) fill(none) tz('Asia/Tokyo')",
	"SELECT derivative(mean(total), 1s) FROM SOURCE WHERE RANGE GROUP BY time(30s), subject",
	"SELECT moving_average(total, 3) FROM SOURCE WHERE RANGE AND foot = 'right' GROUP BY subject",
	"SELECT cumulative_sum(samples), elapsed(samples) FROM SOURCE WHERE RANGE AND subject = 'bo'",
	// InfluxDB gives the groups of an integral in random order.
	"SELECT integral(total) FROM SOURCE WHERE RANGE AND subject = 'bo' AND foot = 'left'",
	"SELECT mean(m), count(m) FROM (SELECT median(total) AS m FROM SOURCE WHERE RANGE GROUP BY subject, cohort) GROUP BY cohort",
	"SELECT max(a) - min(b) FROM (SELECT mean(total) AS a, mean(samples) AS b FROM SOURCE WHERE RANGE GROUP BY time(1m), subject) GROUP BY subject",
	"SELECT count(a), stddev(a), mean(b), max(n) FROM (SELECT stddev(total) AS a, 2 * median(total) / max(samples) AS b, count(size) AS n FROM SOURCE WHERE size = 'big' GROUP BY subject, foot) WHERE RANGE AND foot = 'left' AND n > 3 GROUP BY cohort",
	"SELECT first(m), last(m), count(m) FROM (SELECT sum(samples) AS m FROM SOURCE WHERE RANGE GROUP BY time(1h), subject fill(none)) GROUP BY * ORDER BY time DESC",
	"SELECT sum(top), count(top) FROM (SELECT top(total, 3) FROM SOURCE WHERE RANGE GROUP BY subject)",
	"SELECT min(a), max(b) FROM (SELECT mean(m) AS a, sum(m) AS b FROM (SELECT mean(total) AS m FROM SOURCE GROUP BY subject, foot) GROUP BY subject) WHERE RANGE GROUP BY cohort",
	"SELECT x FROM (SELECT mean(y) AS x, count(y) FROM (SELECT mean(z) AS y FROM (SELECT median(total) AS z FROM SOURCE WHERE RANGE GROUP BY cohort, subject, recording, foot) GROUP BY cohort, subject) GROUP BY cohort) GROUP BY cohort",
	"SELECT derivative(mean(m)) FROM (SELECT median(total) AS m FROM SOURCE GROUP BY subject) WHERE RANGE GROUP BY time(40s, 3s)",
	"SELECT * FROM (SELECT count(total) FROM SOURCE WHERE RANGE GROUP BY time(1m), subject) WHERE count > 50 AND subject = 'bo' ORDER BY time DESC LIMIT 3",
	"SELECT top, subject FROM (SELECT top(total, subject, 2) FROM SOURCE WHERE RANGE)",
	"SELECT holt_winters(mean(total), 2, 0) FROM SOURCE WHERE RANGE AND subject = 'bo' GROUP BY time(1m)",
	"SELECT elapsed(first(size), 1s), non_negative_difference(count(distinct(samples))) FROM SOURCE WHERE RANGE GROUP BY time(40s), foot fill(none)",
	"SELECT cumulative_sum(difference(sum(samples))) FROM SOURCE WHERE RANGE GROUP BY time(30s), foot fill(1) ORDER BY time DESC",
	"SELECT time AS t, last(total) + samples, size, foot FROM SOURCE WHERE RANGE GROUP BY time(50s), subject fill(previous) LIMIT 6 OFFSET 1",
	"SELECT max(total), samples FROM SOURCE WHERE RANGE GROUP BY time(50s) fill(2.5)",
	"SELECT sum(samples), mode(samples) FROM SOURCE WHERE RANGE AND foot = 'left' GROUP BY time(25s), subject fill(linear) SLIMIT 2",
	"SELECT DISTINCT size FROM SOURCE WHERE RANGE GROUP BY time(2m)",
	"SELECT top(total, 2), size FROM SOURCE WHERE RANGE GROUP BY time(2m), foot",
	"SELECT total, subject FROM (SELECT total, samples, subject FROM SOURCE WHERE samples > 11) WHERE RANGE AND subject != 'bo'",
	"SELECT sum(total) FROM (SELECT * FROM SOURCE WHERE size = 'big') WHERE RANGE AND foot = 'left' GROUP BY time(2m)",
}

func TestOneAnswer(t *testing.T) {
	f := withOracle(t)
	compare := func(t interface{ Fatalf(string, ...any) }, statement string, from, to time.Duration) {
		statement = strings.ReplaceAll(statement, "RANGE", fmt.Sprintf("time >= %d AND time < %d", enginetest.At(from), enginetest.At(to)))
		want := f.Query("%s", strings.ReplaceAll(statement, "SOURCE", "oracle"))
		for _, source := range []string{"nearby", "(SELECT nearby() FROM insole)"} {
			if got := f.Query("%s", strings.ReplaceAll(statement, "SOURCE", source)); got != want {
				t.Fatalf("%s\nfrom %s:\n%.1500s\nwant:\n%.1500s", statement, source, got, want)
			}
		}
	}
	// Ranges end on and beside the borders of chunks, and in the gap. Each spans samples of every series, since
	// InfluxDB and Footfall differ on which tags exist where a range has none.
	moment := func(t *rapid.T, name string, first, last int) time.Duration {
		return time.Duration(rapid.IntRange(first, last).Draw(t, name))*time.Minute +
			rapid.SampledFrom([]time.Duration{0, 1, -1, 3 * time.Second, -7 * time.Second, 31 * time.Second}).Draw(t, name+" offset")
	}
	for _, backfilled := range []string{"", "subject = 'ann' OR subject = 'stranger'", "time > 0"} {
		if backfilled != "" {
			plan, err := backfill.NewPlan(t.Context(), f.Writer, "nearby", backfilled, false)
			must(t, err)
			_, err = plan.Run(t.Context(), nil)
			must(t, err)
		}
		for _, statement := range statements {
			compare(t, statement, 0, 10*time.Minute)
		}
		testenv.Property(t, 100, func(t *rapid.T) {
			from := moment(t, "from", -1, 8)
			compare(t, rapid.SampledFrom(statements).Draw(t, "statement"), from, max(from+3*time.Minute, moment(t, "to", 1, 11)))
		})
	}
}

// InfluxDB 1.8 drops rows where the outer range starts inside a subquery's window, so the oracle has it inside.
func TestRangeThatCutsASubquerysWindow(t *testing.T) {
	f := withOracle(t)
	const from = "WHERE time >= '2024-01-07T23:54:30Z'"
	for _, fields := range []string{"sum(m)", "sum(m), count(m)"} {
		for _, window := range []string{"1m", "1h"} {
			const statement = "SELECT %s FROM (SELECT sum(samples) AS m FROM %s GROUP BY time(%s), subject fill(none)) %s GROUP BY subject"
			got, want := f.Query(statement, fields, "nearby", window, from), f.Query(statement, fields, "oracle "+from, window, "")
			if got != want || strings.Count(got, "\n") != 8 {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		}
	}
}

func TestCallFormEqualsMeasurement(t *testing.T) {
	f := withOracle(t)
	if got, want := f.Query("SELECT nearby() FROM insole WHERE size = 'big'"), f.Query("SELECT * FROM oracle WHERE size = 'big'"); got != want {
		t.Errorf("got\n%.600s\nwant\n%.600s", got, want)
	}
	// With no margin, a sample has only itself nearby.
	got := f.Query("SELECT max(samples) FROM (SELECT nearby(' within = 0s') FROM insole) WHERE subject = 'ann'")
	if !strings.HasSuffix(got, "Z 1 \n") {
		t.Errorf("the option did not arrive: %s", got)
	}
}

func TestSubjectsNumbersAreLikeFields(t *testing.T) {
	f := withOracle(t)
	for got, want := range map[string]string{
		"SELECT count(total) FROM nearby WHERE age > 60":                           "SELECT count(total) FROM oracle WHERE cohort = 'old'",
		"SELECT count(total) FROM nearby WHERE age != 20":                          "SELECT count(total) FROM oracle WHERE cohort = 'old'",
		"SELECT count(age) FROM (SELECT nearby() FROM insole)":                     "SELECT count(samples) FROM oracle WHERE cohort != ''",
		"SELECT total / height AS x FROM nearby WHERE subject = 'bo' AND total>0":  "SELECT total / 2 AS x FROM oracle WHERE subject = 'bo'",
		"SELECT count(total) FROM nearby WHERE total > 30 * height AND height = 2": "SELECT count(total) FROM oracle WHERE subject = 'bo' AND total > 60",
	} {
		if a, b := f.Query("%s", got), f.Query("%s", want); a != b || a == "" {
			t.Errorf("%s:\n%.400s\nwant\n%.400s", got, a, b)
		}
	}
}

func TestFunctionBesideStoredMeasurement(t *testing.T) {
	f := withOracle(t)
	const statement = "SELECT sum(p1), sum(samples) FROM insole, %s WHERE subject = 'ann' GROUP BY foot"
	if got, want := f.Query(statement, "nearby"), f.Query(statement, "oracle"); got != want || strings.Count(got, "\n") != 8 {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestOnlyNeededChunksAreComputedOnce(t *testing.T) {
	f := withOracle(t)
	// Each of the four recordings has four chunks.
	for statement, want := range map[string]int64{
		"SELECT mean(total), count(total), median(samples) FROM nearby GROUP BY cohort, foot":    16,
		"SELECT * FROM nearby WHERE subject = 'ann'":                                             4,
		"SELECT * FROM nearby WHERE age < 68":                                                    8,
		"SELECT * FROM nearby WHERE subject = 'ann' LIMIT 3":                                     1,
		"SELECT * FROM nearby GROUP BY subject SLIMIT 1 SOFFSET 1":                               4,
		"SELECT * FROM nearby WHERE time >= '2024-01-07T23:57:00Z' AND time < '2024-01-08'":      4,
		"SELECT max(total) FROM (SELECT nearby('within=1s') FROM insole) WHERE cohort = 'young'": 4,
		"SELECT mean(m), max(m) FROM (SELECT mean(total) AS m FROM nearby GROUP BY subject)":     16,
	} {
		f.Calls.Store(0)
		if f.Query("%s", statement); f.Calls.Load() != want {
			t.Errorf("%s: %d calls, want %d", statement, f.Calls.Load(), want)
		}
	}
}
