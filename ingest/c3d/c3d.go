// Package c3d reads force plates and markers from C3D files, as the references grf and cg.
package c3d

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// Format reads C3D as Intel, DEC and MIPS computers write it, in integers or floats, with plates of types 1 to 4.
var Format = ingest.Format{
	Name:    "c3d",
	Summary: "C3D motion capture: force plates as grf, markers as cg",
	Binary:  true,
	Options: append([]string{"trigger", trustOption}, lab.Options...),
	Detect:  detect,
	Read:    read,
}

func detect(name string, head []byte) bool {
	if len(head) < 2 || head[0] < 2 || head[1] != magic {
		return false
	}
	if at := (int(head[0])-1)*blockSize + 3; at < len(head) {
		// Text has no zero bytes, and the header's reserved words are nothing else.
		return processor(head[at]).known() && strings.Contains(string(head[:blockSize]), "\x00\x00\x00\x00")
	}
	return strings.EqualFold(filepath.Ext(name), ".c3d")
}

func read(src *ingest.Source, sink ingest.Sink) error {
	l, frames, err := readLayout(src, sink.Warn)
	if err != nil {
		return err
	}
	defer frames.Close()
	stated := l.text("POINT:UNITS")
	unit, err := lab.LengthUnit(src, "POINT:UNITS", cmp.Or(stated, "mm"))
	if err != nil {
		return err
	}
	if stated == "" && l.points > 0 && src.Options[rows.LengthUnit] == "" {
		sink.Warn("POINT:UNITS is empty, so it counts as mm")
	}
	plates, err := l.plates(src, unit, sink.Warn)
	if err != nil {
		return err
	}
	trigger, err := l.analogNamed(src.Options["trigger"])
	if err != nil {
		return fmt.Errorf("--option trigger: %w", err)
	}
	setup := lab.Setup{Markers: l.markers(), Strikes: l.strikes(), Trigger: len(trigger) > 0, Up: l.text("POINT:Y_SCREEN"), Unit: unit}
	for _, p := range plates {
		setup.Plates = append(setup.Plates, p.Plate)
	}
	trial, err := lab.NewTrial(setup, src)
	if err != nil {
		return err
	}
	defer trial.Close()
	loads, signal := make([]lab.Load, len(plates)), make([]float64, len(trigger))
	err = l.eachFrame(frames, sink.Warn, func(n int, frame []byte) error {
		elapsed := float64(l.first - 1 + n)
		for sample := 0; sample < l.samples && len(plates) > 0; sample++ {
			for i := range plates {
				loads[i] = plates[i].load(l, frame, sample)
			}
			for i, c := range trigger {
				signal[i] = l.analog(frame, sample, c)
			}
			if err := trial.AddLoads((elapsed+float64(sample)/float64(l.samples))/l.rate, loads, signal...); err != nil {
				return err
			}
		}
		return trial.AddFrame(elapsed/l.rate, func(i int) r3.Vec { return r3.Scale(unit.Metres, l.point(frame, i)) })
	})
	if err != nil {
		return err
	}
	for _, p := range plates {
		if p.railed > 0 {
			sink.Warn(fmt.Sprintf("plate %d has %s at the end of its converter's range, so its forces are wrong there", p.Number, rows.Count(p.railed, "value")))
		}
	}
	return trial.Store(sink)
}

// markers names the points. Those that hold a model's angles or forces, not a position, get no name.
func (l *layout) markers() []lab.Marker {
	computed := map[string]bool{}
	for _, list := range []string{"ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS"} {
		for _, label := range l.texts("POINT:" + list) {
			computed[label] = true
		}
	}
	labels, descriptions := l.texts("POINT:LABELS"), l.texts("POINT:DESCRIPTIONS")
	markers := make([]lab.Marker, min(l.points, len(labels)))
	for i := range markers {
		if !computed[labels[i]] {
			markers[i] = lab.Marker{Label: labels[i], Description: entry(descriptions, i)}
		}
	}
	return markers
}

// strikeLabels gives the foot of an event, by its context and label in lower case.
var strikeLabels = map[string]string{
	"leftfootstrike": schema.Left, "leftheelstrike": schema.Left, "lhs": schema.Left, "lon": schema.Left,
	"rightfootstrike": schema.Right, "rightheelstrike": schema.Right, "rhs": schema.Right, "ron": schema.Right,
}

// strikes returns the foot strikes among the events. A time is stored as minutes and seconds from frame 1.
func (l *layout) strikes() []lab.Strike {
	times, contexts := l.numbers("EVENT:TIMES"), l.texts("EVENT:CONTEXTS")
	labels := l.texts("EVENT:LABELS")
	if used, ok := l.count("EVENT:USED"); ok {
		labels = labels[:min(used, len(labels))]
	}
	var strikes []lab.Strike
	for i, label := range labels[:min(len(labels), len(times)/2)] {
		foot := cmp.Or(strikeLabels[lab.Simplify(label)], strikeLabels[lab.Simplify(entry(contexts, i)+label)])
		if foot != "" {
			strikes = append(strikes, lab.Strike{Time: 60*times[2*i] + times[2*i+1], Foot: foot})
		}
	}
	return strikes
}
