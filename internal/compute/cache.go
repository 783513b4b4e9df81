package compute

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	// resultBytes and stockBytes bound a cache, as does its share of the memory for queries.
	resultBytes, stockBytes = 256 << 20, 32 << 20
	// denseRows is the size from which a chunk's result counts as a signal, whose columns cost more to keep than to compute.
	denseRows = 2000
)

// A cache keeps what queries have computed, and what they have learnt from the ledger.
type cache struct {
	results bounded[computed]
	stocks  bounded[*stock]
	// overviews holds an overview by its name.
	overviews sync.Map
	// trusting says that it also serves a store without revisions.
	trusting bool
	// swept is when outdated results were last dropped, in Unix seconds.
	swept atomic.Int64
}

// Caching returns a writer whose queries share their work, for as long as the store's revisions show no change.
// It serves no backfill.
func (w *Writer) Caching() *Writer { return w.with(&cache{}) }

// Remembering is Caching for one analysis. On a store without revisions it does not see later changes.
func (w *Writer) Remembering() *Writer {
	if _, revised := w.Reader.Store.(store.Revised); w.cache != nil && (revised || w.cache.trusting) {
		return w
	}
	return w.with(&cache{trusting: true})
}

func (w *Writer) with(c *cache) *Writer {
	runner := *w.Runner
	runner.cache, c.results.limit, c.stocks.limit = c, resultBytes, stockBytes
	if budget := int(store.QueryMemory.Load()); budget > 0 {
		c.results.limit, c.stocks.limit = min(resultBytes, budget/3), min(stockBytes, budget/24)
	}
	return &Writer{&runner, w.Archive}
}

// EmptyCache gives up memory, and reports whether there was any.
func (r *Runner) EmptyCache() bool {
	return r.cache != nil && r.cache.results.empty()+r.cache.stocks.empty() > 0
}

type overview struct {
	revision uint64
	value    any
}

// Overview returns a small value that is worked out from all of the store, and keeps it until anything changes.
// The caller must not change it.
func Overview[V any](ctx context.Context, r *Runner, name string, work func() (V, error)) (value V, err error) {
	revised, ok := r.Reader.Store.(store.Revised)
	if r.cache == nil || !ok {
		return work()
	}
	revisions, err := revised.Revisions(ctx, schema.Tags{schema.TagSubject: ""})
	if err != nil {
		return value, err
	}
	if kept, found := r.cache.overviews.Load(name); found && kept.(overview).revision == revisions[store.AnyChange] {
		return kept.(overview).value.(V), nil
	}
	if value, err = work(); err == nil {
		r.cache.overviews.Store(name, overview{revisions[store.AnyChange], value})
	}
	return value, err
}

// An address names what a call gives for a period of a recording, at one revision. That of no cache is zero.
type address struct {
	place    place
	revision archive.Revision
	cache    *cache
}

type place struct {
	call, recording string
	// chunk is the start of one, for a result.
	chunk int64
}

func (c *Call) address(catalog *archive.Catalog, r archive.Recording) address {
	revision, known := catalog.Revision(r)
	if c.runner.cache == nil || !known && !c.runner.cache.trusting {
		return address{}
	}
	c.signing.Do(func() { c.signature = c.sign(catalog) })
	start, end := r.Within(schema.MinTime, schema.MaxTime)
	return address{place{call: c.signature, recording: fmt.Sprint(r.Measurement, " ", r.Tags.Key(), start, end)}, revision, c.runner.cache}
}

// sign lists what results depend on that is not in the store: functions, options and the contents of model files.
func (c *Call) sign(catalog *archive.Catalog) string {
	var text strings.Builder
	for _, call := range c.calls() {
		fmt.Fprintf(&text, "%q %d %q %q", call.ID(), call.Version, call.Measurement, call.options)
		refs := catalog.DefaultModels(call.Models)
		if slices.ContainsFunc(call.Options, call.namesTrainedModel) {
			refs = []string{call.options[modelOption]}
		}
		for _, ref := range refs {
			if model, _ := call.loadModel(ref); model != nil { // a chunk that needs it reports the error
				fmt.Fprintf(&text, " %q=%q", ref, model.ID)
			}
		}
	}
	return text.String()
}

// computed is a chunk's result, with some columns and series, or all for nil.
type computed struct {
	out     *udf.Output
	columns []string
	series  []string
}

func covers(held, wanted []string) bool {
	return held == nil || wanted != nil && !slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(held, name) })
}

