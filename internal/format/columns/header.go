package columns

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// IsPlain reports whether head is the beginning of a plain table.
func IsPlain(head []byte) bool {
	_, err := plainHeader(textio.NewScanner(bytes.NewReader(head), textio.Options{}), &monitor{})
	return err == nil
}

// find returns the headings that match: a header, or else the labels within the rows. The next line is then a row.
func (m *monitor) find(s *textio.Scanner, match func(cells []string) bool) []textio.Column {
	s.Rewrite, m.separator = m.rewrite, cmp.Or(s.Separator, '\t')
	if m.findLabels(s, match); m.labels != nil && (match == nil || match(m.labels)) {
		for len(m.line) == 0 && s.Scan() { // up to the first row with these labels
		}
		s.Unscan()
		s.Separator, m.headerLine = m.separator, s.Line()
		return textio.ParseColumns(m.labels)
	}
	if m.labels = nil; match == nil {
		return nil
	}
	cells := s.Header(match)
	if cells == nil {
		return nil
	}
	headings := textio.ParseColumns(cells)
	m.headerLine = s.Line()
	takeUnits(s, headings)
	return headings
}

// takeUnits passes a row of units, if that is the next line. A device that has started again repeats its header.
func takeUnits(s *textio.Scanner, headings []textio.Column) {
	for s.Scan() {
		cells := s.Strings()
		if len(cells) > 0 && !slices.EqualFunc(cells, headings, func(cell string, h textio.Column) bool { return cell == h.Text }) {
			if !textio.TakeUnits(headings, cells) {
				s.Unscan()
			}
			return
		}
	}
}

func plainHeader(s *textio.Scanner, m *monitor) ([]textio.Column, error) {
	if headings := m.find(s, IsHeader); headings != nil {
		return headings, nil
	}
	return nil, cmp.Or(s.Err(), fmt.Errorf(
		"no header: none of the first %d lines has columns such as time and left_p1; for other names, or none, give --map",
		textio.MaxTitleLines))
}

func mappedHeader(s *textio.Scanner, m *monitor, src *ingest.Source) ([]textio.Column, error) {
	mapping, err := ParseMapping(src.Mapping)
	if err != nil {
		return nil, err
	}
	if mapping.Separator != "" && !textio.HasWorkbookName(src.Name) {
		s.Separator = mapping.Separator[0]
	}
	named := map[string]bool{}
	for _, r := range mapping.references() {
		if r.heading != "" {
			named[textio.ParseColumn(r.heading).Name] = true
		}
	}
	if len(named) == 0 {
		m.width = cmp.Or(mapping.Width, slices.MaxFunc(mapping.references(), func(a, b *reference) int { return a.number - b.number }).number)
		if headings := m.find(s, nil); headings != nil {
			return headings, nil
		}
		return unitsAbove(s, m.width, mapping.Width == 0), nil
	}
	// A line with most of the names is the header, and NewLayout then names those that it lacks.
	headings := m.find(s, func(cells []string) bool {
		found := map[string]bool{}
		for _, cell := range cells {
			if name := textio.ParseColumn(cell).Name; named[name] {
				found[name] = true
			}
		}
		return 2*len(found) > len(named)
	})
	if headings == nil {
		return nil, cmp.Or(s.Err(), fmt.Errorf("no header: none of the first %d lines has the mapping's columns %s",
			textio.MaxTitleLines, rows.List(slices.Sorted(maps.Keys(named)))))
	}
	return headings, nil
}

// unitsAbove returns nameless columns, for a mapping by numbers. They have the units that a line above the rows states:
// in brackets, or with nothing else. Any other word there, such as millis beside heel, is a name. If they may widen,
// they are as many as a header and the first row both have.
func unitsAbove(s *textio.Scanner, width int, mayWiden bool) []textio.Column {
	headings, above := make([]textio.Column, width), 0
	for line := range s.Ahead() {
		cells := cellsOf(line)
		if len(cells) < width {
			continue
		} else if slices.ContainsFunc(cells, textio.IsNumber) {
			if mayWiden && len(cells) == above && above > width {
				headings = append(headings, make([]textio.Column, above-width)...)
			}
			break
		}
		if cells[len(cells)-1] != "" {
			above = len(cells)
		}
		onlyUnits := !slices.ContainsFunc(cells, func(cell string) bool {
			return !textio.IsMissing(cell) && !textio.IsUnit(strings.Trim(cell, "()[] "))
		})
		for i, cell := range cells[:width] {
			if unit := textio.ParseColumn(cell).Unit; textio.IsUnit(unit) {
				headings[i].Unit = unit
			} else if onlyUnits && !textio.IsMissing(cell) {
				headings[i].Unit = cmp.Or(headings[i].Unit, cell)
			}
		}
	}
	return headings
}
