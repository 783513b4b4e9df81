package textio

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// The limits of a Table.
const (
	MaxTableBytes = 64 << 20
	MaxTableCells = 5_000_000
)

// A Table is a small table held in memory, such as subjects or a manifest.
type Table struct {
	Columns []Column
	// Rows leaves out the empty ones.
	Rows []Row

	options      Options
	numbers      numberParser
	orders       map[int]string
	warnedOfDays bool
}

// A Row has a cell for each column, trimmed and in Unicode's composed form.
type Row struct {
	// Line is the line of the file, or the row of the sheet.
	Line  int
	Cells []string
}

// ReadTable reads a delimited text file, gzipped or not, or an .xlsx workbook. The header is the row near the top that
// has the most of the known column names, and at least one. Neither errors nor warnings name the file.
func ReadTable(path string, o Options, known ...string) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer file.Close()
	return ParseTable(file, o, known...)
}

// ParseTable is ReadTable for content.
func ParseTable(r io.Reader, o Options, known ...string) (*Table, error) {
	r, _, err := Gunzip(r)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(io.LimitReader(r, MaxTableBytes+1))
	var rows []Row
	switch {
	case err != nil:
	case len(content) > MaxTableBytes:
		err = fmt.Errorf("larger than the limit of %d MiB for such a table", MaxTableBytes>>20)
	case bytes.HasPrefix(content, []byte("PK\x03\x04")):
		rows, err = workbookRows(content, known, o)
		o.Decimal = 0 // a workbook holds its numbers in one way, wherever it was saved
	case bytes.HasPrefix(content, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("an old or encrypted Excel workbook: save it as .xlsx without a password, or as CSV")
	default:
		rows, err = textRows(content, known, o)
	}
	if err != nil {
		return nil, err
	}
	return newTable(rows, known, o)
}

// Gunzip unpacks r if it is gzipped.
func Gunzip(r io.Reader) (content io.Reader, zipped bool, err error) {
	buffered := bufio.NewReader(r)
	if magic, err := buffered.Peek(2); err != nil && err != io.EOF {
		return nil, false, err
	} else if string(magic) != "\x1f\x8b" {
		return buffered, false, nil
	}
	unzipped, err := gzip.NewReader(buffered)
	if err != nil {
		return nil, false, fmt.Errorf("the gzip header is damaged: %w", err)
	}
	return unzipped, true, nil
}

// textRows returns the rows from the header on.
func textRows(content []byte, known []string, o Options) ([]Row, error) {
	decoder, err := Decode(bytes.NewReader(content), o.Encoding)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(decoder)
	if err != nil {
		return nil, err
	}
	if len(trim(text)) == 0 {
		return nil, errors.New("the file is empty")
	}
	if err := decoder.checkGuess(o); err != nil {
		return nil, err
	}
	header, separator, err := findHeader(text, known)
	if err != nil {
		return nil, err
	}
	var rows []Row
	s := NewScanner(bytes.NewReader(text), o)
	for cells := 0; s.Scan(); {
		if s.Line() < header || isFence(s.Bytes()) {
			continue
		}
		row := Row{Line: s.Line()}
		if row.Cells, err = quotedRow(s, separator); err != nil {
			return nil, err
		}
		if cells += len(row.Cells) + 1; cells > MaxTableCells || len(row.Cells) > MaxColumns {
			return nil, s.Errorf("more than the limit of %d columns or %d cells", MaxColumns, MaxTableCells)
		}
		rows = append(rows, row)
	}
	return rows, s.Err()
}

// quotedRow splits the current line, and takes further lines while a quote is open.
func quotedRow(s *Scanner, separator byte) ([]string, error) {
	const maxLines = 100
	first, line := s.Line(), slices.Clone(s.Bytes())
	fields, open := split(nil, line, separator)
	for open {
		if s.Line()-first > maxLines || !s.Scan() {
			return nil, fmt.Errorf("line %d: a quote is never closed", first)
		}
		line = append(append(line, '\n'), s.Bytes()...)
		fields, open = split(nil, line, separator)
	}
	cells := make([]string, len(fields))
	for i, field := range fields {
		cells[i] = string(field)
	}
	return cells, nil
}

func findHeader(text []byte, known []string) (line int, separator byte, err error) {
	best := 0
	s := NewScanner(bytes.NewReader(text), Options{})
	s.Header(func(cells []string) bool {
		score := headerScore(cells, known)
		isProse := s.Separator == Spaces && 2*(score/scorePerName) <= len(cells)
		if score > best && !isProse {
			best, line, separator = score, s.Line(), s.Separator
		}
		return false
	})
	if best == 0 {
		return 0, 0, cmp.Or(s.Err(), errNoHeader(known))
	}
	return line, separator, nil
}

const scorePerName = MaxColumns + 2

// headerScore ranks rows by their known names, then by their width. It is 0 without a known name.
func headerScore(cells, known []string) int {
	found := map[string]bool{}
	for _, cell := range cells {
		if name := ParseColumn(cell).Name; slices.Contains(known, name) {
			found[name] = true
		}
	}
	if len(found) == 0 {
		return 0
	}
	return len(found)*scorePerName + filled(cells)
}

func errNoHeader(known []string) error {
	return fmt.Errorf("no header: none of the first %d rows has a column such as %s",
		MaxTitleLines, strings.Join(known[:min(len(known), 4)], ", "))
}

func newTable(rows []Row, known []string, o Options) (*Table, error) {
	for _, row := range rows {
		for i, cell := range row.Cells {
			row.Cells[i] = norm.NFC.String(string(trim([]byte(cell))))
		}
	}
	header := rows[0]
	t := &Table{Columns: ParseColumns(header.Cells[:filled(header.Cells)]), options: o, orders: map[int]string{}}
	t.numbers = numberParser{mark: o.Decimal, stated: o.Decimal != 0, evidence: t.provenMark}
	seen := map[string]bool{}
	for _, c := range t.Columns {
		if seen[c.Name] && c.Name != "" {
			return nil, fmt.Errorf("line %d: two columns are named %q", header.Line, c.Name)
		}
		seen[c.Name] = true
	}
	if len(rows)*len(t.Columns) > MaxTableCells {
		return nil, fmt.Errorf("more than the limit of %d cells", MaxTableCells)
	}
	for _, row := range rows[1:] {
		n := filled(row.Cells)
		switch {
		case !slices.ContainsFunc(row.Cells, func(cell string) bool { return strings.Trim(cell, "-–—") != "" }), slices.Equal(row.Cells[:n], header.Cells[:len(t.Columns)]):
		case n > len(t.Columns):
			return nil, fmt.Errorf("line %d: %d values under %d column names; a value that holds the separator needs quotes",
				row.Line, n, len(t.Columns))
		case len(t.Rows) == 0 && t.hasNoKey(row, known) && TakeUnits(t.Columns, row.Cells):
		default:
			row.Cells = append(row.Cells[:n], make([]string, len(t.Columns)-n)...)
			t.Rows = append(t.Rows, row)
		}
	}
	return t, nil
}

// hasNoKey keeps the subject "s" of sex "m" from passing for a row of units.
func (t *Table) hasNoKey(row Row, known []string) bool {
	key := t.Index("subject", "id", "path")
	return key < 0 || key >= len(row.Cells) || IsMissing(row.Cells[key]) || !slices.Contains(known, t.Columns[key].Name)
}

// Index returns the column with the first of these names that the table has, or -1.
func (t *Table) Index(names ...string) int {
	for _, name := range names {
		if i := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
			return i
		}
	}
	return -1
}
