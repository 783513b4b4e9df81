// Package lvm reads LabVIEW measurement files, with which many home-made insoles are logged.
package lvm

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// Format reads the channels as the columns of a table: by their names, such as left_p1, or by --map.
var Format = ingest.Format{
	Name:    "lvm",
	Summary: "LabVIEW measurement file (.lvm), with the names of a plain table or with --map",
	Detect:  func(_ string, head []byte) bool { return export.Contains(head, "labview measurement") },
	Read:    read,
}

const timeHeading = "X_Value"

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble, err := export.Preamble(s, timeHeading)
	if err != nil {
		return err
	}
	s.Separator = textio.Separator(s.Bytes())
	t := &table{s: s, src: src, sink: sink, names: s.Strings(), segment: map[string][]string{}}
	if last := len(t.names) - 1; strings.EqualFold(t.names[last], "Comment") {
		t.names = t.names[:last]
	}
	for _, line := range preamble {
		t.note(textio.Split(nil, []byte(line), s.Separator))
	}
	if dimension := t.tag("X_Dimension"); dimension != "" && !strings.EqualFold(dimension, "Time") {
		return s.Errorf("X_Dimension is %q, not Time", dimension)
	}
	t.start = t.segmentStart()
	if err := sink.Describe(ingest.Info{Start: t.start}); err != nil {
		return err
	}
	// The table has an empty line for each line of a header, so that errors name the file's own lines.
	t.text.Write(bytes.Repeat([]byte("\n"), s.Line()))
	plain := textio.NewScanner(t, rows.Options(src, sink))
	for range s.Line() {
		plain.Scan()
	}
	plain.Separator = '\t'
	if mark := t.tag("Decimal_Separator"); src.Decimal == 0 && (mark == "," || mark == ".") {
		s.SetDecimal(mark[0])
		plain.SetDecimal(mark[0])
	}
	if err := columns.Read(src, sink, plain, t.headings()); err != nil {
		return cmp.Or(s.Err(), t.err, err)
	}
	// One header may stand for many segments of the size that it declares.
	if size, _ := export.Number(t.tag("Samples")); size >= 1 && t.inSegment%int(min(size, 1e9)) != 0 {
		sink.Warn(fmt.Sprintf("line %d: the file ends after %s, but declares segments of %.0f: it may be cut short",
			s.Line(), rows.Count(t.inSegment, "row"), size))
	}
	return nil
}

// headings returns the channels' names with their units. A mapping may call the first column X_Value or time.
func (t *table) headings() []textio.Column {
	headings, units := textio.ParseColumns(t.names), t.segment["y_unit_label"]
	for i := 1; i < len(headings); i++ {
		if t.isTime(i) {
			headings[i] = textio.Column{}
		} else if i < len(units) {
			headings[i].Unit = cmp.Or(headings[i].Unit, units[i])
		}
	}
	headings[0].Name, headings[0].Unit = "time", "s"
	return headings
}
