package store_test

import (
	"testing"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

func TestTextKeepsTheMeaning(t *testing.T) {
	for query, want := range map[string]string{
		`SELECT a * 0.00012345 FROM m WHERE b > 2.0`:                   `SELECT a * 0.00012345 FROM m WHERE b > 2.0`,
		`SELECT a / -b, a - (b - c), a - b - c FROM m`:                 `SELECT a / (-1 * b), a - (b - c), a - b - c FROM m`,
		`SELECT percentile(a, 99.9999) FROM (SELECT a + .0001 FROM m)`: `SELECT percentile(a, 99.9999) FROM (SELECT a + 0.0001 FROM m)`,
		`SELECT max(a) FROM m GROUP BY time(1s) fill(0.00000001)`:      `SELECT max(a) FROM m GROUP BY time(1s) fill(0.00000001)`,
	} {
		stmt := influxql.MustParseStatement(query).(*influxql.SelectStatement)
		before := stmt.String()
		if got := store.Text(stmt); got != want {
			t.Errorf("%s became %s", query, got)
		}
		if stmt.String() != before {
			t.Errorf("%s was changed", query)
		}
	}
}

func TestConditionTextAddsTheParenthesesThatATreeNeeds(t *testing.T) {
	both := &influxql.BinaryExpr{
		Op: influxql.AND, LHS: influxql.MustParseExpr(`a = 1 OR b = 2`), RHS: influxql.MustParseExpr(`c < 0.0005`),
	}
	if got, want := store.ConditionText(both), `(a = 1 OR b = 2) AND c < 0.0005`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
