// Package study answers what spans recordings and people: tables of measures, comparisons of groups, change over time,
// and the threshold and entropies of Park et al. (2021).
package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// The periods that can stand among the tags of a table, unless a user has a tag of that name.
const (
	day   = "day"
	week  = "week"
	month = "month"
)

// ErrNothingPicked says that no recording meets the condition.
var ErrNothingPicked = errors.New("no recording is picked: check --where and --data, or ingest some")

// A TasksError says that an analysis would have to pool tasks.
type TasksError struct{ Tasks []string }

func (e *TasksError) Error() string {
	return fmt.Sprintf("the recordings have the tasks %q, and none is usual: pick one, as in --where \"task = %s\"", e.Tasks, influxql.QuoteString(e.Tasks[0]))
}

// A Study is the recordings that a condition picks, and the limits by which their measures are taken.
type Study struct {
	engine *engine.Engine
	// Request holds the condition, the zone and the limits.
	measure.Request
	// Measures are those that can be named.
	Measures *measure.Set
	names    map[string]influxql.DataType
	warn     func(string)
	warned   map[string]bool
}

// New reads an InfluxQL condition. Each warning is given once.
func New(ctx context.Context, e *engine.Engine, where string, warn func(string)) (s *Study, err error) {
	s = &Study{engine: e.Remembering(), warn: warn, warned: map[string]bool{},
		Request: measure.Request{Zone: time.UTC, MinStrides: measure.MinStrides, MinWear: measure.MinWear}}
	if s.Where, err = archive.ParseWhere(where); err != nil {
		return nil, err
	}
	s.Measures, s.names, err = e.Measures(ctx)
	return s, err
}

// Doubt warns of a value in the condition that no recording has, such as a misspelt cohort.
func (s *Study) Doubt(ctx context.Context) error {
	stmt := &influxql.SelectStatement{Sources: influxql.Sources{&influxql.Measurement{Name: measure.Strides}}, Condition: s.Condition}
	doubts, err := s.engine.Doubts(ctx, &influxql.Query{Statements: influxql.Statements{stmt}})
	for _, text := range doubts {
		s.warnf("%s", text)
	}
	return err
}

func (s *Study) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !s.warned[text] {
		s.warned[text] = true
		s.warn(text)
	}
}

// Resolve returns the named measures. A subject's number, such as age, can stand for one. Without names it returns all
// the measures that can be taken for the tags.
func (s *Study) Resolve(names, per []string) (measures []measure.Measure, err error) {
	if len(names) == 0 {
		// Only strides has the columns that a condition is likely to name, and regions shares its tag foot.
		refs := influxql.ExprNames(s.Condition)
		ofColumns := slices.ContainsFunc(refs, func(ref influxql.VarRef) bool { return s.names[ref.Val] == influxql.Unknown })
		ofFeet := slices.Contains(per, schema.TagFoot) || slices.ContainsFunc(refs, func(ref influxql.VarRef) bool { return ref.Val == schema.TagFoot })
		return slices.DeleteFunc(slices.Clone(s.Measures.Listed), func(m measure.Measure) bool {
			return m.From != measure.Strides && (ofColumns || ofFeet && (m.From != measure.Regions || m.Level == measure.Daily))
		}), nil
	}
	for i, name := range names {
		m, err := s.Measures.Lookup(name)
		switch isNumber := s.names[name] == influxql.Float; {
		case slices.Contains(names[:i], name):
			continue
		case err != nil && isNumber:
			m = measure.Attribute(name, measure.Measure{From: measure.Strides})
		case err != nil:
			return nil, err
		case isNumber:
			s.warnf("%s is the measure here, not the subjects' attribute of that name", name)
		}
		measures = append(measures, m)
	}
	return measures, nil
}

// A Table has a row for each person, and for each value of the tags Per.
type Table struct {
	Measures []measure.Measure
	Per      []string
	*engine.Measured
}

// Join adds the measures of another table with the same tags to the rows that both have.
func (t *Table) Join(other *Table) {
	t.Measures = append(slices.Clip(t.Measures), other.Measures...)
	values := map[string]map[string]measure.Value{}
	for _, row := range other.Rows {
		values[row.Tags.Key()] = row.Values
	}
	for _, row := range t.Rows {
		maps.Copy(row.Values, values[row.Tags.Key()])
	}
}

// Table takes measures apart for some tags, of which one may be day, week or month. Tasks are never pooled: where
// none of several is usual walking, each gets its own rows.
func (s *Study) Table(ctx context.Context, measures []measure.Measure, per []string) (*Table, error) {
	t, err := s.table(ctx, s.Request, measures, per, slices.Contains(per, schema.TagRecording))
	if err == nil && t.Tasks != nil {
		s.warnf("none of the tasks %q is usual walking, so each has its own rows", t.Tasks)
		t, err = s.table(ctx, s.Request, measures, append(slices.Clone(per), archive.TagTask), true)
	}
	if err == nil {
		s.tell(t)
	}
	return t, err
}

// Days is Table with a row for each calendar day, even if a user has a tag named day.
func (s *Study) Days(ctx context.Context, measures []measure.Measure) (*Table, error) {
	r := s.Request
	r.Measures, r.Window = measures, query.Interval{Duration: measure.Day}
	measured, err := s.engine.Measure(ctx, r, false)
	return &Table{Measures: measures, Measured: measured}, err
}

