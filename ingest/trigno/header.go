package trigno

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

type header struct {
	channels []*channel
	// width is the number of columns, and others that of the channels that are not inertial.
	width, others int
	date          string
}

// A channel is one axis of an accelerometer or a gyroscope.
type channel struct {
	sensor string
	// field is an index of export.IMUFields.
	field int
	// time is the column of the channel's times, or -1.
	column, time int
	factor, rate float64
	// declared is the number of samples that the header gives, or NaN.
	declared float64
}

var (
	// EMGworks has "Avanti sensor 3: ACC.X 3", and Trigno Discover "ACC X (G)" below "Avanti Sensor 3 (70001)".
	inertialHeading = regexp.MustCompile(`(?i)^(?:(.*):\s*)?(acc|gyro)[. ]?([xyz])\b\s*(\d*)`)
	rateInHeading   = regexp.MustCompile(`(?i)[(\[]\s*([\d.,]+)\s*Hz\s*[)\]]`)
	timeHeading     = regexp.MustCompile(`(?i)^x ?\[s\]$|time series`)
	labelLine       = regexp.MustCompile(`^"?Label: (.*) Sampling frequency: (\S+) Number of points: (\d+).*? Unit: (\S+)`)
	numberedSensor  = regexp.MustCompile(`sensor_(\d+)$`)
	headingsLine    = regexp.MustCompile(`(?i)^\W*x ?\[s\]|\b(emg \d|(acc|gyro) [xyz])\b.*\(`)
)

func readHeader(s *textio.Scanner, src *ingest.Source) (*header, error) {
	preamble, err := export.PreambleFunc(s, "the row of channel names", func(line string) bool {
		return !export.HasPrefix(line, "Label:") && headingsLine.MatchString(line)
	})
	if err != nil {
		return nil, err
	}
	headings, err := export.Headings(s)
	if err != nil {
		return nil, err
	}
	h := &header{width: len(headings), date: export.Value(preamble, "Date/Time")}
	rates, err := readRates(s)
	if err != nil {
		return nil, err
	}
	labels := map[string][]string{}
	for _, line := range preamble {
		if label := labelLine.FindStringSubmatch(line); label != nil {
			labels[label[1]] = label
		}
	}
	seconds, _ := export.Number(export.Value(preamble, "Collection Length (seconds)"))
	names, sensor, time := sensorNames(preamble, s.Separator), "", -1
	for i, heading := range headings {
		if i < len(names) && len(names[i]) > 0 {
			sensor = string(names[i])
		}
		parts := inertialHeading.FindStringSubmatch(heading)
		if timeHeading.MatchString(heading) {
			time = i
			continue
		} else if parts == nil {
			h.others++
			continue
		}
		c := &channel{sensor: cmp.Or(parts[4], sensorKey(cmp.Or(parts[1], sensor))), column: i, time: time, declared: math.NaN()}
		if i < len(rates) {
			c.rate, _ = export.Number(rates[i])
		}
		if stated := rateInHeading.FindStringSubmatch(heading); stated != nil && !(c.rate > 0) {
			c.rate, _ = export.Number(stated[1])
		}
		if c.rate > 0 {
			c.rate = unround(c.rate)
			c.declared = math.Round(seconds * c.rate)
		}
		unit := textio.ParseColumn(rateInHeading.ReplaceAllString(heading, "")).Unit
		if label := labels[heading]; label != nil {
			c.declared, _ = export.Number(label[3])
			c.rate, _ = export.Number(label[2])
			unit = label[4]
		}
		if err := c.setKind(parts[2], parts[3], unit, src); err != nil {
			return nil, s.Errorf("%s: %w", heading, err)
		}
		h.channels = append(h.channels, c)
	}
	return h, nil
}

// unround returns the rate that a whole number of hertz stands for. Sensors send a whole number of samples every
// 13.5 ms, so 148 Hz is 148.148 Hz; the difference is 65 ms a minute.
func unround(rate float64) float64 {
	const frame = 0.0135
	if exact := math.Round(rate*frame) / frame; rate == math.Trunc(rate) && math.Abs(exact-rate) < 1 {
		return exact
	}
	return rate
}

// setKind takes ACC or GYRO, the axis, and the unit if the file states it.
func (c *channel) setKind(instrument, axis, unit string, src *ingest.Source) (err error) {
	c.field = strings.Index("xyz", strings.ToLower(axis))
	if strings.EqualFold(instrument, "acc") {
		c.factor, err = rows.Factor(src, cmp.Or(unit, "g"), "m/s2")
	} else {
		c.field += 3
		c.factor, err = rows.Factor(src, unit, "deg/s")
	}
	return err
}

// readRates passes the rows of rates and of periods that Trigno Discover puts below the headings, and returns the rates.
func readRates(s *textio.Scanner) (rates []string, err error) {
	for {
		fields, err := export.Next(s, "the first sample")
		if err != nil {
			return nil, err
		}
		endsIn := func(unit string) bool {
			return slices.ContainsFunc(fields, func(f string) bool {
				value, rest := export.Number(f)
				return rest == unit && value > 0
			})
		}
		if endsIn("Hz") {
			rates = fields
		} else if !endsIn("s") {
			s.Unscan()
			return rates, nil
		}
	}
}

// sensorNames returns the row in which Trigno Discover names each sensor above its first column.
func sensorNames(preamble []string, separator byte) [][]byte {
	for _, line := range slices.Backward(preamble) {
		if strings.Trim(line, " \t,;") != "" && !export.HasPrefix(strings.Join(strings.Fields(line), " "), "sensor mode") {
			return textio.Split(nil, []byte(line), separator)
		}
	}
	return nil
}

// sensorKey returns the number in a name such as "Avanti Sensor 3 (70001)", or else the name as the user gave it.
func sensorKey(name string) string {
	key := textio.ParseColumn(name).Name
	if number := numberedSensor.FindStringSubmatch(key); number != nil {
		return number[1]
	}
	return key
}
