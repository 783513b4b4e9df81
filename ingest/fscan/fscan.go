// Package fscan reads the ASCII export of Tekscan's F-Scan insoles.
package fscan

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Format reads one foot's movie, and describes the insole from the grid of its first frame.
var Format = ingest.Format{
	Name:    "fscan",
	Summary: "Tekscan F-Scan ASCII movie (.asf, .csv): cell pressures of one foot",
	Detect:  func(_ string, head []byte) bool { return export.Contains(head, "data_type", "tekscan") },
	Read:    read,
}

// A movie is a file that is being read.
type movie struct {
	*header
	s *textio.Scanner
	// grid holds the current frame, and present says which of its places have a cell.
	grid    []float64
	present []bool
}

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble, err := export.Preamble(s, "ASCII_DATA")
	if err != nil {
		return err
	}
	h, err := parseHeader(preamble, src, sink.Warn)
	if err != nil {
		return fmt.Errorf("the header above line %d: %w", s.Line(), err)
	}
	m := &movie{header: h, s: s, grid: make([]float64, h.rows*h.columns)}
	number, err := m.nextFrame()
	if err != nil || number == 0 {
		return cmp.Or(err, export.Finish(s, sink, 0, 0, "frame"))
	}
	device, order, err := m.describe(sink.Warn)
	if err != nil {
		return s.Errorf("%w", err)
	}
	factor, err := export.CellFactor(&ingest.Source{Device: src.Device}, len(order), device.Unit, device.Unit)
	if err != nil {
		return err
	}
	date := strings.NewReplacer("a.m.", "am", "p.m.", "pm").Replace(export.Value(preamble, "TIME "))
	info := ingest.Info{Recording: h.recording, Start: export.Start(date, src, sink), Device: device}
	if h.saturation >= 1 {
		info.Saturation = math.Floor(h.saturation) * h.factor * factor
	}
	if err := sink.Describe(info); err != nil {
		return err
	}
	w := rows.NewWriter(sink, schema.Insole, schema.Tags{schema.TagFoot: h.foot, schema.TagDevice: device.Name}, device.Fields())
	frames, saturated, values := 0, 0, make([]float64, len(order))
	for ; number > 0; frames++ {
		for i, place := range order {
			values[i] = m.grid[place] * h.factor * factor
			if m.grid[place] >= math.Floor(h.saturation) {
				saturated++
			}
		}
		if err := w.Add(int64(math.Round((number-1)*h.period*1e9)), values); err != nil {
			return s.Errorf("%w", err)
		}
		if number, err = m.nextFrame(); err != nil {
			return err
		}
	}
	if saturated > 0 {
		sink.Warn(fmt.Sprintf("%s at the saturation pressure, so force is too low there", rows.Count(saturated, "value")))
	}
	return cmp.Or(export.Finish(s, sink, frames, h.frames, "frame"), w.Close())
}

// nextFrame reads a frame into grid and returns its number. That is 0 at the end, or if the file ends inside the frame.
func (m *movie) nextFrame() (number float64, err error) {
	s := m.s
	for number == 0 {
		if !s.Scan() || s.Unterminated() || export.HasPrefix(s.Text(), "@@") {
			return 0, s.Err()
		}
		if len(s.Strings()) > 0 {
			number, _ = export.Number(export.Value([]string{s.Text()}, "Frame"))
			if !(number >= 1 && number <= maxFrames) {
				return 0, s.Errorf("%.30q should be the next frame's heading, such as \"Frame 2\"; is ROWS right?", s.Text())
			}
		}
	}
	first := m.present == nil
	for row := range m.rows {
		if !s.Row(m.columns) {
			return 0, s.Err()
		}
		for column, field := range s.Fields()[:m.columns] {
			place, present := row*m.columns+column, !bytes.EqualFold(field, []byte("B"))
			if first {
				m.present = append(m.present, present)
			} else if present != m.present[place] {
				return 0, s.Errorf("column %d has a cell in one frame and B in another", column+1)
			}
			if present {
				if m.grid[place], err = s.Float(column); err != nil {
					return 0, err
				}
			}
		}
	}
	return number, nil
}
