// Package align prints tables for a terminal.
package align

import (
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// A Table keeps the widths of its columns from one Write to the next.
type Table struct {
	// Right marks the columns, by index, that are set flush right.
	Right  map[int]bool
	widths []int
}

// Write prints lines as one table, flush left.
func Write(w io.Writer, lines [][]string) error { return new(Table).Write(w, lines) }

// Write prints more lines, two spaces between columns. A line of one cell, such as a title, widens no column.
func (t *Table) Write(w io.Writer, lines [][]string) error {
	for _, line := range lines {
		for i, cell := range line {
			if i == len(t.widths) {
				t.widths = append(t.widths, 0)
			}
			if len(line) > 1 || t.Right[i] {
				t.widths[i] = max(t.widths[i], uniseg.StringWidth(cell))
			}
		}
	}
	var out strings.Builder
	for _, line := range lines {
		cells := make([]string, len(line))
		for i, cell := range line {
			padding := strings.Repeat(" ", max(0, t.widths[i]-uniseg.StringWidth(cell)))
			if cells[i] = cell + padding; t.Right[i] {
				cells[i] = padding + cell
			}
		}
		out.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	_, err := io.WriteString(w, out.String())
	return err
}
