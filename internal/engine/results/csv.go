package results

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
)

// CSV writes the series' name, a column for each tag, and the result's columns. A blank line and new headings come
// between statements, and wherever the columns change.
func CSV(w io.Writer, o Options) Encoder {
	return &csvEncoder{w: csv.NewWriter(w), options: o, layout: flatten}
}

// InfluxCSV is CSV as InfluxDB's /query lays it out: all tags in one column, and times in nanoseconds.
func InfluxCSV(w io.Writer, o Options) Encoder {
	o.Epoch = cmp.Or(o.Epoch, time.Nanosecond)
	return &csvEncoder{w: csv.NewWriter(w), options: o, layout: func(row *models.Row) flat {
		tags := strings.TrimPrefix(string(models.NewTags(row.Tags).HashKey()), ",")
		return flat{append([]string{"name", "tags"}, row.Columns...), []string{row.Name, tags}}
	}}
}

type csvEncoder struct {
	w         *csv.Writer
	options   Options
	layout    func(*models.Row) flat
	statement int
	headings  []string
}

func (c *csvEncoder) Encode(r *query.Result) error {
	if r.Err != nil {
		return r.Err
	}
	for _, row := range r.Series {
		f := c.layout(row)
		var lines [][]string
		if r.StatementID != c.statement || !slices.Equal(f.headings, c.headings) {
			if c.headings != nil {
				lines = append(lines, nil)
			}
			lines = append(lines, asTexts(f.headings))
			c.statement, c.headings = r.StatementID, f.headings
		}
		leading := asTexts(f.leading)
		for _, values := range row.Values {
			line := append(make([]string, 0, len(f.headings)), leading...)
			for _, value := range values {
				line = append(line, csvCell(c.options.plain(value)))
			}
			lines = append(lines, line)
		}
		if err := c.w.WriteAll(lines); err != nil {
			return err
		}
	}
	return nil
}

func (c *csvEncoder) Close() error { return nil }

func csvCell(value any) string {
	if text, ok := value.(string); ok {
		return AsText(text)
	}
	return cell(value)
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

func asTexts(texts []string) []string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		cells[i] = AsText(text)
	}
	return cells
}
