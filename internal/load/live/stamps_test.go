package live_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/load/live"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const leftFoot = "insole,subject=s,foot=left "

// The expected times are each stamp, plus a nanosecond for each sample before it that has the same.
func TestBurstsDoNotDependOnRequests(t *testing.T) {
	testenv.Property(t, 100, func(r *rapid.T) {
		var lines []string
		want := map[string]any{}
		for burst, size := range rapid.SliceOfN(rapid.IntRange(1, 8), 1, 12).Draw(r, "bursts") {
			for k := range size {
				stamp, n := 1736154000001+60*burst, len(lines)
				lines = append(lines, fmt.Sprintf("%sp1=%di,counter=%di %d\n", leftFoot, n/5, n%8, stamp))
				for name, value := range map[string]int{"p1": n / 5, "counter": n % 8} {
					want[fmt.Sprint("insolemap[foot:left subject:s] ", name, " ", stamp*1e6+k)] = float64(value)
				}
			}
		}
		var parser live.Parser
		got := map[string]any{}
		for len(lines) > 0 {
			n := rapid.IntRange(1, len(lines)).Draw(r, "request")
			for range rapid.IntRange(1, 2).Draw(r, "attempts") {
				batches, err := parser.Parse([]byte(strings.Join(lines[:n], "")), time.Millisecond, time.Now())
				if err != nil {
					r.Fatal(err)
				}
				maps.Copy(got, cells(r, batches))
			}
			lines = lines[n:]
		}
		if !maps.Equal(got, want) {
			r.Fatalf("got %v\nwant %v", got, want)
		}
	})
}

func TestRepeatedStampsWithoutACounter(t *testing.T) {
	for name, c := range map[string]struct {
		requests []string
		kept     int
		notice   string
	}{
		"a correction":               {[]string{"1 5001", "2 5001"}, 1, ""},
		"a correction in a request":  {[]string{"1 5001;2 5001;3 5011"}, 2, ""},
		"each request twice":         {[]string{"1 5001", "1 5001", "2 5011", "2 5011", "3 5021", "3 5021"}, 3, ""},
		"a burst over two requests":  {[]string{"0 5001;0 5001;0 5001", "0 5001;0 5061"}, 5, ""},
		"a burst on a whole second":  {[]string{"1 5000;2 5000;3 5000"}, 3, ""},
		"a line a request, in pairs": {[]string{"1 5001", "2 5001", "3 5021", "4 5021", "5 5041", "6 5041"}, 5, ""},
		"whole seconds":              {[]string{"1 5000;2 5000;3 5000;4 6000;5 6000;6 6000"}, 6, `precision = "1ns"`},
	} {
		var parser live.Parser
		got, notice := map[string]any{}, ""
		for _, request := range c.requests {
			batches, err := parser.Parse([]byte(leftFoot+"p1="+strings.ReplaceAll(request, ";", "\n"+leftFoot+"p1=")), time.Millisecond, time.Now())
			if maps.Copy(got, cells(t, batches)); err != nil {
				notice = err.Error()
			}
		}
		if len(got) != c.kept || !strings.Contains(notice, c.notice) || c.notice == "" && notice != "" {
			t.Errorf("%s: kept %v, and said %q", name, got, notice)
		}
	}
}

func TestSamplesAreFloatsHoweverWritten(t *testing.T) {
	// The second line takes the short cut where it can.
	for text, want := range map[string]any{"0i": 0.0, "-12i": -12.0, "7u": 7.0, `" 2.5"`: 2.5, "1e2": 100.0, "1.5i": nil, "i": nil, `"ERR"`: nil, `"NaN"`: nil, "true": nil, "1e31": nil} {
		batches, err := new(live.Parser).Parse([]byte(leftFoot+"p1=1.5 1\n"+leftFoot+"p1="+text+" 2\n"), 0, time.Now())
		if got := cells(t, batches)["insolemap[foot:left subject:s] p1 2"]; got != want || (err != nil) != (want == nil) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}
