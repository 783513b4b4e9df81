// Package plausible finds numbers that no person or sensor could give, in which most misread files end. It sees
// samples in stored units, whichever format, stream or store they come from, and keeps a summary of fixed size.
package plausible

import (
	"fmt"
	"time"

	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// A Cause is what a file most likely has wrong.
type Cause int

// The causes. For a Sensor, the file is right about what was measured.
const (
	Sensor Cause = iota
	Clock
	LengthUnit
	ForceUnit
	AccelerationUnit
	RotationUnit
	Sign
)

// A Doubt is one finding about a recording.
type Doubt struct {
	// Text begins with the name of the series.
	Text  string
	Cause Cause
	// Impossible says that the series cannot be right as it stands. Otherwise it is only unlikely, or wrong in part.
	Impossible bool
	// Fields names the columns with the wrong Sign, as a plain table would.
	Fields []string
}

// A Series sums up the samples of one foot or site.
type Series struct {
	measurement, name, place string
	rows                     int
	first, last              int64
	// steps holds the seconds between rows.
	steps histogram

	// The one that fits the measurement is set.
	force    *force
	inertial *inertial
	centre   *centre
	// raw follows the cells of an insole that needs a calibration.
	raw []cell
}

// NewSeries returns an empty summary. An insole needs its device, without which only its clock is judged.
func NewSeries(measurement string, tags schema.Tags, device *schema.Device) *Series {
	s := &Series{measurement: measurement, name: rows.Name(measurement, tags), place: tags[schema.TagFoot] + tags[schema.TagSite]}
	switch {
	case measurement == schema.GRF:
		s.force = newForce([]string{"vertical"}, []float64{1})
		s.force.shear = &shear{}
	case measurement == schema.IMU:
		s.inertial = &inertial{}
	case measurement == schema.CG:
		s.centre = &centre{}
	case measurement == schema.Insole && device != nil:
		if layout, err := device.Layout(s.place, tags[schema.TagSize], schema.DefaultHeight); err == nil && layout.Newtons != nil {
			s.force = newForce(device.Fields()[:len(device.Cells)], layout.Newtons)
		} else if err == nil {
			for _, field := range device.Fields()[:len(device.Cells)] {
				s.raw = append(s.raw, cell{field: field})
			}
		}
	}
	return s
}

// Add takes the next rows.
func (s *Series) Add(b schema.Batch) {
	for _, t := range b.Times() {
		if s.rows == 0 {
			s.first, s.last = t, t
		} else if t > s.last {
			s.steps.add(float64(t-s.last) / 1e9)
		}
		s.first, s.last, s.rows = min(s.first, t), max(s.last, t), s.rows+1
	}
	switch {
	case s.force != nil:
		s.force.add(b)
	case s.inertial != nil:
		s.inertial.add(b)
	case s.centre != nil:
		s.centre.add(b)
	}
	for i := range s.raw {
		for _, reading := range b.Floats(s.raw[i].field) {
			s.raw[i].extent.add(reading)
		}
	}
}

// Judge returns the doubts about the series of one recording. The wearer's mass is in kg, or 0 if it is unknown.
func Judge(all []*Series, mass float64) []Doubt {
	var j judge
	feet := map[string][]*Series{}
	for _, s := range all {
		j.clock(s)
		switch {
		case s.force != nil:
			feet[s.measurement] = append(feet[s.measurement], s)
		case s.inertial != nil:
			j.inertial(s)
		case s.centre != nil:
			j.centre(s)
		default:
			j.rawCells(s)
		}
	}
	j.forces(feet[schema.Insole], mass)
	j.forces(feet[schema.GRF], mass)
	return j.doubts
}

type judge struct{ doubts []Doubt }

// How sure a doubt is.
const (
	unlikely   = false
	impossible = true
)

func (j *judge) doubt(name string, sure bool, cause Cause, format string, args ...any) *Doubt {
	j.doubts = append(j.doubts, Doubt{Text: name + ": " + fmt.Sprintf(format, args...), Cause: cause, Impossible: sure})
	return &j.doubts[len(j.doubts)-1]
}

// enough is the fewest rows from which anything but the impossible is doubted.
const enough = 20

func (s *Series) seconds() float64 { return float64(s.last-s.first) / 1e9 }

// clock goes by the mean step for what is too fast, as a radio's rows may come in bursts.
func (j *judge) clock(s *Series) {
	const slowest = 0.12 // seconds
	fastest := 10e3      // Hz
	if s.measurement == schema.GRF {
		fastest *= 2
	}
	if step := s.seconds() / float64(s.rows-1); s.rows > 2 && step*fastest < 0.999 {
		j.doubt(s.name, impossible, Clock, "its samples are %v apart, and no such sensor gives over %g a second",
			time.Duration(step*1e9), fastest)
	} else if step := s.steps.quantile(0.5); s.rows >= enough/2 && step > slowest {
		j.doubt(s.name, unlikely, Clock, "its samples are about %s s apart, too few to show a step", about(step))
	}
}
