package textio

import (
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

// ParseColumn reads a heading.
func ParseColumn(text string) Column {
	c := Column{Text: text}
	name := strings.TrimSpace(norm.NFKC.String(text))
	for _, brackets := range []string{"()", "[]"} {
		if open := strings.LastIndexByte(name, brackets[0]); open >= 0 && strings.HasSuffix(name, brackets[1:]) {
			name, c.Unit = name[:open], strings.TrimSpace(name[open+1:len(name)-1])
			break
		}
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
		if IsUnit(units[i]) {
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
