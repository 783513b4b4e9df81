package columns

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

const (
	// A mapped file is refused if more than this share of its lines, and more than a few, are garbled.
	maxGarbledShare, fewGarbled = 0.1, 10
	// maxGarbledRun ends a stream that no longer fits its mapping.
	maxGarbledRun = 1000
)

// ReadText reads a whole text table: it finds the header, if there is to be one, and goes on as Read does.
func ReadText(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	var headings []textio.Column
	var m monitor
	var err error
	if src.Mapping == nil {
		headings, err = plainHeader(s, &m)
	} else {
		headings, err = mappedHeader(s, &m, src)
	}
	if err != nil {
		return err
	}
	if err = read(src, sink, s, headings, &m); m.stamped {
		sink.Warn("the serial monitor's time stamps were left out: they tell when a line arrived, not when it was measured")
	}
	return err
}

// Read streams the rows that follow a header into sink, by the source's mapping or else as a plain table.
// With a mapping, and on a live stream, it skips and counts garbled lines; otherwise they are errors.
// It calls Describe only if the table has dates, or names its subject or recording.
func Read(src *ingest.Source, sink ingest.Sink, s *textio.Scanner, headings []textio.Column) error {
	m := monitor{headerLine: s.Line()}
	takeUnits(s, headings)
	return read(src, sink, s, headings, &m)
}

func read(src *ingest.Source, sink ingest.Sink, s *textio.Scanner, headings []textio.Column, m *monitor) error {
	layout, err := NewLayout(src, headings)
	if err != nil {
		return fmt.Errorf("line %d: %w", max(m.headerLine, 1), err)
	}
	if layout.date >= 0 { // the clock tells if it cannot use it
		layout.Unused = slices.DeleteFunc(layout.Unused, func(text string) bool { return text == headings[layout.date].Text })
	}
	r := &reader{
		sink: sink, scanner: s, layout: layout, router: NewRouter(layout, sink), headed: m.headerLine > 0,
		width: len(headings), labels: m.labels,
		clock:  clock{layout: layout, scanner: s, options: rows.Options(src, sink)},
		places: map[string]string{},
	}
	live, isLive := sink.(rows.LiveSink)
	add := r.emit
	if isLive || layout.mapping != nil {
		r.repairer = &repairer{emit: r.emit, garbled: r.skip, period: func() float64 { return r.clock.period }, live: isLive}
		s.Garbled, add = r.skipLine, r.repairer.add
	}
	if isLive {
		live.OnTick(r.repairer.tick)
	}
	for values := make([]float64, len(headings)); s.Row(len(headings)); {
		next, err := r.parse(values)
		if _, setting := errors.AsType[settingError](err); err != nil && r.repairer != nil && !setting {
			r.skipLine(err)
			continue
		} else if err != nil && s.IsVoid() {
			continue
		} else if err != nil && slices.ContainsFunc(s.Strings(), isTotal) {
			return s.Errorf("this looks like a row of totals: remove it")
		} else if err != nil {
			return err
		}
		r.clock.row, r.garbledRun = r.clock.row+1, 0
		if err := add(next); err != nil {
			return err
		}
	}
	return r.close()
}

func isTotal(cell string) bool {
	return slices.Contains([]string{"total", "totals", "sum", "mean", "average"}, textio.ParseColumn(cell).Name)
}

type reader struct {
	sink     ingest.Sink
	scanner  *textio.Scanner
	layout   *Layout
	router   *Router
	clock    clock
	repairer *repairer
	headed   bool
	width    int
	labels   []string
	places   map[string]string

	rows                int
	origin, first, last int64
	garbled, garbledRun int
	firstGarbled        error
	// firstSkipped is the fault of the first line that was passed over, even as a title. Advice goes with firstGarbled.
	firstSkipped error
	advice       string
}

func (r *reader) parse(values []float64) (next row, err error) {
	s, l := r.scanner, r.layout
	next = row{line: s.Line(), values: values}
	for _, i := range l.Numbers {
		if values[i], err = s.Float(i); err == nil {
			continue
		}
		if l.mapping == nil || !slices.Contains(l.mapping.Missing, any(string(s.Fields()[i]))) {
			return next, err
		}
		values[i] = math.NaN()
	}
	for _, i := range l.Counters {
		if values[i], err = s.Float(i); err != nil || math.IsInf(values[i], 0) {
			values[i] = math.NaN()
		}
	}
	if l.Place >= 0 {
		cell, known := s.Fields()[l.Place], false
		if next.place, known = r.places[string(cell)]; !known {
			if next.place, err = r.router.PlaceNamed(string(cell)); err != nil {
				return next, s.Errorf("%w", err)
			}
			if len(r.places) < maxSeries {
				r.places[string(cell)] = next.place
			}
		}
	}
	if next.t, err = r.clock.now(); err != nil {
		return next, err
	}
	if err := r.router.Identify(r.cell(l.Subject), r.cell(l.Recording)); err != nil {
		return next, settingError{s.Errorf("%w", err)}
	}
	return next, nil
}

