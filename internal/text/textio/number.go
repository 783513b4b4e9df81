package textio

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// PlainFloat parses up to 15 digits with an optional minus sign and decimal mark. Both the digits and the power of
// ten are exact, so their quotient is correctly rounded.
func PlainFloat(field []byte, mark byte) (value float64, marked, ok bool) {
	negative := len(field) > 0 && field[0] == '-'
	if negative {
		field = field[1:]
	}
	if len(field) == 0 || len(field) >= len(powersOfTen) {
		return 0, false, false
	}
	digits, markAt := int64(0), -1
	for i, c := range field {
		if c-'0' <= 9 {
			digits = digits*10 + int64(c-'0')
		} else if c == mark && markAt < 0 && len(field) > 1 {
			markAt = i
		} else {
			return 0, false, false
		}
	}
	value = float64(digits)
	if markAt >= 0 {
		value /= powersOfTen[len(field)-1-markAt]
	}
	if negative {
		value = -value
	}
	return value, markAt >= 0, true
}

// IsMissing reports whether text is empty or a usual word for a missing value.
func IsMissing(text string) bool {
	switch strings.ToLower(text) {
	case "", "nan", "-nan", "na", "n/a", "#n/a", "null", "-", "–", "—":
		return true
	}
	return false
}

var (
	// The ways to write a number, by decimal mark.
	numberPatterns = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?$`),
		',': regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?$`),
	}
	toPlain = map[byte]*strings.Replacer{
		'.': strings.NewReplacer(",", "", " ", "", "'", ""),
		',': strings.NewReplacer(".", "", " ", "", "'", "", ",", "."),
	}
	typography = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'", "−", "-")
	markNames  = map[byte]string{'.': "point", ',': "comma"}
)

// marksOf reports with which decimal marks text is a number, and returns it in ASCII.
func marksOf(text string) (ascii string, point, comma bool) {
	ascii = typography.Replace(width.Fold.String(text))
	return ascii, numberPatterns['.'].MatchString(ascii), numberPatterns[','].MatchString(ascii)
}

// IsNumber reports whether text is a number with either decimal mark.
func IsNumber(text string) bool {
	_, point, comma := marksOf(text)
	return point || comma
}

// provenMark returns the only decimal mark with which text is a number, else 0.
func provenMark(text string) byte {
	if !strings.ContainsAny(text, ".,") {
		return 0
	}
	switch _, point, comma := marksOf(text); {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

// A numberParser reads the numbers of one file, which all have the same decimal mark.
type numberParser struct {
	// mark is 0 until it is known.
	mark byte
	// stated says that the user gave the mark.
	stated bool
	// evidence looks elsewhere in the file for a number that proves the mark.
	evidence func() byte
}

func (p *numberParser) float(field []byte) (float64, error) {
	if value, marked, ok := PlainFloat(field, p.mark); ok && (!marked || p.mark != 0) {
		return value, nil
	}
	if len(field) == 0 {
		return math.NaN(), nil
	}
	text := string(field)
	if p.mark == ',' && !strings.Contains(text, ".") {
		text = strings.Replace(text, ",", ".", 1)
	} else if p.mark != '.' {
		return p.unusual(text)
	}
	// ParseFloat also takes words, hexadecimal and underscores.
	if value, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(text, "_xXnN") {
		return value, nil
	}
	return p.unusual(string(field))
}

func (p *numberParser) unusual(text string) (float64, error) {
	if IsMissing(text) {
		return math.NaN(), nil
	}
	ascii, point, comma := marksOf(text)
	if !point && !comma {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	ambiguous := point && comma && strings.ContainsAny(ascii, ".,")
	if p.mark == 0 && ambiguous {
		if p.mark = p.evidence(); p.mark == 0 && strings.Contains(ascii, ".") {
			p.mark = '.'
		}
	} else if p.mark == 0 {
		p.mark = provenMark(ascii)
	}
	mark := p.mark
	switch {
	case mark == 0 && !ambiguous:
		mark = '.'
	// A hand-edited file may mix marks, so 1,234 among decimal points proves nothing.
	case mark == 0, ambiguous && !p.stated && !strings.Contains(ascii, string(mark)):
		return 0, fmt.Errorf("%q may have a decimal mark or a thousands mark: say which with --decimal point or --decimal comma", text)
	case mark == '.' && !point, mark == ',' && !comma:
		return 0, fmt.Errorf("%.40q does not fit the decimal %s of the other numbers (--decimal)", text, markNames[mark])
	}
	value, err := strconv.ParseFloat(toPlain[mark].Replace(ascii), 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is too large", text)
	}
	return value, nil
}

// nanos reads a count of units. Plain decimals are exact, which a float64 is not for a Unix time.
func (p *numberParser) nanos(field []byte, unit time.Duration) (int64, error) {
	value, err := p.float(field)
	switch {
	case err != nil:
		return 0, err
	case math.IsNaN(value):
		return 0, fmt.Errorf("the time is missing")
	case math.Abs(value*float64(unit)) > 9e18:
		return 0, fmt.Errorf("the time %s is too large", field)
	}
	const exactBelow = 1 << 50
	if math.Abs(value*float64(unit)) >= exactBelow {
		whole, fraction, _ := strings.Cut(string(field), string(rune(p.mark)))
		n, errWhole := strconv.ParseUint(whole, 10, 63)
		rest, errRest := strconv.ParseFloat("0."+fraction, 64)
		if errWhole == nil && errRest == nil && !strings.ContainsAny(fraction, "eE") {
			return int64(n)*int64(unit) + int64(math.Round(rest*float64(unit))), nil
		}
	}
	return int64(math.Round(value * float64(unit))), nil
}

// ParseFloat reads one number on its own, as in a file's preamble. The decimal mark is '.', ',' or 0 if unknown.
// A missing value is NaN.
func ParseFloat(text string, decimal byte) (float64, error) {
	p := numberParser{mark: decimal, stated: decimal != 0, evidence: func() byte { return 0 }}
	return p.float(trim([]byte(text)))
}
