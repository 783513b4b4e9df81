package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
)

// nested draws a statement that aggregates, depth times over, the columns total and samples of SOURCE. Each level
// groups by at least the tags of the one above, and gives columns of those two names again.
func nested(t *rapid.T, depth int, above []string) string {
	tags := slices.Clone(above)
	for _, tag := range rapid.Permutation([]string{"cohort", "subject", "recording", "foot"}).Draw(t, "order") {
		if !slices.Contains(tags, tag) && rapid.Bool().Draw(t, tag) {
			tags = append(tags, tag)
		}
	}
	source := "SOURCE"
	if depth > 1 {
		source = "(" + nested(t, depth-1, tags) + ")"
	}
	aggregate := func(column string) string {
		name := rapid.SampledFrom([]string{"mean", "median", "sum", "count", "spread"}).Draw(t, "aggregate")
		return fmt.Sprintf("%s(%s) AS %[2]s", name, column)
	}
	conditions := []string{"", " AND total > 12", fmt.Sprintf(" AND time < %d", enginetest.At(9e10))}
	where := rapid.SampledFrom(conditions).Draw(t, "where")
	if depth == 1 && slices.Contains(tags, "cohort") {
		// InfluxDB is no oracle for series that lack a tag of GROUP BY: see TestAMissingTagSplitsNoRow.
		where += " AND cohort != ''"
	}
	statement := "SELECT " + aggregate("total") + ", " + aggregate("samples") + " FROM " + source + strings.Replace(where, " AND", " WHERE", 1)
	// A subquery need not repeat the tags that it inherits.
	if rapid.Bool().Draw(t, "inherit") {
		tags = tags[len(above):]
	}
	if len(tags) > 0 {
		statement += " GROUP BY " + strings.Join(tags, ", ")
	}
	return statement
}

// InfluxDB 1.8 gets this one wrong, so the expected value comes from the inner statement alone.
func TestSelectorBesideAnAggregateLosesNobody(t *testing.T) {
	f := withOracle(t)
	const inner = "SELECT max(total) / mean(total) AS ratio, percentile(total, 10) AS low FROM %s GROUP BY subject, foot"
	answer, err := f.Try(fmt.Sprintf(inner, "oracle"), engine.Options{})
	must(t, err)
	var ratios []float64
	for _, s := range answer.Series {
		ratios = append(ratios, s.Values[0][1].(float64))
	}
	slices.Sort(ratios)
	want := fmt.Sprintf("%#.12g \n", (ratios[3]+ratios[4])/2)
	for _, outer := range []string{"", "GROUP BY time(1000w) fill(none)"} {
		if got := f.Query("SELECT median(ratio) FROM ("+inner+") WHERE low > 0 "+outer, "nearby"); !strings.HasSuffix(got, want) {
			t.Errorf("%s: got %s, want %s", outer, got, want)
		}
	}
}

// InfluxDB 1.8 splits the row of the person without a cohort in two, so the expected value comes from a copy of the
// subquery's rows.
func TestAMissingTagSplitsNoRow(t *testing.T) {
	f := withOracle(t)
	const (
		people  = "(SELECT mean(total) AS total, mean(samples) AS samples FROM %s GROUP BY recording, foot, cohort, subject)"
		cohorts = "SELECT mean(total) AS total, median(samples) AS samples %s FROM " + people + " GROUP BY recording, foot, cohort"
		overall = "SELECT mean(samples), count(samples) FROM %s WHERE total > 12 GROUP BY recording, foot"
	)
	f.Query(cohorts, "INTO cohorts", "oracle")
	got, want := f.Query(overall, "("+fmt.Sprintf(cohorts, "", "nearby")+")"), f.Query(overall, "cohorts")
	if got != want || !strings.HasSuffix(want, " 3 \n") {
		t.Errorf("got\n%s\nwant three cohorts in\n%s", got, want)
	}
}

func TestNestedAggregatesEqualInfluxDBs(t *testing.T) {
	f := withOracle(t)
	testenv.Property(t, 100, func(t *rapid.T) {
		statement := nested(t, rapid.IntRange(2, 3).Draw(t, "depth"), nil)
		got, want := f.Query("%s", strings.Replace(statement, "SOURCE", "nearby", 1)), f.Query("%s", strings.Replace(statement, "SOURCE", "oracle", 1))
		if got != want {
			t.Fatalf("%s\n%s\nwant\n%s", statement, got, want)
		}
	})
}

