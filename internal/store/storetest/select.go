package storetest

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

func parseSelect(query string) *influxql.SelectStatement {
	return influxql.MustParseStatement(query).(*influxql.SelectStatement)
}

// describe spells out a row with the Go type of each value.
func describe(row *models.Row) string {
	text := fmt.Sprint(row.Name, " ", row.Tags, " ", row.Columns)
	for _, values := range row.Values {
		for _, value := range values {
			switch value := value.(type) {
			case time.Time:
				text += " | " + value.Format(time.RFC3339Nano)
			case nil:
				text += " nil"
			default:
				text += fmt.Sprintf(" %T(%[1]v)", value)
			}
		}
	}
	if row.Partial {
		text += " …"
	}
	return text
}

func testSelect(t *testing.T, p *pair) {
	p.write(ramp("m", left, monday-second, second, 3, 1), ramp("m", right, monday, second, 1, 500))
	p.write(schema.NewBatch("notes", nil, []int64{1}, texts("s", "a b"), booleans("b", []bool{true}, nil)))
	const before, at, after = " | 2000-01-02T23:59:59Z", " | 2000-01-03T00:00:00Z", " | 2000-01-03T00:00:01Z"
	const epoch = " | 1970-01-01T00:00:00Z"
	for query, want := range map[string][]string{
		`SELECT x, y FROM m GROUP BY foot`: {
			"m map[foot:left] [time x y]" + before + " float64(1) int64(1)" + at + " float64(1.125) int64(0) …",
			"m map[foot:left] [time x y]" + after + " float64(1.25) int64(-1)",
			"m map[foot:right] [time x y]" + at + " float64(500) int64(500)",
		},
		`SELECT * FROM /^not/`: {"notes map[] [time b s] | 1970-01-01T00:00:00.000000001Z bool(true) string(a b)"},
		`SELECT count(x), sum(y), max(x) FROM m`: {
			"m map[] [time count sum max]" + epoch + " int64(4) int64(500) float64(500)",
		},
		`SELECT x * 0.0004 AS a, x / -y AS b FROM m WHERE x > 499.9999`: {"m map[] [time a b]" + at + " float64(0.2) float64(-1)"},
		`SELECT stddev(x) FROM m WHERE foot = 'right'`:                  {"m map[] [time stddev]" + epoch + " nil"},
		`SELECT mean(x) FROM m WHERE foot = 'right' AND time >= '2000-01-03' AND time < '2000-01-03T00:00:02Z' GROUP BY time(1s)`: {
			"m map[] [time mean]" + at + " float64(500)" + after + " nil",
		},
		`SELECT min(top) FROM (SELECT max(x) AS top FROM m GROUP BY foot)`: {"m map[] [time min]" + after + " float64(1.25)"},
		`SELECT y FROM m ORDER BY time DESC LIMIT 1 tz('Asia/Tokyo')`:      {"m map[] [time y] | 2000-01-03T09:00:01+09:00 int64(-1)"},
		`SELECT x FROM m WHERE foot = 'none'`:                              nil,
		`SELECT x FROM missing`:                                            nil,
	} {
		var got []string
		err := p.store.Select(p.ctx, parseSelect(query), 2, func(row *models.Row) error {
			got = append(got, describe(row))
			return nil
		})
		if got, want := strings.Join(got, "\n"), strings.Join(want, "\n"); err != nil || got != want {
			t.Errorf("%s: %v\n got %s\nwant %s", query, err, got, want)
		}
	}
	err := p.store.Select(p.ctx, parseSelect(`SELECT mean(s) FROM notes`), 2, func(*models.Row) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "unsupported mean iterator type") {
		t.Errorf("the mean of text gave %v", err)
	}
}

func testSelectStops(t *testing.T, p *pair) {
	p.write(ramp("m", left, 0, 1, 3000, 0))
	stop, calls := errors.New("enough"), 0
	err := p.store.Select(p.ctx, parseSelect(`SELECT x FROM m`), 10, func(*models.Row) error {
		calls++
		return stop
	})
	if !errors.Is(err, stop) || calls != 1 {
		t.Errorf("Select gave %v after %d rows, want emit's error after the first", err, calls)
	}

	// SELECT INTO writes from within emit. A chunk size of 0 sets no limit.
	var sizes []int
	p.must(p.store.Select(p.ctx, parseSelect(`SELECT x FROM m`), 0, func(row *models.Row) error {
		sizes = append(sizes, len(row.Values))
		p.write(ramp("copy", left, 0, 1, 3, 0))
		return nil
	}))
	p.equal("sizes of rows", sizes, []int{3000})
	p.checkAll("copy")
}
