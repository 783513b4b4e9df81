package textio

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"
)

// trimSheets takes the empty cells out of a workbook's sheets, because excelize pads each row up to its last cell.
// It returns the most cells that one sheet is still padded to.
func trimSheets(book *excelize.File) (most int) {
	book.Pkg.Range(func(name, value any) bool {
		if content, ok := value.([]byte); ok && bytes.Contains(content, []byte("sheetData")) {
			trimmed, cells := trimSheet(content)
			book.Pkg.Store(name, trimmed)
			most = max(most, cells)
		}
		return true
	})
	return most
}

var errTooManyCells = fmt.Errorf("more than the limit of %d cells", MaxTableCells)

// trimSheet leaves a sheet as it is if a cell's place depends on the cells before it.
func trimSheet(content []byte) (trimmed []byte, cells int) {
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	var column, lastRow, widest, widestFilled, padded, paddedFilled int
	var copied, cellStart int64
	isFilled, allPlaced := false, true
	for {
		at := decoder.InputOffset()
		token, err := decoder.RawToken()
		if err != nil { // excelize reports what is wrong
			break
		}
		switch t := token.(type) {
		case xml.StartElement:
			place := ""
			for _, a := range t.Attr {
				if a.Name.Local == "r" {
					place = a.Value
				}
			}
			if number, _ := strconv.Atoi(place); t.Name.Local == "row" {
				column, widest, widestFilled, lastRow = 0, 0, 0, max(lastRow+1, min(number, MaxTableCells))
			} else if t.Name.Local == "c" {
				given, _, err := excelize.CellNameToCoordinates(place)
				column, cellStart, isFilled, allPlaced = max(given, column+1), at, false, allPlaced && err == nil
			}
		case xml.CharData:
			isFilled = isFilled || len(bytes.TrimSpace(t)) > 0
		case xml.EndElement:
			if t.Name.Local == "row" {
				padded, paddedFilled = padded+widest, paddedFilled+widestFilled
			} else if widest = max(widest, column); t.Name.Local == "c" && isFilled {
				widestFilled = column
			} else if t.Name.Local == "c" && cellStart >= copied {
				trimmed, copied = append(trimmed, content[copied:cellStart]...), decoder.InputOffset()
			}
		}
	}
	if !allPlaced {
		return content, padded + lastRow
	}
	return append(trimmed, content[copied:]...), paddedFilled + lastRow
}
