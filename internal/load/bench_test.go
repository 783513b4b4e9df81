package load

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// BenchmarkPhysioNet ingests all 177 walks, from text to a durable store.
func BenchmarkPhysioNet(b *testing.B) {
	folder, values := testenv.PhysioNet(b), 0
	for b.Loop() {
		b.StopTimer()
		l := newLab(b)
		b.StartTimer()
		files, err := Find(Search{Paths: []string{folder}, Formats: l.Formats})
		l.must(err)
		summary, err := l.Load(b.Context(), files)
		if l.must(err); summary.Files[Stored] != 177 {
			b.Fatalf("the files by status: %v", summary.Files)
		}
		values += summary.Values
	}
	b.ReportMetric(float64(values)/b.Elapsed().Seconds(), "values/s")
}
