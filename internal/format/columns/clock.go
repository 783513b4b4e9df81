package columns

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/text/textio"
)

// TimeUnitOption is the --option that gives the unit of a time column whose heading has none.
const TimeUnitOption = "time_unit"

// Unix times are told from times since the start by lying between 1990 and 2100.
const earliestUnix, latestUnix = 631e6, 4102e6

var timeUnits = []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}

// UnixUnit returns the unit in which a number is a Unix time, or 0.
func UnixUnit(number float64) time.Duration {
	for _, unit := range timeUnits {
		if seconds := number * unit.Seconds(); seconds > earliestUnix && seconds < latestUnix {
			return unit
		}
	}
	return 0
}

// Rate returns the rate in Hz if rows are timed by their number or by a count of samples, else 0.
func (l *Layout) Rate() float64 { return l.base.Rate }

// Wraps reports whether the time column starts again from 0.
func (l *Layout) Wraps() bool { return l.base.Wrap != 0 }

// TimeUnit returns the unit of a time column that starts with this number, and whether it holds Unix times.
func (l *Layout) TimeUnit(first float64) (unit time.Duration, unix bool, err error) {
	if l.base.Unit != "" {
		nanos, err := textio.Factor(l.base.Unit, "ns")
		unit = time.Duration(math.Round(nanos))
		return unit, l.base.Wrap == 0 && first*unit.Seconds() > earliestUnix && first*unit.Seconds() < latestUnix, err
	}
	if unit := UnixUnit(first); unit != 0 && l.base.Wrap == 0 {
		return unit, true, nil
	}
	if l.mapping != nil {
		return 0, false, errors.New("the mapping needs time.unit for a clock, or time.rate for a count of samples")
	}
	return time.Second, false, nil
}

// A clock reads the time of a text table's rows. The first row that it can read shows how they are written.
type clock struct {
	layout  *Layout
	scanner *textio.Scanner
	options textio.Options

	read func() (int64, error)
	// dated says that times count from 1970.
	dated bool
	// isCalendar says that times are days or times of day, so their unit is not in doubt.
	isCalendar bool
	// dateExplained says that the user has been told why the column of dates is not used.
	dateExplained bool
	// period is the nanoseconds after which the column wraps, or 0.
	period float64
	// row counts the rows so far, for a table without a time column.
	row int
}

// A settingError is no fault of one row, so skipping the row cannot help.
type settingError struct{ error }

func (c *clock) now() (int64, error) {
	if c.read == nil {
		if err := c.choose(); err != nil {
			return 0, err
		}
		if c.layout.date >= 0 && !c.dated && !c.dateExplained {
			c.options.Warn("the column of dates was left out: it needs a time of day beside it, such as 10:00:01.25")
		}
	}
	t, err := c.read()
	if err == nil && c.period > 0 && (t < 0 || float64(t) >= c.period) {
		err = c.scanner.Errorf("the time is not from 0 to the wrap of %g", c.layout.base.Wrap)
	}
	return t, err
}

func (c *clock) choose() error {
	l, s := c.layout, c.scanner
	if l.base.Rate > 0 {
		c.read, c.period = c.count, l.base.Wrap*1e9/l.base.Rate
		return nil
	}
	text := string(s.Fields()[l.Time])
	if p := timeOfDay.FindStringSubmatch(text); p != nil {
		if c.isCalendar = true; p[1] != "" {
			return c.chooseTimeOfDay(c.sinceMidnight)
		}
		c.read = rollingOver(c.sinceMidnight, time.Hour)
		return nil
	}
	first, err := s.Float(l.Time)
	if err != nil && len(text) >= len("1/1/2000") && strings.ContainsAny(text, "-/:") {
		if _, err = c.date(); err == nil {
			c.read, c.dated = c.date, true
		}
		return err
	}
	if err != nil || math.IsNaN(first) {
		_, err = s.Nanos(l.Time, time.Second)
		return err
	}
	if isDays(l.base.Unit) || l.base.Unit == "" && l.base.Wrap == 0 && c.countsDays(first) {
		return c.chooseDays(first)
	}
	unit, unix, err := l.TimeUnit(first)
	if err != nil {
		return settingError{fmt.Errorf("the time column: %w", err)}
	}
	c.read = func() (int64, error) { return s.Nanos(l.Time, unit) }
	c.dated, c.period = unix, l.base.Wrap*float64(unit)
	return nil
}

func (c *clock) count() (int64, error) {
	n := float64(c.row)
	if c.layout.Time >= 0 {
		var err error
		if n, err = c.scanner.Float(c.layout.Time); err != nil {
			return 0, err
		}
	}
	t := math.Round(n * 1e9 / c.layout.base.Rate)
	if !(math.Abs(t) < 1<<62) {
		return 0, c.scanner.Errorf("the sample number is missing or too large")
	}
	return int64(t), nil
}

func (c *clock) date() (int64, error) {
	text := string(c.scanner.Fields()[c.layout.Time])
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil || t.Year() < 1678 || t.Year() > 2261 {
		if t, err = textio.ParseTime(text, c.options); err != nil {
			return 0, c.scanner.Errorf("%w", err)
		}
	}
	return t.UnixNano(), nil
}
