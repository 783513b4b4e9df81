//go:build peers

package peers

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestIngest(t *testing.T) {
	folder := testenv.PhysioNet(t)
	binary(t)
	var ours, theirs place
	var server *testenv.Server
	times := medians(func() time.Duration {
		ours = embedded(t)
		return timed(func() { ours.run(t, "ingest", folder) })()
	}, func() time.Duration {
		server = testenv.Influx(t)
		defer server.Stop()
		theirs = append(embedded(t), "--influx", server.URL)
		theirs.run(t, "query", "CREATE DATABASE gait")
		return timed(func() { must(t, writeWithClient(t, server.URL, folder)) })()
	})
	server.Start()
	const summary = "SELECT count(p1), max(p3), last(p8), sum(p5) FROM insole GROUP BY recording, foot"
	if !slices.EqualFunc(ours.rows(t, summary), theirs.rows(t, summary), slices.Equal) {
		t.Fatal("the two stores hold different samples")
	}
	ratio(t, "ingest of the PhysioNet files, embedded, until durable", "the official Go client into stock `influxd`", times[0], times[1], 10)

	rows, err := strconv.ParseFloat(ours.rows(t, "SELECT count(p1) FROM insole")[0][2], 64)
	must(t, err)
	values := 8 * rows
	figure(t, "ingest of the PhysioNet files", "%.1f million values a second", values/1e6/times[0].Seconds())
	figure(t, "bytes stored for each PhysioNet value", "%.2f", float64(folderBytes(t, ours[1]))/values)
}

// writeWithClient is the client at its best: lines pasted together from the files' own text, in batches of the size
// that InfluxDB recommends, from one writer a core.
func writeWithClient(t *testing.T, url, folder string) error {
	client := influxdb2.NewClientWithOptions(url, "", influxdb2.DefaultOptions().SetHTTPRequestTimeout(120))
	defer client.Close()
	walks, err := filepath.Glob(filepath.Join(folder, "*_[0-9][0-9].txt"))
	if err != nil {
		return err
	}
	var writers errgroup.Group
	writers.SetLimit(runtime.NumCPU())
	for _, walk := range walks {
		writers.Go(func() error {
			lines, err := walkLines(walk)
			for batch := range slices.Chunk(lines, 5000) {
				if err == nil {
					err = client.WriteAPIBlocking("", "gait/autogen").WriteRecord(t.Context(), batch...)
				}
			}
			return err
		})
	}
	return writers.Wait()
}

func walkLines(path string) (lines []string, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	recording := strings.TrimSuffix(filepath.Base(path), ".txt")
	subject, _, _ := strings.Cut(recording, "_")
	start := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano()
	var line []byte
	for row := range strings.Lines(string(text)) {
		cells := strings.Fields(row)
		at, err := strconv.ParseFloat(cells[0], 64)
		if err != nil {
			return nil, err
		}
		for side, foot := range []string{"left", "right"} {
			line = append(line[:0], "insole,device=infotronic-8,foot="+foot+",recording="+recording+",subject="+subject+" "...)
			for cell := range 8 {
				line = append(append(append(line, 'p', byte('1'+cell), '='), cells[1+8*side+cell]...), ',')
			}
			line[len(line)-1] = ' '
			lines = append(lines, string(strconv.AppendInt(line, start+int64(math.Round(at*1e9)), 10)))
		}
	}
	return lines, nil
}

func folderBytes(t *testing.T, folder string) (total int64) {
	must(t, filepath.WalkDir(folder, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil && !entry.IsDir() {
			total += info.Size()
		}
		return err
	}))
	return total
}
