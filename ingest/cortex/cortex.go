// Package cortex reads the .forces files of Motion Analysis Cortex, as the reference grf.
package cortex

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/ingest/internal/trc"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// Format reads the ground's reaction on each plate, and its centre of pressure, in the lab's axes.
// With --option markers=FILE, it reads the trial's markers too.
var Format = ingest.Format{
	Name:    "cortex",
	Summary: "Motion Analysis Cortex .forces: force plates as grf",
	Options: append([]string{trc.Option}, lab.Options...),
	Detect: func(_ string, head []byte) bool {
		return export.Contains(head, "[force data]") || export.Contains(head, "numberofforceplates", "#sample")
	},
	Read: read,
}

// A forceFile is a .forces whose header has been read.
type forceFile struct {
	s     *textio.Scanner
	width int
	// plates has the columns FX, FY, FZ, X, Y and Z of each. MZ, the free moment, changes neither force nor centre.
	plates        [][6]int
	rate, samples float64
	// factors turn each column into newtons or metres.
	factors []float64
}

var heading = regexp.MustCompile(`^(f?)([xyz])_?([1-9]\d{0,3})$`)

func read(src *ingest.Source, sink ingest.Sink) error {
	return trc.Beside(src, sink, func(markers *trc.File) error {
		// The file does not state its unit of length, which is that of the lab's calibration.
		lengths := "mm"
		if markers != nil {
			lengths = markers.Unit.Name
		}
		f, err := open(rows.Scanner(src, sink), lengths, src, sink)
		if err != nil {
			return err
		}
		setup := lab.Setup{Up: "+z"}
		for i := range f.plates {
			setup.Plates = append(setup.Plates, lab.Plate{Number: i + 1})
		}
		if err := trc.Store(markers, setup, f.read, src, sink); err != nil {
			return fmt.Errorf("read as Cortex forces: %w", err)
		}
		return nil
	})
}

func open(s *textio.Scanner, lengths string, src *ingest.Source, sink ingest.Sink) (*forceFile, error) {
	preamble, err := export.Preamble(s, "#Sample")
	if err != nil {
		return nil, err
	}
	headings, err := export.Headings(s)
	if err != nil {
		return nil, err
	}
	number := func(key string) float64 {
		value, _ := export.Number(export.Value(preamble, key))
		return value
	}
	f := &forceFile{s: s, width: len(headings), rate: number("SampleRate"), samples: number("NumberOfSamples")}
	if columns.CheckRate(f.rate) != nil {
		if f.rate = src.Rate; f.rate == 0 {
			return nil, s.Errorf("the header above gives no usable SampleRate: give it with --rate")
		}
	} else if src.Rate != 0 && src.Rate != f.rate {
		sink.Warn(fmt.Sprintf("--rate is not used, since the file has SampleRate=%g", f.rate))
	}
	if err := f.findPlates(textio.ParseColumns(headings), lengths, src); err != nil {
		return nil, s.Errorf("%w", err)
	}
	if declared := number("NumberOfForcePlates"); declared != float64(len(f.plates)) && !math.IsNaN(declared) {
		sink.Warn(fmt.Sprintf("the file has NumberOfForcePlates=%g, but the columns of %s; these were read", declared, rows.Count(len(f.plates), "plate")))
	}
	return f, nil
}

func (f *forceFile) findPlates(headings []textio.Column, lengths string, src *ingest.Source) error {
	f.factors = make([]float64, len(headings))
	for column, h := range headings {
		p := heading.FindStringSubmatch(h.Name)
		if p == nil || column == 0 {
			continue
		}
		number, _ := strconv.Atoi(p[3]) // it is all digits
		if number > lab.MaxPlates {
			return fmt.Errorf("more than the limit of %d force plates", lab.MaxPlates)
		}
		f.plates = append(f.plates, make([][6]int, max(number-len(f.plates), 0))...)
		at, usual, unit := strings.Index("xyz", p[2]), "N", "N"
		if p[1] == "" {
			at, usual, unit = at+3, lengths, "m"
		}
		if f.plates[number-1][at] != 0 {
			return fmt.Errorf("two columns are named %s", h.Text)
		}
		f.plates[number-1][at] = column
		var err error
		if f.factors[column], err = rows.Factor(src, cmp.Or(h.Unit, usual), unit); err != nil {
			return fmt.Errorf("column %s: %w", h.Text, err)
		}
	}
	for i, plate := range f.plates {
		if at := slices.Index(plate[:], 0); at >= 0 {
			return fmt.Errorf("the column %s%d is missing", []string{"FX", "FY", "FZ", "X", "Y", "Z"}[at], i+1)
		}
	}
	if len(f.plates) == 0 {
		return errors.New("no headings are those of a plate, such as FX1, FY1 and FZ1")
	}
	return nil
}

// read times sample 1 at 0, where the trial's markers have frame 1.
func (f *forceFile) read(trial *lab.Trial, sink ingest.Sink) error {
	n, previous, loads := 0, -1.0, make([]lab.Load, len(f.plates))
	for ; f.s.Row(f.width); n++ {
		sample, err := f.s.Float(0)
		if err != nil {
			return err
		} else if !(sample > previous) || sample != math.Trunc(sample) {
			return f.s.Errorf("the sample's number %g does not follow that of the row above", sample)
		}
		for i, plate := range f.plates {
			var v [6]float64
			for j, column := range plate {
				if v[j], err = f.s.Float(column); err != nil {
					return err
				}
				v[j] *= f.factors[column]
			}
			loads[i] = lab.Load{Force: r3.Vec{X: v[0], Y: v[1], Z: v[2]}, Point: r3.Vec{X: v[3], Y: v[4], Z: v[5]}}
		}
		if err := trial.AddLoads((sample-1)/f.rate, loads); err != nil {
			return f.s.Errorf("%w", err)
		}
		previous = sample
	}
	return export.Finish(f.s, sink, n, f.samples, "sample")
}
