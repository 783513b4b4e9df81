package compute

import (
	"context"
	"encoding/json"
	"maps"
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
	// Tags are those of the results, before the function's own. Where a text attribute changes within the chunk, its
	// rows are stored under the last value, and Result gives those of the recording's period.
	Tags schema.Tags
	// Orphan says that a result is stored, but its samples are gone.
	Orphan bool

	note  *note
	marks *archive.Marks
	noIMU bool
	// links are the chunks of other functions that it reads.
	links []*Chunk
	// ahead is how far beyond its margin the function has asked to look, and linkAhead how far its links have.
	ahead, linkAhead int64
	shared           *sharedResult
}

// source is what the chunks of a recording share.
type source struct {
	Call *Call
	// Recording is the whole of it, and Picked the period of it that was planned.
	Recording, Picked archive.Recording
	// tags are those of the results in that period.
	tags schema.Tags

	catalog  *archive.Catalog
	model    *udf.Model
	modelErr error
	// base is the part of the provenance that does not vary with time.
	base Provenance
	// wholeSubject is the hash of all attributes, which is what release 1 noted.
	wholeSubject Hash
}

// Entry returns the ledger's note of the stored result, or nil.
func (c *Chunk) Entry() *Entry {
	if c.note == nil {
		return nil
	}
	return c.note.entry()
}

// End returns the end of the chunk.
func (c *Chunk) End() int64 { return store.Shift(c.Start, archive.ChunkWidth) }

// Follows reports whether c comes right after the other chunk of a plan, in the same recording.
func (c *Chunk) Follows(other *Chunk) bool { return c.source == other.source && c.Start == other.End() }

// within returns the chunk with a margin on both sides, and more time ahead.
func (c *Chunk) within(margin, ahead int64) (start, end int64) {
	return store.Shift(c.Start, -margin), store.Shift(c.End(), margin+ahead)
}

// lookAhead plans the chunk again, for input that goes on beyond its margin.
func (c *Chunk) lookAhead(ctx context.Context, ahead int64) error {
	if ahead == c.ahead {
		return nil
	}
	start, end := c.within(c.Call.gridReach, ahead)
	s, err := c.Call.survey(ctx, c.catalog, archive.Common([]archive.Recording{c.Recording}), start, end)
	if err == nil {
		c.ahead, c.marks, c.noIMU, c.links = ahead, s.marks, s.noIMU, nil
		c.Call.link(s, c.Recording, []*Chunk{c})
	}
	return err
}

// Plan lists the chunks of the recordings that overlap an interval and have samples or a stored result, by recording
// and then time.
func (c *Call) Plan(ctx context.Context, catalog *archive.Catalog, recordings []archive.Recording, start, end int64) (plan []*Chunk, err error) {
	if len(recordings) == 0 || start >= end {
		return nil, nil
	}
	start, end = onGrid(start, end)
	s, err := c.surveyFor(ctx, catalog, recordings, start, end)
	if err != nil {
		return nil, err
	}
	for _, r := range recordings {
		plan = append(plan, c.chunks(s, r, start, end)...)
	}
	return plan, nil
}

// onGrid widens an interval to whole chunks.
func onGrid(start, end int64) (int64, int64) {
	return store.Floor(start, archive.ChunkWidth), store.Shift(store.Floor(end-1, archive.ChunkWidth), archive.ChunkWidth)
}

func (c *Call) surveyFor(ctx context.Context, catalog *archive.Catalog, recordings []archive.Recording, start, end int64) (*survey, error) {
	return c.survey(ctx, catalog, archive.Common(recordings), store.Shift(start, -c.gridReach), store.Shift(end, c.gridReach))
}

// chunks plans one recording.
func (c *Call) chunks(s *survey, r archive.Recording, start, end int64) (chunks []*Chunk) {
	key := r.Tags.Key()
	start, end = r.Within(start, end)
	occupied, entries := s.sources[r.Measurement].occupied[key], (*s.ledgers[c])[key]
	starts := slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(occupied), maps.Keys(entries)))))
	starts = slices.DeleteFunc(starts, func(at int64) bool { return at >= end || store.Shift(at, archive.ChunkWidth) <= start })
	if len(starts) == 0 || start >= end {
		return nil
	}
	source := c.source(s.catalog, r)
	for _, at := range starts {
		_, sampled := slices.BinarySearch(occupied, at)
		chunk := &Chunk{source: source, Start: at, Tags: source.tags, Orphan: !sampled, note: entries[at], marks: s.marks, noIMU: s.noIMU, shared: new(sharedResult)}
		if s.catalog.Varies(r) {
			last := archive.Period{Subject: s.catalog.SubjectAt(r, chunk.End()-1)}
			chunk.Tags = s.catalog.ResultTags(archive.Recording{Measurement: r.Measurement, Tags: r.Tags, During: &last})
		}
		chunks = append(chunks, chunk)
	}
	c.link(s, source.Recording, chunks)
	return chunks
}

