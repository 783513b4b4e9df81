package columns

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/text/textio"
)

const day = 24 * time.Hour

// timeOfDay has hours, minutes, seconds, their fraction (or milliseconds after a colon), and AM or PM.
var timeOfDay = regexp.MustCompile(`^(?:(\d{1,4}):)?(\d\d?):(\d\d?)(?:[.,](\d+)|:(\d{3}))?(?:[\s\pZ]*([AaPp])\.?[Mm]\.?)?$`)

// sinceMidnight reads a time such as 10:00:01.25, 2:30:00 PM or 59:59.9.
func (c *clock) sinceMidnight() (int64, error) {
	text := string(c.scanner.Fields()[c.layout.Time])
	p := timeOfDay.FindStringSubmatch(text)
	if p == nil || p[1] == "" && p[5]+p[6] != "" {
		return 0, c.scanner.Errorf("%.40q is not a time like 10:00:01.25", text)
	}
	hours, _ := strconv.Atoi(p[1]) // none are 0
	if p[6] != "" {
		hours = hours%12 + map[string]int{"p": 12}[strings.ToLower(p[6])]
	}
	d, err := time.ParseDuration(fmt.Sprintf("%dh%sm%s.%s%s0s", hours, p[2], p[3], p[4], p[5]))
	return int64(d), err
}

// rollingOver makes a time that starts again after each period, as at midnight, go on. Any longer silence than a 24th
// of the period is likelier a fault, and stays a step back.
func rollingOver(read func() (int64, error), period time.Duration) func() (int64, error) {
	var previous, shift int64
	started := false
	return func() (int64, error) {
		t, err := read()
		if err != nil {
			return 0, err
		}
		for _, change := range []time.Duration{period, -period} {
			if step := time.Duration(t + shift + int64(change) - previous); started && step > -time.Second && step < period/24 {
				shift += int64(change)
			}
		}
		previous, started = t+shift, true
		return previous, nil
	}
}

// chooseTimeOfDay takes a reader of the time since midnight, and joins the table's date column to it.
func (c *clock) chooseTimeOfDay(read func() (int64, error)) error {
	c.read = rollingOver(read, day)
	if c.layout.date < 0 {
		return nil
	}
	dated := c.onDate(read)
	if _, err := dated(); err != nil && c.layout.mapping != nil {
		c.read = nil
		return err
	} else if err != nil {
		c.options.Warn(fmt.Sprintf("the column of dates was left out: %v", err))
		c.dateExplained = true
		return nil
	}
	c.read, c.dated = rollingOver(dated, day), true
	return nil
}

// onDate adds a row's date to its time since midnight. An empty date is that of the row above.
func (c *clock) onDate(read func() (int64, error)) func() (int64, error) {
	var cell string
	var midnight time.Time
	local := c.inZone()
	return func() (int64, error) {
		t, err := read()
		if err != nil {
			return 0, err
		}
		if next := c.scanner.Fields()[c.layout.date]; cell == "" || len(next) > 0 && string(next) != cell {
			date, err := textio.ParseTime(string(next), textio.Options{DateOrder: c.options.DateOrder})
			if days, notNumber := strconv.ParseFloat(string(next), 64); notNumber == nil && epochOf(days) != 0 {
				date, err = time.Unix(0, int64(textio.Days(days-epochOf(days)))).UTC(), nil
			}
			if err != nil {
				return 0, c.scanner.Errorf("%w", err)
			}
			cell, midnight = string(next), date.Truncate(day)
		}
		return local(midnight.Add(time.Duration(t)))
	}
}

// inZone returns a function that gives the Unix time at which the clocks of --timezone show a time.
func (c *clock) inZone() func(shown time.Time) (int64, error) {
	var minute, moment time.Time
	return func(shown time.Time) (int64, error) {
		if next := shown.Truncate(time.Minute); !next.Equal(minute) {
			at, err := textio.ParseTime(next.Format(time.DateTime), c.options)
			if err != nil {
				return 0, c.scanner.Errorf("%w", err)
			}
			minute, moment = next, at
		}
		return moment.Add(shown.Sub(minute)).UnixNano(), nil
	}
}

func isDays(unit string) bool {
	return slices.Contains([]string{"d", "day", "days"}, strings.ToLower(unit))
}

// epochOf returns the number that 1970 has in the count of days in which this one is a date: a spreadsheet's,
// or MATLAB's. It is 0 if there is none.
func epochOf(days float64) float64 {
	for _, epoch := range []float64{textio.SpreadsheetEpoch, 719529} {
		if seconds := (days - epoch) * day.Seconds(); seconds > earliestUnix && seconds < latestUnix {
			return epoch
		}
	}
	return 0
}

// countsDays reports whether a time column without a unit holds days. Its first number is then a date or a part of a
// day, and its steps would as seconds be those of over 80 kHz.
func (c *clock) countsDays(first float64) bool {
	const enoughRows, longestStep = 200, 1.2e-5
	if epochOf(first) == 0 && !(first > 0 && first < 1) {
		return false
	}
	rows, last := 0.0, first
	for line := range c.scanner.Ahead() {
		fields := textio.Split(nil, line, c.scanner.Separator)
		if c.layout.Time >= len(fields) {
			continue
		}
		value, err := textio.ParseFloat(string(fields[c.layout.Time]), c.options.Decimal)
		if err != nil || math.IsNaN(value) {
			continue
		}
		if rows, last = rows+1, value; rows == enoughRows || math.Abs(last-first) > 2*longestStep*rows {
			break
		}
	}
	return last > first && last-first < longestStep*rows
}

// chooseDays reads a column of days, as spreadsheets save dates and times.
func (c *clock) chooseDays(first float64) error {
	epoch := epochOf(first)
	read := func() (int64, error) {
		days, err := c.scanner.Float(c.layout.Time)
		if err == nil && !(math.Abs(days-epoch) < 1e5) {
			err = c.scanner.Errorf("the time is missing or too large")
		}
		return int64(textio.Days(days - epoch)), err
	}
	if c.layout.base.Unit == "" {
		c.options.Warn("time was read as days, as a spreadsheet saves dates and times, since its steps are too small for seconds; " +
			"head the column `time [s]` if they are seconds")
	}
	if c.isCalendar = true; epoch == 0 {
		return c.chooseTimeOfDay(read)
	}
	local := c.inZone()
	c.dated, c.read = true, func() (int64, error) {
		t, err := read()
		if err != nil {
			return 0, err
		}
		return local(time.Unix(0, t).UTC())
	}
	return nil
}
