package results

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
)

// holdBytes is how much JSON is held back. Within it a statement that fails shows only its error, as in InfluxDB;
// beyond it the rows already sent precede the error.
const holdBytes = 4 << 20

// JSON writes the bytes that InfluxDB's /query does.
func JSON(w io.Writer, o Options) Encoder {
	return &document{syntax: &jsonSyntax{w: w, options: o}, chunked: o.Chunked}
}

type jsonSyntax struct {
	w       io.Writer
	options Options
	out     []byte
	// These say which arrays are open.
	inResults, inSeries, inValues bool
	// seriesAt is where the statement's series start in out, or -1 once a part of them has been sent.
	seriesAt int
}

// element starts the next element of an array, with the array's opening if it is the first.
func (j *jsonSyntax) element(open *bool, opening string) {
	if *open {
		opening = ","
	}
	j.out, *open = append(j.out, opening...), true
}

func (j *jsonSyntax) closeArray(open *bool) {
	if *open {
		j.out, *open = append(j.out, ']'), false
	}
}

// member adds a key and a value to an object.
func (j *jsonSyntax) member(key string, value any) {
	j.key(key)
	j.marshal(value)
}

func (j *jsonSyntax) key(key string) {
	if j.out[len(j.out)-1] != '{' {
		j.out = append(j.out, ',')
	}
	j.out = append(strconv.AppendQuote(j.out, key), ':')
}

func (j *jsonSyntax) marshal(value any) {
	text, _ := json.Marshal(value) // only floats can fail, and none comes here
	j.out = append(j.out, text...)
}

func (j *jsonSyntax) beginStatement(id int) {
	j.element(&j.inResults, `{"results":[`)
	j.out = strconv.AppendInt(append(j.out, `{"statement_id":`...), int64(id), 10)
	j.seriesAt = len(j.out)
}

func (j *jsonSyntax) beginSeries(row *models.Row) {
	j.element(&j.inSeries, `,"series":[`)
	j.out = append(j.out, '{')
	if row.Name != "" {
		j.member("name", row.Name)
	}
	if len(row.Tags) > 0 {
		j.member("tags", row.Tags)
	}
	if len(row.Columns) > 0 {
		j.member("columns", row.Columns)
	}
}

func (j *jsonSyntax) values(rows [][]any) error {
	for _, values := range rows {
		if len(j.out) > holdBytes && !j.options.Pretty {
			// The last byte stays, for key to look at.
			if _, err := j.w.Write(j.out[:len(j.out)-1]); err != nil {
				return err
			}
			j.out, j.seriesAt = append(j.out[:0], j.out[len(j.out)-1]), -1
		}
		if !j.inValues {
			j.key("values")
		}
		j.element(&j.inValues, "[")
		if err := j.row(values); err != nil {
			return err
		}
	}
	return nil
}

// row writes null for a number that JSON cannot hold, so that the document stays whole, and reports it.
func (j *jsonSyntax) row(values []any) (err error) {
	j.out = append(j.out, '[')
	for i, value := range values {
		if i > 0 {
			j.out = append(j.out, ',')
		}
		switch v := j.options.plain(value).(type) {
		case nil:
			j.out = append(j.out, "null"...)
		case float64:
			switch size := math.Abs(v); {
			case !(size <= math.MaxFloat64):
				j.out, err = append(j.out, "null"...), fmt.Errorf("json: unsupported value: %v", v)
			case size == 0 || size >= 1e-6 && size < 1e21:
				j.out = strconv.AppendFloat(j.out, v, 'f', -1, 64)
			default:
				j.marshal(v)
			}
		case int64:
			j.out = strconv.AppendInt(j.out, v, 10)
		case time.Time:
			j.out = append(v.AppendFormat(append(j.out, '"'), time.RFC3339Nano), '"')
		default:
			j.marshal(v)
		}
	}
	j.out = append(j.out, ']')
	return err
}

func (j *jsonSyntax) endSeries(partial bool) {
	j.closeArray(&j.inValues)
	if partial {
		j.member("partial", true)
	}
	j.out = append(j.out, '}')
}

func (j *jsonSyntax) retract() {
	if j.seriesAt >= 0 {
		j.out, j.inSeries = j.out[:j.seriesAt], false
	}
}

func (j *jsonSyntax) endStatement(r *query.Result) {
	j.closeArray(&j.inSeries)
	if len(r.Messages) > 0 {
		j.member("messages", r.Messages)
	}
	if r.Partial {
		j.member("partial", true)
	}
	if r.Err != nil {
		j.member("error", r.Err.Error())
	}
	j.out = append(j.out, '}')
}

func (j *jsonSyntax) endDocument() error {
	if !j.inResults {
		j.out = append(j.out, '{')
	}
	j.closeArray(&j.inResults)
	text := append(j.out, "}\n"...)
	j.out = text[:0]
	if j.options.Pretty {
		var indented bytes.Buffer
		if err := json.Indent(&indented, text, "", "    "); err != nil {
			return err
		}
		text = indented.Bytes()
	}
	_, err := j.w.Write(text)
	return err
}
