// Package tape holds rows of numbers that a format must read more than once, in memory that does not grow with the file.
package tape

import (
	"fmt"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
)

// windowValues is how many numbers of a tape are in memory at once.
const windowValues = 1 << 17

// A Tape moves to a temporary file once it outgrows its window, and must be closed. The zero value is empty.
// Rows are all of one width, far under windowValues, and all are appended before any is read.
type Tape struct {
	width, rows int
	// window holds the rows from first on.
	window []float64
	first  int
	file   *os.File
	// stored is the number of rows in file.
	stored int
	err    error
}

// Len returns the number of rows.
func (t *Tape) Len() int { return t.rows }

// Err returns the first failure of the temporary file. Rows that were read after it mean nothing.
func (t *Tape) Err() error { return t.err }

// Append copies a row.
func (t *Tape) Append(row []float64) {
	if len(t.window) >= windowValues {
		t.flush()
		t.window, t.first = t.window[:0], t.rows
	}
	t.window, t.width = append(t.window, row...), len(row)
	t.rows++
}

func (t *Tape) flush() {
	var err error
	if t.file == nil {
		if t.file, err = os.CreateTemp("", "footfall-"); err == nil {
			os.Remove(t.file.Name()) // where the system allows it, not even a crash leaves the file behind
		}
	}
	if err == nil {
		_, err = t.file.Write(arrow.Float64Traits.CastToBytes(t.window))
	}
	t.stored = t.rows
	t.fail(err)
}

// Row returns the ith row, which is valid until the next call.
func (t *Tape) Row(i int) []float64 {
	if i < t.first || (i-t.first)*t.width >= len(t.window) {
		if t.stored < t.rows {
			t.flush()
		}
		span := windowValues / t.width
		t.first = max(0, i-span/4) // readers mostly go forward
		size := min(span, t.rows-t.first) * t.width
		t.window = slices.Grow(t.window[:0], size)[:size]
		_, err := t.file.ReadAt(arrow.Float64Traits.CastToBytes(t.window), int64(t.first)*int64(t.width)*8)
		t.fail(err)
	}
	return t.window[(i-t.first)*t.width:][:t.width]
}

func (t *Tape) fail(err error) {
	if t.err == nil && err != nil {
		t.err = fmt.Errorf("a long recording needs a temporary file: %w", err)
	}
}

// Close removes the temporary file.
func (t *Tape) Close() {
	if t.file != nil {
		t.file.Close()
		os.Remove(t.file.Name())
	}
}
