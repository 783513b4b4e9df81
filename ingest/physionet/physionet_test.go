package physionet

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const made = "0.0000\t1\t2\t3\t4\t5\t6\t7\t8\t0\t0\t0\t0\t0\t0\t0\t1.5\t36\t1.5\r\n" +
	"0.0100\t1\t2\t3\t4\t5\t6\t7\t9\t0\t0\t0\t0\t0\t0\t0\t2.5\t37\t2.5\r\n"

// The file's own totals, read here without the adapter, are the expected values.
func TestCellsAddUpToThePublishedTotals(t *testing.T) {
	const name = "GaCo01_01.txt"
	content, err := os.ReadFile(filepath.Join(testenv.PhysioNet(t, name), name))
	if err != nil {
		t.Fatal(err)
	}
	got := formattest.ReadBytes(t, Format, name, content, ingest.Source{})
	lines := strings.Split(strings.TrimSpace(string(content)), "\n")
	for foot, series := range []string{"left insole", "right insole"} {
		s := got.Series[series]
		if len(s.Times) != len(lines) || got.Info.Subject != "GaCo01" || len(got.Warnings) > 0 {
			t.Fatalf("%d rows of %d, of %q, with warnings %v", len(s.Times), len(lines), got.Info.Subject, got.Warnings)
		}
		for i, line := range lines {
			cells := strings.Fields(line)
			seconds, _ := strconv.ParseFloat(cells[0], 64)
			total, _ := strconv.ParseFloat(cells[17+foot], 64)
			for _, values := range s.Values {
				total -= values[i]
			}
			if math.Abs(total) > 1e-6 || math.Abs(float64(s.Times[i])-seconds*1e9) > 0.5 {
				t.Fatalf("%s, line %d: at %d ns, %g N off the total", series, i+1, s.Times[i], total)
			}
		}
	}
	formattest.Truncate(t, Format, name, content[:5000+bytes.IndexByte(content[5000:], '\n')+1], formattest.Range(4000, 4110, 1), func(cut []byte) bool {
		return bytes.ContainsAny(cut[len(cut)-1:], "\r\n")
	})
}

func TestDetect(t *testing.T) {
	got := formattest.ReadBytes(t, Format, "renamed.txt", []byte("Walk 1\n\n"+made), ingest.Source{})
	if got.Info.Subject != "" || got.Series["right insole"].Values["p8"][1] != 2.5 {
		t.Errorf("got %+v", got)
	}
	if Format.Detect("other.txt", []byte(strings.Replace(made, "36", "99", 1))) {
		t.Error("19 columns without totals were detected")
	}
	if Format.Detect("GaCo01_01.csv", []byte("time,left_p1\n0,1\n")) {
		t.Error("a plain table was detected by its name")
	}
}

func TestErrors(t *testing.T) {
	formattest.Refuses(t, Format, "GaCo01_01.txt", strings.Replace(made, "9", "x", 1), ingest.Source{}, "line 2, column 9", `"x"`)
	formattest.Refuses(t, Format, "GaCo01_01.txt", "0\t1\t2\n"+made, ingest.Source{}, "line 1: 3 fields where 19")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(made))
	f.Fuzz(func(t *testing.T, content []byte) {
		_, _ = formattest.Try(t, Format, "walk.txt", content, ingest.Source{})
	})
}
