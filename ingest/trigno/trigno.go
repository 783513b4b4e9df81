// Package trigno reads the inertial channels of Delsys Trigno sensors, as EMGworks and Trigno Discover export them.
package trigno

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/tape"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Format reads accelerometers and gyroscopes. Footfall has no place for EMG.
var Format = ingest.Format{
	Name:    "trigno",
	Summary: "Delsys Trigno CSV from EMGworks or Trigno Discover: IMU channels",
	Options: []string{"site."},
	Detect: func(_ string, head []byte) bool {
		return export.Contains(head, "label:", "sampling frequency:") || export.Contains(head, "application:", "trigno discover") ||
			export.Contains(head, "x[s]", ": acc") || export.Contains(head, "acc x (", "hz)", "sensor")
	},
	Read: read,
}

// maxSensors is far above the 32 of two base stations.
const maxSensors = 256

// A sensor has an accelerometer and a gyroscope, which may run at different rates.
type sensor struct {
	// key is the sensor's number, or else its name.
	key, site string
	triads    [2]triad
}

// A triad is the three axes of one instrument. A row of the file is not one instant, so its samples wait on a tape.
type triad struct {
	axes    [3]*channel
	samples tape.Tape
}

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	h, err := readHeader(s, src)
	if err != nil {
		return err
	}
	sensors, err := groupSensors(h.channels, src)
	if err != nil {
		return s.Errorf("%w", err)
	}
	if err := sink.Describe(ingest.Info{Start: export.Start(h.date, src, sink)}); err != nil {
		return err
	}
	if err := assignSites(sensors, src, sink); err != nil {
		return err
	}
	if h.others > 0 {
		sink.Warn(fmt.Sprintf("left out %s of EMG or another kind than acceleration and angular rate", rows.Count(h.others, "channel")))
	}
	var triads []*triad
	for _, sensor := range sensors {
		triads = append(triads, &sensor.triads[0], &sensor.triads[1])
	}
	defer func() {
		for _, t := range triads {
			t.samples.Close()
		}
	}()
	s.Ragged = true // slow channels end early, and Trigno Discover puts event markers beside the data
	for row := 0; s.Row(h.width); row++ {
		for _, t := range triads {
			if err := t.readRow(s, row); err != nil {
				return err
			}
		}
	}
	longest := slices.MaxFunc(triads, func(a, b *triad) int { return a.samples.Len() - b.samples.Len() })
	if err := export.Finish(s, sink, longest.samples.Len(), longest.declared(), "inertial sample"); err != nil {
		return err
	}
	for _, sensor := range sensors {
		for i := range sensor.triads {
			sensor.triads[i].checkRate(sensor.key, sink)
		}
		if err := sensor.write(sink); err != nil {
			return fmt.Errorf("sensor %s: %w", sensor.key, err)
		}
	}
	return nil
}

func groupSensors(channels []*channel, src *ingest.Source) ([]*sensor, error) {
	var sensors []*sensor
	for _, c := range channels {
		if !(c.rate > 0) {
			c.rate = src.Rate
		}
		if c.time < 0 && c.rate == 0 {
			return nil, fmt.Errorf("column %d has neither times nor a rate: give --rate", c.column+1)
		}
		i := slices.IndexFunc(sensors, func(s *sensor) bool { return s.key == c.sensor })
		if i < 0 {
			if i, sensors = len(sensors), append(sensors, &sensor{key: c.sensor}); len(sensors) > maxSensors {
				return nil, fmt.Errorf("more than the limit of %d sensors", maxSensors)
			}
		}
		axis := &sensors[i].triads[c.field/3].axes[c.field%3]
		if *axis != nil {
			return nil, fmt.Errorf("columns %d and %d are the same channel of sensor %s", (*axis).column+1, c.column+1, c.sensor)
		}
		*axis = c
	}
	if len(sensors) == 0 {
		return nil, errors.New("the file has no channel of an accelerometer or a gyroscope")
	}
	return sensors, nil
}

