// Package live turns the many small writes of live streams into few large ones.
package live

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/influxdata/influxdb/models"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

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

// ParseLines turns line protocol into valid batches. Times count in the given unit (zero means nanoseconds), and a
// line without one is taken at now. As in InfluxDB, the last value for a time wins, and a bad line does not stop the
// others: the error then describes the first, beside the batches of the good ones.
func ParseLines(text []byte, unit time.Duration, now time.Time) ([]schema.Batch, error) {
	text, err := plainText(text)
	if err != nil {
		return nil, err
	}
	g := gatherer{series: map[string]*series{}, types: map[field]models.FieldType{}}
	points, err := models.ParsePointsWithPrecision(text, now, precisions[unit])
	if err != nil {
		const separator = "\nunable to parse '"
		first, _, _ := strings.Cut(err.Error(), separator)
		g.drop(errors.New(abridge(first)), 1+strings.Count(err.Error(), separator))
	}
	for _, point := range points {
		if err := g.add(point); err != nil {
			g.drop(err, 1)
		}
		if g.columns > MaxColumns {
			return nil, ErrTooManyColumns
		}
	}
	var batches []schema.Batch
	for _, s := range g.order {
		batches = append(batches, s.batches()...)
	}
	if g.dropped > 0 {
		return batches, fmt.Errorf("%w dropped=%d", g.firstError, g.dropped)
	}
	return batches, nil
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
