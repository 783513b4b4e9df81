package archive

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Period is a stretch of a recording in which its subject's attributes stay the same.
type Period struct {
	// Start and End are a half-open interval.
	Start, End int64
	Subject    schema.Subject
}

// Varies reports whether the attributes of a recording's subject may depend on the time or on the recording.
func (c *Catalog) Varies(r Recording) bool { return c.histories[r.Tags[schema.TagSubject]] != nil }

func (c *Catalog) changesInTime(r Recording) bool {
	h := c.histories[r.Tags[schema.TagSubject]]
	return h != nil && (!h.Born.IsZero() || slices.ContainsFunc(h.Rows, func(d Dated) bool { return !d.From.IsZero() }))
}

// SubjectAt returns the wearer of a recording as they were at a time.
func (c *Catalog) SubjectAt(r Recording, t int64) schema.Subject {
	s := c.Imported(r)
	if h := c.histories[s.ID]; h != nil {
		s = h.at(s, r.Tags, time.Unix(0, t))
	}
	return withWalkSpeed(s, r)
}

// Periods cuts an interval wherever an attribute changes. There is at least one.
func (c *Catalog) Periods(r Recording, start, end int64) []Period {
	periods := []Period{{start, end, c.SubjectAt(r, start)}}
	if h := c.histories[r.Tags[schema.TagSubject]]; h != nil {
		for _, t := range h.changes(start, end) {
			periods[len(periods)-1].End = t
			periods = append(periods, Period{t, end, c.SubjectAt(r, t)})
		}
	}
	return Merge(periods)
}

// Merge joins neighbours whose attributes are equal, in place.
func Merge(periods []Period) []Period {
	merged := periods[:1]
	for _, p := range periods[1:] {
		if last := &merged[len(merged)-1]; maps.Equal(last.Subject.Numbers, p.Subject.Numbers) && maps.Equal(last.Subject.Text, p.Subject.Text) {
			last.End = p.End
		} else {
			merged = append(merged, p)
		}
	}
	return merged
}

// Sampled keeps those of a chunk's periods that have samples, and widens them to fill the chunk. So a row that is
// timed before a recording's first sample, as that of its first minute is, has the attributes of that sample.
func Sampled(periods []Period, hasSamples func(Period) bool) []Period {
	kept := slices.DeleteFunc(slices.Clone(periods), func(p Period) bool { return !hasSamples(p) })
	if len(kept) == 0 {
		kept = []Period{periods[0]}
	}
	kept[0].Start = periods[0].Start
	return Merge(tile(kept, periods[len(periods)-1].End))
}

// tile makes each period last until the next begins.
func tile(periods []Period, end int64) []Period {
	for i := range slices.Backward(periods) {
		periods[i].End, end = end, periods[i].Start
	}
	return periods
}

// Split returns the recordings, which are of one measurement, with one for each period where attributes change. Only
// the chunks that overlap an interval are looked at, and a recording without samples there stays as it is.
func (c *Catalog) Split(ctx context.Context, recordings []Recording, start, end int64) (parts []Recording, err error) {
	varying := slices.DeleteFunc(slices.Clone(recordings), func(r Recording) bool { return !c.changesInTime(r) })
	if len(varying) == 0 || start >= end {
		return recordings, nil
	}
	start, end = store.Floor(start, ChunkWidth), store.Shift(store.Floor(end-1, ChunkWidth), ChunkWidth)
	chunks, err := c.Chunks(ctx, varying[0].Measurement, Common(varying), start, end)
	if err != nil {
		return nil, err
	}
	for _, r := range recordings {
		starts := chunks[r.Tags.Key()]
		if !c.changesInTime(r) || len(starts) == 0 {
			parts = append(parts, r)
			continue
		}
		periods, err := c.sampledPeriods(ctx, r, starts)
		if err != nil {
			return nil, err
		}
		for _, p := range periods {
			parts = append(parts, Recording{r.Measurement, r.Tags, &p})
		}
	}
	return parts, nil
}

// sampledPeriods returns the periods in which the given chunks have samples, widened to fill all time.
func (c *Catalog) sampledPeriods(ctx context.Context, r Recording, chunks []int64) (periods []Period, err error) {
	all := c.Periods(r, chunks[0], store.Shift(chunks[len(chunks)-1], ChunkWidth))
	for _, at := range chunks {
		for all[0].End <= at {
			all = all[1:]
		}
		end := store.Shift(at, ChunkWidth)
		if all[0].End >= end {
			periods = append(periods, Period{at, end, all[0].Subject})
			continue
		}
		samples, err := c.Samples(ctx, r, r.Measurement, at, end)
		if err != nil {
			return nil, err
		}
		periods = append(periods, Sampled(c.Periods(r, at, end), func(p Period) bool { return p.Holds(samples) })...)
	}
	periods[0].Start = schema.MinTime
	return tile(Merge(periods), schema.MaxTime), nil
}

// Holds reports whether any of the batches has a row in the period.
func (p Period) Holds(batches []schema.Batch) bool {
	return slices.ContainsFunc(batches, func(b schema.Batch) bool { return b.Between(p.Start, p.End).Len() > 0 })
}

// Rejoin undoes Split where periods follow each other. The joined one has the attributes of the first.
func Rejoin(recordings []Recording) (joined []Recording) {
	for _, r := range recordings {
		last := len(joined) - 1
		if last < 0 || r.During == nil || !maps.Equal(joined[last].Tags, r.Tags) || joined[last].During.End != r.During.Start {
			joined = append(joined, r)
		} else {
			joined[last].During = &Period{joined[last].During.Start, r.During.End, joined[last].During.Subject}
		}
	}
	return joined
}
