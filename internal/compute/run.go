package compute

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// runValues bounds one run. Rows are merged by time, so a query holds a run of each recording that is under way at one
// moment; openValues bounds those together.
const runValues, openValues = 1 << 19, 1 << 24

// A Run is what a query loads at once from a recording: one chunk to compute, or many whose stored rows are current.
type Run struct {
	*reading
	Start, End int64
	// shelf has the stored chunks, from one index until before another.
	shelf    *shelf
	from, to int
}

// A reading is what the runs of a recording share.
type reading struct {
	call    *Call
	catalog *archive.Catalog
	// Picked is the period of the recording that was asked for.
	Picked  archive.Recording
	address address
	columns []string
	// missing returns chunks among which are those to compute. It plans them when first needed.
	missing func() ([]*Chunk, error)
}

// Runs lists what the recordings have within an interval, for some columns, or all for nil. The runs of a recording
// do not overlap.
func (c *Call) Runs(ctx context.Context, catalog *archive.Catalog, recordings []archive.Recording, start, end int64, columns []string) (runs []*Run, err error) {
	if start >= end {
		return nil, nil
	}
	start, end = onGrid(start, end)
	holdings, err := c.holdings(ctx, catalog, recordings, start, end)
	if err != nil {
		return nil, err
	}
	values := min(runValues, openValues/max(mostAtOnce(holdings), 1))
	for _, h := range holdings {
		r := &reading{c, catalog, h.recording, h.address, columns, sync.OnceValues(func() ([]*Chunk, error) {
			if h.chunks != nil {
				return h.chunks, nil
			}
			return c.Plan(ctx, catalog, []archive.Recording{h.recording}, start, end)
		})}
		from, to := within(h.missing, start, end)
		for _, at := range h.missing[from:to] {
			runs = append(runs, &Run{reading: r, Start: at, End: store.Shift(at, archive.ChunkWidth)})
		}
		for _, s := range h.shelves {
			rows := values / (1 + cmp.Or(len(columns), len(s.sums)))
			for from, last := within(s.starts, start, end); from < last; from = to {
				to, _ = slices.BinarySearch(s.rows, s.rows[from]+rows+1)
				to = min(max(to-1, from+1), last)
				runs = append(runs, &Run{r, s.starts[from], store.Shift(s.starts[to-1], archive.ChunkWidth), s, from, to})
			}
		}
	}
	return runs, nil
}

// IsWith reports whether two runs are of one recording.
func (r *Run) IsWith(other *Run) bool { return r.reading == other.reading }

func within(starts []int64, start, end int64) (from, to int) {
	from, _ = slices.BinarySearch(starts, start)
	to, _ = slices.BinarySearch(starts, end)
	return from, to
}

// mostAtOnce counts the shelves that overlap at the busiest moment.
func mostAtOnce(holdings []*holding) (most int) {
	var firsts, lasts []int64
	for _, h := range holdings {
		for _, s := range h.shelves {
			firsts, lasts = append(firsts, s.starts[0]), append(lasts, s.starts[len(s.starts)-1])
		}
	}
	slices.Sort(firsts)
	slices.Sort(lasts)
	for i, at := range firsts {
		over, _ := slices.BinarySearch(lasts, at)
		most = max(most, i+1-over)
	}
	return most
}

// Result is Chunk.Result for all of the run, with one batch for each series. Stored rows may lie in the memory that
// store.WithScratch has lent.
func (r *Run) Result(lent context.Context, series []schema.Tags) (*udf.Output, error) {
	ctx := store.WithoutScratch(lent)
	if r.shelf == nil {
		return r.call.cached(r.address, r.Start, r.columns, series, func(columns []string) (*udf.Output, error) {
			chunks, err := r.missing()
			i, found := slices.BinarySearchFunc(chunks, r.Start, func(c *Chunk, at int64) int { return cmp.Compare(c.Start, at) })
			if !found { // deleted meanwhile
				return &udf.Output{}, err
			}
			return chunks[i].computed(ctx, columns, series)
		})
	}
	var sums Checksums
	for _, s := range r.shelf.sums {
		sums = append(sums, checksum{s.column, s.totals[r.to] - s.totals[r.from]})
	}
	rows, whole, err := r.call.readStored(lent, r.shelf.stored, r.shelf.tags, r.Start, r.End, r.columns, sums)
	if err != nil {
		return nil, err
	} else if !whole {
		return r.chunkByChunk(ctx, series)
	}
	out := &udf.Output{Batches: r.call.picked(rows, r.Picked, r.catalog.ResultTags(r.Picked))}
	for _, warnings := range r.shelf.warnings[r.from:r.to] {
		out.Warnings = appendNew(out.Warnings, warnings...)
	}
	return out, nil
}

// chunkByChunk computes only those of the run's chunks whose rows do not match their checksums.
func (r *Run) chunkByChunk(ctx context.Context, series []schema.Tags) (*udf.Output, error) {
	chunks, err := r.call.Plan(ctx, r.catalog, []archive.Recording{r.Picked}, r.Start, r.End)
	if err != nil {
		return nil, err
	}
	var all joining
	for _, c := range chunks {
		if !c.Orphan {
			out, err := c.Result(ctx, r.columns, series)
			if err != nil {
				return nil, err
			}
			all.add(out, schema.MinTime, schema.MaxTime)
		}
	}
	return all.output()
}

// joining makes one output of several that follow each other in time.
type joining struct {
	parts    map[string][]schema.Batch
	warnings []string
}

// add takes an output's rows within an interval.
func (j *joining) add(out *udf.Output, start, end int64) {
	if j.parts == nil {
		j.parts = map[string][]schema.Batch{}
	}
	j.warnings = appendNew(j.warnings, out.Warnings...)
	for _, b := range out.Batches {
		if b = b.Between(start, end); b.Len() > 0 {
			j.parts[b.Tags.Key()] = append(j.parts[b.Tags.Key()], b)
		}
	}
}

func (j *joining) output() (*udf.Output, error) {
	out := &udf.Output{Warnings: j.warnings}
	for _, key := range slices.Sorted(maps.Keys(j.parts)) {
		b, err := store.Join(j.parts[key])
		if err != nil {
			return nil, err
		}
		out.Batches = append(out.Batches, b)
	}
	return out, nil
}
