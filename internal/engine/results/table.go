package results

import (
	"bytes"
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/influxdata/influxdb/query"

	"github.com/footfall-gait/footfall/internal/text/align"
)

const (
	// pageRows is how many rows are measured before any is written.
	pageRows = 2000
	// tableDigits is how many significant digits of a fraction are shown.
	tableDigits = 6
)

// Table writes aligned columns for people to read, with a column for each tag. Fractions are rounded to six digits.
// A time column that holds only 1970-01-01, as after an aggregate over all time, is left out.
func Table(w io.Writer, o Options) Encoder { return &table{w: w, options: o} }

type table struct {
	w       io.Writer
	options Options
	// statement, name and headings say which table is open.
	statement int
	name      string
	headings  []string
	// columns indexes the headings that are shown. It is nil until the table's first page is written.
	columns []int
	aligned align.Table
	page    [][]any
	written bool
}

func (t *table) Encode(r *query.Result) error {
	if r.Err != nil {
		return r.Err
	}
	for _, row := range r.Series {
		f := flatten(row)
		if r.StatementID != t.statement || row.Name != t.name || !slices.Equal(f.headings[1:], t.headings) {
			if err := t.Close(); err != nil {
				return err
			}
			t.statement, t.name, t.headings = r.StatementID, row.Name, f.headings[1:]
		}
		for _, values := range row.Values {
			if len(t.page) == pageRows {
				if err := t.writePage(false); err != nil {
					return err
				}
			}
			line := make([]any, 0, len(t.headings))
			for _, tag := range f.leading[1:] {
				line = append(line, tag)
			}
			for _, value := range values {
				line = append(line, t.options.plain(value))
			}
			t.page = append(t.page, line)
		}
	}
	return nil
}

// Close ends the open table.
func (t *table) Close() error {
	if t.headings == nil {
		return nil
	}
	err := t.writePage(true)
	t.headings, t.columns, t.aligned = nil, nil, align.Table{}
	return err
}

func (t *table) writePage(last bool) error {
	var out bytes.Buffer
	var lines [][]string
	if t.columns == nil {
		if t.written {
			out.WriteByte('\n')
		}
		if t.name != "" {
			out.WriteString("name: " + Printable(t.name) + "\n")
		}
		lines = append(lines, t.chooseColumns(last))
	}
	for _, values := range t.page {
		line := make([]string, len(t.columns))
		for i, c := range t.columns {
			line[i] = tableCell(values[c])
		}
		lines = append(lines, line)
	}
	t.page, t.written = t.page[:0], true
	_, err := t.w.Write(out.Bytes())
	return cmp.Or(err, t.aligned.Write(t.w, lines))
}

// chooseColumns looks at the first page, which may be the whole table, and returns the headings to show.
func (t *table) chooseColumns(whole bool) []string {
	var headings []string
	t.aligned.Right = map[int]bool{}
	for i, heading := range t.headings {
		timeless, numeric := whole && len(t.page) > 0 && len(t.headings) > 1, false
		for _, values := range t.page {
			when, isTime := values[i].(time.Time)
			timeless = timeless && isTime && when.UnixNano() == 0
			switch values[i].(type) {
			case float64, int64, uint64:
				numeric = true
			}
		}
		if !timeless {
			t.aligned.Right[len(t.columns)] = numeric
			t.columns = append(t.columns, i)
			headings = append(headings, Printable(heading))
		}
	}
	return headings
}

func tableCell(value any) string {
	switch v := value.(type) {
	case string:
		return Printable(v)
	case float64:
		if size := math.Abs(v); size >= 1e5 && size < 1e15 {
			return strconv.FormatFloat(v, 'f', 0, 64)
		}
		return strconv.FormatFloat(v, 'g', tableDigits, 64)
	}
	return cell(value)
}

// Printable quotes a text that holds control characters, which a terminal would act on.
func Printable(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}
