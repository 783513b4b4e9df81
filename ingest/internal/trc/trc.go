// Package trc reads .trc markers, on their own or beside a file of the same trial's forces.
package trc

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// firstMarker is the column after the frame's number and its time.
const firstMarker = 2

// A File is a .trc whose header has been read.
type File struct {
	s       *textio.Scanner
	markers []lab.Marker
	Unit    lab.Unit
	rate    lab.Rate
	frames  float64
}

// Open reads on from the line PathFileType.
func Open(s *textio.Scanner, src *ingest.Source, sink ingest.Sink) (*File, error) {
	var lines [3][]string
	for i, what := range []string{"the line DataRate", "the values of DataRate and Units", "the markers' names"} {
		var err error
		if lines[i], err = export.Next(s, what); err != nil {
			return nil, err
		}
	}
	// Some writers line the keys and their values up with more than one tab.
	keys, values := words(lines[0]), words(lines[1])
	if len(keys) != len(values) && len(lines[0]) == len(keys) && len(lines[1]) <= len(keys) {
		values = lines[1] // a value is left empty
	}
	value := func(key string) string {
		if i := slices.IndexFunc(keys, func(k string) bool { return strings.EqualFold(k, key) }); i >= 0 && i < len(values) {
			return values[i]
		}
		return ""
	}
	number := func(key string) float64 {
		n, _ := export.Number(value(key))
		return n
	}
	unit, err := lab.LengthUnit(src, "Units", value("Units"))
	if err != nil {
		return nil, s.Errorf("in the header above, %w", err)
	}
	f := &File{s: s, Unit: unit, frames: number("NumFrames")}
	f.rate = lab.Rate{Field: "DataRate", Hz: number("DataRate"), Others: []float64{number("CameraRate"), number("OrigDataRate")}}
	names := lines[2]
	if len(names) <= firstMarker || !export.HasPrefix(names[0], "Frame") {
		return nil, s.Errorf("this line should have Frame#, Time and the markers' names")
	}
	s.Separator = textio.Separator(s.Bytes())
	// A name is followed by two empty cells, unless the writer left those out.
	step := 1
	if slices.Contains(names, "") {
		step = 3
	}
	for i, name := range names[firstMarker:] {
		if i%step == 0 {
			f.markers = append(f.markers, lab.Marker{Label: name})
		} else if name != "" {
			return nil, s.Errorf("the marker %q is not above a column X", name)
		}
	}
	if declared := number("NumMarkers"); declared >= 0 && declared != float64(len(f.markers)) {
		sink.Warn(fmt.Sprintf("NumMarkers is %g, but %d are named; check that each name stands above its own columns", declared, len(f.markers)))
	}
	axes, err := export.Next(s, "the row X1 Y1 Z1")
	if err == nil && textio.IsNumber(axes[0]) {
		s.Unscan()
	}
	return f, err
}

func (f *File) read(trial *lab.Trial, sink ingest.Sink) error {
	// Hidden markers are empty cells, which some writers leave off the end of a row. Between spaces they cannot be seen.
	f.s.Ragged = f.s.Separator != textio.Spaces
	n := 0
	for ; f.s.Row(firstMarker + 3*len(f.markers)); n++ {
		seconds, err := f.s.Float(1)
		if err != nil {
			return err
		}
		errAdd := trial.AddFrame(seconds, func(marker int) r3.Vec {
			var p [3]float64
			if err = cmp.Or(err, f.s.Floats(p[:], firstMarker+3*marker)); p == [3]float64{} {
				return lab.Missing
			}
			return r3.Scale(f.Unit.Metres, r3.Vec{X: p[0], Y: p[1], Z: p[2]})
		})
		if err != nil {
			return err
		} else if errAdd != nil {
			return f.s.Errorf("%w", errAdd)
		}
	}
	if err := export.Finish(f.s, sink, n, f.frames, "frame"); err != nil {
		return err
	}
	return trial.HoldFrames(f.rate, sink)
}

func words(cells []string) []string { return strings.Fields(strings.Join(cells, " ")) }
