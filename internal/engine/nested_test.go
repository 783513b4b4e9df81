package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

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
