package sniff

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/footfall-gait/footfall/ingest"
)

var timed = Options{Formats: []ingest.Format{{Name: "timed", Detect: func(_ string, head []byte) bool { return bytes.Contains(head, []byte("time\t")) }}}}

// workbook has a long sheet of notes, and two of samples. Day 45720 is 4 March 2025.
func workbook(t testing.TB) []byte {
	book := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for sheet, rows := range map[string]map[string][]any{
		"Sheet1": {"A1": {"notes"}, "A2": {1}, "A3": {2}, "A4": {3}, "A5": {4}},
		"Rest":   {"A1": {"time", "p1"}, "A2": {0, 1}},
		"Walk":   {"B2": {"time", "clock", "p1", "note"}, "B3": {45720.5000002315, 0.5 + 0.01/86400, 0.1 + 0.2, "a\t\"b\""}, "B4": {45720.0, 1.25, 7}},
	} {
		_, err := book.NewSheet(sheet)
		check(err)
		for cell, row := range rows {
			check(book.SetSheetRow(sheet, cell, &row))
		}
	}
	for column, format := range map[string]int{"B": 22, "C": 46} {
		style, err := book.NewStyle(&excelize.Style{NumFmt: format})
		check(err)
		check(book.SetCellStyle("Walk", column+"3", column+"4", style))
	}
	content, err := book.WriteToBuffer()
	check(err)
	return content.Bytes()
}

func TestASheetIsReadAsText(t *testing.T) {
	for sheet, want := range map[string]string{
		"":     "\n\ttime\tclock\tp1\tnote\n\t2025-03-04 12:00:00.02\t12:00:00.01\t0.3\t\"a \"\"b\"\"\"\n\t2025-03-04\t30:00:00\t7\t\n",
		"rest": "time\tp1\n0\t1\n",
	} {
		o := timed
		o.Sheet = sheet
		file, err := Open(bytes.NewReader(workbook(t)), "walk.xlsx", o)
		if err != nil {
			t.Fatal(err)
		}
		if text, _ := io.ReadAll(file); string(text) != want || strings.Contains(file.Warning, "only Walk was read") != (sheet == "") {
			t.Errorf("sheet %q: got %q, with the warning %q", sheet, text, file.Warning)
		}
	}
	if _, err := Open(bytes.NewReader(workbook(t)), "walk.xlsx", Options{Sheet: "Run"}); err == nil || !strings.Contains(err.Error(), "Walk") {
		t.Errorf("for a sheet that is not there, got %v", err)
	}
}

func TestAnUnknownFileIsNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"a.xls", "\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"},
		{"a.ods", "PK\x03\x04\x00mimetypeapplication/vnd.oasis.opendocument.spreadsheet", "a spreadsheet that is not .xlsx"},
		{"a.zip", "PK\x03\x04\x00walk.csv", "unpack it"},
		{"a.mat", "MATLAB 5.0 MAT-file", "a MATLAB file"},
		{"a.tsv", "NO_OF_FRAMES\t100\n", "Qualisys"},
		{"a.ANC", "anything", ".forces"},
		{"a.bin", "\x01\x02\x00\x00\x07\x00\x00\x00", "it is not text"},
		{"a.csv", "Logger 3\nzeit;ferse;zeh\ns;N;N\n0;1,5;2\n", `its columns are "zeit", "ferse", "zeh", but`},
		{"a.csv", "0,1,2\n1,2,3\n", "--map describes any other text"},
	} {
		if _, err := Open(strings.NewReader(c[1]), c[0], timed); !errors.Is(err, ErrUnknown) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[0], err, c[2])
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add([]byte("Logger 3\nzeit;ferse;zeh\ns;N;N\n0;1,5;2\n"))
	f.Add([]byte("\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x4b\x04\x00"))
	f.Fuzz(func(t *testing.T, content []byte) {
		if _, err := Open(bytes.NewReader(content), "a.csv", Options{}); err == nil {
			t.Fatal("a file was opened without any format")
		}
	})
}
