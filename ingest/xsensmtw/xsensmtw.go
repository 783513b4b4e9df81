// Package xsensmtw reads the text export of an Xsens MTw, as MT Manager writes it.
package xsensmtw

import (
	"cmp"
	"fmt"
	"regexp"
	"time"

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
	tick      = 100 * time.Microsecond
	rateField = "Update Rate"
)

// MT Manager ends a file's name with the sensor's id.
var idInName = regexp.MustCompile(`[-_]([0-9A-F]{8})\.\w+$`)

func read(src *ingest.Source, sink ingest.Sink) error {
	t, err := xsens.Open(src, sink, "rad/s")
	if err != nil {
		return err
	}
	stated, _ := export.Number(cmp.Or(export.Value(t.Preamble, rateField), export.Value(t.Preamble, "Sample rate")))
	series := xsens.Series{Clock: t.Counter(xsens.Clock), Rate: cmp.Or(src.Rate, stated)}
	if series.Clock != nil {
		if series.Tick, err = t.Tick(series.Clock, tick, rateField, stated, src, sink); err != nil {
			return err
		}
	} else if series.Clock, series.Tick = t.Counter(xsens.Packets), 1/series.Rate; series.Clock == nil {
		return t.Errorf("there is neither SampleTimeFine nor PacketCounter")
	} else if !(series.Rate >= 1) {
		return t.Errorf("the file has no times and does not state its rate: give --rate")
	} else if stated > 0 && stated != series.Rate {
		sink.Warn(fmt.Sprintf("%s is %g Hz, but --rate %g was followed", rateField, stated, src.Rate))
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
