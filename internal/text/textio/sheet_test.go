package textio

import (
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
