package textio

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// The values of --date-order.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
)

var (
	clockPattern = regexp.MustCompile(
		`^(.*?)[t ,_]+(?:at )?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(am|pm)? ?(z|utc|gmt)? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?$`)
	compactPattern = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:[t_ -]?(\d\d)(\d\d)(\d\d)(z?))?$`)
	dateWord       = regexp.MustCompile(`\d+|\pL+`)
	dateText       = regexp.MustCompile(`^[\pL\d ,./-]+$`)
)

// ParseTime reads a date with an optional time of day and zone: 2025-03-04T10:00:00Z, 2025/03/04 10:00, 04.03.2025,
// 4 Mar 2025, March 4, 2025 2:30 PM, or 03/04/2025 where the numbers or o.DateOrder tell day from month.
func ParseTime(text string, o Options) (time.Time, error) {
	date, clock := splitClock(text)
	year, month, day, err := parseDate(date, o.DateOrder)
	if err != nil {
		return time.Time{}, fmt.Errorf("%.60q %w", text, err)
	}
	hour, minute, second := atoi(clock[0]), atoi(clock[1]), atoi(clock[2])
	valid := minute < 60 && second < 60 && hour < 24 && (clock[4] == "" || hour >= 1 && hour <= 12)
	if clock[4] != "" {
		hour = hour%12 + map[string]int{"pm": 12}[clock[4]]
	}
	zone := cmp.Or(o.Zone, time.UTC)
	if clock[5]+clock[6] != "" {
		valid = valid && atoi(clock[7]) <= 14 && atoi(clock[8]) < 60
		zone = time.FixedZone("", atoi(clock[6]+"1")*(atoi(clock[7])*3600+atoi(clock[8])*60))
	}
	t := time.Date(year, time.Month(month), day, hour, minute, second, atoi((clock[3] + "000000000")[:9]), zone)
	switch {
	case !valid || t.Day() != day || int(t.Month()) != month || t.Hour() != hour:
		return time.Time{}, fmt.Errorf("%.60q is not a date and time that exists", text)
	case year < 1678 || year > 2261:
		return time.Time{}, fmt.Errorf("%.60q is outside the years 1678 to 2261", text)
	case t.Add(time.Hour).Hour() == hour || t.Add(-time.Hour).Hour() == hour:
		return time.Time{}, fmt.Errorf("%.60q occurs twice in %s, as the clocks go back: add its offset, such as +01:00", text, zone)
	}
	return t.UTC(), nil
}

// splitClock returns the date, and the groups of clockPattern after it.
func splitClock(text string) (date string, clock []string) {
	text = strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(text)), " "))
	if p := compactPattern.FindStringSubmatch(text); p != nil {
		return p[1] + "-" + p[2] + "-" + p[3], []string{p[4], p[5], p[6], "", "", p[7], "", "", ""}
	}
	if p := clockPattern.FindStringSubmatch(text); p != nil {
		return p[1], p[2:]
	}
	return text, make([]string, 9)
}

// parseDate's errors read on from the text.
func parseDate(text, order string) (year, month, day int, err error) {
	errForm := fmt.Errorf("is not a date; write it like 2025-03-04 or 2025-03-04T10:00:00Z")
	var numbers []string
	for _, word := range dateWord.FindAllString(text, -1) {
		if word[0] >= '0' && word[0] <= '9' {
			numbers = append(numbers, word)
		} else if named := monthNamed(word); named != 0 && month == 0 {
			month = named
		} else if !isFiller(word) {
			return 0, 0, 0, errForm
		}
	}
	switch {
	case !dateText.MatchString(text):
	case month != 0 && len(numbers) == 2 && len(numbers[0]) == 4:
		return atoi(numbers[0]), month, atoi(numbers[1]), nil
	case month != 0 && len(numbers) == 2 && len(numbers[1]) == 4:
		return atoi(numbers[1]), month, atoi(numbers[0]), nil
	case month != 0 || len(numbers) != 3:
	case len(numbers[0]) == 4:
		return atoi(numbers[0]), atoi(numbers[1]), atoi(numbers[2]), nil
	case len(numbers[2]) != 4:
		errForm = fmt.Errorf("needs a year of four digits")
	default:
		first, second, year := atoi(numbers[0]), atoi(numbers[1]), atoi(numbers[2])
		if order = cmp.Or(order, provenOrder(text)); order == MonthFirst {
			return year, first, second, nil
		} else if order == DayFirst || first == second {
			return year, second, first, nil
		}
		errForm = fmt.Errorf("may have the day or the month first: say which with --date-order dmy or --date-order mdy")
	}
	return 0, 0, 0, errForm
}

var yearLast = regexp.MustCompile(`^(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?\d{4}\b`)

// provenOrder returns the only order in which text can be a date with the year last, else nothing.
// Nobody writes the month first with points.
func provenOrder(text string) string {
	switch p := yearLast.FindStringSubmatch(text); {
	case p == nil:
		return ""
	case atoi(p[3]) > 12:
		return MonthFirst
	case atoi(p[1]) > 12 || p[2] == ".":
		return DayFirst
	}
	return ""
}

func monthNamed(word string) int {
	for month := time.January; month <= time.December; month++ {
		if len(word) >= 3 && strings.HasPrefix(strings.ToLower(month.String()), word) {
			return int(month)
		}
	}
	return 0
}

// isFiller reports whether word is a weekday or the like, which a date can do without.
func isFiller(word string) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if len(word) >= 3 && strings.HasPrefix(strings.ToLower(day.String()), word) {
			return true
		}
	}
	return strings.Contains(" st nd rd th of 年 月 日 ", " "+word+" ")
}

// atoi returns 0 for an empty text, and the largest int for too many digits.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
