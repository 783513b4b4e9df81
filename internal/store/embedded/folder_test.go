package embedded

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(dir)
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, s.Close()) })
	return s
}

// wave is n rows at 100 Hz, whose value at row i is sin(i)+offset.
func wave(subject string, n int, offset float64) []schema.Batch {
	times, values := make([]int64, n), make([]float64, n)
	for i := range times {
		times[i], values[i] = int64(i)*1e7, math.Sin(float64(i))+offset
	}
	return []schema.Batch{schema.NewBatch("insole", schema.Tags{"subject": subject}, times, schema.Floats("p1", values))}
}

func tsmFiles(t *testing.T, dir string) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(dir, "influxdb/*.tsm"))
	testenv.Must(t, err)
	return files
}

func TestSecondOpenIsRefused(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	if _, err := Open(dir); !errors.Is(err, ErrLocked) {
		t.Fatalf("got %v, want ErrLocked", err)
	}
}

func TestOtherFormatsAreRefused(t *testing.T) {
	for text, want := range map[string]string{"footfall data format 3\n": "data format 3", "something else": "not Footfall's"} {
		dir := t.TempDir()
		testenv.Must(t, os.WriteFile(filepath.Join(dir, formatFile), []byte(text), 0o600))
		if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestMergingKeepsTheLastWrite(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	for i := range closingMergeFiles {
		testenv.Must(t, s.Write(t.Context(), wave("a", bulkValues+closingMergeFiles-i, float64(i))))
	}
	testenv.Must(t, s.Close())
	if files := tsmFiles(t, dir); len(files) != 1 {
		t.Errorf("%d files are left, want 1", len(files))
	}
	got, err := open(t, dir).Read(t.Context(), store.All("insole", nil))
	testenv.Must(t, err)
	for row, value := range got[0].Floats("p1") {
		lastWriter := min(closingMergeFiles-1, bulkValues+closingMergeFiles-1-row)
		if want := math.Sin(float64(row)) + float64(lastWriter); value != want {
			t.Fatalf("row %d is %v, want %v", row, value, want)
		}
	}
}

func TestDeletingASubjectErasesItsBlocks(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	testenv.Must(t, s.Write(t.Context(), append(wave("leaver", bulkValues, 0), wave(`leaver"s twin`, bulkValues, 0)...)))
	testenv.Must(t, s.Delete(t.Context(), store.All("insole", schema.Tags{"subject": "leaver"})))
	testenv.Must(t, s.Close())
	for _, file := range tsmFiles(t, dir) {
		if content, _ := os.ReadFile(file); strings.Contains(string(content), "subject=leaver#") {
			t.Errorf("%s still holds the subject", file)
		}
	}
	left, err := open(t, dir).Read(t.Context(), store.All("insole", nil))
	testenv.Must(t, err)
	if len(left) != 1 || left[0].Tags["subject"] != `leaver"s twin` || left[0].Len() != bulkValues {
		t.Errorf("%d series are left, want only the twin, whole", len(left))
	}
}

// InfluxDB starts a shard group at time.Truncate of its duration.
func TestWeeksAreInfluxDBsShards(t *testing.T) {
	testenv.Property(t, 100, func(t *rapid.T) {
		const week = int64(7 * 24 * time.Hour)
		at := rapid.Int64Range(schema.MinTime+week, schema.MaxTime-week).Draw(t, "time")
		end := time.Unix(0, at).Truncate(time.Duration(week)).Add(time.Duration(week)).UnixNano()
		if from, to := weekOf(at); from != end-week || to != end {
			t.Fatalf("the week is from %d to %d, want it to end at %d", from, to, end)
		}
	})
}