// A survey holds what the store says about the chunks of a chain. All links go by the same marks, so that none is
// taken for current by older ones than its reader notes.
type survey struct {
	catalog *archive.Catalog
	sources map[string]*surveyed
	ledgers map[*Call]*ledger
	marks   *archive.Marks
	// noIMU says that the recordings are known to have none.
	noIMU bool
}

// surveyed is what a raw measurement holds. Its recordings are listed only for a chain with several sources.
type surveyed struct {
	occupied   map[string][]int64
	recordings []archive.Recording
}

func (c *Call) survey(ctx context.Context, catalog *archive.Catalog, match schema.Tags, start, end int64) (*survey, error) {
	s, calls := &survey{catalog: catalog, sources: map[string]*surveyed{}, ledgers: map[*Call]*ledger{}}, c.calls()
	parent := ctx
	g, ctx := errgroup.WithContext(ctx)
	for _, call := range calls {
		entries := new(ledger)
		if s.sources[call.Source], s.ledgers[call] = new(surveyed), entries; call.storable {
			g.Go(func() (err error) { *entries, err = call.readLedger(ctx, match, start, end); return err })
		}
	}
	for measurement, found := range s.sources {
		g.Go(func() (err error) {
			if found.occupied, err = catalog.Chunks(ctx, measurement, match, start, end); err == nil && len(s.sources) > 1 {
				found.recordings, err = c.runner.Reader.Recordings(ctx, measurement, match)
			}
			return err
		})
	}
	if slices.ContainsFunc(calls, func(call *Call) bool { return call.storable }) {
		g.Go(func() (err error) {
			s.marks, err = c.runner.Reader.Marks(ctx, match, store.Shift(start, -c.reach), store.Shift(end, c.reach+c.mayLookAhead))
			return err
		})
	}
	if err := g.Wait(); err != nil || !slices.ContainsFunc(calls, func(call *Call) bool { return call.FootIMU }) {
		return s, err
	}
	return s, s.addIMUs(parent, c.runner.Reader, match, start, end)
}

// addIMUs asks one question of a store without any. It comes after the marks, so that none is newer than its answer.
func (s *survey) addIMUs(ctx context.Context, a *archive.Reader, match schema.Tags, start, end int64) (err error) {
	imus := new(surveyed)
	if imus.recordings, err = a.Recordings(ctx, schema.IMU, match); err != nil {
		return err
	}
	s.sources[schema.IMU] = imus
	if s.noIMU = len(imus.recordings) == 0; s.noIMU {
		return nil
	}
	if imus.occupied, err = s.catalog.Chunks(ctx, schema.IMU, match, start, end); err == nil {
		s.sources[schema.Insole].recordings, err = a.Recordings(ctx, schema.Insole, match)
	}
	return err
}

// partners returns the recordings of a measurement that go with r.
func (s *survey) partners(r archive.Recording, measurement string) []archive.Recording {
	if measurement == r.Measurement {
		return []archive.Recording{r}
	}
	return slices.DeleteFunc(slices.Clone(s.sources[measurement].recordings), func(other archive.Recording) bool { return !r.GoesWith(other) })
}

// onlyAttributes returns a subject with the named attributes, or with all if none is named.
func onlyAttributes(s schema.Subject, names []string) schema.Subject {
	if len(names) > 0 {
		s.Numbers, s.Text = maps.Clone(s.Numbers), maps.Clone(s.Text)
		maps.DeleteFunc(s.Numbers, func(name string, _ float64) bool { return !slices.Contains(names, name) })
		maps.DeleteFunc(s.Text, func(name, _ string) bool { return !slices.Contains(names, name) })
	}
	return s
}

func (c *Call) source(catalog *archive.Catalog, r archive.Recording) *source {
	s := &source{Call: c, Recording: r, Picked: r, tags: catalog.ResultTags(r), catalog: catalog}
	s.Recording.During = nil
	if !catalog.Varies(r) {
		s.wholeSubject = hashJSON(catalog.Imported(r))
	}
	s.base = Provenance{
		Version: c.Version, Options: c.optionsText(),
		Subject: hashJSON(onlyAttributes(catalog.Subject(r), c.attributes)), Device: c.deviceHash(catalog.Device(r)),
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
