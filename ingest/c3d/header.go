package c3d

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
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
	points int
	// channels analog values make a sample, and a frame holds samples of them.
	channels, samples int
	floats            bool
	// scale turns an integer coordinate into the unit of length.
	scale float64
	rate  float64
	// first is the number of the first frame, where frame 1 is at time zero.
	first, frames int
	// shortCount says that frames comes from a 16-bit number, which a long trial overflows.
	shortCount bool
}

func (l *layout) wordSize() int {
	if l.floats {
		return 4
	}
	return 2
}

func (l *layout) frameSize() int { return (4*l.points + l.channels*l.samples) * l.wordSize() }

// readLayout reads up to the first frame.
func readLayout(r io.Reader) (*layout, error) {
	var head bytes.Buffer
	readUntil := func(end int, part string) error {
		_, err := io.CopyN(&head, r, int64(end-head.Len()))
		if errors.Is(err, io.EOF) {
			return fmt.Errorf("byte %d: the file ends within its %s", head.Len(), part)
		}
		return err
	}
	if err := readUntil(blockSize, "header"); err != nil {
		return nil, err
	}
	if head.Bytes()[1] != magic || head.Bytes()[0] < 2 {
		return nil, errors.New("byte 0: this is not the header of a C3D file")
	}
	start := (int(head.Bytes()[0]) - 1) * blockSize
	if err := readUntil(start+4, "parameters"); err != nil {
		return nil, err
	}
	cpu := processor(head.Bytes()[start+3])
	if !cpu.known() {
		return nil, fmt.Errorf("byte %d: processor type %d is not Intel (84), DEC (85) or MIPS (86)", start+3, cpu)
	}
	// The section's own count of blocks is often wrong, so it is taken to reach as far as the frames.
	end := (int(cpu.uint16(head.Bytes()[16:])) - 1) * blockSize
	if end <= start {
		return nil, errors.New("byte 16: the header does not place the frames after the parameters")
	}
	if err := readUntil(end, "parameters"); err != nil {
		return nil, err
	}
	p, err := parseParameters(head.Bytes()[start:], start)
	if err != nil {
		return nil, err
	}
	return newLayout(head.Bytes()[:blockSize], p)
}

func newLayout(header []byte, p parameters) (*layout, error) {
	word := func(n int) int { return int(p.uint16(header[2*(n-1):])) }
	l := &layout{parameters: p, points: word(2), scale: p.float(header[12:]), rate: p.number("POINT:RATE")}
	if used, ok := p.count("POINT:USED"); ok && used != l.points {
		return nil, fmt.Errorf("the header has %d points, but POINT:USED has %d", l.points, used)
	}
	if l.scale == 0 {
		l.scale = p.number("POINT:SCALE")
	}
	l.floats = l.scale < 0
	if l.points > 0 && !l.floats && !(l.scale > 0) {
		return nil, fmt.Errorf("byte 12: the points' scale is %g", l.scale)
	}
	if l.rate == 0 {
		l.rate = p.float(header[20:])
	}
	// 59.94 is stored as 59.939999, and means the former.
	l.rate, _ = strconv.ParseFloat(strconv.FormatFloat(l.rate, 'g', -1, 32), 64)
	if err := l.countAnalogs(word(3), word(10)); err != nil {
		return nil, err
	}
	if !(l.rate >= 0.1 && l.rate*float64(l.samples) <= maxRate) {
		return nil, fmt.Errorf("POINT:RATE is %g Hz with %d analog samples a frame; rates from 0.1 Hz to 1 MHz are read",
			l.rate, l.samples)
	}
	if size := l.frameSize(); size == 0 || size > maxFrameBytes {
		return nil, fmt.Errorf("the header declares frames of %d bytes; the limit is 1 to %d", size, maxFrameBytes)
	}
	l.countFrames(word(4), word(5))
	return l, nil
}

// countAnalogs takes the header's numbers of analog values and of samples in a frame.
func (l *layout) countAnalogs(values, samples int) error {
	l.channels, _ = l.count("ANALOG:USED")
	switch {
	case l.channels > 0 && samples > 0 && l.channels*samples%(1<<16) == values:
		l.samples = samples
	case l.channels == 0 || values == 0: // whatever values there are have no description, and are only skipped
		l.channels, l.samples = values, 1
	case values%l.channels == 0:
		l.samples = values / l.channels
	default:
		return fmt.Errorf("the header has %d analog values a frame, which ANALOG:USED (%d) does not divide", values, l.channels)
	}
	return nil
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
