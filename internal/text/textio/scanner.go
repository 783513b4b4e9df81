package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"time"
)

// A Scanner streams decoded text: a preamble by Scan, then a table by Row. Its errors name the line.
// What it returns is valid until the next line is read.
type Scanner struct {
	// Separator splits lines. While it is 0, Fields finds one for each line and Row keeps that of its first row.
	Separator byte
	// Ragged lets Row accept a row that ends early, or runs on.
	Ragged bool
	// Garbled, if set, gets the error of each row with a wrong number of fields, and Row skips that row.
	Garbled func(error)
	// Rewrite, if set, gets each line first, and returns what stands for it.
	Rewrite func(line []byte) []byte

	options Options
	numbers numberParser

	r            io.Reader
	buffer, rest []byte
	readErr, err error

	line         []byte
	number       int
	unterminated bool
	again        bool
	fields       [][]byte
	// decimals is the number of decimals that the last field of every row so far had, or varied, or 0 at first.
	decimals int
}

const varied = -1

// NewScanner reads text that Decode has decoded.
func NewScanner(r io.Reader, o Options) *Scanner {
	s := &Scanner{r: r, options: o, buffer: make([]byte, chunkBytes)}
	s.numbers = numberParser{mark: o.Decimal, stated: o.Decimal != 0, evidence: s.markAhead}
	return s
}

// SetDecimal fixes the decimal mark, for a file that declares it.
func (s *Scanner) SetDecimal(mark byte) { s.numbers.mark, s.numbers.stated = mark, true }

// Scan moves to the next line, even an empty one. It returns false at the end, or after an error.
func (s *Scanner) Scan() bool {
	if s.again {
		s.again = false
		return true
	}
	if !s.next() {
		return false
	}
	if s.Rewrite != nil {
		s.line = s.Rewrite(s.line)
	}
	return true
}

func (s *Scanner) next() bool {
	s.fields = s.fields[:0]
	for searched := 0; s.err == nil; s.fill() {
		end := bytes.IndexByte(s.rest[searched:], '\n')
		switch {
		case end >= 0 && searched+end <= MaxLineBytes:
			s.line, s.rest = s.rest[:searched+end], s.rest[searched+end+1:]
			s.number++
			return true
		case len(s.rest) > MaxLineBytes:
			s.err = fmt.Errorf("line %d: longer than the limit of %d MiB", s.number+1, MaxLineBytes>>20)
		case errors.Is(s.readErr, io.EOF):
			if len(s.rest) == 0 {
				return false
			}
			s.line, s.rest, s.unterminated = s.rest, nil, true
			s.number++
			return true
		case s.readErr != nil:
			s.err = fmt.Errorf("line %d: %w", s.number+1, s.readErr)
		}
		searched = len(s.rest)
	}
	return false
}

func (s *Scanner) fill() {
	if s.err != nil {
		return
	}
	if len(s.rest) >= len(s.buffer) {
		s.buffer = make([]byte, 2*len(s.rest))
	}
	held := copy(s.buffer, s.rest)
	var n int
	n, s.readErr = s.r.Read(s.buffer[held:])
	s.rest = s.buffer[:held+n]
}

// Ahead yields the lines after the current one, as far as a title may reach, and leaves them to be scanned.
// On a live stream it waits for each.
func (s *Scanner) Ahead() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for at, lines := 0, 0; lines <= MaxTitleLines && at <= MaxTitleBytes; {
			line, _, whole := bytes.Cut(s.rest[at:], []byte("\n"))
			if !whole && s.readErr == nil && len(line) <= MaxLineBytes {
				// The current line may lie in the old buffer, which stays as it is.
				s.rest = slices.Grow(s.rest, chunkBytes)
				var n int
				n, s.readErr = s.r.Read(s.rest[len(s.rest):cap(s.rest)])
				s.rest = s.rest[:len(s.rest)+n]
				continue
			} else if !whole && len(line) == 0 {
				return
			}
			if at, lines = at+len(line)+1, lines+1; s.Rewrite != nil {
				line = s.Rewrite(line)
			}
			if !yield(line) || !whole {
				return
			}
		}
	}
}

