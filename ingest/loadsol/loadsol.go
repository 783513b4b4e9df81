// Package loadsol reads the text export of novel's loadsol insoles.
package loadsol

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Format reads the force of each zone and, where the insoles have them, their inertial sensors.
var Format = ingest.Format{
	Name:    "loadsol",
	Summary: "novel loadsol text export: zone forces and foot IMUs",
	Detect:  func(_ string, head []byte) bool { return export.Contains(head, timeHeading, "force[") },
	Read:    read,
}

const (
	timeHeading = "time[secs]"
	// dropout is what a zone holds while the radio link is down. The total then holds 0, so it is never read beside zones.
	dropout = -1
)

var dateInName = regexp.MustCompile(`(\d{4})_(\d\d)_(\d\d)_(\d\d)_(\d\d)_(\d\d)_(\d{3})`)

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble, err := export.Preamble(s, timeHeading)
	if err != nil {
		return err
	}
	units, err := export.Headings(s)
	if err != nil {
		return err
	}
	preamble = slices.DeleteFunc(preamble, func(line string) bool { return strings.Trim(line, " \t,;") == "" })
	if len(preamble) == 0 {
		return s.Errorf("the line above must name the sensors")
	}
	blocks, device, err := findBlocks(textio.Split(nil, []byte(preamble[len(preamble)-1]), s.Separator), units, src)
	if err != nil {
		return s.Errorf("%w", err)
	}
	info := ingest.Info{Device: device}
	if date := dateInName.FindString(strings.Join(preamble, "\n")); date != "" {
		info.Start = export.Start(dateInName.ReplaceAllString(date, "$1-$2-$3 $4:$5:$6.$7"), src, sink)
	}
	if err := sink.Describe(info); err != nil {
		return err
	}
	if len(device.Cells) == 1 {
		sink.Warn("this loadsol has one sensor a foot, so it gives no centre of pressure")
	} else if src.Device == nil {
		sink.Warn("a loadsol has only a few large zones, so its centre of pressure is rough; --device gives the zones other centres")
	}
	for _, b := range blocks {
		b.writer = rows.NewWriter(sink, b.measurement, b.tags, b.fields)
	}
	s.Ragged = true // the operator's notes follow the last column
	n := 0
	for ; s.Row(len(units)); n++ {
		for _, b := range blocks {
			if err := b.readRow(s); err != nil {
				return err
			}
		}
	}
	if err := export.Finish(s, sink, n, math.NaN(), "row"); err != nil {
		return err
	}
	for _, b := range blocks {
		if b.dropouts > 0 {
			sink.Warn(fmt.Sprintf("%s: %s, stored as missing", rows.Name(b.measurement, b.tags), rows.Count(b.dropouts, "dropout")))
		}
		b.sums.Check(rows.Name(b.measurement, b.tags), sink)
		if err := b.writer.Close(); err != nil {
			return err
		}
	}
	return nil
}

func (b *block) readRow(s *textio.Scanner) error {
	present, dropped := false, false
	for i, c := range b.columns {
		value, err := s.Float(c.index)
		if err != nil {
			return err
		}
		if value == dropout && b.measurement == schema.Insole {
			value, dropped = math.NaN(), true
		}
		b.values[i], present = value*c.factor, present || !math.IsNaN(value)
	}
	if dropped {
		b.dropouts++
	}
	if b.total != nil && !dropped {
		if total, err := s.Float(b.total.index); err == nil {
			b.sums.Add(floats.Sum(b.values), total*b.total.factor)
		}
	}
	if !present { // a block that is shorter than the others has no time either
		return nil
	}
	t, err := s.Nanos(b.time, time.Second)
	if err != nil {
		return err
	}
	if err := b.writer.Add(t, b.values); err != nil {
		return s.Errorf("%w", err)
	}
	return nil
}
