// Package gait is the analysis that the insole functions share: from readings to forces, centre of pressure, contacts,
// state, phases and strides.
//
// Load takes one chunk or a whole recording. Every result is local in time, and the constant or method named Margin
// beside it says how far it reaches.
package gait

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait/footimu"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Side is a foot, as an index.
type Side int

// The sides.
const (
	Left Side = iota
	Right
)

// Sides lists both.
var Sides = [2]Side{Left, Right}

// Other returns the opposite side.
func (s Side) Other() Side { return 1 - s }

// String returns the side's value of schema.TagFoot.
func (s Side) String() string { return [2]string{schema.Left, schema.Right}[s] }

// Tags returns the tags of a result for this side.
func (s Side) Tags() schema.Tags { return schema.Tags{schema.TagFoot: s.String()} }

// Of returns the side's batch among a function's results. It is empty if there is none.
func (s Side) Of(batches []schema.Batch) schema.Batch {
	if i := slices.IndexFunc(batches, func(b schema.Batch) bool { return b.Tags[schema.TagFoot] == s.String() }); i >= 0 {
		return batches[i]
	}
	return schema.Batch{}
}

// defaultMass, in kg, stands in for an unknown one when loads are judged.
const defaultMass = 60

// A Recording is both feet in newtons. It is not safe for concurrent use, and callers must not change its slices.
type Recording struct {
	// Feet are never nil: a foot without samples has no Times.
	Feet   [2]*Foot
	Device *schema.Device
	// ByIMU says that there is no insole, and no Device: the feet have contacts and strides, but no samples.
	ByIMU bool
	// Warnings grow as results are asked for. Hand them on last.
	Warnings []string

	subject  schema.Subject
	settings Settings
	clock    []int64
	unloaded *dsp.Spans
}

// A Foot is one insole's samples in newtons. NaN is a missing value.
type Foot struct {
	Side  Side
	Times []int64
	// Cells holds p1…pN. ShearX and ShearY hold x1… and y1…, or are nil. An ignored cell is all zero.
	Cells, ShearX, ShearY [][]float64
	// Force is the sum of Cells, and is missing where any of them is.
	Force  []float64
	Layout schema.Layout
	// Ignored marks the cells that Settings.Ignore names.
	Ignored []bool
	// IMU is filled by LoadWithIMUs.
	IMU footimu.Track

	recording *Recording
	contacts  *[]Contact
	// sampled are the times of the samples that time its steps, and doubtful those of them that are uncertain.
	sampled, doubtful []int64
	// faults are the times of the samples that no foot could give.
	faults []int64
}

// Fields returns the foot's signals in the order of the device's Fields.
func (f *Foot) Fields() [][]float64 { return slices.Concat(f.Cells, f.ShearX, f.ShearY) }

// Load turns the insole batches of an input into newtons, and applies the settings.
func Load(in *udf.Input, settings Settings) (*Recording, error) {
	if in.Device == nil {
		if name := in.Tags[schema.TagDevice]; name != "" {
			return nil, fmt.Errorf("device %q is unknown: describe it with `footfall devices add`, or name another with `footfall recordings edit --tag device=…`", name)
		}
		return nil, errors.New("the recording has no device, so its unit and cell positions are unknown: `footfall recordings edit --tag device=…` names it")
	}
	r := &Recording{Device: in.Device, subject: in.Subject, settings: settings}
	var batches [2]schema.Batch
	for _, b := range in.Batches {
		if b.Measurement != schema.Insole {
			continue
		}
		side := slices.Index([]string{schema.Left, schema.Right}, b.Tags[schema.TagFoot])
		if side < 0 {
			return nil, fmt.Errorf("the tag foot of insole samples must be left or right, not %q", b.Tags[schema.TagFoot])
		}
		batches[side] = b
	}
	for _, side := range Sides {
		var err error
		if r.Feet[side], err = r.loadFoot(in, side, batches[side]); err != nil {
			return nil, err
		}
		r.Feet[side].dropImpossible()
	}
	if settings.Drift {
		r.removeDrift()
	}
	if err := r.scale(); err != nil {
		return nil, err
	}
	r.lowpass()
	return r, nil
}

// Warn adds a warning, unless it is there already.
func (r *Recording) Warn(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, message) {
		r.Warnings = append(r.Warnings, message)
	}
}

// Height returns the wearer's height in metres, or else the default with a warning.
func (r *Recording) Height() float64 {
	height, known := heightOf(r.subject)
	if !known {
		r.Warn("the subject's height is unknown, so positions assume %.2f m; `footfall subjects import` sets it", height)
	}
	return height
}

func heightOf(s schema.Subject) (height float64, known bool) {
	if height := s.Numbers[schema.Height]; height > 0 {
		return height, true
	}
	return schema.DefaultHeight, false
}

// Weight returns what the insoles should read under the wearer's whole weight, in newtons, and whether that is known
// rather than a default.
func (r *Recording) Weight() (newtons float64, known bool) {
	if r.settings.Weight > 0 {
		return r.settings.Weight, true
	}
	if mass := r.subject.Numbers[schema.Mass]; mass > 0 {
		return mass * schema.Gravity, true
	}
	return defaultMass * schema.Gravity, false
}

// ClockMargin is how far the samples can affect the Clock, and a signal on it.
const ClockMargin = 500 * time.Millisecond

// Clock returns the times of results for both feet together: the right foot's, and the left foot's wherever the right
// has a gap.
func (r *Recording) Clock() []int64 {
	if r.clock == nil {
		r.clock = mergeClocks(r.Feet[Right].Times, r.Feet[Left].Times)
	}
	return r.clock
}

func mergeClocks(lead, other []int64) []int64 {
	if len(other) == 0 || slices.Equal(lead, other) {
		return lead
	}
	clock := make([]int64, 0, max(len(lead), len(other)))
	for _, run := range dsp.Runs(lead, dsp.MaxInterval(lead)) {
		from, to := dsp.Span{Start: lead[run.From], End: lead[run.To-1] + 1}.Rows(other)
		clock = append(append(clock, other[:from]...), lead[run.From:run.To]...)
		other = other[to:]
	}
	return append(clock, other...)
}

// OnClock returns one of the foot's signals at the times of the recording's Clock. It may return the signal itself.
func (f *Foot) OnClock(signal []float64) []float64 {
	clock := f.recording.Clock()
	if slices.Equal(clock, f.Times) {
		return signal
	}
	return dsp.Resample(f.Times, signal, clock)
}

// transform replaces each of the foot's signals. Ignored cells stay zero.
func (f *Foot) transform(change func(signal []float64, isShear bool) []float64) {
	for group, signals := range [][][]float64{f.Cells, f.ShearX, f.ShearY} {
		for i, signal := range signals {
			if !f.Ignored[i] {
				signals[i] = change(signal, group > 0)
			}
		}
	}
	f.Force = weightedSum(f.Cells, nil)
	f.contacts, f.recording.unloaded = nil, nil
}

func (r *Recording) lowpass() {
	cutoff := r.settings.Lowpass
	if cutoff == 0 {
		return
	}
	for _, f := range r.Feet {
		if !dsp.CanFilter(f.Times, cutoff) {
			r.Warn("lowpass=%g is not under half the sampling rate, so nothing was filtered", cutoff)
			continue
		}
		f.transform(func(signal []float64, _ bool) []float64 { return dsp.Lowpass(f.Times, signal, cutoff) })
	}
}
