package compute

import (
	"context"
	"errors"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// heldBytes bounds the rows of a link that wait for the neighbouring chunks that read them too.
const heldBytes = 256 << 20

// A chain is what a call reads: samples, and the calls of other functions.
type chain struct {
	// samples are the raw measurements that it reads itself, and allSamples those of its links too.
	samples, allSamples []string
	// links are in the order of the inputs.
	links []*Call
	// reach is how far samples can affect a row: its own margin and that of its links.
	reach int64
	// gridReach is how far beyond a chunk the chunks of its links lie.
	gridReach int64
	// mayLookAhead is how far beyond that reach the chain may ask for more.
	mayLookAhead int64
	// attributes are those that the chain reads, or nil for all.
	attributes []string

	// input is the name by which a link's reader knows it, and held the bytes that it keeps for that reader.
	input string
	held  atomic.Int64
}

func (c *Call) bindLinks(ctx context.Context) error {
	c.reach, c.attributes = c.margin, slices.Clip(c.Attributes)
	readsAll := len(c.Attributes) == 0
	for _, input := range c.Inputs {
		f, linked := c.Links[input]
		if !linked {
			c.samples, c.allSamples = append(c.samples, input), appendNew(c.allSamples, input)
			continue
		}
		passed := udf.Options{}
		for _, o := range f.Options {
			if value, shared := c.options[o.Name]; shared && (o.Name != modelOption || f.Models == c.Models) {
				passed[o.Name] = value
			}
		}
		link, err := c.runner.bind(ctx, f, passed)
		if err != nil {
			return err
		}
		link.input, c.links = input, append(c.links, link)
		c.allSamples, c.attributes = appendNew(c.allSamples, link.allSamples...), appendNew(c.attributes, link.attributes...)
		c.reach = max(c.reach, c.margin+link.reach)
		c.gridReach = max(c.gridReach, -store.Floor(-c.margin, archive.ChunkWidth)+link.gridReach)
		c.mayLookAhead = max(c.mayLookAhead, link.mayLookAhead)
		readsAll = readsAll || link.attributes == nil
	}
	if c.OpenEnded {
		c.mayLookAhead += maxAhead
	}
	if readsAll {
		c.attributes = nil
	}
	return nil
}

func appendNew(list []string, more ...string) []string {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// calls returns the call and all its links, however deep.
func (c *Call) calls() []*Call {
	all := []*Call{c}
	for _, link := range c.links {
		all = append(all, link.calls()...)
	}
	return all
}

// DistrustLinks makes the call compute its links even where they are stored, as a search for changes that were made
// outside Footfall needs.
func (c *Call) DistrustLinks() {
	for _, link := range c.calls()[1:] {
		link.storable = false
	}
}

// link ties chunks, which are of one recording and in order, to the chunks of the links that they can see.
func (c *Call) link(s *survey, r archive.Recording, chunks []*Chunk) {
	for _, link := range c.links {
		partners := s.partners(r, link.Source)
		if len(partners) == 0 && link.FootIMU {
			partners = s.partners(r, schema.IMU)
		}
		for _, theirs := range partners {
			last := chunks[len(chunks)-1]
			all := link.chunks(s, theirs, store.Shift(chunks[0].Start, -c.margin), store.Shift(last.End(), c.margin+last.ahead))
			for _, reader := range chunks {
				start, end := reader.within(c.margin, reader.ahead)
				for i := sort.Search(len(all), func(i int) bool { return all[i].End() > start }); i < len(all) && all[i].Start < end; i++ {
					if !all[i].Orphan {
						reader.links, all[i].shared.readers = append(reader.links, all[i]), all[i].shared.readers+1
					}
				}
			}
		}
	}
}

// A sharedResult is that of a link's chunk, kept until each chunk that reads it has had it.
type sharedResult struct {
	mu      sync.Mutex
	readers int
	out     *udf.Output
	// size is that of the result, and bytes what it adds to those held.
	size, bytes int64
	// ahead is how far beyond its reach the result looked.
	ahead atomic.Int64
}

func (c *Chunk) sharedResult(ctx context.Context) (out *udf.Output, err error) {
	s := c.shared
	s.mu.Lock()
	defer s.mu.Unlock()
	if out = s.out; out == nil {
		if out, err = c.Result(ctx, nil, nil); err != nil {
			return nil, err
		}
		s.size = int64(share(out))
		s.ahead.Store(c.lookedAhead())
	}
	c.Call.held.Add(-s.bytes)
	s.out, s.bytes = nil, 0
	if s.readers--; s.readers > 0 && c.Call.held.Load() < heldBytes {
		s.out, s.bytes = out, s.size
		c.Call.held.Add(s.bytes)
	}
	return out, nil
}

// linked returns the rows of other functions that the chunk can see, and their warnings.
func (c *Chunk) linked(ctx context.Context) (*udf.Output, error) {
	start, end := c.within(c.Call.margin, c.ahead)
	var all udf.Output
	c.linkAhead = 0
	var keys []string
	parts := map[string][]schema.Batch{}
	for _, link := range c.links {
		out, err := link.sharedResult(ctx)
		if refusal, ok := errors.AsType[*host.FunctionError](err); ok && link.Start != c.Start {
			// As with samples before the first calibration, what a margin lacks is missing and no error.
			all.Warnings = appendNew(all.Warnings, "a neighbouring chunk has no rows: "+refusal.Error())
			continue
		} else if err != nil {
			return nil, err
		}
		all.Warnings, c.linkAhead = appendNew(all.Warnings, out.Warnings...), max(c.linkAhead, link.shared.ahead.Load())
		for _, b := range out.Batches {
			b.Measurement, b.Tags = link.Call.input, link.Call.SeriesTags(link.Recording.Tags, b.Tags)
			key := b.Measurement + "\x00" + b.Tags.Key()
			keys, parts[key] = appendNew(keys, key), append(parts[key], filledRuns(b.Between(start, end))...)
		}
	}
	slices.Sort(keys)
	for _, key := range keys {
		if len(parts[key]) > 0 {
			b, err := store.Join(parts[key])
			if err != nil {
				return nil, err
			}
			all.Batches = append(all.Batches, b)
		}
	}
	return &all, nil
}

// filledRuns leaves out the rows without any value, which a store would not keep.
func filledRuns(b schema.Batch) (runs []schema.Batch) {
	columns, times := b.Columns(), b.Times()
	if len(times) > 0 && slices.ContainsFunc(columns, func(c schema.Column) bool { return c.Values.NullN() == 0 }) {
		return []schema.Batch{b}
	}
	for from, to := 0, 0; to < len(times); to++ {
		for from = to; to < len(times) && slices.ContainsFunc(columns, func(c schema.Column) bool { return c.Values.IsValid(to) }); {
			to++
		}
		if from < to {
			runs = append(runs, b.Between(times[from], times[to-1]+1))
		}
	}
	return runs
}