// oneTask is table for an analysis that cannot give each task its own rows.
func (s *Study) oneTask(ctx context.Context, r measure.Request, measures []measure.Measure, per []string) (*Table, error) {
	t, err := s.table(ctx, r, measures, per, false)
	if err != nil {
		return nil, err
	} else if t.Tasks != nil {
		return nil, &TasksError{t.Tasks}
	}
	s.tell(t)
	return t, nil
}

func (s *Study) table(ctx context.Context, r measure.Request, measures []measure.Measure, per []string, allTasks bool) (t *Table, err error) {
	t, r.Measures = &Table{Measures: measures}, measures
	period := ""
	for _, tag := range per {
		switch {
		case tag == schema.TagSubject || slices.Contains(t.Per, tag):
			continue
		case s.names[tag] == influxql.Tag:
			r.Tags = append(r.Tags, tag)
		case tag != day && tag != week && tag != month:
			return nil, s.noTag(tag)
		case period != "":
			return nil, fmt.Errorf("give one period, not both %s and %s", period, tag)
		default:
			period = tag
		}
		t.Per = append(t.Per, tag)
	}
	// The epoch was a Thursday, and weeks begin on Monday.
	r.Window, r.Monthly = map[string]query.Interval{day: {Duration: measure.Day}, week: {Duration: 7 * measure.Day, Offset: 4 * measure.Day}}[period], period == month
	if t.Measured, err = s.engine.Measure(ctx, r, allTasks || slices.Contains(r.Tags, archive.TagTask)); err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 && len(t.Series) == 0 {
		return nil, ErrNothingPicked
	}
	if period != "" {
		t.namePeriods(r, period)
	}
	return t, nil
}

// namePeriods gives each row its period as a tag, and adds a row for each period with samples but no value.
func (t *Table) namePeriods(r measure.Request, period string) {
	name := func(at int64) string {
		local := time.Unix(0, at).In(r.Zone)
		switch period {
		case month:
			return local.Format("2006-01")
		case week: // its Monday
			local = time.Date(local.Year(), local.Month(), local.Day()-(int(local.Weekday())+6)%7, 12, 0, 0, 0, time.UTC)
		}
		return local.Format(time.DateOnly)
	}
	seen := map[string]bool{}
	for _, row := range t.Rows {
		row.Tags[period] = name(row.Start)
		seen[row.Tags.Key()] = true
	}
	days := query.IteratorOptions{Interval: query.Interval{Duration: measure.Day}, Location: r.Zone}
	for _, series := range t.Series {
		var end int64 = schema.MinTime
		for _, chunk := range series.Chunks {
			if chunk < end {
				continue
			}
			start := max(chunk, r.Start)
			_, end = days.Window(start)
			tags := r.Of(series.Tags).With(schema.Tags{period: name(start)})
			if !seen[tags.Key()] {
				t.Rows, seen[tags.Key()] = append(t.Rows, measure.Row{Tags: tags, Time: start, Start: start, Values: map[string]measure.Value{}}), true
			}
		}
	}
	measure.Sort(t.Rows)
}

func (s *Study) noTag(name string) error {
	tags := slices.DeleteFunc(slices.Sorted(maps.Keys(s.names)), func(name string) bool { return s.names[name] != influxql.Tag })
	if s.names[name] == influxql.Float {
		return fmt.Errorf("%s is a subject's number, not a tag; the tags are %s", name, strings.Join(tags, ", "))
	}
	return fmt.Errorf("no recording has a tag %q, and no subject such an attribute; the tags are %s", name, strings.Join(tags, ", "))
}

// tell passes on what a reader of the table must know.
func (s *Study) tell(t *Table) {
	for _, text := range t.Warnings {
		s.warnf("%s", text)
	}
	devices := map[string]bool{}
	for _, series := range t.Series {
		devices[series.Tags[schema.TagDevice]] = true
	}
	if len(devices) > 1 && !slices.Contains(t.Per, schema.TagDevice) {
		s.warnf("the recordings come from several devices %q, whose forces and timings may not agree", slices.Sorted(maps.Keys(devices)))
	}
	for _, m := range t.Measures {
		short, texts := 0, map[string]bool{}
		for _, row := range t.Rows {
			v := row.Of(m.Name)
			for _, detail := range v.Details {
				if text, ok := detail.(string); ok {
					texts[text] = true
				}
			}
			short += v.Short
		}
		if len(texts) > 1 {
			s.warnf("the values of %s come from %q, which may not agree", m.Name, slices.Sorted(maps.Keys(texts)))
		}
		s.tellOrigins(t, m)
		if short > 0 && m.Level == measure.Daily {
			s.warnf("days with under %g hours of wear do not count in the daily measures (%d here)", s.MinWear.Hours(), short)
		}
	}
}

// whyMissing says why a row has no value of a measure.
func (s *Study) whyMissing(m measure.Measure, row measure.Row) string {
	switch v := row.Of(m.Name); {
	case m.OfSway():
		return "no quiet standing as long as a window, which --sway-window sets"
	case m.From == measure.Regions && v.Short == 0 && v.Count == 0:
		return "no strides with a value there, which needs cells in the region and, for pressure, their areas"
	case m.Level == measure.Daily:
		return fmt.Sprintf("no day with %g hours of wear", s.MinWear.Hours())
	case v.Outside > 0 && v.Count == 0 && !s.KeepOutOfRange:
		return "only strides outside a model's range"
	case v.Short > 0:
		return fmt.Sprintf("under %d steady strides of a foot in any recording", s.MinStrides)
	case v.Count > 0:
		return "steady strides of one foot only"
	}
	return "no " + m.Counted() + " that give a value"
}
