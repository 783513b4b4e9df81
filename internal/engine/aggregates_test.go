package engine_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

// The expected values are SciPy's, from oracle/aggregates.py.
func TestOwnAggregatesEqualSciPys(t *testing.T) {
	var vectors struct {
		Cases []struct {
			Name       string
			X          []float64
			Seconds    []int64
			Aggregates map[string]float64
		}
	}
	data, err := os.ReadFile("../numeric/stats/testdata/aggregates.json")
	must(t, err)
	must(t, json.Unmarshal(data, &vectors))
	f := enginetest.New(t, enginetest.Embedded(t))
	for _, c := range vectors.Cases {
		times := make([]int64, len(c.X))
		for i, s := range c.Seconds {
			times[i] = s * int64(time.Second)
		}
		must(t, f.Archive.Write(t.Context(), []schema.Batch{schema.NewBatch("copied", schema.Tags{"name": c.Name}, times, schema.Floats("x", c.X))}))
	}
	for name := range vectors.Cases[0].Aggregates {
		per := map[string]string{"slope": ", 30d"}[name]
		for _, statement := range []string{
			"SELECT %s(x%s) FROM copied GROUP BY *",
			"SELECT footfall_%s(x%s), count(x) FROM copied GROUP BY * ORDER BY time DESC",
			"SELECT %s(2 * x - x%s) FROM (SELECT mean(x) AS x FROM copied GROUP BY time(1s), *) GROUP BY *",
		} {
			statement = fmt.Sprintf(statement, name, per)
			answer, err := f.Try(statement, engine.Options{})
			must(t, err)
			got := map[string]any{}
			for _, s := range answer.Series {
				got[s.Tags["name"]+" "+s.Columns[1]] = s.Values[0][1]
			}
			for _, c := range vectors.Cases {
				if value, ok := got[c.Name+" "+name].(float64); !ok || math.Abs(value-c.Aggregates[name]) > 1e-9 {
					t.Errorf("%s: got %v for %s, want %v", statement, got, c.Name, c.Aggregates[name])
				}
			}
		}
	}
}

func TestOwnAggregatesOverFunctions(t *testing.T) {
	f := withOracle(t)
	f.Query("SELECT cv(samples) AS x INTO spreads FROM nearby GROUP BY time(1m), subject")
	for got, want := range map[string]string{
		"SELECT cv(total) AS x, mean(total) FROM nearby GROUP BY cohort":                    "SELECT 100 * stddev(total) / mean(total) AS x, mean(total) FROM oracle GROUP BY cohort",
		"SELECT cv(*) FROM (SELECT nearby() FROM insole)":                                   "SELECT 100 * stddev(samples) / mean(samples) AS cv_samples, 100 * stddev(total) / mean(total) AS cv_total FROM oracle",
		"SELECT x FROM spreads GROUP BY subject":                                            "SELECT 100 * stddev(samples) / mean(samples) AS x FROM oracle GROUP BY time(1m), subject fill(none)",
		"SELECT ci95(m) AS x FROM (SELECT mean(total) AS m FROM nearby)":                    "SELECT stddev(m) AS x FROM (SELECT mean(total) AS m FROM oracle)",
		"SELECT slope(m, 1d) AS x FROM (SELECT mean(total) AS m FROM nearby GROUP BY foot)": "SELECT stddev(m) AS x FROM (SELECT mean(total) AS m FROM oracle)",
	} {
		if a, b := f.Query("%s", got), f.Query("%s", want); a != b || a == "" {
			t.Errorf("%s:\n%s\nwant\n%s", got, a, b)
		}
	}
	for statement, want := range map[string]string{
		"SELECT cv() FROM nearby":                  "cv() takes one column",
		"SELECT ci95('total') FROM nearby":         "ci95() takes one column",
		"SELECT cv(total, 2) FROM nearby":          "cv() takes one column",
		"SELECT slope(total) FROM nearby":          "as in slope(cadence, 30d)",
		"SELECT slope(total, 0d) FROM nearby":      "as in slope(cadence, 30d)",
		"SELECT cv(mean(total)) FROM nearby":       "put mean(total) in a subquery",
		"SELECT cv(size) FROM nearby":              "cv() takes numbers, not a string",
		"SELECT cv(subject) FROM nearby":           "subject is a tag",
		"SELECT cv(totl) FROM oracle":              `unknown column "totl"`,
		"SELECT cv(total), size FROM nearby":       "mixing aggregate and non-aggregate",
		"SELECT total FROM nearby WHERE cv(x) > 1": "invalid function call in condition",
	} {
		if _, err := f.Try(statement, engine.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", statement, err, want)
		}
	}
}
