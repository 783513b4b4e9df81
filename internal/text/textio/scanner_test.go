package textio

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestSplit(t *testing.T) {
	for line, want := range map[string][]string{
		`a, b ,,"c,""d""" ,`: {"a", "b", "", `c,"d"`, ""},
		"1,5\t\t2":           {"1,5", "", "2"},
		`1,5;"x;y"`:          {"1,5", "x;y"},
		`"a;b",c`:            {"a;b", "c"},
		"  1   2 3 ":         {"1", "2", "3"},
		"a\u00a0,5\" nail":   {"a", `5" nail`},
	} {
		var got []string
		for _, field := range Split(nil, []byte(line), Separator([]byte(line))) {
			got = append(got, string(field))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

// scan returns all numbers, then the warnings, then the error.
func scan(r io.Reader, o Options) string {
	var out strings.Builder
	o.Warn = func(message string) { fmt.Fprint(&out, "warning: ", message) }
	s := NewScanner(r, o)
	for row := make([]float64, 2); s.Row(2); fmt.Fprint(&out, row) {
		if err := s.Floats(row, 0); err != nil {
			return out.String() + err.Error()
		}
	}
	if s.Err() != nil {
		out.WriteString(s.Err().Error())
	}
	return out.String()
}

func TestRows(t *testing.T) {
	fixed := strings.Repeat("0,1.25\n", 30)
	for _, c := range []struct {
		text    string
		decimal byte
		want    string
	}{
		{"1,2.5,\n\n,,\n-3e2,NaN\n", 0, "[1 2.5][-300 NaN]"},
		{"1;2,5\n1,234;1.234,5\n", 0, "[1 2.5][1.234 1234.5]"},
		{"1,234;7\n0,5;7\n", 0, "[1.234 7][0.5 7]"},
		{"1,5E+02\t１２\n1\u00a0234,5\t−1\n", 0, "[150 12][1234.5 -1]"},
		{"1,234;7\n", 0, `line 1, column 1: "1,234" may have a decimal mark or a thousands mark: say which with --decimal`},
		{"1,234;7\n", ',', "[1.234 7]"},
		{"1,234;7\n", '.', "[1234 7]"},
		{"0.5;1,234\n", 0, `"1,234" may have`},
		{"1.234;7\n0,5;7\n", 0, `"1.234" may have`},
		{"1.234;7\n", 0, "[1.234 7]"},
		{"0.5;1,5\n", 0, `line 1, column 2: "1,5" does not fit the decimal point`},
		{"0.5,inf\n", 0, `"inf" is not a number`},
		{"0.5,0x10\n", 0, `"0x10" is not a number`},
		{"0.5,1e999\n", 0, "too large"},
		{"1,2\n3\n4,5\n", 0, "[1 2]line 2: 1 fields where 2 are expected"},
		{"1,2\n3,4,5\n", 0, "line 2: 3 fields where 2"},
		{"1,2\n3", 0, "[1 2]warning: line 2: the file ends inside this row"},
		{"1,2\n3,-", 0, "[1 2]warning: line 2: the file ends inside this row"},
		{"1,2\n3,4", 0, "may lack digits[3 4]"},
		{fixed + "7,1.2", 0, "[0 1.25]warning: line 31: the file ends inside this row"},
		{fixed + "7,1.25", 0, "[0 1.25][7 1.25]"},
		{strings.Repeat(",1", MaxColumns) + "\n", 0, "line 1: more than the limit of 50000 columns"},
	} {
		if got := scan(strings.NewReader(c.text), Options{Decimal: c.decimal}); !strings.Contains(got, c.want) {
			t.Errorf("%.60q: got %s, want %s", c.text, got, c.want)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("1", len(p))), nil }

func TestEndlessLineIsRefused(t *testing.T) {
	if got := scan(endless{}, Options{}); got != "line 1: longer than the limit of 4 MiB" {
		t.Error(got)
	}
}

func TestTheSearchForAHeaderEnds(t *testing.T) {
	for line, want := range map[string]int{"a\n": MaxTitleLines + 1, strings.Repeat("abc,", 40000) + "\n": 2} {
		s := NewScanner(strings.NewReader(strings.Repeat(line, 2*want)), Options{})
		if s.Header(func([]string) bool { return false }); s.Line() != want {
			t.Errorf("lines of %d bytes were read up to number %d", len(line), s.Line())
		}
	}
}

func TestFloatsEqualStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		text := strconv.FormatFloat(random.NormFloat64()*math.Pow(10, float64(random.IntN(14)-4)), 'f', random.IntN(18), 64)
		want, _ := strconv.ParseFloat(text, 64)
		for mark, spelt := range map[byte]string{'.': text, ',': strings.Replace(text, ".", ",", 1)} {
			if got, err := ParseFloat(spelt, mark); got != want || err != nil {
				t.Fatalf("%s: got %v, %v", spelt, got, err)
			}
		}
	}
}

func TestNanosAreExact(t *testing.T) {
	s := NewScanner(strings.NewReader("1741082400.123456789,1741082400123456789,0.0099993\n"), Options{})
	s.Row(3)
	for i, c := range []struct {
		unit time.Duration
		want int64
	}{{time.Second, 1741082400123456789}, {time.Nanosecond, 1741082400123456789}, {time.Second, 9999300}} {
		if got, err := s.Nanos(i, c.unit); got != c.want || err != nil {
			t.Errorf("field %d: got %d, %v", i, got, err)
		}
	}
}

func FuzzFloat(f *testing.F) {
	for _, seed := range []string{"-0.25", "1e-3", "123456789012345.6", ".5", "1,234"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseFloat(text, '.')
		if math.IsInf(got, 0) {
			t.Fatalf("%q is infinite", text)
		}
		if want, notGo := strconv.ParseFloat(text, 64); notGo == nil && !strings.ContainsAny(text, "_xXnN") && (got != want || err != nil) {
			t.Fatalf("%q: got %v, %v, but strconv gives %v", text, got, err, want)
		}
	})
}
