package live_test

import (
	"bytes"
	"maps"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/load/live"
)

// A quote anywhere in a text sends all its lines through InfluxDB's own parser, which is the oracle of the short cut.
func FuzzLines(f *testing.F) {
	f.Add([]byte("insole,foot=left,device=two p1=1.5,p2=-2 1000\ninsole,foot=left,device=two p1=3,p2=4 1010\nm x=1i\n"))
	f.Add([]byte("m,b=1,a=2 x=1,y=t 1\nm,b=1,a=2 x=.5 2\n# note\nm s=\"a\\\"b\" 3\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		parse := func(text []byte) map[string]any {
			batches, _ := new(live.Parser).Parse(text, time.Millisecond, time.Unix(7, 0))
			return cells(t, batches)
		}
		got := parse(text)
		if bytes.ContainsAny(text, "\"\\\r") || len(text) > 0 && text[0] >= 0xef {
			return // a line more would change how these are read
		}
		if want := parse(append(bytes.Clone(text), "\n#\""...)); !maps.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
