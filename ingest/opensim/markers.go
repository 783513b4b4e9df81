package opensim

import (
	"cmp"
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

// A markerFile is a .trc whose header has been read.
type markerFile struct {
	s                    *textio.Scanner
	markers              []lab.Marker
	metres, rate, frames float64
}

// openMarkers reads on from the line PathFileType.
func openMarkers(s *textio.Scanner) (*markerFile, error) {
	var lines [3][]string
	for i, what := range []string{"the line DataRate", "the values of DataRate and Units", "the markers' names"} {
		var err error
		if lines[i], err = export.Next(s, what); err != nil {
			return nil, err
		}
	}
	value := func(key string) string {
		if i := slices.IndexFunc(lines[0], func(k string) bool { return strings.EqualFold(k, key) }); i >= 0 && i < len(lines[1]) {
			return lines[1][i]
		}
		return ""
	}
	f := &markerFile{s: s}
	var ok bool
	if f.metres, ok = lab.Metres(value("Units")); !ok {
		return nil, s.Errorf("the header above gives Units as %q, not as mm, cm or m", value("Units"))
	}
	f.rate, _ = export.Number(value("DataRate"))
	f.frames, _ = export.Number(value("NumFrames"))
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
	axes, err := export.Next(s, "the row X1 Y1 Z1")
	if err == nil && textio.IsNumber(axes[0]) {
		s.Unscan()
	}
	return f, err
}

func (f *markerFile) read(trial *lab.Trial, sink ingest.Sink) error {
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
			return r3.Scale(f.metres, r3.Vec{X: p[0], Y: p[1], Z: p[2]})
		})
		if err != nil {
			return err
		} else if errAdd != nil {
			return f.s.Errorf("%w", errAdd)
		}
	}
	return export.Finish(f.s, sink, n, f.frames, "frame")
}
