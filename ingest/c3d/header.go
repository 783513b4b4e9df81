package c3d

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/footfall-gait/footfall/ingest"
)

const (
	blockSize = 512
	magic     = 0x50
	// maxFrameBytes is the size of 65,535 markers, or of 256 analog channels at 1,000 samples a frame, four times over.
	maxFrameBytes = 4 << 20
	maxRate       = 1e6
)

// A layout says how a file's frames are stored.
type layout struct {
	parameters
	shape
	// scale turns an integer coordinate into the unit of length.
	scale float64
	rate  float64
	// first is the number of the first frame, where frame 1 is at time zero.
	first int
	// shortCount says that frames comes from a 16-bit number, which a long trial overflows.
	shortCount bool
}

// readLayout reads up to the first frame, and returns the frames, which must be closed.
func readLayout(src *ingest.Source, warn func(string)) (*layout, io.ReadCloser, error) {
	trust := src.Options[trustOption]
	if trust != "" && trust != "header" && trust != "parameters" {
		return nil, nil, fmt.Errorf("--option %s=%s: give header or parameters", trustOption, trust)
	}
	head, p, err := readHead(src)
	if err != nil {
		return nil, nil, err
	}
	word := func(n int) int { return int(p.uint16(head[2*(n-1):])) }
	l := &layout{parameters: p, scale: cmp.Or(p.float(head[12:]), p.number("POINT:SCALE")), rate: cmp.Or(p.number("POINT:RATE"), p.float(head[20:]))}
	l.points, l.floats, l.start = word(2), l.scale < 0, word(9)
	l.countFrames(word(4), word(5))
	frames, err := l.settle(l.disputes(word), head, src, trust, warn)
	if err != nil {
		return nil, nil, err
	}
	err = cmp.Or(l.settleScale(trust), l.settleRate(p.float(head[20:]), src.Rate, trust, warn))
	if size := l.frameSize(); err == nil && (size == 0 || size > maxFrameBytes) {
		err = fmt.Errorf("the header declares frames of %d bytes; the limit is 1 to %d", size, maxFrameBytes)
	}
	if err != nil {
		frames.Close()
		return nil, nil, err
	}
	return l, frames, nil
}

// readHead returns all that comes before the frames, and the parameters in it.
func readHead(r io.Reader) (_ []byte, p parameters, err error) {
	var head bytes.Buffer
	readUntil := func(end int, part string) error {
		_, err := io.CopyN(&head, r, int64(end-head.Len()))
		if errors.Is(err, io.EOF) {
			return fmt.Errorf("byte %d: the file ends within its %s", head.Len(), part)
		}
		return err
	}
	if err := readUntil(blockSize, "header"); err != nil {
		return nil, p, err
	}
	if head.Bytes()[1] != magic || head.Bytes()[0] < 2 {
		return nil, p, errors.New("byte 0: this is not the header of a C3D file")
	}
	start := (int(head.Bytes()[0]) - 1) * blockSize
	if err := readUntil(start+4, "parameters"); err != nil {
		return nil, p, err
	}
	cpu := processor(head.Bytes()[start+3])
	if !cpu.known() {
		return nil, p, fmt.Errorf("byte %d: processor type %d is not Intel (84), DEC (85) or MIPS (86)", start+3, cpu)
	}
	// The section's own count of blocks is often wrong, so it is taken to reach as far as the frames.
	end := (int(cpu.uint16(head.Bytes()[16:])) - 1) * blockSize
	if end <= start {
		return nil, p, errors.New("byte 16: the header does not place the frames after the parameters")
	}
	if err := readUntil(end, "parameters"); err != nil {
		return nil, p, err
	}
	p, err = parseParameters(head.Bytes()[start:], start)
	return head.Bytes(), p, err
}

// countFrames takes the header's first and last frame. Vendors have three ways to count beyond them.
func (l *layout) countFrames(first, last int) {
	l.first, l.frames, l.shortCount = max(first, 1), max(last-first+1, 0), true
	if frames, _ := l.count("POINT:FRAMES"); frames > 0 {
		l.frames, l.shortCount = frames, frames <= math.MaxUint16
	}
	start, end := l.field("TRIAL:ACTUAL_START_FIELD"), l.field("TRIAL:ACTUAL_END_FIELD")
	if start > math.MaxUint16 {
		l.first = start
	}
	if start > 0 && end >= start && end > math.MaxUint16 && l.shortCount {
		l.frames, l.shortCount = end-start+1, false
	}
	if frames, _ := l.count("POINT:LONG_FRAMES"); frames > 0 {
		l.frames, l.shortCount = frames, false
	}
}

// field reads a frame number that is stored as its low and high 16 bits.
func (l *layout) field(name string) int {
	words := l.counts(name)
	return entry(words, 0) + entry(words, 1)<<16
}