func (r *reader) cell(column int) []byte {
	if column < 0 {
		return nil
	}
	return r.scanner.Fields()[column]
}

func (r *reader) emit(next row) error {
	if r.rows++; r.rows == 1 {
		// A device's own clock counts from when it was switched on, which means nothing.
		if r.first = next.t; r.clock.dated || r.layout.mapping != nil {
			r.origin = next.t
		}
		var start time.Time
		if r.clock.dated {
			start = time.Unix(0, r.origin).UTC()
		}
		if err := r.router.Begin(start); err != nil {
			return err
		}
	}
	r.last = max(r.last, next.t)
	if err := r.router.Add(next.t-r.origin, next.place, next.values); err != nil {
		return fmt.Errorf("line %d: %w", next.line, err)
	}
	return nil
}

// skipLine passes over a line that cannot be read. One with numbers was a sample, and so takes up a sample's time.
func (r *reader) skipLine(err error) {
	isSample := slices.ContainsFunc(r.scanner.Strings(), textio.IsNumber)
	if isSample && r.clock.row > 0 {
		r.clock.row++
	}
	if r.firstSkipped = cmp.Or(r.firstSkipped, err); r.garbled == 0 {
		r.advice = r.advise()
	}
	if isSample || r.headed || r.clock.row > 0 { // else a title, or a header that the mapping does without
		r.skip(err)
	}
	if r.clock.row == 0 && !r.headed && r.layout.mapping != nil && r.layout.mapping.Separator == "" {
		r.scanner.Separator = 0 // a title's is no guide
	}
	if r.garbledRun++; r.garbledRun == maxGarbledRun {
		r.scanner.Fail(fmt.Errorf("%d lines in a row cannot be read; the last is %w%s", maxGarbledRun, err, r.advise()))
	}
}

func (r *reader) skip(err error) {
	if r.garbled++; r.garbled == 1 {
		r.firstGarbled = err
	}
}

// advise returns what would make the current line readable, to follow its error.
func (r *reader) advise() string {
	switch cells := r.scanner.Strings(); {
	case r.labels != nil && len(cells) != r.width:
		return fmt.Sprintf(" (each line needs the labels %s, in that order)", rows.List(r.labels))
	case r.labels == nil && len(cells) < r.width && isLabelled(r.scanner.Bytes()):
		return " (labelled values of one sample must share a line, as in ms:1000,heel:300,toe:20)"
	case !r.headed && len(cells) > r.width:
		return fmt.Sprintf(` (if the rows have more fields than are mapped, add "width": %d to the mapping)`, len(cells))
	}
	return ""
}

func (r *reader) close() error {
	if r.repairer != nil {
		if err := r.repairer.close(); err != nil {
			return err
		}
	}
	if err := cmp.Or(r.router.Close(), r.scanner.Err()); err != nil {
		return err
	}
	if r.repairer != nil {
		return r.reportRepairs()
	}
	step := time.Duration(r.last-r.first) / time.Duration(max(r.rows-1, 1))
	if step >= time.Second && r.layout.base.Unit == "" && r.layout.base.Rate == 0 && !r.clock.dated && !r.clock.isCalendar {
		r.sink.Warn(fmt.Sprintf("time was read as seconds, which puts rows %v apart; "+
			"for another unit, head the column `time [ms]` or give --option %s=ms", step, TimeUnitOption))
	}
	return nil
}

func (r *reader) reportRepairs() error {
	tooMany := r.garbled > fewGarbled && float64(r.garbled) > maxGarbledShare*float64(r.garbled+r.rows)
	if r.garbled > 0 && (r.rows == 0 || tooMany && !r.repairer.live) {
		return fmt.Errorf("%d of %s cannot be read; the first is %w%s",
			r.garbled, rows.Count(r.garbled+r.rows, "line"), r.firstGarbled, r.advice)
	}
	if r.rows == 0 && r.firstSkipped != nil {
		return fmt.Errorf("no line is a row of numbers; the first is %w%s", r.firstSkipped, r.advice)
	}
	if r.garbled > 0 {
		r.sink.Warn(fmt.Sprintf("%s left out; the first is %v", rows.Count(r.garbled, "garbled line"), r.firstGarbled))
	}
	if r.repairer.wraps > 0 {
		r.sink.Warn("the counter wrapped " + rows.Count(r.repairer.wraps, "time"))
	}
	if r.repairer.restarts > 0 {
		r.sink.Warn("the device's clock started again " + rows.Count(r.repairer.restarts, "time") + "; the computer's bridged the gap")
	}
	return nil
}
