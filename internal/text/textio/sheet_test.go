package textio

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
)

func TestEmptyCellsFarToTheRightAreNotPaddedTo(t *testing.T) {
	sheet := func(row string) []byte {
		var text strings.Builder
		for i := 1; i <= 2000; i++ {
			fmt.Fprintf(&text, `<row r="%d">%s</row>`, i, strings.ReplaceAll(row, "#", fmt.Sprint(i)))
		}
		return []byte("<sheetData>" + text.String() + "</sheetData>")
	}
	const first = `<c r="A#"><v>1</v></c>`
	for _, empty := range []string{`<c r="XFD#" s="1"/>`, `<c r="XFD#"><v></v></c>`} {
		if got, cells := trimSheet(sheet(first + empty)); string(got) != string(sheet(first)) || cells != 4000 {
			t.Errorf("%s: %d cells in %.100s", empty, cells, got)
		}
	}
	for _, row := range []string{`<c r="XFD#"><v>1</v></c>`, `<c><v>1</v></c><c r="XFD#"/>`} {
		if _, cells := trimSheet(sheet(row)); cells != 2000*(16384+1) {
			t.Errorf("%s: %d cells", row, cells)
		}
	}
}

// The fuzzer changes a sheet's XML, since hardly any change to a zipped workbook gets past its checksums.
func FuzzSheets(f *testing.F) {
	book := workbook(f)
	files, err := zip.NewReader(bytes.NewReader(book), int64(len(book)))
	if err != nil {
		f.Fatal(err)
	}
	f.Add([]byte(`<worksheet><sheetData><row r="2"><c r="A2" t="inlineStr"><is><t>time</t></is></c><c r="C2" s="1"/></row>` +
		`<row><c s="1"><v>45720.5</v></c><c t="s"><v>0</v></c><c s="2"><v>7</v></c></row></sheetData></worksheet>`))
	f.Fuzz(func(t *testing.T, sheet []byte) {
		var content bytes.Buffer
		w := zip.NewWriter(&content)
		for _, file := range files.File {
			if file.Name != "xl/worksheets/sheet1.xml" && !strings.Contains(file.Name, "theme") {
				_ = w.Copy(file) // memory takes every write
			}
		}
		part, _ := w.CreateHeader(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml"})
		_, _ = part.Write(sheet)
		w.Close()
		sheets, _ := Sheets(&content)
		for _, s := range sheets {
			if lines := bytes.Count(s.Text, []byte("\n")); lines < s.Rows {
				t.Fatalf("%d rows are on %d lines", s.Rows, lines)
			}
		}
	})
}
