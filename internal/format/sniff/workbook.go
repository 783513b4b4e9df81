package sniff

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// SheetOption is the --option that names the sheet of a workbook.
const SheetOption = "sheet"

func isWorkbook(name string, head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) && !strings.EqualFold(path.Ext(name), ".xlsb") &&
		(textio.HasWorkbookName(name) || bytes.Contains(head, []byte("xl/worksheets/")))
}

// openWorkbook returns as text the sheet that the user named, or else the longest that a format claims.
func openWorkbook(r io.Reader, name string, o Options) (File, error) {
	sheets, err := textio.Sheets(r)
	if err != nil {
		return File{}, err
	}
	var names []string
	for _, sheet := range sheets {
		names = append(names, sheet.Name)
	}
	if o.Sheet != "" {
		if sheets = slices.DeleteFunc(sheets, func(s textio.Sheet) bool { return !strings.EqualFold(s.Name, o.Sheet) }); len(sheets) == 0 {
			return File{}, fmt.Errorf("--option %s=%s: the sheets that hold something are %s", SheetOption, o.Sheet, strings.Join(names, ", "))
		}
	}
	if len(sheets) == 0 {
		return File{}, ErrEmpty
	}
	slices.SortStableFunc(sheets, func(a, b textio.Sheet) int { return b.Rows - a.Rows })
	var file File
	var claimed []string
	for _, sheet := range sheets {
		head := sheet.Text[:min(len(sheet.Text), ingest.HeadSize)]
		i := slices.IndexFunc(o.Formats, func(f ingest.Format) bool { return !f.Binary && (o.Forced || f.Detect(name, head)) })
		if i < 0 {
			continue
		}
		if claimed = append(claimed, sheet.Name); len(claimed) == 1 {
			file = File{Reader: bytes.NewReader(sheet.Text), Format: o.Formats[i], Name: name, Workbook: true}
		}
	}
	if len(claimed) == 0 {
		head := sheets[0].Text[:min(len(sheets[0].Text), ingest.HeadSize)]
		unknown := describe("", head, head)
		unknown.What = fmt.Sprintf("a workbook whose sheet %s is %s", sheets[0].Name, unknown.What)
		return File{Reader: bytes.NewReader(head), Name: name}, unknown
	} else if len(claimed) > 1 {
		file.Warning = fmt.Sprintf("of the sheets %s, only %s was read; --option %s=NAME reads another", strings.Join(claimed, ", "), claimed[0], SheetOption)
	}
	return file, nil
}
