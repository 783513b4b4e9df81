package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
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

// ReadText reads a whole text table: it finds the header, if there is to be one, and calls Read.
func ReadText(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	var headings []textio.Column
	var err error
	if src.Mapping == nil {
		headings, err = plainHeader(s)
	} else {
		headings, err = mappedHeader(s, src.Mapping)
	}
	if err != nil {
		return err
	}
	return Read(src, sink, s, headings)
}

func plainHeader(s *textio.Scanner) ([]textio.Column, error) {
	if cells := s.Header(IsHeader); cells != nil {
		return textio.ParseColumns(cells), nil
	}
	return nil, cmp.Or(s.Err(), fmt.Errorf(
		"no header: none of the first %d lines has columns such as time and left_p1; for other names, or none, give --map",
		textio.MaxTitleLines))
}

func mappedHeader(s *textio.Scanner, text []byte) ([]textio.Column, error) {
	m, err := ParseMapping(text)
	if err != nil {
		return nil, err
	}
	if m.Separator != "" {
		s.Separator = m.Separator[0]
	}
	named := map[string]bool{}
	for _, r := range m.references() {
		if r.heading != "" {
			named[textio.ParseColumn(r.heading).Name] = true
		}
	}
	if len(named) == 0 {
		last := slices.MaxFunc(m.references(), func(a, b *reference) int { return a.number - b.number })
		return make([]textio.Column, cmp.Or(m.Width, last.number)), nil
	}
	// A line with most of the names is the header, and NewLayout then names those that it lacks.
	cells := s.Header(func(cells []string) bool {
		found := map[string]bool{}
		for _, cell := range cells {
			if name := textio.ParseColumn(cell).Name; named[name] {
				found[name] = true
			}
		}
		return 2*len(found) > len(named)
	})
	if cells == nil {
		return nil, cmp.Or(s.Err(), fmt.Errorf("no header: none of the first %d lines has the mapping's columns %s",
			textio.MaxTitleLines, rows.List(slices.Sorted(maps.Keys(named)))))
	}
	return textio.ParseColumns(cells), nil
}

// Read streams the rows that follow a header into sink, by the source's mapping or else as a plain table.
// With a mapping, and on a live stream, it skips and counts garbled lines; otherwise they are errors.
// It calls Describe only if the table has dates, or names its subject or recording.
func Read(src *ingest.Source, sink ingest.Sink, s *textio.Scanner, headings []textio.Column) error {
	headerLine := s.Line()
	if s.Scan() && !textio.TakeUnits(headings, s.Strings()) {
		s.Unscan()
	}
	layout, err := NewLayout(src, headings)
	if err != nil {
		return fmt.Errorf("line %d: %w", max(headerLine, 1), err)
	}
	r := &reader{
		sink: sink, scanner: s, layout: layout, router: NewRouter(layout, sink), headed: headerLine > 0,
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

type reader struct {
	sink     ingest.Sink
	scanner  *textio.Scanner
	layout   *Layout
	router   *Router
	clock    clock
	repairer *repairer
	headed   bool
	places   map[string]string

	rows                int
	origin, first, last int64
	garbled, garbledRun int
	firstGarbled        error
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
	if isSample || r.headed || r.clock.row > 0 { // else a title, or a header that the mapping does without
		r.skip(err)
	}
	if r.clock.row == 0 && !r.headed && r.layout.mapping != nil && r.layout.mapping.Separator == "" {
		r.scanner.Separator = 0 // a title's is no guide
	}
	if r.garbledRun++; r.garbledRun == maxGarbledRun {
		r.scanner.Fail(fmt.Errorf("%d lines in a row cannot be read; the last is %w%s", maxGarbledRun, err, r.widthHint()))
	}
}

func (r *reader) skip(err error) {
	if r.garbled++; r.garbled == 1 {
		r.firstGarbled = err
	}
}

func (r *reader) widthHint() string {
	if r.headed {
		return ""
	}
	return ` (rows with more fields than are mapped need "width" in the mapping)`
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
	if step >= time.Second && r.layout.base.Unit == "" && r.layout.base.Rate == 0 && !r.clock.dated {
		r.sink.Warn(fmt.Sprintf("time was read as seconds, which puts rows %v apart; "+
			"for another unit, head the column `time [ms]` or give --option %s=ms", step, TimeUnitOption))
	}
	return nil
}

func (r *reader) reportRepairs() error {
	tooMany := r.garbled > fewGarbled && float64(r.garbled) > maxGarbledShare*float64(r.garbled+r.rows)
	if r.garbled > 0 && (r.rows == 0 || tooMany && !r.repairer.live) {
		return fmt.Errorf("%d of %s cannot be read; the first is %w%s",
			r.garbled, rows.Count(r.garbled+r.rows, "line"), r.firstGarbled, r.widthHint())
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
