package textio

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A Column is one heading of a table.
type Column struct {
	// Name is in lower case, with _ between words and without the unit: "Leg length (cm)" is leg_length.
	Name string
	// Unit is what stood in brackets, with plain digits for raised ones: "N/cm2".
	Unit string
	// Text is the heading as it was written.
	Text string
}

var bracketedUnit = regexp.MustCompile(`^(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])$`)

// ParseColumn reads a heading.
func ParseColumn(text string) Column {
	c := Column{Text: text}
	name := strings.TrimSpace(norm.NFKC.String(text))
	if parts := bracketedUnit.FindStringSubmatch(name); parts != nil {
		name, c.Unit = parts[1], strings.TrimSpace(parts[2]+parts[3])
	}
	words := strings.FieldsFunc(strings.TrimLeft(strings.ToLower(name), "#% "), func(r rune) bool {
		return unicode.IsSpace(r) || r == '_' || r == '-'
	})
	c.Name = strings.Join(words, "_")
	return c
}

// ParseColumns reads a row of headings.
func ParseColumns(texts []string) []Column {
	columns := make([]Column, len(texts))
	for i, text := range texts {
		columns[i] = ParseColumn(text)
	}
	return columns
}

// TakeUnits reports whether cells are a row of units below a header, and if so gives them to the columns.
func TakeUnits(columns []Column, cells []string) bool {
	units := make([]string, len(columns))
	known := 0
	for i, cell := range cells[:min(len(cells), len(columns))] {
		if IsNumber(cell) {
			return false
		}
		units[i] = strings.Trim(norm.NFKC.String(cell), "()[] ")
		if _, ok := lookUpUnit(units[i]); ok {
			known++
		} else if IsMissing(units[i]) {
			units[i] = ""
		} else if i == 0 || strings.ContainsAny(units[i], "0123456789") {
			return false // an id or a date
		}
	}
	if known == 0 {
		return false
	}
	for i, unit := range units {
		if columns[i].Unit == "" {
			columns[i].Unit = unit
		}
	}
	return true
}
