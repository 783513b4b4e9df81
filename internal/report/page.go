package report

import (
	"bytes"
	"embed"
	"html/template"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/footfall-gait/footfall/schema"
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