func assignSites(sensors []*sensor, src *ingest.Source, sink ingest.Sink) error {
	var keys, unplaced []string
	taken := map[string]bool{}
	for _, s := range sensors {
		keys, s.site = append(keys, s.key), src.Options["site."+s.key]
		if len(sensors) == 1 {
			s.site = cmp.Or(s.site, src.Tags[schema.TagSite])
		}
		if s.site == "" {
			s.site, unplaced = "sensor_"+s.key, append(unplaced, s.key)
		}
		if taken[s.site] {
			return fmt.Errorf("two sensors have the site %s", s.site)
		}
		taken[s.site] = true
	}
	for option := range src.Options {
		if key, ok := strings.CutPrefix(option, "site."); ok && !slices.Contains(keys, key) {
			sink.Warn(fmt.Sprintf("--option %s names no sensor of this file, which has %s", option, strings.Join(keys, ", ")))
		}
	}
	if len(unplaced) > 0 {
		sink.Warn(fmt.Sprintf("the file does not say where a sensor was worn, so these are stored as sensor_NAME: %s; "+
			"say where as in --option site.%s=left_foot", strings.Join(unplaced, ", "), unplaced[0]))
	}
	return nil
}

// readRow puts the time and the three values of the current row on the tape, unless the triad has ended.
func (t *triad) readRow(s *textio.Scanner, row int) error {
	sample := [4]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	for i, c := range t.axes {
		if c == nil {
			continue
		}
		value, err := s.Float(c.column)
		if err != nil {
			return err
		} else if math.IsNaN(value) {
			continue
		}
		seconds := float64(row) / c.rate
		if c.time >= 0 {
			if seconds, err = s.Float(c.time); err != nil {
				return err
			}
		}
		if !(math.Abs(seconds) < 1e9) || !math.IsNaN(sample[0]) && seconds != sample[0] {
			return s.Errorf("the time of column %d is missing, or is not that of the sensor's other axes", c.column+1)
		}
		sample[0], sample[1+i] = seconds, value*c.factor
	}
	if !math.IsNaN(sample[0]) {
		t.samples.Append(sample[:])
	}
	return t.samples.Err()
}

// checkRate compares the times with the rate in the header.
func (t *triad) checkRate(sensor string, sink ingest.Sink) {
	const enough, tolerance = 10, 0.02
	n := t.samples.Len()
	if n < enough {
		return
	}
	first := t.at(0)[0]
	rate := float64(n-1) / (t.at(n - 1)[0] - first)
	for _, c := range t.axes {
		if c != nil && c.time >= 0 && c.rate > 0 && math.Abs(c.rate/rate-1) > tolerance {
			sink.Warn(fmt.Sprintf("sensor %s has a sampling frequency of %.5g Hz, but its times step at %.5g Hz; the times were followed", sensor, c.rate, rate))
		}
	}
}

// declared returns the number of samples that the header gives the triad, or NaN.
func (t *triad) declared() float64 {
	if c := cmp.Or(t.axes[:]...); c != nil {
		return c.declared
	}
	return math.NaN()
}

// at returns the ith sample, or one at the end of time.
func (t *triad) at(i int) []float64 {
	if i < t.samples.Len() {
		return t.samples.Row(i)
	}
	return []float64{math.Inf(1)}
}

// write merges the two triads by time. The base station fills in zeros while it hears nothing from a sensor, and a
// working accelerometer never reads exactly zero on all its axes.
func (s *sensor) write(sink ingest.Sink) error {
	w := rows.NewWriter(sink, schema.IMU, schema.Tags{schema.TagSite: s.site}, export.IMUFields)
	silent, heard, filled := false, false, 0
	for i, j := 0, 0; i < s.triads[0].samples.Len() || j < s.triads[1].samples.Len(); {
		acceleration, rotation := s.triads[0].at(i), s.triads[1].at(j)
		seconds, values := min(acceleration[0], rotation[0]), slices.Repeat([]float64{math.NaN()}, 6)
		if acceleration[0] == seconds {
			// One or two axes alone may well be zero, but not from the very start.
			if i, silent = i+1, onlyZeros(acceleration[1:]) && (!heard || !slices.ContainsFunc(acceleration, math.IsNaN)); silent {
				filled++
			} else {
				heard = true
				copy(values, acceleration[1:])
			}
		}
		if rotation[0] == seconds {
			if j++; !silent || !onlyZeros(rotation[1:]) {
				copy(values[3:], rotation[1:])
			}
		}
		if err := w.Add(int64(math.Round(seconds*1e9)), values); err != nil {
			return err
		}
	}
	if filled > 0 {
		sink.Warn(fmt.Sprintf("%s imu: %s of only zeros, from when the sensor sent nothing, stored as missing", s.site, rows.Count(filled, "sample")))
	}
	return errors.Join(s.triads[0].samples.Err(), s.triads[1].samples.Err(), w.Close())
}

func onlyZeros(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > 0 })
}
