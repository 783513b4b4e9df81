package report

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

const (
	dateLayout = "2 Jan 2006"
	// missing stands for a value that could not be worked out.
	missing = "–"
	unnamed = "(unnamed)"
)

// decimal has a true minus sign, and none before a value that rounds to zero.
func decimal(value float64, digits int) string {
	if !finite(value) {
		return missing
	}
	text, negative := strings.CutPrefix(strconv.FormatFloat(value, 'f', digits, 64), "-")
	if negative && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}

func signed(value float64, digits int) string {
	text := decimal(value, digits)
	if value > 0 && text != missing && strings.Trim(text, "0.") != "" {
		return "+" + text
	}
	return text
}

func duration(d time.Duration) string {
	if d = d.Round(time.Second); d < time.Minute {
		return fmt.Sprintf("%d s", d/time.Second)
	} else if d < time.Hour {
		return fmt.Sprintf("%d min %d s", d/time.Minute, d%time.Minute/time.Second)
	}
	d = d.Round(time.Minute)
	return fmt.Sprintf("%d h %d min", d/time.Hour, d%time.Hour/time.Minute)
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

func (s *source) date(w *walk, layout string) string {
	if !w.dated() {
		return "undated"
	}
	return time.Unix(0, w.Start).In(s.zone).Format(layout)
}

func subjectName(s schema.Subject) string { return cmp.Or(s.ID, unnamed) }
