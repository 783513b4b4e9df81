// Package bench holds the Go benchmarks of whole queries and backfills, for profiling:
//
//	go test ./bench -bench . -cpuprofile cpu.prof
package bench

import (
	"path/filepath"
	"testing"

	"github.com/footfall-gait/footfall/ingest/all"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/load/subjects"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/internal/text/textio"
	functions "github.com/footfall-gait/footfall/udf/all"
)

func TestMain(m *testing.M) {
	testenv.ServePlugin(functions.Functions()...)
	m.Run()
}

// physioNet returns an engine on the 177 walks, and the number of their values.
func physioNet(b *testing.B) (*enginetest.Fixture, float64) {
	folder, f := testenv.PhysioNet(b), enginetest.New(b, enginetest.Embedded(b))
	files, err := load.Find(load.Search{Paths: []string{folder}, Formats: all.Formats(), Warn: func(_, _ string) {}})
	testenv.Must(b, err)
	summary, err := (&load.Loader{Archive: f.Archive, Formats: all.Formats()}).Load(b.Context(), files)
	testenv.Must(b, err)
	_, err = subjects.Import(b.Context(), f.Archive, filepath.Join(folder, "demographics.txt"), textio.Options{})
	testenv.Must(b, err)
	return f, float64(summary.Values)
}

func runBackfill(b *testing.B, f *enginetest.Fixture, function string) {
	plan, err := backfill.NewPlan(b.Context(), f.Writer, function, "", false)
	testenv.Must(b, err)
	_, err = plan.Run(b.Context(), nil)
	testenv.Must(b, err)
}

func reportRate(b *testing.B, values float64) {
	b.ReportMetric(values*float64(b.N)/b.Elapsed().Seconds(), "values/s")
}

func BenchmarkMeanCOP(b *testing.B) {
	f, values := physioNet(b)
	for b.Loop() {
		f.Query("SELECT mean(ap), count(ap) FROM cop GROUP BY cohort, foot")
	}
	reportRate(b, values)
}

func BenchmarkBackfillCOP(b *testing.B) {
	f, values := physioNet(b)
	for b.Loop() {
		runBackfill(b, f, "cop")
		b.StopTimer()
		f.Query("DROP MEASUREMENT cop")
		b.StartTimer()
	}
	reportRate(b, values)
}

func BenchmarkStoredStrides(b *testing.B) {
	f, _ := physioNet(b)
	runBackfill(b, f, "strides")
	for b.Loop() {
		f.Query("SELECT median(stride_time) FROM strides WHERE steady = 1 GROUP BY cohort")
	}
}
