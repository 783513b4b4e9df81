//go:build peers

package peers

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

const meanCOP = "SELECT mean(ap), mean(ml) FROM cop WHERE foot != 'both' GROUP BY foot, recording"

// means holds the mean ap and ml by recording and foot.
type means map[string][2]float64

func meansOf(t *testing.T, rows [][]string) means {
	m := means{}
	for _, row := range rows {
		ap, err := strconv.ParseFloat(row[4], 64)
		must(t, err)
		ml, err := strconv.ParseFloat(row[5], 64)
		must(t, err)
		m[row[2]+" "+row[1]] = [2]float64{ap, ml}
	}
	return m
}

func (m means) agree(t *testing.T, peer means) {
	t.Helper()
	if len(m) != len(peer) {
		t.Fatalf("Footfall has %d feet, and the peer %d", len(m), len(peer))
	}
	for name, ours := range m {
		if theirs := peer[name]; !(math.Hypot(ours[0]-theirs[0], ours[1]-theirs[1]) < 1e-9) {
			t.Fatalf("%s: Footfall has %v, and the peer %v", name, ours, theirs)
		}
	}
}

// copScript is a side that runs cop.py, and checks its answer.
func copScript(t *testing.T, want means, args ...string) func() time.Duration {
	return func() time.Duration {
		var result struct {
			Seconds float64
			Means   means
		}
		python(t, &result, "cop.py", args...)
		want.agree(t, result.Means)
		return seconds(result.Seconds)
	}
}

func copQuery(t *testing.T, want means, p place) func() time.Duration {
	return timed(func() { want.agree(t, meansOf(t, p.rows(t, meanCOP))) })
}

func TestCOPAgainstFiles(t *testing.T) {
	folder := testenv.PhysioNet(t)
	local := embedded(t).withPhysioNet(t, folder)
	want := meansOf(t, local.rows(t, meanCOP))
	times := medians(copQuery(t, want, local), copScript(t, want, folder, "c"), copScript(t, want, folder, "pyarrow"))
	ratio(t, "mean COP by recording, embedded", "no database: pandas (default engine), then NumPy", times[0], times[1], 2)
	ratio(t, "the same", "no database: pandas (pyarrow engine), then NumPy", times[0], times[2], 2)
}

func TestCOPAgainstInfluxDB(t *testing.T) {
	folder, server := testenv.PhysioNet(t), testenv.Influx(t)
	local, remote := embedded(t).withPhysioNet(t, folder), append(embedded(t), "--influx", server.URL).withPhysioNet(t, folder)
	want := meansOf(t, local.rows(t, meanCOP))
	times := medians(copQuery(t, want, local), copQuery(t, want, remote), copScript(t, want, folder, "query", server.URL))
	const peer = "Python's InfluxDB client, then NumPy"
	ratio(t, "mean COP by recording, embedded, nothing backfilled", peer, times[0], times[2], 50)
	ratio(t, "the same, on that same `influxd`", peer, times[1], times[2], 3)

	times = medians(func() time.Duration {
		fresh := embedded(t).withPhysioNet(t, folder)
		defer copQuery(t, want, fresh)()
		return timed(func() { fresh.run(t, "backfill", "cop") })()
	}, func() time.Duration {
		remote.run(t, "query", "DROP MEASUREMENT python_cop")
		defer func() {
			want.agree(t, meansOf(t, remote.rows(t, strings.Replace(meanCOP, "FROM cop", "FROM python_cop", 1))))
		}()
		return copScript(t, want, folder, "backfill", server.URL)()
	})
	ratio(t, "backfill of `cop`, embedded", "Python: read, compute, write back", times[0], times[1], 30)
}
