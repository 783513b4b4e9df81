package remote_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// The embedded store has iterators of its own. A real influxd gives the expected rows.
func TestTheEmbeddedStoreSelectsAsInfluxDBDoes(t *testing.T) {
	if testing.Short() {
		t.Skip("compares many rows")
	}
	local, err := embedded.Open(t.TempDir())
	testenv.Must(t, err)
	defer local.Close()
	stores := []store.Store{open(t, remote.Config{URL: testenv.Influx(t).URL, Database: "gait"}), local}
	random := rand.New(rand.NewPCG(1, 2))
	// No two series share a time, and all sums are exact, so that no answer depends on an order.
	for round := range 3 {
		for i, tags := range []schema.Tags{{"subject": "a", "foot": "left"}, {"subject": "a", "foot": "right"}, {"subject": "b"}} {
			n := 2500 >> (2 * round)
			times, x, y, has, s := make([]int64, n), make([]float64, n), make([]int64, n), make([]bool, n), make([]string, n)
			for row := range times {
				times[row] = int64(row*(1+2*round)*3+i) * 1e6
				x[row], y[row], has[row] = float64(random.IntN(1<<30))/8, random.Int64N(100), random.IntN(4) > 0 && i != 1
				if s[row] = []string{"", "u", "v"}[random.IntN(3)]; random.IntN(9) == 0 {
					x[row] = math.NaN()
				}
			}
			b := schema.NewBatch("m", tags, times, schema.Floats("x", x), schema.Ints("y", y, has), schema.Strings("s", s))
			for _, st := range stores {
				testenv.Must(t, st.Write(t.Context(), []schema.Batch{b}))
			}
		}
		for _, st := range stores {
			testenv.Must(t, st.Delete(t.Context(), store.All("m", schema.Tags{"subject": "a"}).Between(int64(round)*2e9+9e8, int64(round)*2e9+11e8)))
		}
		if round < 2 {
			testenv.Must(t, local.Erase(t.Context())) // which moves the rows to a file
		}
	}
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for range 250 {
		fields, groups := pick("*", "x", "y, foot", "s, x::integer, y::float", "x + y, nothing", "difference(x)"), pick("", "", "GROUP BY *", "GROUP BY foot")
		if random.IntN(2) == 0 {
			fields = pick("count(*)", "sum(x), mean(y)", "first(x)", "last(x), s, subject", "first(s), last(y)", "max(x), y", "median(x)", "top(x, 3), foot",
				"spread(y), min(x::integer)", "count(distinct(s))")
			groups = pick("", "GROUP BY subject", "GROUP BY time(700ms) fill(none)", "GROUP BY time(2s), *")
		}
		text := fmt.Sprintf("SELECT %s FROM %s WHERE %s AND (%s) %s %s %s", fields, pick("m", "m", "/m/", "(SELECT * FROM m)"),
			pick("time >= 0 AND time < 9s", "time > 2999ms AND time <= 3500ms", "time >= 1s AND time < 7s"),
			pick("true", "foot = 'left'", "foot != 'left'", "foot = ''", "foot =~ /^$|r/", "subject !~ /a/", "y > 50", "y > 50 OR foot = 'right'", "s = 'u' AND subject = 'a'",
				"abs(y - 50) < 9", "s != 'u' OR y < 3", "nothing = ''", "nothing > 1", "'b' = subject OR (foot = 'left' AND x > y * 1000000)"),
			groups, pick("", "", "ORDER BY time DESC"), pick("", "LIMIT 5", "LIMIT 3 OFFSET 2", "LIMIT 1200", "OFFSET 2", "SLIMIT 1", "SLIMIT 1 SOFFSET 1"))
		var answers [2]string
		for i, st := range stores {
			err := st.Select(t.Context(), influxql.MustParseStatement(text).(*influxql.SelectStatement), 10000, func(row *models.Row) error {
				answers[i] += fmt.Sprintln(row.Name, row.Tags, row.Columns, row.Values)
				return nil
			})
			answers[i] += fmt.Sprint("failed: ", err != nil)
		}
		if answers[0] != answers[1] {
			t.Errorf("%s\n got %.300s\nwant %.300s", text, answers[1], answers[0])
		}
	}
}