// cached returns a chunk's result from the cache, or else has it computed.
func (c *Call) cached(at address, start int64, columns []string, series []schema.Tags, compute func(columns []string) (*udf.Output, error)) (*udf.Output, error) {
	if at.cache == nil {
		return compute(columns)
	}
	at.place.chunk = start
	keys := c.seriesKeys(series)
	held, found := at.cache.results.get(at)
	if found && covers(held.columns, columns) && covers(held.series, keys) {
		return held.out, nil
	}
	if !c.dense.Load() {
		columns = nil // the next query is likely to want others
	} else if found && columns != nil && held.columns != nil {
		columns = appendNew(slices.Clone(columns), held.columns...)
	}
	out, err := compute(columns)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(out.Batches, func(b schema.Batch) bool { return b.Len() >= denseRows }) {
		c.dense.Store(true)
	}
	// A link's signal would crowd out the few rows that are made from it.
	if c.input == "" || !c.dense.Load() {
		at.cache.results.put(at, computed{out, columns, keys}, share(out))
		c.runner.sweep()
	}
	return out, nil
}

// sweep drops outdated results, at most once a second. Live streams would otherwise fill the cache with them.
func (r *Runner) sweep() {
	revised, ok := r.Reader.Store.(store.Revised)
	if second := time.Now().Unix(); !ok || r.cache.swept.Swap(second) == second {
		return
	}
	if now, err := revised.Revisions(context.Background(), nil); err == nil { // or else the next sweep does it
		r.cache.results.dropOutdated(now)
	}
}

// seriesKeys names series by the function's own tags. It is nil for all.
func (c *Call) seriesKeys(series []schema.Tags) []string {
	keys, all := map[string]bool{}, 1
	for _, tags := range series {
		keys[c.ownTags(tags).Key()] = true
	}
	for _, tag := range c.Tags {
		all *= len(tag.Values)
	}
	if len(keys) == all {
		return nil
	}
	return slices.Collect(maps.Keys(keys))
}

// Result returns the chunk's rows with all their tags: the stored ones if they are current and whole, else computed
// ones. Only the given columns and series are wanted, or all for nil; it may return others too. They must not be changed.
func (c *Chunk) Result(ctx context.Context, columns []string, series []schema.Tags) (*udf.Output, error) {
	if c.Valid() {
		if rows, whole, err := c.stored(ctx, columns); err != nil || whole {
			return &udf.Output{Batches: c.Call.picked(rows, c.Picked, c.tags), Warnings: c.Entry().Warnings}, err
		}
	}
	return c.Call.cached(c.Call.address(c.catalog, c.Picked), c.Start, columns, series, func(columns []string) (*udf.Output, error) {
		return c.computed(ctx, columns, series)
	})
}

// share makes an output safe for several goroutines, and returns its size. Arrow counts an array's nulls when first
// asked, and keeps the count without a lock.
func share(out *udf.Output) (bytes int) {
	const bookkeeping = 500
	for _, b := range out.Batches {
		for _, values := range b.Record.Columns() {
			values.NullN()
			bytes += bookkeeping
			for _, buffer := range values.Data().Buffers() {
				if buffer != nil {
					bytes += buffer.Len()
				}
			}
		}
	}
	return bytes + bookkeeping
}

// bounded holds values up to a number of bytes. It evicts at random, so that a scan which is too long for it still
// finds a part of its last pass.
type bounded[V any] struct {
	mu           sync.Mutex
	items        map[place]item[V]
	bytes, limit int
}

type item[V any] struct {
	value    V
	revision archive.Revision
	bytes    int
}

func (b *bounded[V]) get(at address) (value V, found bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	it, found := b.items[at.place]
	return it.value, found && it.revision == at.revision
}

func (b *bounded[V]) put(at address, value V, bytes int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.items == nil {
		b.items = map[place]item[V]{}
	}
	bytes += len(at.place.recording)
	b.bytes += bytes - b.items[at.place].bytes
	b.items[at.place] = item[V]{value, at.revision, bytes}
	for key, it := range b.items {
		if b.bytes <= b.limit {
			break
		}
		b.bytes -= it.bytes
		delete(b.items, key)
	}
}

func (b *bounded[V]) dropOutdated(now store.Revisions) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for key, it := range b.items {
		if !it.revision.Stands(now) {
			b.bytes -= it.bytes
			delete(b.items, key)
		}
	}
}

func (b *bounded[V]) empty() (freed int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	freed, b.bytes, b.items = b.bytes, 0, nil
	return freed
}
