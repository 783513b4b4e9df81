package live_test

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/influxdata/influxdb/models"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/load/live"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// cells maps "series field time" to each value of valid batches.
func cells(t rapid.TB, batches []schema.Batch) map[string]any {
	all := map[string]any{}
	for _, b := range batches {
		if err := b.Validate(); err != nil {
			t.Fatal(err)
		}
		for _, c := range b.Columns() {
			for i, at := range b.Times() {
				all[fmt.Sprint(b.Measurement, map[string]string(b.Tags), " ", c.Name, " ", at)] = c.Values.GetOneForMarshal(i)
			}
		}
	}
	return all
}

// The lines come from InfluxDB's own encoder, and the expected values from a map in which the last write wins.
func TestLinesKeepTheLastValueOfEachTime(t *testing.T) {
	values := map[string]*rapid.Generator[any]{
		"p1": rapid.Float64().AsAny(), "a b,c=d": rapid.Int64().AsAny(), "note": rapid.StringMatching(`[a-c "\\,=é]*`).AsAny(), "ok": rapid.Bool().AsAny(),
	}
	names := slices.Sorted(maps.Keys(values))
	testenv.Property(t, 100, func(r *rapid.T) {
		var text strings.Builder
		want := map[string]any{}
		for range rapid.IntRange(0, 30).Draw(r, "lines") {
			tags := map[string]string{"subject": rapid.SampledFrom([]string{"a", `O'Neil, "J" =\x`, "山田"}).Draw(r, "subject")}
			at, fields := rapid.Int64Range(-3, 6).Draw(r, "time"), models.Fields{}
			for _, name := range rapid.SliceOfN(rapid.SampledFrom(names), 1, 4).Draw(r, "fields") {
				fields[name] = values[name].Draw(r, name)
				want[fmt.Sprint("in sole", tags, " ", name, " ", at*1e6)] = fields[name]
			}
			text.WriteString(models.MustNewPoint("in sole", models.NewTags(tags), fields, time.UnixMilli(at)).PrecisionString("ms") + "\n")
		}
		batches, err := new(live.Parser).Parse([]byte(text.String()), time.Millisecond, time.Now())
		if got := cells(r, batches); err != nil || !maps.Equal(got, want) {
			r.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}

// A quote anywhere sends all lines through InfluxDB's parser, which is the oracle of the short cut.
func TestShortCutEqualsInfluxDBsParser(t *testing.T) {
	number := rapid.OneOf(rapid.StringMatching(`-?[0-9]{1,3}(\.[0-9]{1,18})?`), rapid.StringMatching(`[-+.0-9ei_x ]{0,4}`))
	line := rapid.Custom(func(r *rapid.T) string {
		key := rapid.SampledFrom([]string{"m,b=1,a=2", "m,b=1,a=2", "m,a=2,b=1", "m", " m", "\t m", "#m"}).Draw(r, "key")
		second := rapid.SampledFrom([]string{",y=1", ",y=1", "", ",", ",xx=2", ",x=3", ",y=1i"}).Draw(r, "second")
		stamp := rapid.SampledFrom([]string{" 1", " 2", " 03", " -4", " +5", "", " 6 ", " 9223372036", " 9223372037"}).Draw(r, "stamp")
		return key + " x=" + number.Draw(r, "x") + second + stamp + "\n"
	})
	testenv.Property(t, 100, func(r *rapid.T) {
		text, now := strings.Join(rapid.SliceOfN(line, 10, 60).Draw(r, "lines"), ""), time.Unix(7, 0)
		got, gotErr := new(live.Parser).Parse([]byte(text), time.Second, now)
		want, wantErr := new(live.Parser).Parse([]byte(text+`#"`), time.Second, now)
		dropped := func(err error) string { return regexp.MustCompile(`\d*$`).FindString(fmt.Sprint(err)) }
		if !maps.Equal(cells(r, got), cells(r, want)) || dropped(gotErr) != dropped(wantErr) {
			r.Fatalf("got %v, %v; want %v, %v", cells(r, got), gotErr, cells(r, want), wantErr)
		}
	})
}

func TestTooManyColumns(t *testing.T) {
	if testing.Short() {
		t.Skip("parses a quarter of a million fields")
	}
	var text []byte
	for i := range live.MaxColumns/5 + 1 {
		text = fmt.Appendf(text, "m,k=%d a=1,b=1,c=1,d=1,e=1\n", i)
	}
	if batches, err := new(live.Parser).Parse(text, 0, time.Now()); batches != nil || !errors.Is(err, live.ErrTooManyColumns) {
		t.Errorf("got %d batches, %v", len(batches), err)
	}
}

func TestBadLineStopsNoOther(t *testing.T) {
	for line, want := range map[string]string{
		"m x= 2":                                 "unable to parse 'm x= 2': missing field value dropped=1",
		"m x=NaN 2":                              "invalid number",
		"m x=1e999 2":                            "unable to parse",
		"m y=1,x=2i 2":                           `input field "x" on measurement "m" is type integer, already exists as type float`,
		"m,time=a x=1 2":                         `"time" is not allowed`,
		"m y=1,time=1 2":                         `"time" is not allowed`,
		"m,subject=\xff x=1 2":                   "not UTF-8",
		"m x=" + strings.Repeat("9", 1e5) + "z":  "…",
		"m x=1 99999999999999999999\nm\nm,a x=1": "dropped=3",
	} {
		batches, err := new(live.Parser).Parse([]byte("m x=1 1\n"+line+"\nm x=3\n"), 0, time.Unix(0, 3))
		if err == nil || !strings.Contains(err.Error(), want) || len(err.Error()) > 400 {
			t.Errorf("%.40q: got %.500v, want %q", line, err, want)
		}
		if got := cells(t, batches); !maps.Equal(got, map[string]any{"mmap[] x 1": 1.0, "mmap[] x 3": 3.0}) {
			t.Errorf("%.40q: kept %v", line, got)
		}
	}
}

func TestLinesAsWindowsSavesThem(t *testing.T) {
	const crlf = "m,subject=é x=1 1\r\nm,subject=é x=2 2\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	for _, text := range []string{crlf, "\ufeff" + crlf, utf16} {
		batches, err := new(live.Parser).Parse([]byte(text), 0, time.Now())
		if got := cells(t, batches); err != nil || len(got) != 2 || got["mmap[subject:é] x 1"] != 1.0 {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	batches, err := new(live.Parser).Parse([]byte("m note=\"a\r\nb\" 1"), 0, time.Now())
	if got := cells(t, batches); err != nil || got["mmap[] note 1"] != "a\r\nb" {
		t.Errorf("a value with CRLF: got %q, %v", got, err)
	}
}

func TestCommitterGroupsWritesAndIsolatesTheRejected(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var commits int
		var stored []int64
		committer := live.NewCommitter(func(batches []schema.Batch) error {
			commits++
			time.Sleep(time.Second)
			if slices.ContainsFunc(batches, func(b schema.Batch) bool { return b.Measurement == "bad" }) {
				return &store.RejectedError{Reason: "bad"}
			}
			for _, b := range batches {
				stored = append(stored, b.Times()...)
			}
			return nil
		})
		const writes, culprit = 65, 20
		var writers sync.WaitGroup
		for i := range int64(writes) {
			measurement := map[bool]string{true: "bad", false: "good"}[i == culprit]
			writers.Go(func() {
				err := committer.Write(t.Context(), []schema.Batch{schema.NewBatch(measurement, nil, []int64{i})})
				if _, rejected := errors.AsType[*store.RejectedError](err); rejected != (i == culprit) || !rejected && err != nil {
					t.Errorf("write %d: got %v", i, err)
				}
			})
			synctest.Wait()
		}
		writers.Wait()
		committer.Wait()
		// The first write goes alone; the other 64 go together, and are then halved six times.
		if commits != 2+2*6 || len(stored) != writes-1 || !slices.IsSorted(stored) {
			t.Errorf("%d commits stored %v", commits, stored)
		}
	})
}

// BenchmarkParseLines reads one second of a 16-cell pair.
func BenchmarkParseLines(b *testing.B) {
	var text []byte
	for row := range 200 {
		text = fmt.Appendf(text, "insole,device=moticon-16,foot=%s,recording=r,subject=s p1=0", []string{"left", "right"}[row%2])
		for cell := 2; cell <= 16; cell++ {
			text = fmt.Appendf(text, ",p%d=%.2f", cell, float64(row*cell)/77)
		}
		text = fmt.Appendf(text, " %d\n", 1_700_000_000_000_000_000+row/2*10_000_000)
	}
	for b.Loop() {
		if _, err := new(live.Parser).Parse(text, 0, time.Time{}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(3200*float64(b.N)/b.Elapsed().Seconds(), "values/s")
}
