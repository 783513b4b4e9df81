package textio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/xuri/excelize/v2"
)

// visitSheets calls visit with each visible sheet of a workbook, and its rows that hold something.
func visitSheets(content []byte, visit func(book *excelize.File, sheet string, rows []Row) error) (err error) {
	defer func() {
		if p := recover(); p != nil { // excelize trusts the indexes in a file
			err = fmt.Errorf("the workbook is damaged: %v", p)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(content),
		excelize.Options{UnzipSizeLimit: MaxTableBytes, UnzipXMLSizeLimit: MaxTableBytes})
	if err != nil {
		return fmt.Errorf("not a readable .xlsx workbook of at most %d MiB unpacked (save a larger one as CSV): %w", MaxTableBytes>>20, err)
	}
	defer book.Close()
	if trimSheets(book) > MaxTableCells {
		return errTooManyCells
	}
	for _, sheet := range book.GetSheetList() {
		if visible, err := book.GetSheetVisible(sheet); err != nil || !visible {
			continue
		}
		rows, err := sheetRows(book, sheet)
		if err == nil && len(rows) > 0 {
			err = visit(book, sheet, rows)
		}
		if err != nil {
			return fmt.Errorf("sheet %s: %w", sheet, err)
		}
	}
	return nil
}

// workbookRows returns the rows, from the header on, of the visible sheet with the best header.
func workbookRows(content []byte, known []string, o Options) (rows []Row, err error) {
	var best int
	var chosen string
	var withHeader []string
	err = visitSheets(content, func(book *excelize.File, sheet string, all []Row) error {
		found := false
		for i, row := range all[:min(len(all), MaxTitleLines+1)] {
			score := headerScore(row.Cells, known)
			if found = found || score > 0; score > best {
				best, chosen, rows = score, sheet, all[i:]
			}
		}
		if found {
			withHeader = append(withHeader, sheet)
		}
		if chosen != sheet {
			return nil
		}
		return applyFormats(book, sheet, rows)
	})
	if err != nil || best == 0 {
		return nil, cmp.Or(err, errNoHeader(known))
	}
	if len(withHeader) > 1 {
		o.warn("of the sheets %s, only %s was read", strings.Join(withHeader, ", "), chosen)
	}
	return rows, nil
}

// A Sheet is one of a workbook, as tab-separated text whose lines have the numbers of its rows.
type Sheet struct {
	Name string
	Text []byte
	// Rows counts those that hold something.
	Rows int
}

// oneWorkbook keeps a folder of workbooks from filling the memory: each takes up to twenty times its unpacked size.
var oneWorkbook sync.Mutex

var withinCell = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ")

// Sheets reads the visible sheets of an .xlsx workbook that hold something.
func Sheets(r io.Reader) (sheets []Sheet, err error) {
	content, err := io.ReadAll(io.LimitReader(r, MaxTableBytes+1))
	if err != nil {
		return nil, err
	} else if len(content) > MaxTableBytes {
		return nil, fmt.Errorf("larger than the limit of %d MiB for a workbook: save it as CSV", MaxTableBytes>>20)
	}
	oneWorkbook.Lock()
	defer oneWorkbook.Unlock()
	err = visitSheets(content, func(book *excelize.File, name string, rows []Row) error {
		width := len(slices.MaxFunc(rows, func(a, b Row) int { return len(a.Cells) - len(b.Cells) }).Cells)
		if width*len(rows) > MaxTableCells {
			return errTooManyCells
		}
		if !hasMeaningfulFormat(book) {
			dropNoise(rows)
		} else if err := applyFormats(book, name, rows); err != nil {
			return err
		}
		var text []byte
		line := 1
		for _, row := range rows {
			text, line = append(text, strings.Repeat("\n", row.Line-line)...), row.Line
			for i, cell := range row.Cells {
				if i > 0 {
					text = append(text, '\t')
				}
				// A sheet of one column may hold pasted lines, whose quotes are their own.
				if cell = withinCell.Replace(cell); width > 1 && strings.Contains(cell, `"`) {
					cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
				}
				text = append(text, cell...)
			}
			text = append(text, strings.Repeat("\t", width-len(row.Cells))...)
		}
		sheets = append(sheets, Sheet{name, append(text, '\n'), len(rows)})
		return nil
	})
	return sheets, err
}

func sheetRows(book *excelize.File, sheet string) ([]Row, error) {
	iterator, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer iterator.Close()
	var rows []Row
	for line, total := 1, 0; iterator.Next(); line++ {
		cells, err := iterator.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		if total += len(cells) + 1; total > MaxTableCells {
			return nil, errTooManyCells
		}
		if filled(cells) > 0 {
			rows = append(rows, Row{line, cells})
		}
	}
	return rows, iterator.Error()
}

var (
	formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)
	zeroPadded     = regexp.MustCompile(`^00+$`)
)

