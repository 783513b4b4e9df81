package textio

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func TestParseTime(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		text string
		o    Options
		want string
	}{
		{"2025-03-04T10:00:00.25Z", Options{Zone: berlin}, "2025-03-04T10:00:00.25Z"},
		{"2025-03-04 10:00:00+05:30", Options{}, "2025-03-04T04:30:00Z"},
		{"2025-03-04 10:00 -0330", Options{}, "2025-03-04T13:30:00Z"},
		{"2025/3/4", Options{}, "2025-03-04T00:00:00Z"},
		{"20250304_101500", Options{}, "2025-03-04T10:15:00Z"},
		{"04.03.2025 10:00:01,5", Options{Zone: berlin}, "2025-03-04T09:00:01.5Z"},
		{"4-Mar-2025", Options{}, "2025-03-04T00:00:00Z"},
		{"Tuesday, March 4th, 2025 12:30 AM", Options{}, "2025-03-04T00:30:00Z"},
		{"3/14/2025 2:30:00 PM", Options{}, "2025-03-14T14:30:00Z"},
		{"14/03/2025", Options{}, "2025-03-14T00:00:00Z"},
		{"03/04/2025", Options{DateOrder: DayFirst}, "2025-04-03T00:00:00Z"},
		{"03/04/2025", Options{DateOrder: MonthFirst}, "2025-03-04T00:00:00Z"},
		{"03/04/2025", Options{}, "--date-order"},
		{"14/03/2025", Options{DateOrder: MonthFirst}, "not a date and time that exists"},
		{"14/03/25", Options{}, "four digits"},
		{"2025-02-30", Options{}, "not a date and time that exists"},
		{"2025-03-30 02:30", Options{Zone: berlin}, "not a date and time that exists"},
		{"2025-10-26 02:30", Options{Zone: berlin}, "occurs twice"},
		{"2025-03-04 10:00 CET", Options{}, "is not a date"},
		{"45720", Options{}, "is not a date"},
		{"9999-01-01", Options{}, "outside the years"},
	} {
		parsed, err := ParseTime(c.text, c.o)
		got := parsed.Format(time.RFC3339Nano)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	f.Add("2025-03-04T10:00:00.25+01:00")
	f.Add("4 Mar 2025 2:30 pm")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseTime(text, Options{})
		if want, notRFC := time.Parse(time.RFC3339Nano, text); err == nil && notRFC == nil && !got.Equal(want) {
			t.Fatalf("%q: got %v, but package time gives %v", text, got, want)
		}
	})
}
