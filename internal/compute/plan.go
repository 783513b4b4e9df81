package compute

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Chunk is one cell of the grid in one recording.
type Chunk struct {
	*source
	Start int64
	// Orphan says that a result is stored, but its samples are gone.
	Orphan bool
	// Entry is the ledger's note of the stored result, or nil.
	Entry *Entry

	marks *archive.Marks
}

// source is what the chunks of a recording share.
type source struct {
	Call      *Call
	Recording archive.Recording
	// Tags are those of the results, before the function's own.
	Tags schema.Tags

	catalog  *archive.Catalog
	model    *udf.Model
	modelErr error
	// base is the part of the provenance that does not vary with time.
	base Provenance
}

// End returns the end of the chunk.
func (c *Chunk) End() int64 { return store.Shift(c.Start, archive.ChunkWidth) }

// Follows reports whether c comes right after the other chunk of a plan, in the same recording.
func (c *Chunk) Follows(other *Chunk) bool { return c.source == other.source && c.Start == other.End() }

// reach returns the interval of samples that the chunk can see.
func (c *Chunk) reach() (start, end int64) {
	return store.Shift(c.Start, -c.Call.margin), store.Shift(c.End(), c.Call.margin)
}

// Plan lists the chunks of the recordings that overlap an interval and have samples or a stored result, by recording
// and then time.
func (c *Call) Plan(ctx context.Context, catalog *archive.Catalog, recordings []archive.Recording, start, end int64) ([]*Chunk, error) {
	if len(recordings) == 0 || start >= end {
		return nil, nil
	}
	start, end = store.Floor(start, archive.ChunkWidth), store.Shift(store.Floor(end-1, archive.ChunkWidth), archive.ChunkWidth)
	s, err := c.survey(ctx, catalog, archive.Common(recordings), start, end)
	if err != nil {
		return nil, err
	}
	var plan []*Chunk
	for _, r := range recordings {
		key := r.Tags.Key()
		occupied, entries := s.occupied[key], s.entries[key]
		if len(occupied) == 0 && len(entries) == 0 {
			continue
		}
		source, first := c.source(catalog, r), len(plan)
		for _, at := range occupied {
			plan = append(plan, &Chunk{source: source, Start: at, Entry: entries[at], marks: s.marks})
		}
		for at := range entries {
			if _, found := slices.BinarySearch(occupied, at); !found {
				plan = append(plan, &Chunk{source: source, Start: at, Entry: entries[at], marks: s.marks, Orphan: true})
			}
		}
		slices.SortFunc(plan[first:], func(x, y *Chunk) int { return cmp.Compare(x.Start, y.Start) })
	}
	return plan, nil
}

// A survey holds what the store says about chunks, by the key of their recording and their start.
type survey struct {
	occupied map[string][]int64
	entries  map[string]map[int64]*Entry
	marks    *archive.Marks
}

func (c *Call) survey(ctx context.Context, catalog *archive.Catalog, match schema.Tags, start, end int64) (*survey, error) {
	a, s := c.runner.Reader, &survey{}
	g, ctx := errgroup.WithContext(ctx)
	g.Go(func() (err error) {
		s.occupied, err = catalog.Chunks(ctx, c.Spec.Inputs[0], match, start, end)
		return err
	})
	if c.storable {
		g.Go(func() (err error) {
			s.entries, err = c.readLedger(ctx, match, start, end)
			return err
		})
		g.Go(func() (err error) {
			s.marks, err = a.Marks(ctx, match, store.Shift(start, -c.margin), store.Shift(end, c.margin))
			return err
		})
	}
	return s, g.Wait()
}

func (c *Call) source(catalog *archive.Catalog, r archive.Recording) *source {
	s := &source{Call: c, Recording: r, Tags: catalog.ResultTags(r), catalog: catalog}
	s.base = Provenance{
		Version: c.Spec.Version, Options: c.optionsText(),
		Subject: hashJSON(catalog.Subject(r)), Device: c.deviceHash(catalog.Device(r)),
	}
	if s.model, s.modelErr = c.model(catalog, r); s.model != nil {
		s.base.Model = s.model.ID
	}
	return s
}

// deviceHash leaves out the description, on which no result depends.
func (c *Call) deviceHash(d *schema.Device) Hash {
	if d == nil {
		return 0
	}
	c.loading.Lock()
	defer c.loading.Unlock()
	if _, ok := c.devices[d]; !ok {
		geometry := *d
		geometry.Description = ""
		c.devices[d] = hashJSON(geometry)
	}
	return c.devices[d]
}

func hashJSON(v any) Hash {
	text, _ := json.Marshal(v) // v was decoded from JSON
	return Hash(xxhash.Sum64(text))
}
