package schema

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxNameBytes keeps a series key far below InfluxDB's limit of 65,535 bytes.
const maxNameBytes = 1024

// Tags name a series. As in InfluxDB, an empty value is the same as no tag.
type Tags map[string]string

// With returns a copy of t in which the tags of more are set, or removed where their value is empty.
func (t Tags) With(more Tags) Tags {
	out := make(Tags, len(t)+len(more))
	maps.Copy(out, t)
	maps.Copy(out, more)
	maps.DeleteFunc(out, func(_, value string) bool { return value == "" })
	return out
}

// Key returns a text that is equal for equal tag sets only, and sorts them by key, then value.
func (t Tags) Key() string {
	keys, size := make([]string, 0, 16), 0
	for key, value := range t {
		keys, size = append(keys, key), size+len(key)+len(value)+2
	}
	slices.Sort(keys)
	var b strings.Builder
	b.Grow(size)
	for _, key := range keys {
		if value := t[key]; value != "" {
			b.WriteString(key)
			b.WriteByte(0)
			b.WriteString(value)
			b.WriteByte(0)
		}
	}
	return b.String()
}

// Matches reports whether t has every value in want. An empty value in want asks that the tag be absent.
func (t Tags) Matches(want Tags) bool {
	for key, value := range want {
		if t[key] != value {
			return false
		}
	}
	return true
}

// Validate reports the first key or value that InfluxDB cannot hold.
func (t Tags) Validate() error {
	for key, value := range t {
		if err := checkKey(key); err != nil {
			return fmt.Errorf("tag name %w", err)
		}
		if err := checkText(value); err != nil {
			return fmt.Errorf("%s %w", key, err)
		}
	}
	return nil
}

// checkKey checks the name of a measurement, tag or field.
func checkKey(key string) error {
	switch key {
	case "", "time", "_field", "_measurement", "_name":
		return fmt.Errorf("%q is not allowed by InfluxDB", key)
	}
	return checkText(key)
}

func checkText(text string) error {
	switch {
	case len(text) > maxNameBytes:
		return fmt.Errorf("%.40q… is longer than %d bytes", text, maxNameBytes)
	case !utf8.ValidString(text):
		return fmt.Errorf("%q is not UTF-8", text)
	case strings.ContainsFunc(text, unicode.IsControl):
		return fmt.Errorf("%q holds a line break or another control character", text)
	case strings.HasSuffix(text, `\`):
		return fmt.Errorf("%q ends in a backslash, which InfluxDB cannot store", text)
	case strings.Contains(text, "#!~#"):
		return fmt.Errorf("%q holds #!~#, which InfluxDB keeps for itself", text)
	}
	return nil
}
