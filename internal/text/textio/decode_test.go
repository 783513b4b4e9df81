package textio

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(text string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

func decoded(t *testing.T, r io.Reader, encoding string) string {
	t.Helper()
	d, err := Decode(r, encoding)
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(d)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDecode(t *testing.T) {
	const want = "id,é\n1,€²\n\n2\n"
	for name, saved := range map[string]string{
		"plain":                  want,
		"byte-order mark":        "\ufeff" + want,
		"Windows":                "id,é\r\n1,€²\r\n\r\n2\r\n",
		"old Mac":                "id,é\r1,€²\r\r2\r",
		"mixed":                  "id,é\r\n1,€²\n\r2\n",
		"Windows-1252":           "id,\xe9\n1,\x80\xb2\n\n2\n",
		"one stray byte":         "id,\xe9\n1,€²\n\n2\n",
		"UTF-16":                 inUTF16("\ufeff"+want, false),
		"UTF-16, big-endian":     inUTF16("\ufeff"+want, true),
		"UTF-16 without a mark":  inUTF16(want, false),
		"big-endian without one": inUTF16(want, true),
	} {
		for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
			if got := decoded(t, r, ""); got != want {
				t.Errorf("%s: got %q", name, got)
			}
		}
	}
	if got := decoded(t, strings.NewReader("\xc8\xe2\xe0\xed"), "cp1251"); got != "Иван" {
		t.Errorf("cp1251: got %q", got)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("a,\xe9\r\n€\r"))
	f.Add([]byte(inUTF16("\ufeffa\r\n😀", false)))
	f.Fuzz(func(t *testing.T, content []byte) {
		whole := decoded(t, bytes.NewReader(content), "")
		if !utf8.ValidString(whole) || strings.Contains(whole, "\r") {
			t.Fatalf("not clean: %q", whole)
		}
		if pieces := decoded(t, iotest.OneByteReader(bytes.NewReader(content)), ""); pieces != whole {
			t.Fatalf("read whole it is %q, but byte by byte %q", whole, pieces)
		}
	})
}
