package compute

import (
	"context"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// periods cuts an interval wherever one of the named attributes changes, or any if none is named.
func (c *Chunk) periods(start, end int64, attributes []string) []archive.Period {
	periods := c.catalog.Periods(c.Recording, start, end)
	for i, p := range periods {
		periods[i].Subject = onlyAttributes(p.Subject, attributes)
	}
	return archive.Merge(periods)
}

// periodsHash is that of the subject alone where nothing changes, so dating a value makes stale only what it alters.
func periodsHash(periods []archive.Period) Hash {
	if len(periods) == 1 {
		return hashJSON(periods[0].Subject)
	}
	return hashJSON(periods)
}

// excludedHash covers what is excluded within an interval, and neither ids nor reasons. It is 0 for nothing.
func (c *Chunk) excludedHash(start, end int64) (sum Hash) {
	for _, e := range c.catalog.Exclusions([]archive.Recording{c.Recording}, start, end) {
		sum += hashJSON([]any{e.Foot, max(e.Start, start), min(e.End, end)})
	}
	return sum
}

// call runs the function. Where an attribute that it reads changes within the chunk, it runs once with each value,
// and each row comes from the run with the value of its time.
func (c *Chunk) call(ctx context.Context, in *udf.Input, columns []string) (*udf.Output, error) {
	periods := c.periods(c.Start, c.End(), c.Call.Attributes)
	if len(periods) > 1 {
		periods = archive.Sampled(periods, func(p archive.Period) bool { return p.Holds(in.Batches) })
	}
	var all joining
	for _, p := range periods {
		one := *in
		one.Subject = p.Subject
		out, err := c.Call.runner.Functions.Run(ctx, c.Call.ID(), c.Call.options, &one, columns)
		if err != nil || len(periods) == 1 || out.More {
			return out, err
		}
		all.add(out, p.Start, p.End)
	}
	return all.output()
}

// picked narrows rows to the period of a recording, and gives them the tags of that period.
func (c *Call) picked(rows []schema.Batch, r archive.Recording, tags schema.Tags) []schema.Batch {
	if p := r.During; p != nil {
		for i, b := range rows {
			b.Tags = c.SeriesTags(tags, b.Tags)
			rows[i] = b.Between(p.Start, p.End)
		}
	}
	return rows
}
