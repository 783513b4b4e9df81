package columns

import (
	"bytes"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/footfall-gait/footfall/internal/text/textio"
)

// A monitor takes out of each line what a serial monitor or a sketch has put around the values: the time stamp of
// "09:30:05.100 -> 1000,300", and the labels of "ms:1000,heel:300".
type monitor struct {
	// width is that of a mapping by numbers, or 0. If the words of a line are as many, it counts the additions as columns.
	width int
	// labels are those of every row, or nil. Separator then comes between the values.
	labels    []string
	separator byte
	stamped   bool
	// headerLine is the line that names the columns, or 0.
	headerLine int

	pairs []pair
	line  []byte
}

// A pair is a value and its label, which may be empty.
type pair struct{ label, value []byte }

// timeStamp is that of the Arduino IDE, PlatformIO, Tera Term and minicom.
var timeStamp = regexp.MustCompile(`^(?:\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?: [AP]M)? -?>|\[[\w ./-]*\d:\d\d:\d\d(?:[.,]\d+)?\]) ?`)

// rewrite is the Rewrite of a scanner. A line with other labels stays as it is, and so is garbled.
func (m *monitor) rewrite(line []byte) []byte {
	if len(line) > 0 && line[0] == '[' || bytes.IndexByte(line[:min(len(line), 24)], '>') >= 0 {
		if stamp := timeStamp.Find(line); stamp != nil && !m.countsAdditions(line) {
			line, m.stamped = line[len(stamp):], true
		}
	}
	if m.labels == nil || !slices.EqualFunc(m.split(line), m.labels, func(p pair, label string) bool { return string(p.label) == label }) {
		return line
	}
	m.line = m.line[:0]
	for _, p := range m.pairs {
		m.line = append(append(m.line, p.value...), m.separator)
	}
	return m.line[:len(m.line)-1]
}

func (m *monitor) countsAdditions(line []byte) bool {
	return m.width > 0 && textio.Separator(line) == textio.Spaces && len(bytes.Fields(line)) == m.width
}

// split parts a line such as "1000, heel: 300 toe=20" into its values. A unit after a value joins its label.
// They are valid until the next call.
func (m *monitor) split(line []byte) []pair {
	m.pairs = m.pairs[:0]
	for len(m.pairs) <= textio.MaxColumns {
		if line = bytes.TrimLeft(line, separators+` >{}"`); len(line) == 0 {
			break
		}
		var p pair
		if first, _ := utf8.DecodeRune(line); unicode.IsLetter(first) {
			const longestLabel = 80
			if end := bytes.IndexAny(line[:min(len(line), longestLabel)], separators+":="); end >= 0 && (line[end] == ':' || line[end] == '=') {
				p.label, line = bytes.TrimRight(line[:end], ` "`), bytes.TrimLeft(line[end+1:], " \t")
			}
		}
		p.value, line = cutWord(line)
		if p.value = bytes.Trim(p.value, `"`); len(p.label) > 0 {
			number, unit := textio.CutUnit(string(p.value))
			if word, rest := cutWord(bytes.TrimLeft(line, " ")); unit == "" && len(word) > 0 && !isLabel(rest) && textio.IsUnit(string(word)) {
				unit, line = string(word), rest
			}
			if unit != "" {
				p = pair{slices.Concat(p.label, []byte(" ["+unit+"]")), []byte(number)}
			}
		}
		m.pairs = append(m.pairs, p)
	}
	return m.pairs
}

const separators = ",;|\t"

func cutWord(line []byte) (word, rest []byte) {
	if end := bytes.IndexAny(line, separators+" }"); end >= 0 {
		return line[:end], line[end:]
	}
	return line, nil
}

// isLabel reports whether the word before rest is a label.
func isLabel(rest []byte) bool {
	rest = bytes.TrimLeft(rest, " ")
	return len(rest) > 0 && (rest[0] == ':' || rest[0] == '=')
}

// findLabels looks ahead for labels that come again on line after line, before any header or row without them.
func (m *monitor) findLabels(s *textio.Scanner, isHeader func(cells []string) bool) {
	// Greetings have labels too, and the first row may lack its beginning.
	const enough = 3
	var seen [][]string
	var best []string
	most, plain := 0, 0
	for line := range s.Ahead() {
		labels, numbers := m.survey(line)
		switch {
		case labels != nil && m.countsAdditions(line) && len(labels) < m.width:
			plain++
		case labels != nil && len(labels) < m.width: // too few for a row
		case labels != nil:
			seen = append(seen, labels)
			if n := len(slices.DeleteFunc(slices.Clone(seen), func(l []string) bool { return !slices.Equal(l, labels) })); n >= most {
				best, most = labels, n
			}
		case isHeader != nil && isHeader(cellsOf(line)):
			return
		default:
			plain += min(numbers, enough)
		}
		if plain >= enough && most < enough {
			return
		} else if most == enough {
			break
		}
	}
	if most > plain {
		m.labels = best
	}
}

// survey returns the labels of a line if one of them has a number, and how much it looks like a row without them.
func (m *monitor) survey(line []byte) (labels []string, numbers int) {
	isLabelled := false
	for _, p := range m.split(line) {
		if labels = append(labels, string(p.label)); textio.IsNumber(string(p.value)) {
			isLabelled, numbers = isLabelled || len(p.label) > 0, numbers+1
		}
	}
	switch {
	case isLabelled:
		return labels, numbers
	case numbers > 1 && numbers == len(labels):
		return nil, 3
	case numbers > 0 && (line[0]-'0' <= 9 || line[0] == '-' || textio.Separator(line) != textio.Spaces):
		return nil, 1
	}
	return nil, 0
}

func cellsOf(line []byte) (cells []string) {
	for _, field := range textio.Split(nil, line, textio.Separator(line)) {
		cells = append(cells, string(field))
	}
	return cells
}

func isLabelled(line []byte) bool {
	labels, _ := new(monitor).survey(line)
	return labels != nil
}
