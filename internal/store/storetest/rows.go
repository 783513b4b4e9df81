package storetest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

func (p *pair) checkMeasurements(want ...string) {
	p.t.Helper()
	got, err := p.store.Measurements(p.ctx)
	p.must(err)
	p.equal("Measurements", fmt.Sprintf("%q", got), fmt.Sprintf("%q", want))
}

func (p *pair) checkFields(measurement string, want map[string]influxql.DataType) {
	p.t.Helper()
	got, err := p.store.Fields(p.ctx, measurement)
	p.must(err)
	p.equal("Fields", fmt.Sprint(got), fmt.Sprint(want))
}

func testEmpty(_ *testing.T, p *pair) {
	p.write()
	p.write(ones("m", left, "x"))
	p.write(schema.NewBatch("m", left, []int64{1}))
	p.write(schema.NewBatch("m", left, []int64{1}, schema.Floats("x", []float64{math.NaN()})))
	p.delete(store.All("m", nil))
	p.checkAll("m", minute)
	p.checkMeasurements()
	p.checkFields("m", nil)
}

func testValues(_ *testing.T, p *pair) {
	p.write(schema.NewBatch("m", left, []int64{1, 2, 3, 4, 5, 6, 7, 8},
		texts("text", "", "plain", `"quoted", spaced=\`, "two\nlines\r\n", `\\"\n`, "步态 ü", "true", strings.Repeat("long ", 20000)),
		schema.Floats("float", []float64{
			0, math.Copysign(0, -1), 3, math.Nextafter(0.3, 1), math.MaxFloat64, -math.SmallestNonzeroFloat64, 1e21, 1 << 53,
		}),
		schema.Floats("whole", []float64{1, 2, 3, 4, 5, 6, 7, 8}),
		schema.Ints("int", []int64{0, -1, 200, 70000, 1<<53 + 1, math.MaxInt64, math.MinInt64, 1 << 32}, nil),
		booleans("bool", []bool{true, false, true, true, false, false, true, false}, nil)))
	p.write(ones("a", nil, "x", 1))
	p.checkAll("m")
	p.checkAll("a")
	p.checkMeasurements("a", "m")
	p.checkFields("m", map[string]influxql.DataType{
		"text": influxql.String, "float": influxql.Float, "whole": influxql.Float, "int": influxql.Integer, "bool": influxql.Boolean,
	})
}

func testNulls(_ *testing.T, p *pair) {
	none := math.NaN()
	sparse := schema.NewBatch("m", left, []int64{1, 2, 3, 4, 5, 6},
		schema.Floats("f", []float64{1, none, none, none, none, 6}),
		schema.Ints("i", []int64{9, 2, 9, 9, 9, 6}, []bool{false, true, false, false, false, true}),
		schema.Strings("s", []string{"", "", "three", "", "", ""}),
		booleans("b", make([]bool, 6), []bool{false, false, false, true, false, false}),
		schema.Floats("never", []float64{none, none, none, none, none, none}))
	p.write(sparse, ones("m", right, "other", 3))
	// A null leaves the stored value as it is.
	p.write(schema.NewBatch("m", left, []int64{1, 2}, schema.Floats("f", []float64{none, 2})))
	// A slice of a batch starts in the middle of Arrow's buffers.
	sparse.Tags = schema.Tags{"subject": "sliced"}
	p.write(sparse.Between(3, 7))
	p.checkAll("m", 1)
	for _, fields := range [][]string{{"f"}, {"s", "b"}, {"other", "missing"}, {"never"}, {"i", "i"}, {"foot"}, {}} {
		sel := store.All("m", nil)
		sel.Fields = fields
		p.check(sel)
		p.check(sel.Between(2, 4))
	}
}

func testOverwrites(_ *testing.T, p *pair) {
	small := func(m string, version float64) schema.Batch { return ramp(m, left, monday+990, 5, 20, version) }
	large := func(m string, version float64) schema.Batch { return ramp(m, left, monday, 10, bulkRows(), version) }

	p.write(small("small first", 1))
	p.write(large("small first", 2))
	p.check(store.All("small first", nil))
	p.write(large("large first", 1))
	p.write(small("large first", 2))
	p.check(store.All("large first", nil))
	p.write(small("one call", 1), small("one call", 2), ones("one call", left, "x", monday+1000))
	p.write(small("mixed", 1), large("mixed", 2), ones("mixed", left, "x", monday+10*int64(bulkRows()-1)))
	p.reopen()
	p.write(ramp("large first", left, monday+5000, 10, bulkRows(), 3))
	for _, m := range []string{"small first", "large first", "one call", "mixed"} {
		p.check(store.All(m, nil))
	}
}

func testMatching(_ *testing.T, p *pair) {
	for i, tags := range []schema.Tags{
		nil, left, right, {"subject": "a"}, {"subject": "ab"}, {"subject": "b", "visit": "1"}, {"visit": "1", "foot": ""},
		{"subject": "2000-01-01"}, {"x": "also a field"},
	} {
		p.write(ramp(schema.Insole, tags, 0, 1, 3, float64(i)), ramp("m", tags, 0, 1, 3, -1))
	}
	for _, match := range []schema.Tags{
		nil, left, {"subject": "a"}, {"subject": "a", "foot": ""}, {"subject": ""}, {"visit": "1"}, {"subject": "A"},
		{"unknown": ""}, {"unknown": "a"}, {"subject": "2000-01-01"}, {"x": "also a field"}, {"x": ""}, {"y": ""},
	} {
		p.check(store.All(schema.Insole, match), 1)
		p.check(store.All("m", match))
	}
	p.delete(store.All(schema.Insole, schema.Tags{"unknown": "a"}))
	p.delete(store.All(schema.Insole, schema.Tags{"subject": "a", "foot": ""}))
	p.delete(store.All(schema.Insole, schema.Tags{"subject": ""}))
	p.checkAll(schema.Insole, 1)
	p.check(store.All("m", nil))
}

func testTimes(_ *testing.T, p *pair) {
	times := []int64{schema.MinTime, -week, -1, 0, 1, monday - 1, monday, monday + 1, monday + week, schema.MaxTime - 1}
	p.write(ones("m", left, "x", times...))
	p.checkAll("m", 2*minute, week)
	all := store.All("m", nil)
	for _, t := range times {
		p.check(all.Between(t, t+1), minute)
		p.check(all.Between(t, t), minute)
		p.check(all.Between(schema.MinTime, t), minute)
		p.check(all.Between(t+1, schema.MaxTime), minute)
	}
	p.write(ramp("bulk", left, monday-int64(bulkRows()), 1, 2*bulkRows(), 0), ramp("bulk", right, -500, 1, 1000, 0))
	p.checkAll("bulk", 4096)
	p.delete(all.Between(-1, 1))
	p.delete(all.Between(monday-1, monday+1))
	p.checkAll("m", minute)
}

func testOccupied(_ *testing.T, p *pair) {
	p.write(ramp("m", left, monday-10*minute, second, 1500, 0), ramp("m", left, monday+3*week, second, 100, 0))
	// Each of these fields is the only one in some cell.
	p.write(ones("m", right, "x", -7*minute, -3*minute, 9*minute), ones("m", right, "z", -5*minute, 2*minute, 3*minute-1))
	p.write(schema.NewBatch("m", right, []int64{5 * minute}, texts("note", "only text")))
	p.write(ramp("m", schema.Tags{"subject": "a"}, 0, 3*minute, 200, 0), ones("m", schema.Tags{"subject": "a"}, "z", 100*minute))
	p.checkAll("m", minute, 2*minute, 7*second, week)
	p.check(store.All("m", nil).Between(-5*minute+1, 3*minute-1), minute)
	p.delete(store.All("m", left).Between(monday-5*minute, monday+2*minute+1))
	p.checkAll("m", minute)
}

func testDeletes(_ *testing.T, p *pair) {
	other := schema.Tags{"subject": "b", "foot": "left"}
	p.write(ramp("m", left, 0, 10, bulkRows(), 1))
	p.write(ramp("m", right, 0, 10, 50, 2), ramp("m", other, 0, week/2, 4, 3), ramp("kept", left, 0, 10, 50, 4))
	p.delete(store.All("m", nil).Between(100, 100))
	p.delete(store.All("m", schema.Tags{"subject": "a"}).Between(100, 200))
	p.check(store.All("m", nil).Between(0, 1000), 10)

	// What is written after a delete stays, by either path.
	p.write(ramp("m", left, 150, 1, 3, 5))
	p.checkAll("m", 1000)
	p.delete(store.All("m", left))
	p.write(ramp("m", left, 5, 10, bulkRows(), 6))
	p.checkAll("m", 1000)

	p.delete(store.All("m", schema.Tags{"subject": "a"}))
	p.checkAll("m", 1000)
	p.delete(store.All("m", nil))
	p.checkAll("m", 1000)
	p.check(store.All("kept", nil))
	p.checkMeasurements("kept")
}

// AwkwardNames are texts that line protocol, InfluxQL or a series key could mistake for something else.
var AwkwardNames = []string{
	"O'Brien", `say "ah"`, "a b", " padded ", "a,b", "a=b", `back\slash`, `\\server\share`, `\n`, "步态", "Ёлка 🦶", "100%s",
	"a;b", "x' OR 'a'='a", "/.*/", "$p", "#1", "select", "-- a", "a", "a!", `a"`, "a.b", "*",
}

func testNames(_ *testing.T, p *pair) {
	for i, name := range append([]string{`a\ b`, `a\,b`, `a\=b`, `a\"b`, `\'`}, AwkwardNames...) {
		p.write(ramp("values", schema.Tags{"subject": name, "z": "last"}, 0, 2, 3, float64(i)))
		p.write(ramp("values", schema.Tags{"subject": name}, 0, 2, 3, float64(i)))
		p.check(store.All("values", schema.Tags{"subject": name}), 1)
	}
	for _, name := range AwkwardNames {
		measurement := "m" + name
		p.write(ones(measurement, schema.Tags{"k" + name: name}, name, 0, 2, 4))
		sel := store.All(measurement, schema.Tags{"k" + name: name})
		sel.Fields = []string{name}
		p.check(sel, 1)
		p.checkFields(measurement, map[string]influxql.DataType{name: influxql.Float})
		p.delete(sel)
		p.check(sel)
	}
	p.checkMeasurements("values")
	p.checkAll("values", 1)
	// Backwards, since a server cannot delete a while a! is there.
	for _, s := range slices.Backward(p.model.read(store.All("values", schema.Tags{"z": ""}))) {
		p.delete(store.All("values", s.tags))
		p.check(store.All("values", nil))
	}
}

func testTypeConflicts(t *testing.T, p *pair) {
	p.write(ramp("m", left, monday, 1, 3, 0))
	integers := func(name string, start int64, n int) schema.Batch {
		times := ramp("m", right, start, 1, n, 0).Times()
		return schema.NewBatch("m", right, times, schema.Ints(name, times, nil))
	}
	for name, batches := range map[string][]schema.Batch{
		"small":           {integers("x", monday, 1)},
		"large":           {integers("x", monday, 2*bulkRows())},
		"in another week": {integers("x", monday+5*week, 1)},
		"within one call": {integers("new", monday, 1), ones("m", left, "new", monday+week)},
	} {
		err := p.store.Write(p.ctx, batches)
		if _, ok := errors.AsType[*store.RejectedError](err); !ok || !strings.Contains(err.Error(), "field type conflict") {
			t.Errorf("%s: got %v, want a RejectedError about the field's type", name, err)
		}
	}
	p.checkAll("m")

	// Once a measurement is gone, so are its types.
	p.write(ramp("m", left, monday+week, 1, 3, 0))
	p.delete(store.All("m", nil))
	p.write(integers("x", monday+2*week, 2))
	p.check(store.All("m", nil).Between(monday+2*week, schema.MaxTime))
}

func testCancellation(t *testing.T, p *pair) {
	p.write(ramp("m", left, 0, 1, 3, 0))
	ctx, cancel := context.WithCancel(p.ctx)
	cancel()
	_, readErr := p.store.Read(ctx, store.All("m", nil))
	_, occupiedErr := p.store.Occupied(ctx, store.All("m", nil), 1)
	for call, err := range map[string]error{
		"Read":     readErr,
		"Occupied": occupiedErr,
		"Write":    p.store.Write(ctx, []schema.Batch{ramp("m", left, 0, 1, 3, 1)}),
		"Delete":   p.store.Delete(ctx, store.All("m", nil)),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s gave %v after cancellation", call, err)
		}
	}
	p.checkAll("m")
}

// testConcurrency has several writers replace and read back their own series of one measurement, as a backfill does.
func testConcurrency(_ *testing.T, p *pair) {
	const writers, rounds = 4, 8
	p.write(ramp("m", left, monday-50, 1, 100, 0))
	var group errgroup.Group
	for w := range writers {
		tags := schema.Tags{"subject": fmt.Sprint("writer", w)}
		version := func(round int) schema.Batch { return ramp("m", tags, monday-50+int64(round), 3, 40, float64(round)) }
		p.model.write([]schema.Batch{version(rounds - 1)})
		group.Go(func() error {
			for round := range rounds {
				if err := p.store.Delete(p.ctx, store.All("m", tags)); err != nil {
					return err
				}
				if err := p.store.Write(p.ctx, []schema.Batch{version(round)}); err != nil {
					return err
				}
				got, err := p.store.Read(p.ctx, store.All("m", tags))
				if err != nil || len(got) != 1 || !tableOf(got[0]).equal(tableOf(version(round))) {
					return errors.Join(fmt.Errorf("writer %d did not read back round %d: %v", w, round, got), err)
				}
			}
			return nil
		})
	}
	p.must(group.Wait())
	p.checkAll("m", 10)
}
