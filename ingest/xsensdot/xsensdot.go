// Package xsensdot reads the CSV export of an Xsens DOT, also sold as Movella DOT.
package xsensdot

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/xsens"
)

// Format reads one sensor. The files of synchronised sensors line up by their shared clock, SampleTimeFine.
var Format = ingest.Format{
	Name:    "xsens-dot",
	Summary: "Xsens or Movella DOT CSV: one IMU",
	Options: []string{xsens.StartTick},
	Detect: func(_ string, head []byte) bool {
		// MT Manager's exports have the same headings, below comments, and another unit of angular rate.
		return export.Contains(head, "devicetag:") ||
			export.Contains(head, "packetcounter,sampletimefine") && !export.HasPrefix(string(head), "//")
	},
	Read: read,
}

const (
	rateField = "OutputRate"
	usualTick = time.Microsecond
	// dateJitter is how far apart the app may stamp the same tick in two sensors' files.
	dateJitter = 50 * time.Millisecond
)

var datePattern = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)_(\d\d:\d\d:\d\d)_(\d{3})`)

func read(src *ingest.Source, sink ingest.Sink) error {
	t, err := xsens.Open(src, sink, "deg/s")
	if err != nil {
		return err
	}
	clock := t.Counter(xsens.Clock)
	if clock == nil {
		return t.Errorf("there is no SampleTimeFine")
	}
	rate, _ := export.Number(export.Value(t.Preamble, rateField))
	tick, err := t.Tick(clock, usualTick, rateField, rate, src, sink)
	if err != nil {
		return err
	}
	stamp := export.Start(datePattern.ReplaceAllString(export.Value(t.Preamble, "StartTime"), "$1 $2.$3"), src, sink)
	start, offset, err := align(stamp, clock, time.Duration(math.Round(tick*1e9)), t.Preamble, src, sink)
	if err != nil {
		return err
	}
	if err := sink.Describe(ingest.Info{Start: start}); err != nil {
		return err
	}
	return t.Read(sink, xsens.Series{
		Tags:  export.Site(src, sink, export.Value(t.Preamble, "DeviceTag")),
		Clock: clock, Offset: offset.Seconds(), Tick: tick, Rate: rate,
	})
}

// align returns the moment that times count from, and the first row's time. The app stamps each sensor's file on its
// own, so the stamps of synchronised sensors disagree by more than a sample. Rounding both the start and its tick to
// whole seconds gives them all the same, without one file having to know of another.
func align(stamp time.Time, clock *xsens.Counter, tick time.Duration, preamble []string, src *ingest.Source, sink ingest.Sink) (time.Time, time.Duration, error) {
	offset := time.Duration(clock.First) * tick % time.Second
	given := src.Options[xsens.StartTick]
	if given != "" {
		ticks, err := clock.Since(given)
		if err != nil {
			return stamp, 0, err
		}
		offset = time.Duration(ticks) * tick
	} else if !strings.EqualFold(export.Value(preamble, "SyncStatus"), "Synced") {
		sink.Warn("the file does not say that the sensor was synchronised, so it lines up with others only as well as their dates do")
		return stamp, 0, nil
	}
	if stamp.IsZero() {
		return stamp, offset, nil
	}
	start := stamp.Add(-offset).Round(time.Second)
	onEdge := offset < dateJitter || offset > time.Second-dateJitter || stamp.Add(-offset).Sub(start).Abs() > time.Second/2-dateJitter
	if onEdge && given == "" {
		sink.Warn(fmt.Sprintf("this file may land a whole second off the other sensors'; to be sure, give them all the same "+
			"--start and --option start_tick=%.0f", clock.First))
	}
	return start, offset, nil
}
