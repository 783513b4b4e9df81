// Package xsensmtw reads the text export of an Xsens MTw, as MT Manager writes it.
package xsensmtw

import (
	"cmp"
	"math"
	"regexp"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/xsens"
)

// Format reads one sensor. Time comes from SampleTimeFine, or else from the packet counter and the rate.
var Format = ingest.Format{
	Name:    "xsens-mtw",
	Summary: "Xsens MTw text export from MT Manager: one IMU",
	Options: []string{xsens.StartTick},
	Detect: func(_ string, head []byte) bool {
		return export.Contains(head, "// ", "counter") && (export.Contains(head, "acc_x") || export.Contains(head, "filter profile"))
	},
	Read: read,
}

const (
	packetBits = 16
	clockBits  = 32
	clockRate  = 10000
)

// MT Manager ends a file's name with the sensor's id.
var idInName = regexp.MustCompile(`[-_]([0-9A-F]{8})\.\w+$`)

func read(src *ingest.Source, sink ingest.Sink) error {
	t, err := xsens.Open(src, sink)
	if err != nil {
		return err
	}
	series := xsens.Series{Clock: t.Counter(clockBits, "SampleTimeFine"), Tick: 1.0 / clockRate, Degrees: 180 / math.Pi}
	series.Rate, _ = export.Number(cmp.Or(export.Value(t.Preamble, "Update Rate"), export.Value(t.Preamble, "Sample rate")))
	if src.Rate > 0 {
		series.Rate = src.Rate
	}
	if series.Clock == nil {
		if series.Clock, series.Tick = t.Counter(packetBits, "PacketCounter", "Counter"), 1/series.Rate; series.Clock == nil {
			return t.Errorf("there is neither SampleTimeFine nor PacketCounter")
		}
		if !(series.Rate >= 1) {
			return t.Errorf("the file has no times and does not state its rate: give --rate")
		}
	}
	ticks, err := series.Clock.Since(src.Options[xsens.StartTick])
	if err != nil {
		return err
	}
	series.Offset = ticks * series.Tick
	id := export.Value(t.Preamble, "DeviceId")
	if named := idInName.FindStringSubmatch(src.Name); named != nil {
		id = cmp.Or(id, named[1])
	}
	series.Tags = export.Site(src, sink, id)
	return t.Read(sink, series)
}
