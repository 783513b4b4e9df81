package c3d

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The types of a parameter. The size of one element is the type's magnitude.
const (
	typeText  = -1
	typeByte  = 1
	typeInt   = 2
	typeFloat = 4
)

type parameter struct {
	kind       int
	dimensions []int
	data       []byte
}

// parameters holds a file's parameters by "GROUP:NAME".
type parameters struct {
	processor
	byName map[string]parameter
}

// parseParameters reads the parameter section, which begins at byte start of the file.
func parseParameters(section []byte, start int) (parameters, error) {
	type key struct {
		group int
		name  string
	}
	p := parameters{processor(section[3]), map[string]parameter{}}
	groups, found := map[int]string{}, map[key]parameter{}
	// Some writers leave a last offset that points outside the section, which ends it as well as a zero does.
	for at := 4; at+2 <= len(section); {
		length, group := int(int8(section[at])), int(int8(section[at+1]))
		if length == 0 || group == 0 {
			break
		}
		link := at + 2 + max(length, -length) // a negative length marks a locked entry
		if link+2 > len(section) {
			return p, fmt.Errorf("byte %d: a parameter's name runs past the parameter section", start+at)
		}
		name := strings.ToUpper(strings.TrimSpace(string(section[at+2 : link])))
		if group < 0 {
			groups[-group] = name
		} else if value, ok := parseValue(section[link+2:]); ok {
			found[key{group, name}] = value
		} else {
			return p, fmt.Errorf("byte %d: parameter %q has an unknown type, or runs past the parameter section", start+at, name)
		}
		offset := int(p.uint16(section[link:]))
		if offset == 0 {
			break
		}
		at = link + offset
	}
	for k, value := range found {
		p.byName[groups[k.group]+":"+k.name] = value
	}
	return p, nil
}

func parseValue(b []byte) (value parameter, ok bool) {
	if len(b) < 2 || len(b) < 2+int(b[1]) {
		return value, false
	}
	value.kind = int(int8(b[0]))
	if value.kind != typeText && value.kind != typeByte && value.kind != typeInt && value.kind != typeFloat {
		return value, false
	}
	dimensions, data := b[2:2+int(b[1])], b[2+int(b[1]):]
	size := max(value.kind, 1)
	for _, n := range dimensions {
		value.dimensions = append(value.dimensions, int(n))
		size = min(size*int(n), len(b))
	}
	if size > len(data) {
		return value, false
	}
	value.data = data[:size]
	return value, true
}

// parts returns a parameter and its continuations: a list of over 255 entries goes on in NAME2, NAME3 and so on.
func (p parameters) parts(name string) []parameter {
	var parts []parameter
	for part, ok := p.byName[name]; ok; part, ok = p.byName[name+strconv.Itoa(len(parts)+1)] {
		parts = append(parts, part)
	}
	return parts
}

// numbers returns a parameter's elements, whatever their type, with the first dimension varying fastest.
func (p parameters) numbers(name string) []float64 {
	var values []float64
	for _, part := range p.parts(name) {
		for b := part.data; len(b) > 0 && part.kind != typeText; b = b[part.kind:] {
			switch part.kind {
			case typeByte:
				values = append(values, float64(b[0]))
			case typeInt:
				values = append(values, float64(int16(p.uint16(b))))
			case typeFloat:
				values = append(values, p.float(b))
			}
		}
	}
	return values
}

// number returns a parameter's first element, or 0 if it has none.
func (p parameters) number(name string) float64 {
	if values := p.numbers(name); len(values) > 0 {
		return values[0]
	}
	return 0
}

// counts returns elements that cannot be negative, so that 16-bit ones are read as unsigned.
func (p parameters) counts(name string) []int {
	var counts []int
	for _, v := range p.numbers(name) {
		if v < 0 && p.byName[name].kind == typeInt {
			v += 1 << 16
		}
		if !(v >= 0 && v <= math.MaxInt32) {
			v = 0
		}
		counts = append(counts, int(v))
	}
	return counts
}

// count returns the first of counts, and whether there is one.
func (p parameters) count(name string) (int, bool) {
	if counts := p.counts(name); len(counts) > 0 {
		return counts[0], true
	}
	return 0, false
}

// texts returns a parameter's strings without their padding.
func (p parameters) texts(name string) []string {
	var texts []string
	for _, part := range p.parts(name) {
		if part.kind != typeText || len(part.data) == 0 {
			continue
		}
		width := 1
		if len(part.dimensions) > 0 {
			width = part.dimensions[0]
		}
		for b := part.data; len(b) > 0; b = b[width:] {
			texts = append(texts, string(bytes.Trim(b[:width], " \x00")))
		}
	}
	return texts
}

// text returns a parameter's first string, or "".
func (p parameters) text(name string) string { return entry(p.texts(name), 0) }

// entry returns list[i], or the zero value if the list is too short.
func entry[T any](list []T, i int) (value T) {
	if i < len(list) {
		return list[i]
	}
	return value
}
