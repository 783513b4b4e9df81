package c3d

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"strings"
)

// A file is a C3D to be written. Its parameters hold []string, []uint8, []int16, []float32 or a matrix.
type file struct {
	cpu                       processor
	floats                    bool
	points, channels, samples int
	first, frames             int
	parameters                map[string]any
	// frame returns the numbers of a frame as they are stored: four for each point, then the analog samples.
	frame func(n int) []float64
	// lastOffset is the link of the last parameter.
	lastOffset uint16
}

type matrix struct {
	dimensions []byte
	values     any
}

const (
	testRate  = 100
	testScale = 0.5
)

func (f *file) word(b []byte, v int) []byte {
	if f.cpu == mips {
		return binary.BigEndian.AppendUint16(b, uint16(v))
	}
	return binary.LittleEndian.AppendUint16(b, uint16(v))
}

func (f *file) float(b []byte, v float64) []byte {
	bits := math.Float32bits(float32(v))
	switch f.cpu {
	case mips:
		return binary.BigEndian.AppendUint32(b, bits)
	case dec: // a VAX float has the bits of four times its value in IEEE 754, with the halves exchanged
		bits = math.Float32bits(float32(4 * v))
		bits = bits<<16 | bits>>16
	}
	return binary.LittleEndian.AppendUint32(b, bits)
}

func (f *file) value(v any) (kind int8, dimensions, data []byte) {
	switch v := v.(type) {
	case matrix:
		kind, _, data = f.value(v.values)
		return kind, v.dimensions, data
	case []string:
		const width = 16
		for _, text := range v {
			data = append(data, text+strings.Repeat(" ", width-len(text))...)
		}
		return typeText, []byte{width, byte(len(v))}, data
	case []uint8:
		return typeByte, []byte{byte(len(v))}, v
	case []int16:
		for _, n := range v {
			data = f.word(data, int(n))
		}
		return typeInt, []byte{byte(len(v))}, data
	}
	for _, x := range v.([]float32) {
		data = f.float(data, float64(x))
	}
	return typeFloat, []byte{byte(len(data) / 4)}, data
}

func (f *file) section() []byte {
	b, link := []byte{1, magic, 1, byte(f.cpu)}, 0
	record := func(name string, id int, body []byte) {
		b = append(append(b, byte(len(name)), byte(id)), name...)
		link = len(b)
		b = append(append(f.word(b, len(body)+3), body...), 0)
	}
	var groups []string
	for _, key := range slices.Sorted(maps.Keys(f.parameters)) {
		group, name, _ := strings.Cut(key, ":")
		if !slices.Contains(groups, group) {
			groups = append(groups, group)
			record(group, -len(groups), nil)
		}
		kind, dimensions, data := f.value(f.parameters[key])
		record(name, len(groups), slices.Concat([]byte{byte(kind), byte(len(dimensions))}, dimensions, data))
	}
	copy(b[link:], f.word(nil, int(f.lastOffset)))
	return padded(b)
}

func padded(b []byte) []byte { return append(b, make([]byte, -len(b)&(blockSize-1))...) }

func (f *file) bytes() []byte {
	section, scale := f.section(), testScale
	if f.floats {
		scale = -1
	}
	b := []byte{2, magic}
	for _, n := range []int{f.points, f.channels * f.samples, min(f.first, 65535), min(f.first+f.frames-1, 65535), 0} {
		b = f.word(b, n)
	}
	b = f.word(f.word(f.float(b, scale), 2+len(section)/blockSize), f.samples)
	b = append(padded(f.float(b, testRate)), section...)
	for n := range f.frames {
		for i, v := range f.frame(n) {
			switch {
			case f.floats:
				b = f.float(b, v)
			case i < 4*f.points:
				b = f.word(b, int(v/testScale))
			default:
				b = f.word(b, int(v))
			}
		}
	}
	return padded(b)
}

// centreFile has only Plug-in-Gait's centre of mass, which goes 10 mm along x in each frame and then starts again.
func centreFile(frames int) *file {
	return &file{
		cpu: intel, points: 1, first: 1, frames: frames,
		parameters: map[string]any{"POINT:LABELS": []string{"CentreOfMass"}, "POINT:UNITS": []string{"mm"}, "POINT:Y_SCREEN": []string{"+Z"}},
		frame:      func(n int) []float64 { return []float64{float64(10 * (n % 1000)), 200, 950, 0} },
	}
}

// plateFile has one plate of type 2, 600 by 400 mm, whose x is the lab's, and whose z is down. From frame 30 to 89 it
// has the force (30, 20, −600) N at (100, 50) mm from its centre, in its own axes. The sensors are 40 mm deep.
func plateFile() *file {
	return &file{
		cpu: intel, channels: 6, samples: 2, first: 1, frames: 120,
		parameters: map[string]any{
			"POINT:UNITS": []string{"mm"}, "POINT:Y_SCREEN": []string{"+Z"},
			"ANALOG:USED": []int16{6}, "ANALOG:GEN_SCALE": []float32{0.5}, "ANALOG:SCALE": []float32{2, 2, 2, 20, 20, 20},
			"FORCE_PLATFORM:USED": []int16{1}, "FORCE_PLATFORM:TYPE": []int16{plateMoments},
			"FORCE_PLATFORM:CHANNEL": matrix{[]byte{6, 1}, []int16{1, 2, 3, 4, 5, 6}},
			"FORCE_PLATFORM:ORIGIN":  []float32{0, 0, -40},
			"FORCE_PLATFORM:CORNERS": []float32{600, 0, 0, 0, 0, 0, 0, 400, 0, 600, 400, 0},
		},
		// r × F, with r = (100, 50, −40) mm, is (−29200, 58800, 500) N mm.
		frame: during(30, 20, -600, -2920, 5880, 50),
	}
}

// during returns frames of two samples, which have these values from frame 30 to 89 and are otherwise zero.
func during(values ...float64) func(int) []float64 {
	return func(n int) []float64 {
		if n < 30 || n >= 90 {
			return make([]float64, 2*len(values))
		}
		return slices.Repeat(values, 2)
	}
}

func (f *file) with(parameters map[string]any) *file {
	maps.Copy(f.parameters, parameters)
	return f
}
