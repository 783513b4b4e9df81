// Package textio is the one place that reads text as people, Windows and spreadsheets save it: encodings, line ends,
// separators, decimal marks, headers and dates. What is ambiguous is an error that names the flag to settle it.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The limits of any text file.
const (
	MaxLineBytes = 4 << 20
	MaxColumns   = 50000
	// MaxTitleLines and MaxTitleBytes bound what may stand above a header.
	MaxTitleLines = 200
	MaxTitleBytes = 256 << 10
)

const chunkBytes = 128 << 10

// Options settle what a file leaves open. The zero value settles nothing.
type Options struct {
	// Encoding is --encoding, such as windows-1251. A byte-order mark wins over it.
	Encoding string
	// Decimal is --decimal: '.', ',' or 0.
	Decimal byte
	// DateOrder is --date-order: DayFirst, MonthFirst or empty.
	DateOrder string
	// Zone is --timezone, for times that name none. Nil means UTC.
	Zone *time.Location
	// Warn, if set, is told of what was assumed or left out.
	Warn func(message string)
}

func (o Options) warn(format string, args ...any) {
	if o.Warn != nil {
		o.Warn(fmt.Sprintf(format, args...))
	}
}

// A Decoder yields UTF-8 with \n line ends and no byte-order mark. Bytes that are not UTF-8 count as Windows-1252.
// It passes on what has arrived without waiting for more, so it suits a live stream.
type Decoder struct {
	r          io.Reader
	in, out    []byte
	partial    []byte // the start of a character that the next chunk completes
	err        error
	afterCR    bool
	longestRun int // of bytes read as Windows-1252
}

// Decode reads the start of r to find its encoding. The name is --encoding, or empty.
func Decode(r io.Reader, name string) (*Decoder, error) {
	enc, err := Encoding(name)
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch text := string(start) + "????"; {
	case text[:3] == "\xef\xbb\xbf":
		_, _ = buffered.Discard(3) // they are in the buffer
		enc = nil
	case text[:4] == "\xff\xfe\x00\x00", text[:4] == "\x00\x00\xfe\xff":
		enc = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case text[:2] == "\xff\xfe", text[0] != 0 && text[1] == 0 && text[2] != 0 && text[3] == 0:
		enc = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case text[:2] == "\xfe\xff", text[0] == 0 && text[1] != 0 && text[2] == 0 && text[3] != 0:
		enc = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	d := &Decoder{r: buffered, in: make([]byte, chunkBytes)}
	if enc != nil {
		d.r = enc.NewDecoder().Reader(buffered)
	}
	return d, nil
}

// Encoding returns the encoding of that name, or nil for an empty name.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	if alias, ok := map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}[name]; ok {
		name = alias
	}
	enc, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown --encoding %q; examples are windows-1252, windows-1251, shift_jis, gbk and euc-kr", name)
	}
	return enc, nil
}

func (d *Decoder) Read(p []byte) (int, error) {
	for len(d.out) == 0 {
		if d.err != nil {
			return 0, d.err
		}
		d.fill()
	}
	n := copy(p, d.out)
	d.out = d.out[n:]
	return n, nil
}

func (d *Decoder) fill() {
	held := copy(d.in, d.partial)
	n, err := d.r.Read(d.in[held:])
	chunk := d.in[:held+n]
	d.partial, d.err = d.partial[:0], err
	for i := len(chunk) - 1; err == nil && i >= max(0, len(chunk)-utf8.UTFMax); i-- {
		if utf8.RuneStart(chunk[i]) {
			if !utf8.FullRune(chunk[i:]) {
				d.partial, chunk = append(d.partial, chunk[i:]...), chunk[:i]
			}
			break
		}
	}
	if !utf8.Valid(chunk) {
		chunk = d.fromWindows1252(chunk)
	}
	d.out = d.unifyLineEnds(chunk)
}

func (d *Decoder) fromWindows1252(chunk []byte) []byte {
	out := make([]byte, 0, len(chunk)+len(chunk)/8)
	for run := 0; len(chunk) > 0; {
		r, size := utf8.DecodeRune(chunk)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(chunk[0])
			run++
			d.longestRun = max(d.longestRun, run)
		} else if size == 1 {
			run = 0
		}
		out, chunk = utf8.AppendRune(out, r), chunk[size:]
	}
	return out
}

// unifyLineEnds works in place.
func (d *Decoder) unifyLineEnds(chunk []byte) []byte {
	out := chunk[:0]
	for len(chunk) > 0 {
		if d.afterCR && chunk[0] == '\n' {
			chunk = chunk[1:]
		}
		var line []byte
		line, chunk, d.afterCR = bytes.Cut(chunk, []byte{'\r'})
		if out = append(out, line...); d.afterCR {
			out = append(out, '\n')
		}
	}
	return out
}

// checkGuess tells of text that was read as Windows-1252, and refuses it where it looks like another script.
func (d *Decoder) checkGuess(o Options) error {
	const westernRun = 2 // no Western word has more accented letters in a row
	if d.longestRun > westernRun {
		return errors.New("the text is neither UTF-8 nor, it seems, Windows-1252: save it as UTF-8, or name its encoding with --encoding")
	}
	if d.longestRun > 0 {
		o.warn("the text is not UTF-8 and was read as Windows-1252; --encoding names another encoding")
	}
	return nil
}
