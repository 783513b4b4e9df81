package train

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/train/labels"
	"github.com/footfall-gait/footfall/schema"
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

// A labelTable is the user's table, of either kind.
type labelTable struct {
	intervals []labels.Interval
	events    []labels.Event
}

func (r *run) readLabels() (t labelTable, err error) {
	switch {
	case r.Labels == "":
	case r.trainer.Labels == Intervals:
		t.intervals, err = labels.ReadIntervals(r.Labels, r.LabelOptions)
	case r.trainer.Labels == Events:
		t.events, err = labels.ReadEvents(r.Labels, r.LabelOptions)
	default:
		err = fmt.Errorf("%s takes no --labels: it needs %s", r.Function, r.trainer.Needs)
	}
	return t, err
}

// of returns the rows that speak of one recording.
func (t labelTable) of(tags schema.Tags) labelTable {
	return labelTable{
		slices.DeleteFunc(slices.Clone(t.intervals), func(row labels.Interval) bool { return !row.Matches(tags) }),
		slices.DeleteFunc(slices.Clone(t.events), func(row labels.Event) bool { return !row.Matches(tags) }),
	}
}

// attach gives a recording its labels in order, given the time of its first sample.
func (t labelTable) attach(rec *Recording, first int64) error {
	for _, row := range t.events {
		rec.Events = append(rec.Events, Event{row.Time.At(first), row.Foot, row.Name})
	}
	slices.SortStableFunc(rec.Events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	rec.Events = slices.Compact(rec.Events)
	slices.SortStableFunc(t.intervals, func(a, b labels.Interval) int { return cmp.Compare(a.Start.At(first), b.Start.At(first)) })
	for i, row := range t.intervals {
		if i > 0 && row.Start.At(first) < t.intervals[i-1].End.At(first) {
			return fmt.Errorf("the labels in lines %d and %d overlap", t.intervals[i-1].Line, row.Line)
		}
		rec.Intervals = append(rec.Intervals, Interval{dsp.Span{Start: row.Start.At(first), End: row.End.At(first)}, row.Label})
	}
	return nil
}
