// Package labels reads the tables that say what a wearer was doing: intervals of a state, and gait events.
package labels

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// longestOffset, in seconds, tells a time within a recording from a Unix time.
const longestOffset = 1e8

// A Time is a date, or else counts from the recording's first sample.
type Time struct {
	nanoseconds int64
	dated       bool
}

// At returns the Unix time in nanoseconds, given that of the recording's first sample.
func (t Time) At(first int64) int64 {
	if t.dated {
		return t.nanoseconds
	}
	return first + t.nanoseconds
}

// A Source names the recording that a row speaks of. The subject may be empty.
type Source struct {
	Subject, Recording string
	// Line is the row's place in its file.
	Line int
}

// Matches reports whether the row speaks of the recording with these tags.
func (s Source) Matches(tags schema.Tags) bool {
	return s.Recording == tags[schema.TagRecording] && (s.Subject == "" || s.Subject == tags[schema.TagSubject])
}

// An Interval is a time that was spent walking, standing or unloaded.
type Interval struct {
	Source
	Start, End Time
	Label      string
}

// An Event is a heel_strike, mid_stance or toe_off of the left or right foot.
type Event struct {
	Source
	Time       Time
	Foot, Name string
}

// ReadIntervals reads a table with the columns recording, start, end and label, and perhaps subject.
func ReadIntervals(path string, o textio.Options) ([]Interval, error) {
	var intervals []Interval
	byRecording := map[Source][]Interval{}
	err := read(path, o, []string{"start", "end", "label"}, func(r *row) {
		next := Interval{r.source, r.time(0), r.time(1), r.word(2, "walking", "standing", "unloaded")}
		if next.Start.dated != next.End.dated || next.End.nanoseconds <= next.Start.nanoseconds {
			r.fail(1, "the end must be after the start, and both in seconds or both dates")
		}
		key := Source{Subject: next.Subject, Recording: next.Recording}
		for _, earlier := range byRecording[key] {
			if earlier.contradicts(next) {
				r.fail(0, "this interval overlaps the one of line %d, which is %s", earlier.Line, earlier.Label)
			}
		}
		byRecording[key], intervals = append(byRecording[key], next), append(intervals, next)
	})
	return intervals, err
}

func (a Interval) contradicts(b Interval) bool {
	return a.Start.nanoseconds < b.End.nanoseconds && b.Start.nanoseconds < a.End.nanoseconds &&
		a.Start.dated == b.Start.dated && a.Label != b.Label
}

// ReadEvents reads a table with the columns recording, time, foot and event, and perhaps subject.
func ReadEvents(path string, o textio.Options) ([]Event, error) {
	var events []Event
	err := read(path, o, []string{"time", "foot", "event"}, func(r *row) {
		events = append(events, Event{r.source, r.time(0), r.word(1, schema.Left, schema.Right), r.word(2, "heel_strike", "mid_stance", "toe_off")})
	})
	return events, err
}

// A row reads cells by their place among the wanted columns, and keeps its first error.
type row struct {
	table   *textio.Table
	cells   textio.Row
	columns []int
	source  Source
	err     error
}

func read(path string, o textio.Options, names []string, each func(*row)) error {
	names = append(names, schema.TagRecording)
	table, err := textio.ReadTable(path, o, names...)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	r := row{table: table}
	for _, name := range names {
		column := table.Index(name)
		if column < 0 {
			return fmt.Errorf("%s has no column %s; it needs %s", path, name, strings.Join(names, ", "))
		}
		r.columns = append(r.columns, column)
	}
	if len(table.Rows) == 0 {
		return fmt.Errorf("%s has no rows", path)
	}
	subject, recording := table.Index(schema.TagSubject), len(names)-1
	for _, r.cells = range table.Rows {
		r.source = Source{Recording: r.text(recording), Line: r.cells.Line}
		if subject >= 0 {
			r.source.Subject = r.cells.Cells[subject]
		}
		if r.source.Recording == "" {
			r.fail(recording, "the recording is missing")
		}
		if each(&r); r.err != nil {
			return fmt.Errorf("%s: %w", path, r.err)
		}
	}
	return nil
}

func (r *row) text(i int) string { return r.cells.Cells[r.columns[i]] }

func (r *row) fail(i int, format string, args ...any) {
	r.keep(r.table.Errorf(r.cells, r.columns[i], format, args...))
}

func (r *row) keep(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *row) word(i int, choices ...string) string {
	word := strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(r.text(i)))
	if !slices.Contains(choices, word) {
		r.fail(i, "%q is not one of %s", r.text(i), strings.Join(choices, ", "))
	}
	return word
}

func (r *row) time(i int) Time {
	if number, _ := textio.CutUnit(r.text(i)); !textio.IsNumber(number) && !textio.IsMissing(number) {
		date, err := r.table.Time(r.cells, r.columns[i])
		r.keep(err)
		return Time{date.UnixNano(), true}
	}
	seconds, err := r.table.Quantity(r.cells, r.columns[i], "s")
	r.keep(err)
	if !(seconds >= 0 && seconds < longestOffset) {
		r.fail(i, "%q is neither seconds from the recording's first sample nor a date", r.text(i))
	}
	return Time{nanoseconds: int64(math.Round(seconds * 1e9))}
}
