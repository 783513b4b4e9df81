//go:build peers

package peers

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
)

const meanCOP = "SELECT mean(ap) AS ap, mean(ml) AS ml FROM cop WHERE foot != 'both' GROUP BY foot, recording"

func (p place) meanCOP(t *testing.T) table {
	return tableOfCSV(t, p.run(t, "query", "--format", "csv", meanCOP), "recording", "foot")
}

func TestCOPAgainstFiles(t *testing.T) {
	folder := testenv.PhysioNet(t)
	local, remote := embedded(t).withPhysioNet(t, folder), append(embedded(t), "--influx", testenv.Influx(t).URL).withPhysioNet(t, folder)
	want := local.meanCOP(t)
	times := medians(timed(func() { local.meanCOP(t) }), script(t, want, "cop.py", folder), timed(func() { remote.meanCOP(t).agree(t, want) }))
	ratio(t, "mean COP by recording and foot, as a new process", "pandas on the text files", times[0], times[1], 2)
	figure(t, "the same, on a stock `influxd`", "%v", brief(times[2]))
}
