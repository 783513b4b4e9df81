package train

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/train/labels"
	"github.com/footfall-gait/footfall/schema"
)

// A labelTable is the user's table, of either kind.
type labelTable struct {
	intervals []labels.Interval
	events    []labels.Event
}

func (r *run) readLabels() (t labelTable, err error) {
	switch {
	case r.Labels == "":
	case r.trainer.Labels == learn.Intervals:
		t.intervals, err = labels.ReadIntervals(r.Labels, r.LabelOptions)
	case r.trainer.Labels == learn.Events:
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
func (t labelTable) attach(rec *learn.Recording, first int64) error {
	for _, row := range t.events {
		rec.Events = append(rec.Events, learn.Event{Time: row.Time.At(first), Foot: row.Foot, Name: row.Name})
	}
	slices.SortStableFunc(rec.Events, func(a, b learn.Event) int { return cmp.Compare(a.Time, b.Time) })
	rec.Events = slices.Compact(rec.Events)
	slices.SortStableFunc(t.intervals, func(a, b labels.Interval) int { return cmp.Compare(a.Start.At(first), b.Start.At(first)) })
	for i, row := range t.intervals {
		if i > 0 && row.Start.At(first) < t.intervals[i-1].End.At(first) {
			return fmt.Errorf("the labels in lines %d and %d overlap", t.intervals[i-1].Line, row.Line)
		}
		rec.Intervals = append(rec.Intervals, learn.Interval{Span: dsp.Span{Start: row.Start.At(first), End: row.End.At(first)}, Label: row.Label})
	}
	return nil
}
