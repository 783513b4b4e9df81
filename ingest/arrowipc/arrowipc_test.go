package arrowipc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
)

// The samples hold four made-up rows, written by pyarrow in two record batches; the Feather file is compressed.
var samples = []string{"pyarrow.arrows", "pyarrow.feather"}

func sample(t testing.TB, name string) []byte {
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestFilesOfPyarrow(t *testing.T) {
	for _, name := range samples {
		got := formattest.ReadBytes(t, Format, name, sample(t, name), ingest.Source{})
		left, right := got.Series["left insole"], got.Series["right insole"]
		const want = "2025-03-04T10:00:00Z [0 10000000 20000000] map[p1:[1.5 NaN 3] p2:[1 3 4]] map[p1:[7] p2:[2]] []\n"
		if text := fmt.Sprintln(got.Info.Start.Format(time.RFC3339), left.Times, left.Values, right.Values, got.Warnings); text != want {
			t.Errorf("%s: got %s", name, text)
		}
	}
}

func stream(t *testing.T, fields []arrow.Field, rows string) string {
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil), strings.NewReader(rows))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(record.Schema()))
	if err := w.Write(record); err != nil {
		t.Fatal(err)
	}
	w.Close()
	return out.String()
}

func TestColumns(t *testing.T) {
	seconds := arrow.Field{Name: "time", Type: arrow.PrimitiveTypes.Float64, Nullable: true}
	height := arrow.Field{Name: "cg_vertical", Type: arrow.PrimitiveTypes.Int32, Metadata: arrow.MetadataFrom(map[string]string{"unit": "cm"})}
	content := stream(t, []arrow.Field{seconds, height}, `[{"time": 1.01, "cg_vertical": 50}]`)
	got := formattest.ReadBytes(t, Format, "a", []byte(content), ingest.Source{})
	if s := got.Series["cg"]; s.Times[0] != 1.01e9 || s.Values["vertical"][0] != 0.5 || !got.Info.Start.IsZero() {
		t.Errorf("got %v from %v", s, got.Info.Start)
	}
	content = stream(t, []arrow.Field{seconds, height}, `[{"time": 0, "cg_vertical": 1}, {"time": null, "cg_vertical": 1}]`)
	formattest.Refuses(t, Format, "a", content, ingest.Source{}, "row 2: the time is missing")
	content = stream(t, []arrow.Field{seconds, {Name: "cg_ap", Type: arrow.BinaryTypes.String}}, `[{"time": 0, "cg_ap": "1"}]`)
	formattest.Refuses(t, Format, "a", content, ingest.Source{}, "cg_ap has the type utf8")
}

func TestTruncated(t *testing.T) {
	content := sample(t, samples[0])
	formattest.Truncate(t, Format, "a", content, formattest.Range(1, len(content), 1), func([]byte) bool { return false })
}

// Without its checks, this test ends the process for want of memory.
func TestHugeClaimsAreRefused(t *testing.T) {
	formattest.Refuses(t, Format, "a", "\xff\xff\xff\xff\xff\xff\xff\x7f", ingest.Source{}, "past the limit")
	for _, name := range samples {
		content := sample(t, name)
		for at := 0; at+4 <= len(content); at += 4 {
			damaged := slices.Clone(content)
			binary.LittleEndian.PutUint32(damaged[at:], 0x7ffffff0)
			_, _ = formattest.Try(t, Format, name, damaged, ingest.Source{})
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range samples {
		f.Add(sample(f, name))
	}
	f.Fuzz(func(t *testing.T, content []byte) { _, _ = formattest.Try(t, Format, "a", content, ingest.Source{}) })
}
