package report

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"maps"
	"slices"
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

//go:embed page.html page.css
var layoutFiles embed.FS

// Everything reaches the page as a plain string, which the template escapes.
var layout = template.Must(template.ParseFS(layoutFiles, "page.html", "page.css"))

type page struct {
	Kind, Title, Subtitle, Note string
	Facts                       []fact
	Tiles                       []tile
	Warnings                    []string
	Sections                    []section
	Functions, Made             string
}

type fact struct{ Name, Value string }

// A tile is a key figure.
type tile struct{ Name, Value, Unit, Note string }

type section struct {
	Title, Text string
	// Chapter makes it the heading of the sections that follow.
	Chapter bool
	Facts   []fact
	Charts  []*chart
	Tables  []table
}

type table struct {
	Caption string
	Head    []cell
	Rows    [][]cell
}

type cell struct {
	Text, Note string
	// Words sets it flush left, and lets it wrap.
	Words bool
}

func words(text string) cell { return cell{Text: text, Words: true} }

func count(n int) cell { return cell{Text: strconv.Itoa(n)} }

func (p *page) html() ([]byte, error) {
	var out bytes.Buffer
	err := layout.Execute(&out, p)
	return out.Bytes(), err
}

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

// wearerFacts gives the standard attributes only: the others are the lab's, and may not be meant for the reader.
func wearerFacts(s schema.Subject) []fact {
	var facts []fact
	for _, text := range []fact{{"Cohort", s.Text[schema.Cohort]}, {"Sex", s.Text[schema.Sex]}} {
		if text.Value != "" {
			facts = append(facts, text)
		}
	}
	for _, n := range [][3]string{{"Age", schema.Age, ""}, {"Height", schema.Height, " m"}, {"Mass", schema.Mass, " kg"}} {
		if value, ok := s.Numbers[n[1]]; ok {
			facts = append(facts, fact{n[0], strconv.FormatFloat(value, 'g', 4, 64) + n[2]})
		}
	}
	return facts
}

func subjectName(s schema.Subject) string { return cmp.Or(s.ID, unnamed) }

// tagFacts lists the device, and the tags that users gave a recording.
func tagFacts(tags schema.Tags) []fact {
	var facts []fact
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		if key != schema.TagSubject && key != schema.TagRecording {
			facts = append(facts, fact{strings.ReplaceAll(key, "_", " "), tags[key]})
		}
	}
	return facts
}