// Unscan makes the next Scan or Row start with the current line.
func (s *Scanner) Unscan() { s.again, s.fields = true, s.fields[:0] }

// Header moves to the first line, within the limits of a title, whose cells match, and keeps the separator with which
// they do. It returns the cells, or nil.
func (s *Scanner) Header(match func(cells []string) bool) []string {
	given := s.Separator
	for above := 0; s.number <= MaxTitleLines && above <= MaxTitleBytes && s.Scan(); above += len(s.line) {
		for _, s.Separator = range candidates(s.line, given) {
			s.fields = s.fields[:0]
			cells := s.Strings()
			if s.Separator == Spaces && len(cells) > 0 && cells[0] == "#" {
				cells = cells[1:] // as NumPy's savetxt writes a header
			}
			if len(s.fields) > MaxColumns {
				s.err = s.Errorf("more than the limit of %d columns", MaxColumns)
				return nil
			} else if match(cells) {
				return cells
			}
		}
	}
	return nil
}

// candidates returns the separators to try on a line. Any title has spaces, so they count only where no other does;
// and the first is a comma if the line may be a single column.
func candidates(line []byte, given byte) []byte {
	if given != 0 {
		return []byte{given}
	}
	if Separator(line) == Spaces {
		return []byte{',', Spaces}
	}
	return slices.DeleteFunc(slices.Clone(separators), func(c byte) bool { return c == Spaces || bytes.IndexByte(line, c) < 0 })
}

// Fail ends the scan with err.
func (s *Scanner) Fail(err error) { s.err = err }

// Err returns what made Scan or Row return false, or nil at the end of the text.
func (s *Scanner) Err() error { return s.err }

// Bytes returns the current line, without its end.
func (s *Scanner) Bytes() []byte { return s.line }

// Text returns a copy of the current line.
func (s *Scanner) Text() string { return string(s.line) }

// Line returns the current line's number, from 1.
func (s *Scanner) Line() int { return s.number }

// Unterminated reports whether the text ends in the current line, without a line end.
func (s *Scanner) Unterminated() bool { return s.unterminated }

// Errorf returns an error that names the current line.
func (s *Scanner) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", s.number, fmt.Errorf(format, args...))
}

// Fields returns the fields of the current line.
func (s *Scanner) Fields() [][]byte {
	if len(s.fields) == 0 {
		s.fields = Split(s.fields, s.line, s.separatorOf(s.line))
	}
	return s.fields
}

func (s *Scanner) separatorOf(line []byte) byte {
	if s.Separator != 0 {
		return s.Separator
	}
	return Separator(line)
}

// Strings returns a copy of the fields of the current line, up to the last that holds something.
func (s *Scanner) Strings() []string {
	fields := s.Fields()
	texts := make([]string, filled(fields))
	for i := range texts {
		texts[i] = string(fields[i])
	}
	return texts
}

// Row moves to the next line that holds something, which must have width fields, apart from trailing separators.
// A last line that was cut short is left out with a warning.
func (s *Scanner) Row(width int) bool {
	for s.Scan() {
		n := filled(s.Fields())
		if n == 0 || isFence(s.line) {
			continue
		}
		var err error
		switch {
		case len(s.fields) > MaxColumns:
			err = s.Errorf("more than the limit of %d columns", MaxColumns)
		case s.unterminated && (len(s.fields) < width || s.endsInsideNumber(width)):
			s.options.warn("line %d: the file ends inside this row, which is left out: it seems to be cut short", s.number)
			return false
		case !s.Ragged && (len(s.fields) < width || n > width):
			err = s.Errorf("%d fields where %d are expected", min(len(s.fields), max(n, width)), width)
		default:
			s.accept(width)
			return true
		}
		if s.Garbled == nil {
			s.err = err
			return false
		}
		s.Garbled(err)
	}
	return false
}

