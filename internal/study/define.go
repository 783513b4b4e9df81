package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// Define stores a user's measure, after checking that it can be taken.
func (s *Study) Define(ctx context.Context, text, unit string) (measure.Measure, error) {
	m, err := measure.Parse(text)
	if err != nil {
		return m, err
	}
	theirs, err := measure.Defined.Get(ctx, s.engine.Reader, schema.Tags{"measure": m.Name})
	if err != nil {
		return m, err
	} else if len(theirs) == 0 && s.Measures.IsBuiltin(m.Name) {
		return m, fmt.Errorf("the measure %s is built in: give yours another name", m.Name)
	} else if len(theirs) == 0 && (s.names[m.Name] != influxql.Unknown || slices.Contains([]string{"time", "name", day, week, month}, m.Name)) {
		return m, fmt.Errorf("%s is the name of a tag, an attribute or a table's column: give your measure another", m.Name)
	}
	// A moment without samples checks every name, and computes nothing.
	trial := measure.Request{Measures: []measure.Measure{m}, Where: archive.Where{Start: 1, End: 2}}
	if _, err := s.engine.Measure(ctx, trial, true); err != nil {
		return m, err
	}
	// So does arithmetic on it, which text cannot bear.
	trial.Measures[0].Value = "0.5 * (" + m.Value + ")"
	if _, err := s.engine.Measure(ctx, trial, true); err != nil {
		return m, fmt.Errorf("a measure is a number, and %s gives none", m.Value)
	}
	m.Unit = unit
	return m, measure.Defined.Put(ctx, s.engine.Archive, m)
}

// Forget removes a user's measure.
func (s *Study) Forget(ctx context.Context, name string) error {
	match := schema.Tags{"measure": name}
	if theirs, err := measure.Defined.Get(ctx, s.engine.Reader, match); err != nil || len(theirs) == 0 {
		return cmp.Or(err, fmt.Errorf("you have defined no measure %q", name))
	}
	return measure.Defined.Remove(ctx, s.engine.Archive, match)
}
