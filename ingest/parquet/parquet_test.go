package parquet

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// The files come from pyarrow, pandas, Polars and DuckDB.
func TestFilesOfOtherWriters(t *testing.T) {
	folder := t.TempDir()
	if output, err := exec.Command(testenv.Python(t), filepath.Join(testenv.Root(), "oracle", "parquet_files.py"), folder).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	files, err := os.ReadDir(folder)
	if err != nil || len(files) != 18 {
		t.Fatal(files, err)
	}
	for _, file := range files {
		t.Run(file.Name(), func(t *testing.T) {
			content, err := os.ReadFile(filepath.Join(folder, file.Name()))
			if testenv.Must(t, err); file.Name() == "lz4.parquet" || file.Name() == "split.parquet" {
				formattest.Refuses(t, Format, "a", string(content), ingest.Source{}, "cannot be read: save the file with")
				return
			}
			got := formattest.ReadBytes(t, Format, "a", content, ingest.Source{Zone: time.FixedZone("", 3600)})
			start := time.Date(2025, 3, 4, 9, 0, 0, 0, time.UTC)
			if strings.HasPrefix(file.Name(), "zoned") {
				start = start.Add(time.Hour)
			} else if strings.HasPrefix(file.Name(), "undated") {
				start = time.Time{}
			}
			s := got.Series["left insole"]
			if !got.Info.Start.Equal(start) || len(got.Series) != 1 || len(s.Times) != 150_000 {
				t.Fatalf("got %d series from %v: %q", len(got.Series), got.Info.Start, got.Warnings)
			}
			for i, at := range s.Times {
				if p1, p2 := s.Values["p1"][i], s.Values["p2"][i]; at != int64(i)*10e6 || p2 != float64(i%100) ||
					math.IsNaN(p1) != (i%7 == 3) || i%7 != 3 && p1 != float64(i)/4 {
					t.Fatalf("row %d is %d, %v, %v", i, at, p1, p2)
				}
			}
		})
	}
}

func small(t testing.TB, height arrow.DataType, rows string) []byte {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "time", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
		{Name: "cg_vertical", Type: height, Metadata: arrow.MetadataFrom(map[string]string{"unit": "cm"})},
	}, nil)
	table, err := array.TableFromJSON(memory.DefaultAllocator, schema, []string{rows})
	testenv.Must(t, err)
	var out bytes.Buffer
	testenv.Must(t, pqarrow.WriteTable(table, &out, 1, nil, pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema())))
	return out.Bytes()
}

const twoRows = `[{"time": 1.01, "cg_vertical": 50}, {"time": 1.02, "cg_vertical": 75}]`

func TestUnitsAndRefusals(t *testing.T) {
	content := small(t, arrow.PrimitiveTypes.Int32, twoRows)
	if s := formattest.ReadBytes(t, Format, "a", content, ingest.Source{}).Series["cg"]; !slices.Equal(s.Values["vertical"], []float64{0.5, 0.75}) {
		t.Errorf("got %v", s)
	}
	for size := 1; size < len(content); size += 7 {
		formattest.Refuses(t, Format, "a", string(content[:size]), ingest.Source{}, "cut short")
	}
	formattest.Refuses(t, Format, "a", string(small(t, arrow.ListOf(arrow.PrimitiveTypes.Int32), `[{"time": 0, "cg_vertical": [1]}]`)),
		ingest.Source{}, "cg_vertical has the type list")
	if detect("a", []byte("PAR1,time,left_p1\n1,0,5\n")) {
		t.Error("a table of text is taken for Parquet")
	}
}

// Parquet has no checksums by default, so a changed value may pass. Nothing may crash, hang or break the sink's contract.
func TestDamagedFiles(t *testing.T) {
	content, random, refused := small(t, arrow.PrimitiveTypes.Int32, twoRows), rand.New(rand.NewPCG(1, 2)), 0
	for range 2000 {
		damaged := slices.Clone(content)
		damaged[random.IntN(len(damaged))] = byte(random.Uint32())
		if _, err := formattest.Try(t, Format, "a", damaged, ingest.Source{}); err != nil {
			refused++
		}
	}
	if refused < 200 {
		t.Errorf("only %d files are refused", refused)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(small(f, arrow.PrimitiveTypes.Int32, twoRows))
	f.Fuzz(func(t *testing.T, content []byte) { _, _ = formattest.Try(t, Format, "a", content, ingest.Source{}) })
}
