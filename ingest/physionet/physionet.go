// Package physionet reads the walks of PhysioNet's "Gait in Parkinson's Disease" (Hausdorff 2008).
package physionet

import (
	"bytes"
	"cmp"
	"math"
	"regexp"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Format is a text without a header: seconds, eight cells of each foot in newtons, and each foot's total.
var Format = ingest.Format{
	Name:    "physionet",
	Summary: "PhysioNet's Gait in Parkinson's Disease, such as GaCo01_01.txt",
	Detect:  detect,
	Read:    read,
}

const (
	device = "infotronic-8"
	cells  = 8
	width  = 1 + 2*cells + 2
)

var (
	fields = []string{"p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8"}
	// A name is the study, the group, the person's number and the walk's.
	walkName = regexp.MustCompile(`^([A-Z][a-z](?:Co|Pt)\d+)_\d+\b`)
)

// detect knows a renamed file by its totals.
func detect(name string, head []byte) bool {
	s := textio.NewScanner(bytes.NewReader(head), textio.Options{})
	if !skipTitle(s) {
		return false
	}
	if walkName.MatchString(name) {
		return true
	}
	var v [width]float64
	for s.Row(width) && s.Floats(v[:], 0) == nil {
		left, right := floats.Sum(v[1:1+cells]), floats.Sum(v[1+cells:1+2*cells])
		if left+right > 0 {
			return math.Abs(left-v[width-2])+math.Abs(right-v[width-1]) < 0.1
		}
	}
	return false
}

// skipTitle stops before the first line of numbers. Below a header it fails, as that is
// some other table.
func skipTitle(s *textio.Scanner) bool {
	for s.Line() < textio.MaxTitleLines && s.Scan() {
		cells := s.Strings()
		if len(cells) > 2 && textio.IsNumber(cells[2]) || len(cells) > 0 && textio.IsNumber(cells[0]) {
			s.Unscan()
			return true
		}
		if columns.IsHeader(cells) {
			break
		}
	}
	return false
}

func read(src *ingest.Source, sink ingest.Sink) error {
	if parts := walkName.FindStringSubmatch(src.Name); parts != nil {
		if err := sink.Describe(ingest.Info{Subject: parts[1]}); err != nil {
			return err
		}
	}
	left := rows.NewWriter(sink, schema.Insole, schema.Tags{schema.TagDevice: device, schema.TagFoot: schema.Left}, fields)
	right := rows.NewWriter(sink, schema.Insole, schema.Tags{schema.TagDevice: device, schema.TagFoot: schema.Right}, fields)
	s := rows.Scanner(src, sink)
	if !skipTitle(s) {
		return cmp.Or(s.Err(), s.Errorf("a walk has %d numbers in each line, and no header", width))
	}
	newtons, err := rows.Factor(src, "N", "N")
	if err != nil {
		return err
	}
	var values [width - 1]float64
	var totals [2]export.Total
	for s.Row(width) {
		t, err := s.Nanos(0, time.Second)
		if err := cmp.Or(err, s.Floats(values[:], 1)); err != nil {
			return err
		}
		floats.Scale(newtons, values[:])
		for i := range totals {
			totals[i].Add(floats.Sum(values[i*cells:][:cells]), values[2*cells+i])
		}
		if err := cmp.Or(left.Add(t, values[:cells]), right.Add(t, values[cells:2*cells])); err != nil {
			return s.Errorf("%w", err)
		}
	}
	totals[0].Check("left insole", sink)
	totals[1].Check("right insole", sink)
	return cmp.Or(s.Err(), rows.Close(left, right))
}