// IsVoid reports whether every field of the current line is missing, as in a row of dashes below a header.
func (s *Scanner) IsVoid() bool {
	return !slices.ContainsFunc(s.Strings(), func(cell string) bool { return !IsMissing(cell) })
}

// isFence reports whether a line is what surrounds text that was copied from Markdown.
func isFence(line []byte) bool { return bytes.HasPrefix(line, []byte("```")) }

func (s *Scanner) accept(width int) {
	s.Separator = s.separatorOf(s.line)
	if s.unterminated && len(s.fields) == width && s.decimals <= 0 {
		s.options.warn("line %d: the file has no final line end; if it was cut short, its last value may lack digits", s.number)
	}
	for len(s.fields) < width {
		s.fields = append(s.fields, nil)
	}
	if s.decimals != varied && width > 0 {
		if n := decimalsOf(s.fields[width-1]); n > 0 && (s.decimals == 0 || s.decimals == n) {
			s.decimals = n
		} else {
			s.decimals = varied
		}
	}
}

// endsInsideNumber reports whether the row's last number lacks decimals that it had in all other rows.
func (s *Scanner) endsInsideNumber(width int) bool {
	if width == 0 || len(s.fields) > width {
		return false
	}
	last := s.fields[width-1]
	if len(last) > 0 && bytes.IndexByte([]byte("+-eE"), last[len(last)-1]) >= 0 && len(bytes.Trim(last, "+-.,eE0123456789")) == 0 {
		return true
	}
	const enoughRows = 20
	if s.decimals > 0 && s.number < enoughRows && decimalsOf(last) < s.decimals {
		s.decimals = varied // a short table may be typed, with decimals as they come
	}
	return decimalsOf(last) < s.decimals
}

func decimalsOf(field []byte) int {
	for i, c := range slices.Backward(field) {
		if c == '.' || c == ',' {
			return len(field) - 1 - i
		}
	}
	return 0
}

// Float returns the number in field i of the current line, counted from 0. A missing value is NaN.
func (s *Scanner) Float(i int) (float64, error) {
	if i >= len(s.Fields()) {
		return 0, s.Errorf("there is no column %d", i+1)
	}
	value, err := s.numbers.float(s.fields[i])
	if err != nil {
		return 0, s.inColumn(i, err)
	}
	return value, nil
}

// Floats fills dst with the numbers of consecutive fields, starting at field from.
func (s *Scanner) Floats(dst []float64, from int) error {
	if from+len(dst) > len(s.Fields()) {
		return s.Errorf("there is no column %d", from+len(dst))
	}
	for i, field := range s.fields[from : from+len(dst)] {
		var err error
		if dst[i], err = s.numbers.float(field); err != nil {
			return s.inColumn(from+i, err)
		}
	}
	return nil
}

// Nanos returns field i, a count of units, in nanoseconds. A missing value is an error.
func (s *Scanner) Nanos(i int, unit time.Duration) (int64, error) {
	if i >= len(s.Fields()) {
		return 0, s.Errorf("there is no column %d", i+1)
	}
	nanos, err := s.numbers.nanos(s.fields[i], unit)
	if err != nil {
		return 0, s.inColumn(i, err)
	}
	return nanos, nil
}

func (s *Scanner) inColumn(i int, err error) error {
	return fmt.Errorf("line %d, column %d: %w", s.number, i+1, err)
}

// markAhead looks for proof of the decimal mark in the current line and the whole lines that have been read ahead.
func (s *Scanner) markAhead() byte {
	ahead := s.rest[:bytes.LastIndexByte(s.rest, '\n')+1]
	for _, text := range [][]byte{s.line, ahead} {
		for line := range bytes.Lines(text) {
			for _, field := range Split(nil, line, s.separatorOf(s.line)) {
				if mark := provenMark(string(field)); mark != 0 {
					return mark
				}
			}
		}
	}
	return 0
}
