package textio

import "bytes"

// Spaces is the separator that stands for any run of spaces and tabs.
const Spaces = ' '

// separators are in the order of preference: a file with tabs or semicolons may have decimal commas too.
var separators = []byte{'\t', ';', ',', '|', Spaces}

// Separator returns the first of tab, semicolon, comma and bar that occurs in line outside quotes, else Spaces.
func Separator(line []byte) byte {
	var seen [256]bool
	quoted := false
	for _, c := range line {
		quoted = quoted != (c == '"')
		seen[c] = seen[c] || !quoted
	}
	for _, separator := range separators {
		if seen[separator] {
			return separator
		}
	}
	return Spaces
}

// Split appends the fields of line to dst, without surrounding spaces and quotes. They may share line's memory.
// It stops one field past MaxColumns.
func Split(dst [][]byte, line []byte, separator byte) [][]byte {
	dst, _ = split(dst, line, separator)
	return dst
}

// split also reports whether the line ends inside quotes.
func split(dst [][]byte, line []byte, separator byte) (fields [][]byte, open bool) {
	other := separator
	if separator == Spaces {
		line, other = bytes.TrimSpace(line), '\t'
	}
	for i := 0; len(dst) <= MaxColumns; i++ {
		for i < len(line) && (line[i] == ' ' || separator == Spaces && line[i] == '\t') {
			i++
		}
		start := i
		var quoted []byte
		if i < len(line) && line[i] == '"' {
			var size int
			quoted, size, open = unquote(line[i:])
			i += size
			start = i
		}
		for i < len(line) && line[i] != separator && line[i] != other {
			i++
		}
		field := line[start:i]
		if quoted != nil {
			field = append(quoted, field...)
		}
		if n := len(field); n > 0 && (isPadding(field[0]) || isPadding(field[n-1])) {
			field = trim(field)
		}
		if dst = append(dst, field); i >= len(line) {
			break
		}
	}
	return dst, open
}

// isPadding reports whether c may be part of what trim removes.
func isPadding(c byte) bool { return c <= ' ' || c >= 0x80 }

// trim also removes NULs, the DOS end-of-file mark, and spaces that cannot be seen.
func trim(text []byte) []byte {
	return bytes.Trim(text, " \t\n\x00\x1a\u00a0\u200b\u202f\u3000\ufeff")
}

// unquote returns a copy of the quoted text at the start of line, and how many bytes it took up.
func unquote(line []byte) (text []byte, size int, open bool) {
	text = []byte{}
	for i := 1; i < len(line); i++ {
		if line[i] == '"' {
			if i++; i == len(line) || line[i] != '"' {
				return text, i, false
			}
		}
		text = append(text, line[i])
	}
	return text, len(line), true
}

// filled returns the number of fields up to the last that holds something.
func filled[T string | []byte](fields []T) int {
	n := len(fields)
	for n > 0 && len(fields[n-1]) == 0 {
		n--
	}
	return n
}
