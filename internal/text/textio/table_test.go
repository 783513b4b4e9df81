package textio

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// people reads a table of subject, height and born, and returns it in one spelling.
func people(content []byte, o Options) (string, error) {
	t, err := ParseTable(bytes.NewReader(content), o, "subject", "height", "born")
	if err != nil {
		return "", err
	}
	id, height, born := t.Index("subject"), t.Index("height"), t.Index("born")
	if min(id, height, born) < 0 {
		return "", fmt.Errorf("the columns are %v", t.Columns)
	}
	var out string
	for _, row := range t.Rows {
		metres, err := t.Quantity(row, height, "m")
		if err != nil {
			return "", err
		}
		date, err := t.Time(row, born)
		if err != nil {
			return "", err
		}
		out += fmt.Sprintf("%s %g %s|", row.Cells[id], metres, date.Format(time.DateOnly))
	}
	return out, nil
}

const wantPeople = "007 1.725 1950-03-04|José 1.6 1960-12-25|"

func workbook(t testing.TB) []byte {
	book := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(book.SetCellValue("Sheet1", "A1", "Read me first"))
	_, err := book.NewSheet("People")
	check(err)
	for cell, row := range map[string][]any{
		"A1": {"Participants"},
		"A3": {"Subject", "Height (cm)", "Born"},
		"A4": {7, 172.50000000000003, time.Date(1950, 3, 4, 0, 0, 0, 0, time.UTC)},
		"A6": {"José", "160", "25.12.1960"},
	} {
		check(book.SetSheetRow("People", cell, &row))
	}
	padded, err := book.NewStyle(&excelize.Style{CustomNumFmt: new("000")})
	check(err)
	check(book.SetCellStyle("People", "A4", "A4", padded))
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	check(err)
	check(book.SetCellStyle("People", "B4", "B4", rounded))
	content, err := book.WriteToBuffer()
	check(err)
	return content.Bytes()
}

func TestUntidyTablesReadLikeCleanOnes(t *testing.T) {
	for name, content := range map[string]string{
		"clean":          "subject,height,born\n007,1.725,1950-03-04\nJosé,1.6,1960-12-25\n",
		"German Excel":   "sep=;\r\nSubject;Height (cm);Born;\r\n007;172,5;04.03.1950;\r\n;;;\r\nJos\xe9;160;25.12.1960;\r\n",
		"Unicode text":   inUTF16("\ufeffsubject\theight (mm)\tborn\r\n007\t1725\t4 Mar 1950\r\nJose\u0301\t1600\tDec 25, 1960\r\n", false),
		"title":          "Subject list, March\nSubject:,all\n\n born , HEIGHT [cm] ,subject\n3/4/1950,172.5,007\n12/25/1960,160,José",
		"row of units":   "subject,height,born\n,cm,\n007,172.5,04/03/1950\nJosé,160,25/12/1960\n",
		"units in cells": "```\nsubject,height,born\n007,172.5 cm,1950-03-04\nJosé,1.6m,1960-12-25\n```\n",
		"quotes":         "\"subject\",\"height\",born,note\n\"007\",\"1,725\",1950-03-04,\"two\nlines\"\nJosé,\"1,6\",1960-12-25\n",
		"serial days":    "subject,height,born\n-,-,-\n007,1.725,18326\nJosé,1.6,22275\n",
		"workbook":       string(workbook(t)),
	} {
		if got, err := people([]byte(content), Options{}); got != wantPeople || err != nil {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
}

func TestTableErrorsNameTheCause(t *testing.T) {
	const header = "subject;height;born\n"
	for content, want := range map[string]string{
		"":                                 "empty",
		"a,b\n1,2\n":                       "no header",
		"subject,Subject\n":                `two columns are named "subject"`,
		header + "a;1,725;1950-03-04\n":    "line 2, column height: \"1,725\" may have a decimal mark or a thousands mark",
		header + "a;1.7;03/04/1950\n":      "line 2, column born: \"03/04/1950\" may have the day or the month first",
		header + "a;70 kg;1950-03-04\n":    `the unit "kg" cannot be turned into m`,
		header + "a;1;2;3\n":               "line 2: 4 values under 3 column names",
		header + "\"a;1;2\n":               "line 2: a quote is never closed",
		header + "\xc8\xe2\xe0\xed;1.7;\n": "--encoding",
		"PK\x03\x04 and no more":           "not a readable .xlsx",
		"\xd0\xcf\x11\xe0":                 "save it as .xlsx",
	} {
		if _, err := people([]byte(content), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestParseJSON(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"a\": 1,\n}":          "line 3: not valid JSON",
		"{\"a\": 1,\n\"a\": 2}":    `line 2: "a" occurs twice`,
		"{\n\"a\": \"one\"}":       "line 2: the value a cannot be this string",
		`{"b": 1}`:                 `unknown key "b"`,
		`{"a": 1} {"a": 2}`:        "not valid JSON",
		strings.Repeat("[", 20000): "not valid JSON",
	} {
		var into struct {
			A int `json:"a"`
		}
		if err := ParseJSON([]byte(text), &into); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzTable(f *testing.F) {
	f.Add([]byte("Title\nsubject;height (cm);born\n;cm;\n\"0\n07\";172,5;04.03.1950\n"))
	f.Add(workbook(f))
	f.Fuzz(func(t *testing.T, content []byte) {
		table, err := ParseTable(bytes.NewReader(content), Options{}, "subject", "height", "born")
		if err != nil {
			return
		}
		for _, row := range table.Rows {
			if len(row.Cells) != len(table.Columns) {
				t.Fatalf("line %d has %d cells for %d columns", row.Line, len(row.Cells), len(table.Columns))
			}
		}
		_, _ = people(content, Options{})
	})
}
