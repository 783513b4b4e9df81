// Package export is what the readers of vendors' text exports share: a preamble, a date, declared counts and sites.
package export

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Limits on what comes before a file's table.
const (
	maxPreambleLines = 10000
	maxPreambleBytes = 16 << 20
)

// Contains reports whether head holds all of the texts, which are in lower case, in any case.
func Contains(head []byte, texts ...string) bool {
	lower := bytes.ToLower(head)
	for _, text := range texts {
		if !bytes.Contains(lower, []byte(text)) {
			return false
		}
	}
	return true
}

// Preamble returns the lines before the first that begins with prefix, and leaves s on that one. Case, quotes and
// leading spaces do not count.
func Preamble(s *textio.Scanner, prefix string) ([]string, error) {
	return PreambleFunc(s, fmt.Sprintf("a line that begins with %q", prefix), func(line string) bool {
		return HasPrefix(line, prefix)
	})
}

// HasPrefix reports whether line begins with prefix, apart from case, quotes and leading spaces.
func HasPrefix(line, prefix string) bool {
	line = strings.TrimLeft(line, " \t\"")
	return len(line) >= len(prefix) && strings.EqualFold(line[:len(prefix)], prefix)
}

// PreambleFunc is Preamble for the first line that ends accepts. Errors call that line what.
func PreambleFunc(s *textio.Scanner, what string, ends func(line string) bool) ([]string, error) {
	var lines []string
	for size := 0; s.Scan(); size += len(s.Bytes()) {
		if ends(s.Text()) {
			return lines, nil
		}
		if lines = append(lines, s.Text()); len(lines) > maxPreambleLines || size > maxPreambleBytes {
			return nil, s.Errorf("%s must come within %d lines and %d MiB", what, maxPreambleLines, maxPreambleBytes>>20)
		}
	}
	return nil, cmp.Or(s.Err(), s.Errorf("the file ends before %s", what))
}

// Next moves to the next line that holds something, and returns its fields. Errors call that line what.
func Next(s *textio.Scanner, what string) ([]string, error) {
	for s.Scan() {
		if fields := s.Strings(); len(fields) > textio.MaxColumns {
			return nil, s.Errorf("more than the limit of %d columns", textio.MaxColumns)
		} else if len(fields) > 0 {
			return fields, nil
		}
	}
	return nil, cmp.Or(s.Err(), s.Errorf("the file ends before %s", what))
}

// Headings returns the fields of the current line, and splits all later lines as it is split.
func Headings(s *textio.Scanner) ([]string, error) {
	s.Separator = textio.Separator(s.Bytes())
	s.Unscan()
	return Next(s, "the headings")
}

// Value returns what follows key on the first line that begins with it, without the punctuation around it.
func Value(lines []string, key string) string {
	for _, line := range lines {
		if line = strings.TrimLeft(line, " \t\"/"); HasPrefix(line, key) {
			return strings.Trim(line[len(key):], " \t\":,;=")
		}
	}
	return ""
}

// Number returns the number that text begins with, with either decimal mark, and the rest. It is NaN if there is none.
func Number(text string) (value float64, rest string) {
	text = strings.TrimSpace(text)
	rest = strings.TrimLeft(text, "0123456789.,+-eE")
	number := strings.TrimRight(text[:len(text)-len(rest)], ",")
	value, err := textio.ParseFloat(strings.Replace(number, ",", ".", 1), '.')
	if err != nil {
		value = math.NaN()
	}
	return value, strings.TrimSpace(rest)
}

// Start reads the date of a file. One that cannot be read gives a warning and the zero time.
func Start(text string, src *ingest.Source, sink ingest.Sink) time.Time {
	if text == "" {
		return time.Time{}
	}
	start, err := textio.ParseTime(text, rows.Options(src, sink))
	if err != nil {
		sink.Warn(fmt.Sprintf("the file's date was not used, so --start must give it: %v", err))
	}
	return start
}

// Finish ends a table of n rows, of which the header declared the given number, or NaN. It returns the scanner's error,
// or one for a table without rows, and warns if the two numbers differ.
func Finish(s *textio.Scanner, sink ingest.Sink, n int, declared float64, noun string) error {
	switch {
	case s.Err() != nil:
		return s.Err()
	case n == 0:
		return s.Errorf("the file ends before its first complete %s", noun)
	case float64(n) < declared:
		sink.Warn(fmt.Sprintf("line %d: the file ends after %s, but declares %.0f: it may be cut short", s.Line(), rows.Count(n, noun), declared))
	case float64(n) > declared:
		sink.Warn(fmt.Sprintf("the file declares %.0f %ss, but has %d; all were read", declared, noun, n))
	}
	return nil
}

// A Total compares the sum of a foot's cells with the total force that the file gives beside them. Both are in newtons.
type Total struct{ cells, stated float64 }

// Add passes over a row that lacks either.
func (t *Total) Add(cells, stated float64) {
	if !math.IsNaN(cells + stated) {
		t.cells, t.stated = t.cells+cells, t.stated+stated
	}
}

// Check warns if the two differ. Name is that of the series.
func (t *Total) Check(name string, sink ingest.Sink) {
	const tolerance, notable = 0.1, 100
	if larger := max(math.Abs(t.cells), math.Abs(t.stated)); larger > notable && t.stated != 0 && math.Abs(t.cells-t.stated) > tolerance*larger {
		sink.Warn(fmt.Sprintf("%s: its cells add up to %.3g times the file's own total force; check their headings, or give their unit with --option %s=UNIT",
			name, t.cells/t.stated, rows.ForceUnit))
	}
}

// Site returns the tags of a lone inertial sensor: the site of --tag, or else the sensor's own name with a warning.
func Site(src *ingest.Source, sink ingest.Sink, name string) schema.Tags {
	site := src.Tags[schema.TagSite]
	if site == "" {
		site = cmp.Or(name, "unknown")
		sink.Warn(fmt.Sprintf("the file does not say where the sensor was worn, so its site is %q; say where as in --tag site=left_foot", site))
	}
	return schema.Tags{schema.TagSite: site}
}

// IMUFields are the fields of an inertial sensor.
var IMUFields = []string{"ax", "ay", "az", "gx", "gy", "gz"}

// CellFactor returns what turns a cell's value from the file's unit into that of --device, or else into usual.
func CellFactor(src *ingest.Source, cells int, unit, usual string) (float64, error) {
	if src.Device == nil {
		return rows.Factor(src, unit, usual)
	}
	if len(src.Device.Cells) != cells {
		return 0, fmt.Errorf("--device %s has %d cells, but the file has %d for a foot", src.Device.Name, len(src.Device.Cells), cells)
	}
	factor, err := rows.Factor(src, unit, src.Device.Unit)
	if err != nil {
		return 0, fmt.Errorf("--device %s does not fit the file: %w", src.Device.Name, err)
	}
	return factor, nil
}
