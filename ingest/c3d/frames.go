package c3d

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest/internal/lab"
)

// overflowBytes is the least that 65,536 frames take.
const overflowBytes = 2 << 16

// eachFrame passes each frame's number from 0 and its bytes to use.
func (l *layout) eachFrame(r io.Reader, warn func(string), use func(n int, frame []byte) error) error {
	in, frame := bufio.NewReaderSize(r, overflowBytes), make([]byte, l.frameSize())
	overflowed := false
	for n := 0; ; n++ {
		if n == l.frames {
			overflowed = l.overflows(in)
		}
		if n >= l.frames && (!overflowed || onlyPadding(in)) {
			if overflowed && n > l.frames {
				warn(fmt.Sprintf("the file declares %d frames, a 16-bit number, but holds %d; all were read", l.frames, n))
			} else if rest, _ := in.Peek(overflowBytes); len(bytes.TrimRight(rest, "\x00")) > max(blockSize, len(frame)) {
				warn(fmt.Sprintf("the data after frame %d, the last that the file declares, was not read", n))
			}
			return nil
		}
		_, err := io.ReadFull(in, frame)
		switch ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
		case ended && n == 0:
			return fmt.Errorf("the file ends within frame 1 of %d", l.frames)
		case ended:
			warn(fmt.Sprintf("the file ends within frame %d, and declares %d; the complete frames were read", n+1, l.frames))
			return nil
		case err != nil:
			return fmt.Errorf("frame %d: %w", n+1, err)
		}
		if err := use(n, frame); err != nil {
			return fmt.Errorf("frame %d: %w", n+1, err)
		}
	}
}

// overflows reports whether what follows the declared frames is more of them, because their count stuck at its
// limit or wrapped around. Rotations are the one other thing that is stored there.
func (l *layout) overflows(in *bufio.Reader) bool {
	if rotations, _ := l.count("ROTATION:USED"); rotations > 0 || !l.shortCount {
		return false
	}
	rest, _ := in.Peek(overflowBytes)
	return len(rest) == overflowBytes || l.frames == math.MaxUint16 || l.first+l.frames-1 == math.MaxUint16
}

// onlyPadding reports whether no more is left than the zeros that fill the last block.
func onlyPadding(in *bufio.Reader) bool {
	rest, err := in.Peek(blockSize + 1)
	return errors.Is(err, io.EOF) && len(bytes.TrimRight(rest, "\x00")) == 0
}

// word returns the ith number of a frame.
func (l *layout) word(frame []byte, i int) float64 {
	if l.floats {
		return l.float(frame[4*i:])
	}
	return float64(int16(l.uint16(frame[2*i:])))
}

// point returns a point in the file's unit. A hidden one has a negative residual, or lies at the origin.
func (l *layout) point(frame []byte, i int) r3.Vec {
	p := r3.Vec{X: l.word(frame, 4*i), Y: l.word(frame, 4*i+1), Z: l.word(frame, 4*i+2)}
	switch {
	case l.word(frame, 4*i+3) < 0 || p == r3.Vec{}:
		return lab.Missing
	case l.floats:
		return p
	}
	return r3.Scale(l.scale, p)
}

// A channel is one analog signal.
type channel struct {
	index         int
	offset, scale float64
	unsigned      bool
	unit          string
}

// analogs describes the channels for which the file gives a scale.
func (l *layout) analogs() []channel {
	scales, offsets, units := l.numbers("ANALOG:SCALE"), l.numbers("ANALOG:OFFSET"), l.texts("ANALOG:UNITS")
	general, format := l.number("ANALOG:GEN_SCALE"), l.text("ANALOG:FORMAT")
	if general == 0 {
		general = 1
	}
	channels := make([]channel, min(l.channels, len(scales)))
	for i := range channels {
		c := channel{index: i, offset: entry(offsets, i), scale: scales[i] * general, unit: entry(units, i)}
		// Where the format is not stated, only an unsigned converter has its zero near 32,768.
		c.unsigned = format == "UNSIGNED" || format == "" && math.Abs(c.offset) > 1<<14
		if c.unsigned && c.offset < 0 {
			c.offset += 1 << 16
		}
		channels[i] = c
	}
	return channels
}

// analogNamed returns a list of the one channel with that label, or an empty list for an empty label.
func (l *layout) analogNamed(label string) ([]channel, error) {
	if label == "" {
		return nil, nil
	}
	labels, channels := l.texts("ANALOG:LABELS"), l.analogs()
	i := slices.IndexFunc(labels, func(other string) bool { return strings.EqualFold(other, label) })
	if i < 0 || i >= len(channels) {
		return nil, fmt.Errorf("no analog channel is named %q; the file has %q", label, labels)
	}
	return channels[i : i+1], nil
}

// atRail reports whether a channel's integer is the least or the greatest that 16 bits can hold. An unsigned 0 does not
// count, as it also fills unused channels.
func (l *layout) atRail(frame []byte, sample int, c channel) bool {
	if l.floats {
		return false
	}
	v := l.word(frame, 4*l.points+sample*l.channels+c.index)
	return c.unsigned && v == -1 || !c.unsigned && math.Abs(v) >= math.MaxInt16
}

// analog returns a channel's value in one sample of a frame.
func (l *layout) analog(frame []byte, sample int, c channel) float64 {
	v := l.word(frame, 4*l.points+sample*l.channels+c.index)
	if c.unsigned && !l.floats && v < 0 {
		v += 1 << 16
	}
	return (v - c.offset) * c.scale
}
