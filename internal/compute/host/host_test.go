package host_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

var left = schema.Tags{schema.TagFoot: schema.Left}

func TestSpecsAndMargins(t *testing.T) {
	h := newHost(t, host.Config{})
	if starts := h.Stats().Starts; starts != 0 {
		t.Errorf("New started %d processes", starts)
	}
	specs, err := h.List(t.Context())
	if err != nil || len(specs) != 2 || specs[0].Name != "act" || !slices.Equal(specs[1].Columns, echo.Columns) {
		t.Fatalf("got %+v, %v", specs, err)
	}
	for want, options := range map[time.Duration]udf.Options{time.Second: nil, time.Minute: {"margin": "1m"}} {
		if got, err := h.Margin(t.Context(), "echo", options); got != want || err != nil {
			t.Errorf("margin with %v: got %v, %v", options, got, err)
		}
	}
	for want, options := range map[string]udf.Options{
		"echo: option margin must be a duration":             {"margin": "wide"},
		`echo has no option "margn"; its options are margin`: {"margn": "1s"},
	} {
		_, err := h.Margin(t.Context(), "echo", options)
		if _, own := errors.AsType[*host.FunctionError](err); !own || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %#v, want the function's own %q", err, want)
		}
	}
	_, err = h.Margin(t.Context(), "echo", udf.Options{"margin": "2h"})
	testenv.WantError(t, err, "margin must be from 0 to 1h")
	_, err = h.Margin(t.Context(), "ecko", nil)
	testenv.WantError(t, err, "undefined function ecko(); Footfall's functions are act, echo")
}

func TestRefusesTakenNames(t *testing.T) {
	for name, want := range map[string]string{
		"act":        "taken by the built-in plugin",
		"mean":       "taken by InfluxQL",
		"duration":   "taken by InfluxQL",
		"insole":     "taken by Footfall",
		"footfall_x": "taken by Footfall",
		"Echo":       "lower-case",
	} {
		t.Setenv(nameSetting, name)
		h := newHost(t, host.Config{})
		_, err := h.Lookup(t.Context(), "footfall_"+name)
		testenv.WantError(t, err, want)
		if name != "act" {
			mustDo(t, h, "env")
		}
	}
}

func TestBadPluginFolders(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a shell")
	}
	dir := t.TempDir()
	_, err := newHost(t, host.Config{Dir: filepath.Join(dir, "absent")}).List(t.Context())
	testenv.WantError(t, err, "cannot read the plugins folder")
	for script, want := range map[string]string{
		"#!/bin/sh\nexit 4\n":                         "cannot start plugin odd: it did not answer as a Footfall plugin does",
		"#!/bin/sh\necho hello; exec cat\n":           "cannot start plugin odd: it did not answer as a Footfall plugin does",
		"#!/bin/sh\necho '1|2|unix|x|grpc'; exec cat": "ncompatible API version",
		"not a program":                               "cannot start plugin odd",
	} {
		if err := os.WriteFile(filepath.Join(dir, "odd"), []byte(script), 0o700); err != nil {
			t.Fatal(err)
		}
		h := newHost(t, host.Config{Dir: dir})
		_, err = h.Lookup(t.Context(), "theirs")
		testenv.WantError(t, err, want)
		mustDo(t, h, "env")
	}
}

// Whatever crosses, by either route, equals the input cut by Arrow's own slicing.
func TestBatchesCrossUnchanged(t *testing.T) {
	hosts := []*host.Host{newHost(t, host.Config{}), newHost(t, host.Config{NoSharedMemory: true})}
	testenv.Property(t, 100, func(r *rapid.T) {
		n := rapid.IntRange(0, 70).Draw(r, "rows")
		times := make([]int64, n)
		for i := range times {
			times[i] = int64(i)
		}
		floats := rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN()))
		whole := schema.NewBatch(schema.Insole, left, times,
			schema.Floats("x", rapid.SliceOfN(floats, n, n).Draw(r, "x")),
			schema.Ints("n", rapid.SliceOfN(rapid.Int64(), n, n).Draw(r, "n"), rapid.SliceOfN(rapid.Bool(), n, n).Draw(r, "present")),
			schema.Strings("s", rapid.SliceOfN(rapid.StringN(0, 3, -1), n, n).Draw(r, "s")))
		bound := rapid.Int64Range(-1, 71)
		sent := whole.Between(rapid.Int64Range(0, 20).Draw(r, "skipped"), 100)
		in := &udf.Input{Start: bound.Draw(r, "start"), End: bound.Draw(r, "end"), Batches: []schema.Batch{sent}}
		columns := rapid.SampledFrom([][]string{nil, {}, {"s"}, {"n", "x"}}).Draw(r, "columns")
		want := sent.Between(in.Start, in.End)
		for _, h := range hosts {
			out, err := h.Run(t.Context(), "echo", nil, in, columns)
			if err != nil || len(out.Batches) != min(1, want.Len()) {
				r.Fatalf("got %v, %v", out, err)
			}
			for _, got := range out.Batches {
				if !slices.Equal(got.Times(), want.Times()) || got.Tags.Key() != left.Key() {
					r.Fatalf("got %v, want %v", got, want)
				}
				for _, c := range want.Columns() {
					column, wanted := got.Column(c.Name), columns == nil || slices.Contains(columns, c.Name)
					if wanted != (column != nil) || wanted && !array.Equal(column, c.Values) {
						r.Fatalf("column %s: got %v, want %v", c.Name, column, c.Values)
					}
				}
			}
		}
	})
}

