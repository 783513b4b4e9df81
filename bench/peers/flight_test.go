//go:build peers

package peers

import (
	"math"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

// TestFlight brings the force of three simulated recordings into pandas: 19 minutes at 100 Hz, for each foot and for both.
func TestFlight(t *testing.T) {
	p, folder := embedded(t), t.TempDir()
	p.run(t, "simulate", folder, "--people", "1", "--duration", "19m", "--protocol", "continuous")
	p.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
	const picked = " FROM cop"
	total := p.rows(t, "SELECT count(force), sum(force)"+picked)[0]
	sum, err := strconv.ParseFloat(total[3], 64)
	must(t, err)
	s := p.serve(t)
	defer s.stop()
	side := func(way string) func() time.Duration {
		return func() time.Duration {
			var got struct {
				Seconds, Sum float64
				Rows         int
			}
			if python(t, &got, "frames.py", way, s.url, "SELECT force"+picked); got.Rows < 1e6 || strconv.Itoa(got.Rows) != total[2] || !(math.Abs(got.Sum/sum-1) < 1e-9) {
				t.Fatalf("%s gives %+v, want %v", way, got, total)
			}
			return seconds(got.Seconds)
		}
	}
	for _, state := range []string{"computed", "backfilled"} {
		if state == "backfilled" {
			p.run(t, "backfill", "cop")
		}
		times := medians(side("flight"), side("client"), side("json"))
		work := "a million rows of `cop` into pandas through Flight, " + state
		ratio(t, work, "JSON, by `influxdb.InfluxDBClient`", times[0], times[1], 10)
		ratio(t, work, "JSON, by `json.load`", times[0], times[2], 10)
	}
}