// applyFormats rewrites the numbers whose format is part of their meaning: dates, times, and ids such as 007.
func applyFormats(book *excelize.File, sheet string, rows []Row) error {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	formats := map[int]string{}
	for _, row := range rows {
		for i, cell := range row.Cells {
			value, notNumber := strconv.ParseFloat(cell, 64)
			if notNumber == nil {
				format, err := numberFormat(book, sheet, i+1, row.Line, formats)
				if err != nil {
					return fmt.Errorf("row %d: %w", row.Line, err)
				}
				row.Cells[i] = formatted(cell, value, format, from1904)
			}
		}
	}
	return nil
}

func formatted(cell string, value float64, format string, from1904 bool) string {
	switch {
	case format == "@":
		return cell
	case zeroPadded.MatchString(format) && value == float64(int64(value)):
		return fmt.Sprintf("%0*d", len(format), int64(value))
	case !(value >= 0 && value < 1e5):
	case strings.ContainsAny(format, "dy"), strings.ContainsAny(format, "hs") && value >= 366:
		// excelize drops the fraction of a second.
		if date, err := excelize.ExcelDateToTime(math.Floor(value), from1904); err == nil {
			date = date.Add(Days(value - math.Floor(value)))
			return strings.TrimSuffix(date.Format("2006-01-02 15:04:05.999999"), " 00:00:00")
		}
	case strings.ContainsAny(format, "hs"):
		d := Days(value)
		return fmt.Sprintf("%02d:%s", d/time.Hour, time.Time{}.Add(d).Format("04:05.999999"))
	}
	return withoutNoise(value)
}

// withoutNoise gives the 15 digits that a spreadsheet shows. It saves the noise beyond them.
func withoutNoise(value float64) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// dropNoise does the work of applyFormats without asking for each cell's format, which takes most of the time.
func dropNoise(rows []Row) {
	for _, row := range rows {
		for i, cell := range row.Cells {
			if len(cell) <= 15 || !strings.Contains(cell, ".") {
				continue
			} else if value, err := strconv.ParseFloat(cell, 64); err == nil {
				row.Cells[i] = withoutNoise(value)
			}
		}
	}
}

// hasMeaningfulFormat reports whether any style of the workbook is that of a date, a time or an id.
func hasMeaningfulFormat(book *excelize.File) bool {
	for index := 1; ; index++ {
		style, err := book.GetStyle(index)
		if err != nil { // there are no more
			return false
		} else if format := formatOf(style); strings.ContainsAny(format, "dyhs") || zeroPadded.MatchString(format) {
			return true
		}
	}
}

// numberFormat returns a cell's format, or "@" for text. Known holds the formats of the styles so far.
func numberFormat(book *excelize.File, sheet string, column, row int, known map[int]string) (string, error) {
	name, err := excelize.CoordinatesToCellName(column, row)
	if err != nil {
		return "", err
	}
	if kind, err := book.GetCellType(sheet, name); err != nil || kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
		return "@", err
	}
	index, err := book.GetCellStyle(sheet, name)
	if format, ok := known[index]; err != nil || index == 0 || ok {
		return format, err
	}
	style, err := book.GetStyle(index)
	if err != nil {
		return "", err
	}
	known[index] = formatOf(style)
	return known[index], nil
}

// formatOf returns a style's format in lower case and without literals: "d" for a built-in date, "h" for a built-in time.
func formatOf(style *excelize.Style) string {
	switch id := style.NumFmt; {
	case style.CustomNumFmt != nil:
		return strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""))
	case id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
		return "d"
	case id >= 18 && id <= 21, id >= 32 && id <= 35, id >= 45 && id <= 47:
		return "h"
	}
	return ""
}

// SpreadsheetEpoch is the number that a spreadsheet gives to 1 January 1970.
const SpreadsheetEpoch = 25569

// Days returns the duration of so many days. The 15 digits of a spreadsheet's date resolve 9 µs, so what is that near
// a whole millisecond is one.
func Days(days float64) time.Duration {
	d := time.Duration(days * float64(24*time.Hour))
	if whole := d.Round(time.Millisecond); (d - whole).Abs() < 10*time.Microsecond {
		return whole
	}
	return d.Round(time.Microsecond)
}

// HasWorkbookName reports whether a file's name is that of a workbook.
func HasWorkbookName(name string) bool {
	return slices.Contains([]string{".xlsx", ".xlsm"}, strings.ToLower(path.Ext(name)))
}
