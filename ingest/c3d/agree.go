package c3d

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A C3D file says most things about its frames twice: in the header, and in the parameters. Where the two differ, the
// size of the file or a third field decides, or else the user.

// trustOption is the key of --option that picks one of the two.
const trustOption = "trust"

// A shape is one account of how the frames are stored.
type shape struct {
	points int
	// channels analog values make a sample, and a frame holds samples of them.
	channels, samples int
	floats            bool
	// frames may have overflowed, and start is the block of the first.
	frames, start int
}

func (s shape) wordSize() int {
	if s.floats {
		return 4
	}
	return 2
}

func (s shape) frameSize() int { return (4*s.points + s.channels*s.samples) * s.wordSize() }

func (s shape) String() string {
	return fmt.Sprintf("%d frames of %d points and %d × %d analog values", s.frames, s.points, s.samples, s.channels)
}

// spare returns how many bytes of a file come after the frames.
func (s shape) spare(size int64) int64 {
	return size - int64(s.start-1)*blockSize - int64(s.frames)*int64(s.frameSize())
}

// A dispute is a part of the shape on which fields differ. Each account changes a shape: the first to what the header
// says, and the last to what the parameters say.
type dispute struct {
	text     string
	accounts []func(*shape)
}

// disputes compares the parameters with the header, from which the layout's shape comes.
func (l *layout) disputes(word func(int) int) (all []dispute) {
	differ := func(theirs func(*shape), format string, args ...any) {
		all = append(all, dispute{fmt.Sprintf(format, args...), []func(*shape){func(*shape) {}, theirs}})
	}
	if used, ok := l.count("POINT:USED"); ok && used != l.points {
		differ(func(s *shape) { s.points = used }, "the header has %d points, but POINT:USED has %d", l.points, used)
	}
	if scale := l.number("POINT:SCALE"); scale != 0 && scale < 0 != l.floats {
		differ(func(s *shape) { s.floats = scale < 0 }, "the header's scale is %g, but POINT:SCALE is %g", l.scale, scale)
	}
	if start, _ := l.count("POINT:DATA_START"); start > 2 && start != l.start {
		differ(func(s *shape) { s.start = start }, "the header puts the frames at block %d, but POINT:DATA_START at %d", l.start, start)
	}
	if frames := word(5) - word(4) + 1; l.shortCount && word(5) < math.MaxUint16 && frames > 0 && frames != l.frames {
		differ(func(*shape) {}, "the header has %d frames, but POINT:FRAMES has %d", frames, l.frames)
		all[len(all)-1].accounts[0] = func(s *shape) { s.frames = frames }
	}
	if d := l.analogDispute(word(3), word(10)); d.accounts != nil {
		all = append(all, d)
	}
	return all
}

// analogDispute takes the header's numbers of analog values and of samples in a frame, and sets the layout's.
func (l *layout) analogDispute(values, samples int) (d dispute) {
	used, _ := l.count("ANALOG:USED")
	switch {
	case used > 0 && samples > 0 && used*samples%(1<<16) == values:
		l.channels, l.samples = used, samples
		return d
	case used == 0 || values == 0 && samples == 0: // whatever values there are have no description, and are only skipped
		l.channels, l.samples = values, 1
		return d
	}
	byRates := int(math.Round(min(l.number("ANALOG:RATE")/l.rate, maxRate)))
	if byRates > 0 && used*byRates == values {
		l.channels, l.samples = used, byRates
		return d
	}
	account := func(channels, samples int) {
		if samples > 0 {
			d.accounts = append(d.accounts, func(s *shape) { s.channels, s.samples = channels, samples })
		}
	}
	switch {
	case values == 0:
		account(0, 1)
	case samples > 0 && samples == byRates && values%samples == 0 && (values%used != 0 || len(l.numbers("ANALOG:SCALE")) == values/samples):
		account(values/samples, samples)
	case values%used == 0:
		account(used, values/used)
	case samples > 0 && values%samples == 0:
		account(values/samples, samples)
	default:
		account(values, 1)
	}
	account(used, samples)
	account(used, byRates)
	d.text = fmt.Sprintf("the header has %d analog values a frame in %d samples, but ANALOG:USED has %d channels", values, samples, used)
	return d
}

// settle ends the disputes, and returns the frames. Head is what has been read of the file.
func (l *layout) settle(disputes []dispute, head []byte, rest io.Reader, trust string, warn func(string)) (io.ReadCloser, error) {
	if len(disputes) == 0 {
		return io.NopCloser(rest), nil
	}
	file, err := os.CreateTemp("", "footfall-")
	if err != nil {
		return nil, fmt.Errorf("a file whose fields differ needs a temporary file: %w", err)
	}
	frames := temporary{file}
	size, err := io.Copy(file, io.MultiReader(bytes.NewReader(head), rest))
	if err == nil {
		err = l.choose(disputes, size, trust, warn)
	}
	if err == nil {
		_, err = file.Seek(int64(l.start-1)*blockSize, io.SeekStart)
	}
	if err != nil {
		frames.Close()
		return nil, err
	}
	return frames, nil
}

