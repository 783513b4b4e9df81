package learn

import (
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

// A LabelKind is the kind of table that a Trainer takes labels from.
type LabelKind int

// The kinds. The zero value takes no table.
const (
	Intervals LabelKind = iota + 1
	Events
)

// An Interval is a time that was spent walking, standing or unloaded.
type Interval struct {
	dsp.Span
	Label string
}

// An Event is a heel_strike, mid_stance or toe_off of one foot.
type Event struct {
	Time       int64
	Foot, Name string
}
