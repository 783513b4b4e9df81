package compute

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// memoBytes bounds the rows that a runner remembers.
const memoBytes = 256 << 20

// A memo holds the results of some functions for the length of one analysis, which reads them several times.
type memo struct {
	functions []string
	results   sync.Map
	bytes     atomic.Int64
}

// Remembering returns a writer that computes or reads each chunk of some functions, given by ID, only once. It does not
// see later changes, so it serves one analysis and no backfill.
func (w *Writer) Remembering(functions ...string) *Writer {
	if w.memo != nil {
		return w
	}
	runner := *w.Runner
	runner.memo = &memo{functions: functions}
	return &Writer{&runner, w.Archive}
}

// Result returns the chunk's rows with all their tags: the stored ones if they are current and whole, else computed
// ones. Only the given columns and series are wanted, or all for nil; it may return others too.
func (c *Chunk) Result(ctx context.Context, columns []string, series []schema.Tags) (*udf.Output, error) {
	m := c.Call.runner.memo
	if m == nil || !slices.Contains(m.functions, c.Call.ID()) {
		return c.result(ctx, columns, series)
	}
	key := fmt.Sprint(c.Call.options, c.Recording.Tags.Key(), c.Tags.Key(), c.Start)
	if out, ok := m.results.Load(key); ok {
		return out.(*udf.Output), nil
	} else if m.bytes.Load() > memoBytes {
		return c.result(ctx, columns, series)
	}
	out, err := c.result(ctx, nil, nil)
	if err == nil {
		countNulls(out)
		m.results.Store(key, out)
		m.bytes.Add(8*int64(valuesIn(out.Batches)) + 16<<10) // and Arrow's bookkeeping
	}
	return out, err
}

// countNulls makes an output safe to share. Arrow counts an array's nulls when first asked, and keeps the count without a lock.
func countNulls(out *udf.Output) {
	for _, b := range out.Batches {
		for _, values := range b.Record.Columns() {
			values.NullN()
		}
	}
}
