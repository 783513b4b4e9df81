package textio

import (
	"bytes"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// workbookRows returns the rows, from the header on, of the visible sheet with the best header.
func workbookRows(content []byte, known []string, o Options) (rows []Row, err error) {
	defer func() {
		if p := recover(); p != nil { // excelize trusts the indexes in a file
			err = fmt.Errorf("the workbook is damaged: %v", p)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(content),
		excelize.Options{UnzipSizeLimit: MaxTableBytes, UnzipXMLSizeLimit: MaxTableBytes})
	if err != nil {
		return nil, fmt.Errorf("not a readable .xlsx workbook of at most %d MiB unpacked: %w", MaxTableBytes>>20, err)
	}
	defer book.Close()
	if trimSheets(book) > MaxTableCells {
		return nil, errTooManyCells
	}
	var best int
	var chosen string
	var withHeader []string
	for _, sheet := range book.GetSheetList() {
		if visible, err := book.GetSheetVisible(sheet); err != nil || !visible {
			continue
		}
		all, err := sheetRows(book, sheet)
		if err != nil {
			return nil, fmt.Errorf("sheet %s: %w", sheet, err)
		}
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
	}
	if best == 0 {
		return nil, errNoHeader(known)
	}
	if len(withHeader) > 1 {
		o.warn("of the sheets %s, only %s was read", strings.Join(withHeader, ", "), chosen)
	}
	return rows, applyFormats(book, chosen, rows)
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

// applyFormats rewrites the numbers whose format is part of their meaning: dates, and ids such as 007.
func applyFormats(book *excelize.File, sheet string, rows []Row) error {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	for _, row := range rows {
		for i, cell := range row.Cells {
			value, notNumber := strconv.ParseFloat(cell, 64)
			if notNumber == nil {
				format, err := numberFormat(book, sheet, i+1, row.Line)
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
	case strings.ContainsAny(format, "dy"):
		if date, err := excelize.ExcelDateToTime(value, from1904); err == nil {
			return strings.TrimSuffix(date.Round(time.Millisecond).Format("2006-01-02 15:04:05.999"), " 00:00:00")
		}
	}
	// A spreadsheet shows 15 digits, and saves the noise beyond them.
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// numberFormat returns a cell's format in lower case and without literals: "@" for text, "d" for a built-in date.
func numberFormat(book *excelize.File, sheet string, column, row int) (string, error) {
	name, err := excelize.CoordinatesToCellName(column, row)
	if err != nil {
		return "", err
	}
	if kind, err := book.GetCellType(sheet, name); err != nil || kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
		return "@", err
	}
	index, err := book.GetCellStyle(sheet, name)
	if err != nil || index == 0 {
		return "", err
	}
	style, err := book.GetStyle(index)
	if err != nil {
		return "", err
	}
	switch id := style.NumFmt; {
	case style.CustomNumFmt != nil:
		return strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, "")), nil
	case id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
		return "d", nil
	}
	return "", nil
}

// HasWorkbookName reports whether a file's name is that of a workbook.
func HasWorkbookName(name string) bool {
	return slices.Contains([]string{".xlsx", ".xlsm"}, strings.ToLower(path.Ext(name)))
}