// InfluxDB 1.8 answers most statements on the left wrongly, so the expected rows are its answer to a plainer one.
func TestWhereInfluxDBIsWrong(t *testing.T) {
	f := withOracle(t)
	const minutes = " GROUP BY time(1m), subject fill(none)"
	for got, want := range map[string]string{
		"SELECT max(r) AS r FROM (SELECT count(total) / count(samples) AS r FROM nearby)":                "SELECT count(total) / count(samples) AS r FROM oracle",
		"SELECT * FROM (SELECT sqrt(sum(samples)) AS r FROM nearby)":                                     "SELECT sqrt(sum(samples)) AS r FROM oracle",
		"SELECT sum(r) FROM (SELECT samples / 8 AS r FROM nearby)":                                       "SELECT sum(samples) / 8 AS sum FROM oracle",
		"SELECT count(total) FROM nearby WHERE samples / 8 > 1":                                          "SELECT count(total) FROM oracle WHERE samples > 8",
		"SELECT count(total) FROM nearby WHERE abs(total - 50) < 10":                                     "SELECT count(total) FROM oracle WHERE total > 40 AND total < 60",
		"SELECT count(x) FROM (SELECT total AS x FROM nearby) WHERE abs(x) < 50":                         "SELECT count(total) FROM oracle WHERE total < 50",
		"SELECT count(r) FROM (SELECT sqrt(total - 50) AS r FROM nearby)":                                "SELECT count(total) FROM oracle WHERE total >= 50",
		"SELECT integral(samples) FROM nearby WHERE subject = 'bo' GROUP BY time(1m)":                    "SELECT integral(samples::float) FROM oracle WHERE subject = 'bo' GROUP BY time(1m)",
		"SELECT mean_1 AS x FROM (SELECT mean(total), mean(samples) FROM nearby)":                        "SELECT mean(samples) AS x FROM oracle",
		"SELECT moving_average(mean(total), 2) FROM nearby" + minutes:                                    "SELECT moving_average(mean(total), 2) FROM oracle WHERE time > 0" + minutes,
		"SELECT derivative(sum(samples)), sum(samples) FROM nearby" + minutes:                            "SELECT derivative(sum(samples)), sum(samples) FROM oracle WHERE time > 0" + minutes,
		"SELECT count(total) FROM nearby WHERE time < '2024-01-16' GROUP BY time(1w, 4d)":                "SELECT count(total) FROM oracle WHERE time >= '2024-01-01' AND time < '2024-01-16' GROUP BY time(1w, 4d)",
		"SELECT count(distinct(subject)) FROM (SELECT mean(total) FROM nearby GROUP BY subject, foot)":   "SELECT count(mean) FROM (SELECT mean(total) FROM oracle GROUP BY subject)",
		"SELECT count(total) FROM (SELECT total, cohort FROM nearby LIMIT 100000) WHERE cohort = ''":     "SELECT count(total) FROM oracle WHERE cohort = ''",
		"SELECT mean(total), difference(max(samples)) FROM nearby WHERE time > 0" + minutes + " LIMIT 1": "SELECT mean(total), difference(max(samples)) FROM oracle WHERE time > 0 AND time < '2024-01-07T23:55:00Z'" + minutes,
	} {
		if a, b := f.Query("%s", got), f.Query("%s", want); a != b || a == "" {
			t.Errorf("%s:\n%.600s\nwant\n%.600s", got, a, b)
		}
	}
}

func TestDoubtfulTransformsSaySo(t *testing.T) {
	f := withOracle(t)
	const minutes = "SELECT difference(m) FROM (SELECT mean(total) AS m FROM nearby WHERE age > 0 GROUP BY time(1m), subject)"
	for statement, want := range map[string]string{
		minutes:                       "difference() met several rows of one time",
		minutes + " GROUP BY subject": "",
		minutes + " GROUP BY subject ORDER BY time DESC": "with ORDER BY time DESC, difference() runs from the latest row",
	} {
		answer, err := f.Try(statement, engine.Options{})
		if got := strings.Join(answer.Warnings, ""); err != nil || !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q and %v, want %q", statement, got, err, want)
		}
	}
}

// Berlin's clocks changed on the Sundays 31 March and 27 October 2024. There is a sample half an hour before and after
// the midnight that ends each.
func TestWeeksFollowTheWallClock(t *testing.T) {
	f := enginetest.New(t, enginetest.Embedded(t))
	for _, midnight := range []time.Time{time.Date(2024, 3, 31, 22, 0, 0, 0, time.UTC), time.Date(2024, 10, 27, 23, 0, 0, 0, time.UTC)} {
		for _, after := range []time.Duration{-30 * time.Minute, 30 * time.Minute} {
			must(t, f.Archive.Write(t.Context(), enginetest.Sample("ann", midnight.Add(after).Sub(enginetest.Start), 1)))
		}
	}
	const (
		minutes = "(SELECT sum(samples) / 2 AS samples FROM nearby GROUP BY time(1m) fill(none))"
		days    = "(SELECT sum(samples) * 2 AS samples FROM " + minutes + " GROUP BY time(1d) fill(none) tz('Europe/Berlin'))"
		want    = "null [time count]\n2024-03-25T00:00:00+01:00 1 \n2024-04-01T00:00:00+02:00 1 \n2024-10-21T00:00:00+02:00 1 \n2024-10-28T00:00:00+01:00 1 \n"
	)
	for _, source := range []string{"nearby", days, "(SELECT sum(samples) AS samples FROM nearby)"} {
		if got := f.Query("SELECT count(samples) FROM %s WHERE samples >= 1 GROUP BY time(1w, 4d) fill(none) tz('Europe/Berlin')", source); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", source, got, want)
		}
	}
}
