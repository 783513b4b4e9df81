package remote

import (
	"bytes"
	"fmt"
	"maps"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/pkg/escape"

	"github.com/footfall-gait/footfall/schema"
)

// A lineEncoder writes the rows of one batch as line protocol.
type lineEncoder struct {
	key    []byte
	times  []int64
	fields []lineField
}

type lineField struct {
	// prefix is the escaped name and "=".
	prefix string
	values arrow.Array
}

func newLineEncoder(b schema.Batch) (*lineEncoder, error) {
	e := &lineEncoder{key: models.MakeKey([]byte(b.Measurement), models.NewTags(b.Tags.With(nil))), times: b.Times()}
	for _, c := range b.Columns() {
		e.fields = append(e.fields, lineField{escape.String(c.Name) + "=", c.Values})
	}
	if len(e.fields) > 0 && !e.namesSurvive(b) {
		return nil, fmt.Errorf("line protocol cannot carry the names of %s %v: a measurement cannot start with #, "+
			"nor can a backslash stand before a space, comma, quote or = in the name of a measurement or field",
			b.Measurement, b.Tags)
	}
	return e, nil
}

// namesSurvive asks InfluxDB's own parser whether the names come out as they went in. Line protocol has no escape for
// a backslash, and takes a line that starts with # for a comment.
func (e *lineEncoder) namesSurvive(b schema.Batch) bool {
	line, separator := bytes.Clone(e.key), " "
	for _, field := range e.fields {
		line = append(line, separator+field.prefix+`""`...)
		separator = ","
	}
	if line[0] != '#' && !bytes.ContainsRune(line, '\\') {
		return true
	}
	points, err := models.ParsePoints(bytes.Repeat(append(line, " 0\n"...), 2))
	if err != nil || len(points) != 2 {
		return false
	}
	fields, err := points[0].Fields()
	for _, c := range b.Columns() {
		if fields[c.Name] == nil {
			return false
		}
	}
	return err == nil && string(points[0].Name()) == b.Measurement && maps.Equal(points[0].Tags().Map(), b.Tags.With(nil))
}

// appendLine appends a row, unless all its values are missing.
func (e *lineEncoder) appendLine(dst []byte, row int) []byte {
	start := len(dst)
	dst = append(dst, e.key...)
	separator := byte(' ')
	for _, field := range e.fields {
		if field.values.IsNull(row) {
			continue
		}
		dst = append(append(dst, separator), field.prefix...)
		separator = ','
		switch values := field.values.(type) {
		case *array.Float64:
			dst = strconv.AppendFloat(dst, values.Value(row), 'g', -1, 64)
		case *array.Int64:
			dst = append(strconv.AppendInt(dst, values.Value(row), 10), 'i')
		case *array.Boolean:
			dst = strconv.AppendBool(dst, values.Value(row))
		case *array.String:
			dst = append(dst, `"`+models.EscapeStringField(values.Value(row))+`"`...)
		}
	}
	if separator == ' ' {
		return dst[:start]
	}
	return append(strconv.AppendInt(append(dst, ' '), e.times[row], 10), '\n')
}
