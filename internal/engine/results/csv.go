package results

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
)

// CSV writes the series' name, a column for each tag, and the result's columns. A blank line and new headings come
// between statements, and wherever the columns change.
func CSV(w io.Writer, o Options) Encoder {
	return &csvEncoder{out: w, options: o, layout: flatten}
}

// InfluxCSV is CSV as InfluxDB's /query lays it out: all tags in one column, and times in nanoseconds.
func InfluxCSV(w io.Writer, o Options) Encoder {
	o.Epoch = cmp.Or(o.Epoch, time.Nanosecond)
	return &csvEncoder{out: w, options: o, layout: func(row *models.Row) flat {
		tags := strings.TrimPrefix(string(models.NewTags(row.Tags).HashKey()), ",")
		return flat{append([]string{"name", "tags"}, row.Columns...), []string{row.Name, tags}}
	}}
}

type csvEncoder struct {
	out       io.Writer
	options   Options
	layout    func(*models.Row) flat
	statement int
	headings  []string
	// lines are those that have yet to be written.
	lines []byte
}

// begin adds the headings where they are due, and returns what starts each line of a series.
func (c *csvEncoder) begin(statement int, series *models.Row) (leading []byte) {
	f := c.layout(series)
	if statement != c.statement || !slices.Equal(f.headings, c.headings) {
		if c.headings != nil {
			c.lines = append(c.lines, '\n')
		}
		c.lines = append(appendTexts(c.lines, f.headings), '\n')
		c.statement, c.headings = statement, f.headings
	}
	return appendTexts(nil, f.leading)
}

func (c *csvEncoder) flush() error {
	_, err := c.out.Write(c.lines)
	c.lines = c.lines[:0]
	return err
}

func (c *csvEncoder) Encode(r *query.Result) error {
	if r.Err != nil {
		return r.Err
	}
	for _, row := range r.Series {
		leading := c.begin(r.StatementID, row)
		for _, values := range row.Values {
			c.lines = append(c.lines, leading...)
			for _, value := range values {
				if text, ok := c.options.plain(value).(string); ok {
					c.lines = appendText(append(c.lines, ','), text)
				} else {
					c.lines = append(append(c.lines, ','), cell(c.options.plain(value))...)
				}
			}
			c.lines = append(c.lines, '\n')
		}
		if err := c.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (c *csvEncoder) encodeBlock(b *Block) error {
	leading := append(c.begin(b.StatementID, b.head()), ',')
	lines := c.lines
	for row, t := range b.Times {
		if lines = append(lines, leading...); c.options.Epoch > 0 {
			lines = strconv.AppendInt(lines, t/int64(c.options.Epoch), 10)
		} else {
			lines = time.Unix(0, t).In(b.Zone).AppendFormat(lines, time.RFC3339Nano)
		}
		for _, column := range b.Values {
			if lines = append(lines, ','); column.IsNull(row) {
				continue
			}
			switch column := column.(type) {
			case *array.Float64:
				lines = strconv.AppendFloat(lines, column.Value(row), 'f', -1, 64)
			case *array.Int64:
				lines = strconv.AppendInt(lines, column.Value(row), 10)
			default:
				lines = appendText(lines, column.ValueStr(row))
			}
		}
		lines = append(lines, '\n')
	}
	c.lines = lines
	return c.flush()
}

func (c *csvEncoder) Close() error { return nil }

// appendText quotes as encoding/csv does, which takes whole lines only.
func appendText(line []byte, text string) []byte {
	text = AsText(text)
	if first, _ := utf8.DecodeRuneInString(text); text == `\.` || unicode.IsSpace(first) || strings.ContainsAny(text, ",\"\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return append(line, text...)
}

func appendTexts(line []byte, texts []string) []byte {
	for i, text := range texts {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendText(line, text)
	}
	return line
}

// cell writes a plain value in full.
func cell(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case int64:
		return strconv.FormatInt(v, 10)
	case time.Time:
		return v.Format(time.RFC3339Nano)
	}
	return fmt.Sprint(value)
}

// AsText puts an apostrophe before a cell that a spreadsheet would run as a formula.
func AsText(text string) string {
	if strings.IndexAny(strings.TrimLeftFunc(text, unicode.IsSpace), "=+-@＝＋－＠") == 0 || strings.IndexAny(text, "\t\r") == 0 {
		return "'" + text
	}
	return text
}
