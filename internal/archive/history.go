package archive

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A History holds those of a subject's attributes that change, beside the ones in Subjects that hold throughout.
type History struct {
	Subject string `json:"subject"`
	// Born is the date of birth, from which the age follows.
	Born time.Time `json:"born,omitzero"`
	// Rows are in the order of Sort.
	Rows []Dated `json:"rows,omitempty"`
}

// Dated attributes hold from a time on, for the recordings that have a tag's value, or both.
type Dated struct {
	When
	Numbers map[string]float64 `json:"numbers,omitempty"`
	Text    schema.Tags        `json:"text,omitempty"`
}

// When says where a row of a History holds.
type When struct {
	From  time.Time `json:"valid_from,omitzero"`
	Tag   string    `json:"tag,omitempty"`
	Value string    `json:"value,omitempty"`
}

// Histories has a document for each subject with attributes that change.
var Histories = Table[History]{store.AttributesMeasurement, func(h History) schema.Tags {
	return schema.Tags{schema.TagSubject: h.Subject}
}}

func (w When) String() string {
	var parts []string
	if w.Tag != "" {
		parts = append(parts, w.Tag+" "+w.Value)
	}
	if !w.From.IsZero() {
		parts = append(parts, "from "+Moment(w.From))
	}
	return strings.Join(parts, " ")
}

// Same reports whether two rows hold in the same place.
func (w When) Same(other When) bool {
	return w.From.Equal(other.From) && w.Tag == other.Tag && Plain(w.Tag, w.Value) == Plain(w.Tag, other.Value)
}

// Covers reports whether the row is for a recording with these tags, at some time.
func (w When) Covers(tags schema.Tags) bool {
	return w.Tag == "" || tags[w.Tag] != "" && Plain(w.Tag, tags[w.Tag]) == Plain(w.Tag, w.Value)
}

var redcapArm = regexp.MustCompile(`_arm_\d+$`)

// Plain gives the spellings of one visit the same text: 2, 02, V2, "Visit 2" and REDCap's visit_2_arm_1. A recording's
// name has only one spelling.
func Plain(tag, value string) string {
	if tag == schema.TagRecording {
		return value
	}
	plain := redcapArm.ReplaceAllString(strings.Join(strings.Fields(strings.ToLower(value)), "_"), "")
	for _, prefix := range []string{"", tag + "_", tag, tag[:min(1, len(tag))]} {
		if number, ok := strings.CutPrefix(plain, prefix); ok && number != "" && strings.Trim(number, "0123456789") == "" {
			return cmp.Or(strings.TrimLeft(number, "0"), "0")
		}
	}
	return plain
}

// Sort puts the rows that win last: those of a recording over those of another tag, those over the merely dated, and
// among equals the later.
func (h *History) Sort() {
	rank := func(d Dated) int { return slices.Index([]bool{d.Tag == "", d.Tag != schema.TagRecording, true}, true) }
	slices.SortStableFunc(h.Rows, func(x, y Dated) int {
		return cmp.Or(rank(x)-rank(y), x.From.Compare(y.From), cmp.Compare(x.Tag, y.Tag), cmp.Compare(x.Value, y.Value))
	})
}

// traits are measured or asked once, so where all rows that give one agree, it holds for the others too.
var traits = []string{schema.Sex, schema.Cohort, schema.Height, schema.LegLength}

// at returns the subject as they were at a time, in a recording with these tags.
func (h *History) at(undated schema.Subject, tags schema.Tags, t time.Time) schema.Subject {
	s := schema.Subject{ID: undated.ID, Numbers: map[string]float64{}, Text: schema.Tags{}}
	for _, name := range traits {
		copyAgreed(s.Numbers, name, h.Rows, func(d Dated) map[string]float64 { return d.Numbers })
		copyAgreed(s.Text, name, h.Rows, func(d Dated) map[string]string { return d.Text })
	}
	maps.Copy(s.Numbers, undated.Numbers)
	maps.Copy(s.Text, undated.Text)
	for _, d := range h.Rows {
		if d.Covers(tags) && !d.From.After(t) {
			maps.Copy(s.Numbers, d.Numbers)
			maps.Copy(s.Text, d.Text)
		}
	}
	if since, age, counts := h.ageAnchor(undated, tags, t); counts {
		if s.Numbers[schema.Age] = age + float64(yearsBetween(since, t)); s.Numbers[schema.Age] < 0 {
			delete(s.Numbers, schema.Age)
		}
	}
	return s
}

func copyAgreed[V comparable](into map[string]V, name string, rows []Dated, of func(Dated) map[string]V) {
	values := map[V]bool{}
	for _, d := range rows {
		if value, ok := of(d)[name]; ok {
			values[value], into[name] = true, value
		}
	}
	if len(values) > 1 {
		delete(into, name)
	}
}

// ageAnchor returns a date and the age on it, from which the age at t is counted. An age that is stated for the
// recording, or for all time beside a date of birth, is taken as it is.
func (h *History) ageAnchor(undated schema.Subject, tags schema.Tags, t time.Time) (since time.Time, age float64, counts bool) {
	for _, d := range h.Rows {
		stated, has := d.Numbers[schema.Age]
		switch {
		case !has || !d.Covers(tags):
		case d.From.IsZero():
			return time.Time{}, 0, false
		case !counts || !d.From.After(t):
			since, age, counts = d.From, stated, true
		}
	}
	if _, stated := undated.Numbers[schema.Age]; !h.Born.IsZero() && (counts || !stated) {
		return h.Born, 0, true
	}
	return since, age, counts
}

// yearsBetween counts the anniversaries of since up to t. It is negative before since.
func yearsBetween(since, t time.Time) int {
	years := t.UTC().Year() - since.UTC().Year()
	if anniversary(since, years).After(t) {
		years--
	}
	return years
}

func anniversary(date time.Time, years int) time.Time { return date.UTC().AddDate(years, 0, 0) }

// changes lists the times after start and before end at which an attribute may change, in order.
func (h *History) changes(start, end int64) (times []int64) {
	from, until := time.Unix(0, start), time.Unix(0, end)
	add := func(t time.Time) {
		if t.After(from) && t.Before(until) {
			times = append(times, t.UnixNano())
		}
	}
	addYearly := func(date time.Time) {
		for years := yearsBetween(date, from); !date.IsZero() && anniversary(date, years).Before(until); years++ {
			add(anniversary(date, years))
		}
	}
	addYearly(h.Born)
	for _, d := range h.Rows {
		if _, hasAge := d.Numbers[schema.Age]; hasAge {
			addYearly(d.From)
		}
		add(d.From)
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// Moment is how messages and tables give a time.
func Moment(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }
