// Package sniff finds out what a file is, and unpacks and decodes it for its format.
package sniff

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// The errors of a file that no format claims.
var (
	ErrEmpty   = errors.New("the file is empty")
	ErrUnknown = errors.New("not a format that Footfall knows")
)

// A File is ready for its format to read.
type File struct {
	io.Reader
	Format ingest.Format
	// Name is the base name without .gz.
	Name string
	// Workbook says that the text is a sheet's, whose numbers have a decimal point wherever it was saved.
	Workbook bool
	// Warning, if set, tells of a part of the file that is left out.
	Warning string
}

// Options say how to open a file.
type Options struct {
	// Formats are asked in order.
	Formats []ingest.Format
	// Forced skips detection, and takes the first format.
	Forced bool
	// Encoding is --encoding.
	Encoding string
	// Sheet is the value of SheetOption.
	Sheet string
	// Live asks the formats after each read, rather than wait for a full head.
	Live bool
}

// Open detects the format of the file with that base name and content. With an UnknownError it still returns the text.
func Open(r io.Reader, name string, o Options) (File, error) {
	r, zipped, err := textio.Gunzip(r)
	if err != nil {
		return File{}, err
	}
	if zipped {
		r = cutShort{r}
	}
	if strings.HasSuffix(strings.ToLower(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	var head, text []byte
	for ended := false; !ended && len(head) < ingest.HeadSize; {
		if head, ended, err = readMore(r, head, o.Live); err != nil {
			return File{}, err
		}
		if isWorkbook(name, head) {
			return openWorkbook(io.MultiReader(bytes.NewReader(head), r), name, o)
		}
		if text, err = decode(head, o.Encoding); err != nil {
			return File{}, err
		}
		if ended && len(bytes.TrimSpace(text)) == 0 {
			return File{}, ErrEmpty
		}
		if o.Live && !ended {
			text = text[:bytes.LastIndexByte(text, '\n')+1]
		}
		for _, format := range o.Formats {
			whole := io.MultiReader(bytes.NewReader(head), r)
			switch {
			case format.Binary && (o.Forced || format.Detect(name, head)):
				return File{Reader: whole, Format: format, Name: name}, nil
			case !format.Binary && (o.Forced || format.Detect(name, text)):
				decoded, err := textio.Decode(whole, o.Encoding)
				return File{Reader: decoded, Format: format, Name: name}, err
			}
		}
	}
	return File{Reader: bytes.NewReader(text), Name: name}, describe(name, head, text)
}

func readMore(r io.Reader, head []byte, live bool) (longer []byte, ended bool, err error) {
	more := make([]byte, ingest.HeadSize-len(head))
	for filled := 0; err == nil && filled < len(more) && (filled == 0 || !live); {
		var n int
		n, err = r.Read(more[filled:])
		head, filled = append(head, more[filled:filled+n]...), filled+n
	}
	if errors.Is(err, io.EOF) {
		return head, true, nil
	}
	return head, false, err
}

func decode(head []byte, encoding string) ([]byte, error) {
	decoder, err := textio.Decode(bytes.NewReader(head), encoding)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(decoder)
}

// cutShort keeps a format from taking the end of a damaged gzip file for the end of its content.
type cutShort struct{ io.Reader }

func (c cutShort) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the gzip file is cut short")
	}
	return n, err
}
