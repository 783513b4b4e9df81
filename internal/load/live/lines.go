// Package live turns the many small writes of live streams into few large ones.
package live

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/influxdata/influxdb/models"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// MaxColumns bounds the fields of all series in one text.
const MaxColumns = 250_000

// ErrTooManyColumns refuses a text past MaxColumns.
var ErrTooManyColumns = fmt.Errorf("a write may hold at most %d fields over all its series; send it in parts", MaxColumns)

// precisions has the names by which InfluxDB's parser knows each unit.
var precisions = map[time.Duration]string{
	time.Microsecond: "u", time.Millisecond: "ms", time.Second: "s", time.Minute: "m", time.Hour: "h",
}

// Parse turns line protocol into valid batches. Times count in the given unit (zero means nanoseconds), and a
// line without one is taken at now. As in InfluxDB, the last value for a time wins, and a bad line does not stop the
// others: the error then describes the first, beside the batches of the good ones. It also tells of samples that are
// kept although their times are of little use.
func (p *Parser) Parse(text []byte, unit time.Duration, now time.Time) ([]schema.Batch, error) {
	text, err := plainText(text)
	if err != nil {
		return nil, err
	}
	g := gatherer{
		unit: max(unit, 1), now: now,
		series: map[string]*series{}, types: map[field]models.FieldType{},
	}
	// Without quotes and escapes, every line break ends a line.
	if bytes.IndexByte(text, '"') < 0 && bytes.IndexByte(text, '\\') < 0 {
		for line := range bytes.Lines(text) {
			if g.columns <= MaxColumns && !g.addFamiliar(bytes.TrimSuffix(line, []byte("\n"))) {
				g.learn(line)
			}
		}
	} else {
		g.parse(text)
	}
	if g.columns > MaxColumns {
		return nil, ErrTooManyColumns
	}
	var batches []schema.Batch
	for _, s := range g.order {
		p.stamp(&g, s)
		batches = append(batches, s.batches()...)
	}
	if g.dropped > 0 {
		return batches, fmt.Errorf("%w dropped=%d", g.firstError, g.dropped)
	}
	return batches, g.notice
}

// parse adds any lines, by InfluxDB's own parser.
func (g *gatherer) parse(lines []byte) {
	points, err := models.ParsePointsWithPrecision(lines, noTime, precisions[g.unit])
	if err != nil {
		const separator = "\nunable to parse '"
		first, _, _ := strings.Cut(err.Error(), separator)
		g.drop(errors.New(abridge(first)), 1+strings.Count(err.Error(), separator))
	}
	for i := 0; i < len(points) && g.columns <= MaxColumns; i++ {
		if err := g.add(points[i]); err != nil {
			g.drop(err, 1)
		}
	}
}

// learn parses one line, and if it is good notes the series that its key stands for: InfluxDB sorts a key's tags.
func (g *gatherer) learn(line []byte) {
	g.last = nil
	g.parse(line)
	if key, _, _ := bytes.Cut(line, []byte(" ")); g.last != nil && len(bytes.TrimLeft(key, "\t\x00")) > 0 {
		g.series[string(key)] = g.last
	}
}

// addFamiliar is a short cut for nearly every line of a stream: one of a known series, with its float fields in the
// same order, and a time. It adds nothing and returns false for any other.
func (g *gatherer) addFamiliar(line []byte) bool {
	key, rest, _ := bytes.Cut(line, []byte(" "))
	fields, stamp, _ := bytes.Cut(rest, []byte(" "))
	s := g.series[string(key)]
	at, err := strconv.ParseUint(string(stamp), 10, 63)
	if s == nil || err != nil || int64(at) >= archive.LatestSample/int64(g.unit) {
		return false
	}
	g.line = g.line[:0]
	for more := true; more; {
		if len(g.line) == len(s.columns) {
			return false
		}
		c := s.columns[len(g.line)]
		var text []byte
		text, fields, more = bytes.Cut(fields, []byte(","))
		n := len(c.name)
		if c.kind != models.Float || len(text) <= n || text[n] != '=' || string(text[:n]) != c.name {
			return false
		}
		digits := text[n+1:]
		if whole, isInteger := bytes.CutSuffix(digits, []byte("i")); isInteger && schema.IsRaw(s.measurement) && len(whole) < 16 && !bytes.ContainsRune(whole, '.') {
			digits = whole
		}
		number, ok := decimal(digits)
		if !ok || math.Abs(number) > largestSample {
			return false
		}
		g.line = append(g.line, value{column: c, float: number})
	}
	g.keepLine(int64(at) * int64(g.unit))
	return true
}

// decimal reads digits with an optional minus sign and point.
func decimal(text []byte) (float64, bool) {
	if number, _, ok := textio.PlainFloat(text, '.'); ok {
		return number, true
	}
	if slices.ContainsFunc(text, func(c byte) bool { return c-'0' > 9 && c != '.' && c != '-' }) {
		return 0, false
	}
	number, err := strconv.ParseFloat(string(text), 64)
	return number, err == nil
}

// plainText undoes what Windows does to a saved file: a byte order mark, UTF-16 and CRLF.
func plainText(text []byte) (plain []byte, err error) {
	if len(text) > 0 && text[0] >= 0xef {
		if text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text); err != nil {
			return nil, err
		}
	}
	// Where any line ends in a bare LF, a CR is part of a string value.
	if crlf := bytes.Count(text, []byte("\r\n")); crlf > 0 && crlf == bytes.Count(text, []byte("\n")) && endsLineInCRLF(text) {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	}
	return text, nil
}

// endsLineInCRLF reports whether the first CRLF lies outside any quoted value.
func endsLineInCRLF(text []byte) bool {
	first, _, _ := bytes.Cut(text, []byte("\r\n"))
	return (bytes.Count(first, []byte(`"`))-bytes.Count(first, []byte(`\"`)))%2 == 0
}

// abridge keeps a message's beginning, which shows the line, and its end, which gives the cause.
func abridge(message string) string {
	const kept = 150
	if len(message) <= 2*kept {
		return message
	}
	return strings.ToValidUTF8(message[:kept]+"…"+message[len(message)-kept:], "")
}
