package load

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
)

// await waits far longer than a row should need, as tests share their machine.
func (l *lab) await(measurement, text string) {
	l.Helper()
	for deadline := time.Now().Add(20 * time.Second); !strings.Contains(l.rows(measurement), text); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.Fatalf("%s holds %q, without %q", measurement, l.rows(measurement), text)
		}
	}
}

func TestRowsAreStoredWhileTheStreamIsOpen(t *testing.T) {
	l := newLab(t)
	in, device := io.Pipe()
	defer device.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	settings := walk
	settings.Start = DefaultStart
	var result Result
	ended := make(chan error)
	go func() {
		var err error
		result, err = l.Stream(ctx, in, settings, nil)
		ended <- err
	}()
	fmt.Fprint(device, "time,cg_ap\n0,1\n")
	l.await("cg", "0:1")
	fmt.Fprint(device, "0.02,3\n0.0@#\n0.03,")
	l.await("cg", "0:1 20:3\n")
	fmt.Fprint(device, "4\n0.01,2\n0.02,5\n")
	l.await("cg", "0:1 10:2 20:3 20:5 30:4\n")
	fmt.Fprint(device, "0.04,6\n")
	l.await("cg", "40:6")
	fmt.Fprint(device, "60,7\n")
	l.await("cg", "60000:7")
	interrupt()
	l.must(<-ended)
	for _, want := range []string{"1 garbled line left out; the first is line 4", "2 rows late", "1 row with a repeated time"} {
		if !strings.Contains(fmt.Sprint(result.Warnings), want) {
			t.Errorf("no warning has %q: %q", want, result.Warnings)
		}
	}
}

func TestAStreamCarriesOnButDoesNotOverlap(t *testing.T) {
	l := newLab(t)
	stream := func(offset time.Duration) error {
		settings := Settings{Subject: "S", Recording: "walk", Start: DefaultStart, Offset: offset}
		_, err := l.Stream(t.Context(), strings.NewReader("time,cg_ap\n0,1\n0.01,2\n"), settings, nil)
		return err
	}
	l.must(stream(0))
	l.must(stream(time.Second))
	if err := stream(time.Second / 2); err == nil || !strings.Contains(err.Error(), "--replace") {
		t.Errorf("an overlap gave %v", err)
	}
	l.expect("cg", "[recording:walk subject:S] 0:1 10:2 1000:1 1010:2")
	l.Replace = true
	l.must(stream(time.Second / 2))
	l.expect("cg", "[recording:walk subject:S] 500:1 510:2")
}

func TestADeviceThatRestartsGoesOnFromNow(t *testing.T) {
	l := newLab(t)
	mapping := l.file("map.json", `{"time": {"column": 1, "unit": "ms"}, "columns": {"cg_ap": 2}}`)
	before := time.Now().Add(-time.Second)
	result, err := l.Stream(t.Context(), strings.NewReader("90000,1\n90010,2\n90020,3\nboot\n5,4\n15,5\n"), Settings{Map: mapping}, nil)
	l.must(err)
	batches, err := l.Archive.Store.Read(t.Context(), store.All("cg", nil).Between(before.UnixNano(), time.Now().Add(time.Second).UnixNano()))
	l.must(err)
	if got := fmt.Sprint(batches[0].Floats("ap"), result.Warnings); !strings.Contains(got, "[1 2 3 4 5]") || !strings.Contains(got, "started again 1 time") {
		t.Errorf("got %s", got)
	}
}
