// Package vendortest holds the checks that the tests of all vendors' formats share.
package vendortest

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// Sample reads one of the public files that labs have exported.
func Sample(t testing.TB, format ingest.Format, path string, flags ingest.Source) *formattest.Result {
	t.Helper()
	return formattest.Read(t, format, testenv.Data(t, "formats", path), flags)
}

// Text reads a file that the test has written.
func Text(t testing.TB, format ingest.Format, name, content string, flags ingest.Source) *formattest.Result {
	t.Helper()
	return formattest.ReadBytes(t, format, name, []byte(content), flags)
}

// Options returns flags with these keys and values of --option.
func Options(pairs ...string) ingest.Source {
	flags := ingest.Source{Options: map[string]string{}}
	for pair := range slices.Chunk(pairs, 2) {
		flags.Options[pair[0]] = pair[1]
	}
	return flags
}

// Series returns the named series, which must have that many rows, or any number for -1.
func Series(t testing.TB, r *formattest.Result, name string, rows int) *formattest.Series {
	t.Helper()
	s := r.Series[name]
	if s == nil {
		t.Fatalf("there is no %s; the warnings are %q", name, r.Warnings)
	}
	if rows >= 0 && len(s.Times) != rows {
		t.Fatalf("%s has %d rows, want %d", name, len(s.Times), rows)
	}
	return s
}

// Row returns the named fields of the ith row.
func Row(s *formattest.Series, i int, fields ...string) []float64 {
	values := make([]float64, len(fields))
	for j, field := range fields {
		values[j] = s.Values[field][i]
	}
	return values
}

// Seconds returns a series' times.
func Seconds(s *formattest.Series) []float64 {
	seconds := make([]float64, len(s.Times))
	for i, t := range s.Times {
		seconds[i] = float64(t) / 1e9
	}
	return seconds
}

// Warned checks that each text is in a warning.
func Warned(t testing.TB, r *formattest.Result, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !r.Warned(text) {
			t.Errorf("no warning has %q: %q", text, r.Warnings)
		}
	}
}

var place = regexp.MustCompile(`(line|byte|frame) \d+`)

// Truncate cuts a public file at seeded places. Each copy must give an error that names a place, or a new warning that
// does and only values of the named field that the whole file has. A format that declares no count cannot know of a
// cut at the end of a line, so such cuts are made only if counted is set.
func Truncate(t *testing.T, format ingest.Format, path string, flags ingest.Source, field string, counted bool) {
	t.Helper()
	content, err := os.ReadFile(testenv.Data(t, "formats", path))
	if err != nil {
		t.Fatal(err)
	}
	name := filepath.Base(path)
	whole := formattest.ReadBytes(t, format, name, content, flags)
	random, cuts := rand.New(rand.NewPCG(1, uint64(len(content)))), 24
	if testing.Short() {
		cuts = 4
	}
	for i := range cuts {
		// The cuts lie closer together in the header, and stop short of any padding at the end.
		size := 1 + int(math.Pow(random.Float64(), 3)*0.95*float64(len(content)))
		if lineEnd := bytes.LastIndexByte(content[:size], '\n'); counted && i%3 == 0 && lineEnd > 0 {
			size = lineEnd + 1
		} else if !counted && (content[size-1] == '\n' || len(bytes.Trim(bytes.SplitN(content[size:], []byte("\n"), 2)[0], "\t")) == 0) {
			continue
		}
		cut, err := formattest.Try(t, format, name, content[:size], flags)
		if err != nil {
			if !place.MatchString(err.Error()) && !slices.ContainsFunc(cut.Warnings, place.MatchString) {
				t.Errorf("%s cut at byte %d: the error names no place: %v", name, size, err)
			}
			continue
		}
		if !slices.ContainsFunc(cut.Warnings, func(w string) bool { return place.MatchString(w) && !whole.Warned(w) }) {
			t.Errorf("%s cut at byte %d: no warning names the place: %q", name, size, cut.Warnings)
		}
		for key, s := range cut.Series {
			otherMethod := func(w string) bool { return strings.HasPrefix(w, "cg is a") && !whole.Warned(w) }
			if key == "cg" && slices.ContainsFunc(cut.Warnings, otherMethod) {
				continue
			}
			if at := firstStranger(s, whole.Series[key], field); at >= 0 {
				t.Errorf("%s cut at byte %d: row %d of %s is not in the whole file", name, size, at, key)
			}
		}
	}
}

// firstStranger returns the first row of part whose field has another value in whole, or -1.
func firstStranger(part, whole *formattest.Series, field string) int {
	const sameTime = 5e6 // rounded and repeated times are repaired by what follows them
	for i, value := range part.Values[field] {
		if whole == nil {
			return i
		}
		from, _ := slices.BinarySearch(whole.Times, part.Times[i]-sameTime)
		to, _ := slices.BinarySearch(whole.Times, part.Times[i]+sameTime)
		// Within a plate's noise, the ends of a contact depend on the offset that the whole file shows.
		onEdge := field == "vertical" && part.Tags["foot"] != "" && value < 60
		if !math.IsNaN(value) && !onEdge && !slices.Contains(whole.Values[field][from:to], value) {
			return i
		}
	}
	return -1
}

// Fuzz checks that no content makes a format panic or break the contract of ingest.Sink.
func Fuzz(f *testing.F, format ingest.Format, name string, flags ingest.Source, seeds ...string) {
	for _, seed := range seeds {
		formattest.ReadBytes(f, format, name, []byte(seed), flags)
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		_, _ = formattest.Try(t, format, name, content, flags) // bad content may give any error
	})
}
