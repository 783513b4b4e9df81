package engine_test

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
)

// The oracle is the answer from kept rows, which TestDrawnStatementsEqualPlainArithmetic checks.
func TestALongTransformIsStreamed(t *testing.T) {
	f := enginetest.New(t, enginetest.Embedded(t))
	f.Populate()
	kept := map[string]string{}
	for _, query := range []string{
		"SELECT max(d), count(d) FROM (SELECT derivative(total) AS d FROM nearby GROUP BY subject, foot)",
		"SELECT sum(d) FROM (SELECT abs(difference(total)) AS d FROM (SELECT nearby('within=2s') FROM insole) GROUP BY foot) WHERE d > 1 GROUP BY subject",
		"SELECT mean(m) FROM (SELECT moving_average(total, 3) AS m FROM nearby GROUP BY subject, foot) WHERE time > '2024-01-07T23:55:00Z' GROUP BY time(2m), subject fill(none)",
		"SELECT d FROM (SELECT difference(total) AS d FROM nearby WHERE subject = 'bo' AND foot = 'left') WHERE d > 15",
	} {
		kept[query] = f.Query("%s", query)
	}
	defer func(limit int) { *engine.MaxKeptRows = limit }(*engine.MaxKeptRows)
	*engine.MaxKeptRows = 50
	for query, want := range kept {
		if got := f.Query("%s", query); got != want || want == "" {
			t.Errorf("%s gives\n%.400s\nwant\n%.400s", query, got, want)
		}
	}
	_, err := f.Try("SELECT max(m) FROM (SELECT mean(total) AS m FROM nearby GROUP BY time(1s) fill(none))", engine.Options{})
	testenv.WantError(t, err, "widen its windows")
}
