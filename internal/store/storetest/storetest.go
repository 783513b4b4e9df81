// Package storetest is the conformance suite of store.Store. Its expected values come from a map that follows the
// interface's comments, and for Select from InfluxDB 1.8.10, which the suite also runs against.
package storetest

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// An Opener opens the same store each time that it is called.
type Opener func() (store.Store, error)

// Run runs the suite. For each of its tests, create must give an empty store.
func Run(t *testing.T, create func(*testing.T) Opener) {
	for _, test := range []struct {
		name string
		run  func(*testing.T, *pair)
	}{
		{"Empty", testEmpty},
		{"Values", testValues},
		{"Nulls", testNulls},
		{"Overwrites", testOverwrites},
		{"Matching", testMatching},
		{"Times", testTimes},
		{"Occupied", testOccupied},
		{"Deletes", testDeletes},
		{"Names", testNames},
		{"TypeConflicts", testTypeConflicts},
		{"Select", testSelect},
		{"SelectStops", testSelectStops},
		{"Cancellation", testCancellation},
		{"Concurrency", testConcurrency},
		{"Model", testModel},
	} {
		t.Run(test.name, func(t *testing.T) {
			p := &pair{t: t, ctx: t.Context(), open: create(t), model: model{}}
			p.reopen()
			defer func() { p.must(p.store.Close()) }()
			test.run(t, p)
		})
	}
}

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A pair makes each change to both the store and the model.
type pair struct {
	t     failer
	ctx   context.Context
	open  Opener
	store store.Store
	model model
}

func (p *pair) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatalf("%v", err)
	}
}

func (p *pair) equal(what string, got, want any) {
	p.t.Helper()
	if !reflect.DeepEqual(got, want) {
		p.t.Fatalf("%s:\n got %.2000s\nwant %.2000s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func (p *pair) reopen() {
	p.t.Helper()
	if p.store != nil {
		p.must(p.store.Close())
	}
	opened, err := p.open()
	p.must(err)
	p.store = opened
}

func (p *pair) write(batches ...schema.Batch) {
	p.t.Helper()
	for _, b := range batches {
		p.must(b.Validate())
	}
	p.must(p.store.Write(p.ctx, batches))
	p.model.write(batches)
}

func (p *pair) delete(sel store.Selection) {
	p.t.Helper()
	p.must(p.store.Delete(p.ctx, sel))
	p.model.delete(sel)
}

// check compares Read, Series and Occupied, at each of the widths, with the model.
func (p *pair) check(sel store.Selection, widths ...int64) {
	p.t.Helper()
	batches, err := p.store.Read(p.ctx, sel)
	p.must(err)
	var got []table
	for _, b := range batches {
		p.must(b.Validate())
		p.equal("measurement", b.Measurement, sel.Measurement)
		got = append(got, tableOf(b))
	}
	want := p.model.read(sel)
	p.equal(fmt.Sprintf("series in Read(%v)", sel), tagsOf(got), tagsOf(want))
	for i := range want {
		if !got[i].equal(want[i]) {
			p.t.Fatalf("Read(%v), series %v:\n got %.2000s\nwant %.2000s", sel, want[i].tags, got[i], want[i])
		}
	}

	series, err := p.store.Series(p.ctx, sel.Measurement, sel.Match)
	p.must(err)
	var keys []string
	for i, tags := range series {
		keys = append(keys, tags.Key())
		if !tags.Matches(sel.Match) || !maps.Equal(tags, tags.With(nil)) || i > 0 && keys[i-1] >= keys[i] {
			p.t.Fatalf("Series(%q, %v) = %v: unsorted, or not matching", sel.Measurement, sel.Match, series)
		}
	}
	for _, tags := range tagsOf(want) {
		if !slices.Contains(keys, tags.Key()) {
			p.t.Fatalf("Series(%q, %v) = %v lacks %v", sel.Measurement, sel.Match, series, tags)
		}
	}

	sel.Fields = nil
	for _, width := range widths {
		occupied, err := p.store.Occupied(p.ctx, sel, width)
		p.must(err)
		p.equal(fmt.Sprintf("Occupied(%v, %d)", sel, width), fmt.Sprint(occupied), fmt.Sprint(p.model.occupied(sel, width)))
	}
}

// checkAll checks a whole measurement, as it is and after reopening.
func (p *pair) checkAll(measurement string, widths ...int64) {
	p.t.Helper()
	p.check(store.All(measurement, nil), widths...)
	p.reopen()
	p.check(store.All(measurement, nil), widths...)
}