type temporary struct{ *os.File }

func (t temporary) Close() error { return cmp.Or(t.File.Close(), os.Remove(t.Name())) }

// choose takes the one shape that fills a file of that size, up to its last block.
func (l *layout) choose(disputes []dispute, size int64, trust string, warn func(string)) error {
	shapes, texts := []shape{l.shape}, []string{}
	for _, d := range disputes {
		var next []shape
		for _, s := range shapes {
			for _, account := range d.accounts {
				changed := s
				account(&changed)
				next = append(next, changed)
			}
		}
		shapes, texts = next, append(texts, d.text)
	}
	text := strings.Join(texts, "; ")
	// A last block that is full of padding, or left unfilled, counts only if nothing fits better.
	fitting := func(least, most int64) []shape {
		return slices.Compact(slices.DeleteFunc(slices.Clone(shapes), func(s shape) bool { return s.spare(size) < least || s.spare(size) > most }))
	}
	fits := fitting(0, blockSize-1)
	if len(fits) == 0 {
		fits = fitting(0, 2*blockSize)
	}
	onlyCount := !slices.ContainsFunc(shapes, func(s shape) bool { s.frames = shapes[0].frames; return s != shapes[0] })
	switch {
	case trust == "header":
		l.shape = shapes[0]
	case trust == "parameters":
		l.shape = shapes[len(shapes)-1]
	case len(fits) == 1:
		l.shape = fits[0]
		warn(fmt.Sprintf("%s; it was read as %v, which fits its size", text, l.shape))
	case onlyCount: // each frame is read rightly with either
		l.shape = shapes[len(shapes)-1]
		warn(text + ", which was followed")
	default:
		return fmt.Errorf("%s, and the file's size does not tell which is right: give --option %s=header or %[2]s=parameters", text, trustOption)
	}
	return nil
}

// settleScale compares the sizes of the two scales, which only integers need.
func (l *layout) settleScale(trust string) error {
	header, theirs := math.Abs(l.scale), math.Abs(l.number("POINT:SCALE"))
	switch l.scale = header; {
	case l.floats || l.points == 0:
	case theirs > 0 && trust == "parameters":
		l.scale = theirs
	case theirs > 0 && trust == "" && !agree(header, theirs):
		return fmt.Errorf("the header's scale is %g, but POINT:SCALE is %g: give --option %s=header or %[3]s=parameters", header, theirs, trustOption)
	case !(header > 0):
		return fmt.Errorf("byte 12: the points' scale is %g", header)
	}
	return nil
}

// agree allows for 59.94 beside 60.
func agree(a, b float64) bool { return math.Abs(a-b) <= 0.002*max(a, b) }

// settleRate takes the frames' rate on which two fields agree. The header's and the user's rate are in Hz, or 0.
func (l *layout) settleRate(header, given float64, trust string, warn func(string)) error {
	type claim struct {
		field string
		rate  float64
	}
	claims := []claim{{"POINT:RATE", l.number("POINT:RATE")}, {"the header", header}}
	if used, _ := l.count("ANALOG:USED"); used > 0 && l.channels > 0 {
		claims = append(claims, claim{fmt.Sprintf("ANALOG:RATE over %d samples a frame", l.samples), l.number("ANALOG:RATE") / float64(l.samples)})
	}
	claims = slices.DeleteFunc(claims, func(c claim) bool { return c.rate == 0 })
	var texts []string
	best, most := 0.0, 0
	for _, c := range claims {
		texts = append(texts, fmt.Sprintf("%.6g Hz by %s", c.rate, c.field))
		if votes := len(slices.DeleteFunc(slices.Clone(claims), func(other claim) bool { return !agree(c.rate, other.rate) })); votes > most {
			best, most = c.rate, votes
		}
	}
	switch text := "the frames' rate is " + strings.Join(texts, ", and "); {
	case most == len(claims):
	case given > 0:
		best = given
		warn(fmt.Sprintf("%s; --rate %g was used", text, given))
	case trust == "header" && header > 0:
		best = header
	case trust == "parameters":
		best = claims[0].rate
	case most > 1:
		warn(fmt.Sprintf("%s; %.6g Hz was used, and --rate gives another", text, best))
	default:
		return fmt.Errorf("%s: give the right one with --rate", text)
	}
	// 59.94 is stored as 59.939999, and means the former.
	l.rate, _ = strconv.ParseFloat(strconv.FormatFloat(cmp.Or(best, given), 'g', -1, 32), 64)
	if !(l.rate >= 0.1 && l.rate*float64(l.samples) <= maxRate) {
		return fmt.Errorf("POINT:RATE is %g Hz with %d analog samples a frame; rates from 0.1 Hz to 1 MHz are read", l.rate, l.samples)
	}
	return nil
}