// ramp returns a chunk whose columns p1… all count up from first.
func ramp(rows, columns int, first float64) *udf.Input {
	times, values := make([]int64, rows), make([]float64, rows)
	for i := range times {
		times[i], values[i] = int64(i), first+float64(i)
	}
	var cells []schema.Column
	for i := range columns {
		cells = append(cells, schema.Floats("p"+strconv.Itoa(i+1), values))
	}
	return &udf.Input{
		End: int64(rows), Device: &schema.Device{Cells: make([]schema.Cell, columns)},
		Batches: []schema.Batch{schema.NewBatch(schema.Insole, left, times, cells...)},
	}
}

func TestConcurrentCallsKeepTheirOwnResults(t *testing.T) {
	h := newHost(t, host.Config{})
	// The last two outgrow a slot: one with its result, one with its input alone.
	sizes := append(slices.Repeat([]int{3000}, 60), 600_000, 1_100_000)
	outputs := make([]*udf.Output, len(sizes))
	var calls sync.WaitGroup
	for i, rows := range sizes {
		calls.Go(func() {
			var err error
			if outputs[i], err = h.Run(t.Context(), "echo", nil, ramp(rows, 1, float64(i)), nil); err != nil {
				t.Error(err)
			}
		})
	}
	calls.Wait()
	h.Close()
	for i, out := range outputs {
		if out != nil && !slices.Equal(out.Batches[0].Floats("p1"), ramp(sizes[i], 1, float64(i)).Batches[0].Floats("p1")) {
			t.Errorf("call %d got other values than it sent", i)
		}
	}
	if s := h.Stats(); s.Calls != int64(len(sizes)) || s.Starts != 1 || s.FunctionTime <= 0 || s.FunctionTime >= s.CallTime {
		t.Errorf("got %+v", s)
	}
}

func TestResultsAreHeldToTheSpec(t *testing.T) {
	h := newHost(t, host.Config{})
	one, x := []int64{1}, schema.Floats("x", []float64{1})
	batch := func(tags schema.Tags, times []int64, columns ...schema.Column) []schema.Batch {
		return []schema.Batch{schema.NewBatch(schema.Insole, tags, times, columns...)}
	}
	for want, batches := range map[string][]schema.Batch{
		`tag foot must be one of left, right, not "both"`: batch(schema.Tags{"foot": "both"}, one, x),
		`tag foot must be one of left, right, not ""`:     batch(nil, one, x),
		"tag shoe is not declared":                        batch(left.With(schema.Tags{"shoe": "a"}), one, x),
		"two batches have the tags":                       slices.Repeat(batch(left, one, x), 2),
		"column p2 is not declared":                       batch(left, one, schema.Floats("p2", []float64{1})),
		"column n is declared as integer":                 batch(left, one, schema.Floats("n", []float64{1})),
		"holds +Inf":                                      batch(left, one, schema.Floats("x", []float64{math.Inf(1)})),
		"time does not increase at row 2":                 batch(left, []int64{1, 1}),
		"bad result: time does not increase":              batch(left, []int64{1, 20, 30, 2}),
	} {
		_, err := h.Run(t.Context(), "echo", nil, &udf.Input{End: 10, Batches: batches, Device: &schema.Device{Cells: make([]schema.Cell, 1)}}, nil)
		if _, ok := errors.AsType[*host.FaultError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a fault with %q", err, want)
		}
	}
}

func TestModelCrossesOnceAProcess(t *testing.T) {
	h := newHost(t, host.Config{})
	in := &udf.Input{Model: &udf.Model{ID: "lab@1", Data: []byte(strings.Repeat("weigh", 1000))}}
	use := func(wantSent int64) {
		t.Helper()
		said, err := do(t.Context(), h, udf.Options{"do": "model"}, in)
		if sent := h.Stats().BytesIn; said != "lab@1 5000 weigh" || sent != wantSent {
			t.Errorf("got %q, %v after %d bytes; want %d bytes", said, err, sent, wantSent)
		}
	}
	use(5000)
	use(5000)
	_, err := do(t.Context(), h, udf.Options{"do": "panic"}, in)
	testenv.WantError(t, err, "panic")
	use(10000)
}

func TestPluginsInheritNoTokens(t *testing.T) {
	for _, name := range []string{"FOOTFALL_TOKEN", "FOOTFALL_READ_TOKEN", "INFLUX_TOKEN", "FOOTFALL_INFLUX", "LAB_KEY"} {
		t.Setenv(name, "sesame")
	}
	t.Setenv("FOOTFALL_PLUGIN_MODE", "quick")
	if env := mustDo(t, newHost(t, host.Config{}), "env"); strings.Contains(env, "sesame") || !strings.Contains(env, "MODE=quick") {
		t.Errorf("the plugin's environment is\n%s", env)
	}
}

// BenchmarkBoundary sends a call of the size of cop's, and takes half as much back.
func BenchmarkBoundary(b *testing.B) {
	for name, config := range map[string]host.Config{"shared": {}, "grpc": {NoSharedMemory: true}} {
		b.Run(name, func(b *testing.B) {
			h, in := newHost(b, config), ramp(24_000, 8, 0)
			b.SetBytes(24_000 * 8 * (9 + 4))
			for b.Loop() {
				if _, err := h.Run(b.Context(), "echo", nil, in, []string{"p1", "p2", "p3"}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
