package compute

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// computed is Result without the store and the cache.
func (c *Chunk) computed(ctx context.Context, columns []string, series []schema.Tags) (*udf.Output, error) {
	out, _, err := c.run(ctx, columns, series, false)
	if err == nil {
		out.Batches = c.Call.picked(out.Batches, c.Picked, c.tags)
	}
	return out, err
}

// maxAhead bounds how far beyond its margin a function can ask for more.
const maxAhead = 1024 * archive.ChunkWidth

// run computes the chunk, looking further ahead for as long as the function asks for more. With checked, it also
// returns the checksum of the input.
func (c *Chunk) run(ctx context.Context, columns []string, series []schema.Tags, checked bool) (out *udf.Output, input Hash, err error) {
	for ahead := archive.ChunkWidth; ; ahead *= 4 {
		err = c.withInput(ctx, func(in *udf.Input, warnings []string) (err error) {
			if checked {
				input = totalChecksum(in.Batches)
			}
			out, err = c.compute(ctx, in, warnings, columns, series)
			return err
		})
		if err != nil || !out.More {
			return out, input, err
		} else if ahead > maxAhead {
			return nil, 0, &Failure{Recording: c.Recording, Err: fmt.Errorf("%s: a row depends on more than the next %v", c.Call.Name, time.Duration(maxAhead))}
		}
		if err := c.lookAhead(ctx, ahead); err != nil {
			return nil, 0, err
		}
	}
}

func (c *Chunk) stored(ctx context.Context, columns []string) (rows []schema.Batch, whole bool, err error) {
	return c.Call.readStored(ctx, c.storedTags(), c.Tags, c.Start, c.End(), columns, slices.Clone(c.Entry().Columns))
}

// readStored reads the rows under some tags, gives them today's, and reports whether they match the checksums, which
// it uses up. They do not if another backfill has begun to replace them, or somebody changed them in InfluxDB.
func (c *Call) readStored(ctx context.Context, stored, today schema.Tags, start, end int64, columns []string, sums Checksums) (rows []schema.Batch, whole bool, err error) {
	sums = slices.DeleteFunc(sums, func(c checksum) bool { return c.sum == 0 || columns != nil && !slices.Contains(columns, c.column) })
	if len(sums) == 0 {
		return nil, true, nil
	}
	sel := store.All(c.Measurement, c.SeriesTags(stored, nil)).Between(start, end)
	sel.Fields = columns
	rows, err = c.runner.Reader.Store.Read(ctx, sel)
	rows = slices.DeleteFunc(rows, func(b schema.Batch) bool { return !c.under(b, stored) })
	whole = slices.Equal(checksums(rows), sums)
	for i, b := range rows {
		rows[i].Tags = c.SeriesTags(today, b.Tags)
	}
	return rows, whole, err
}

// under reports whether a batch of results has exactly these tags, beside the function's own.
func (c *Call) under(b schema.Batch, tags schema.Tags) bool {
	return maps.Equal(c.SeriesTags(b.Tags, nil), c.SeriesTags(tags, nil))
}

// withInput lends out what the chunk can see, with the warnings of the functions that it reads.
func (c *Chunk) withInput(ctx context.Context, use func(*udf.Input, []string) error) error {
	linked, err := c.linked(ctx) // before any scratch memory is lent, since neighbours share these rows
	if err != nil {
		return err
	}
	ctx, release := store.WithScratch(ctx)
	samples := slices.DeleteFunc(slices.Clone(c.Call.samples), func(measurement string) bool { return c.noIMU && measurement == schema.IMU })
	in, err := c.catalog.Input(ctx, c.Recording, c.Start, store.Shift(c.End(), c.ahead), c.Call.margin, samples...)
	if err != nil {
		return err
	}
	in.End, in.Until = c.End(), store.Shift(c.End(), c.ahead+c.Call.margin)
	in.Batches = append(in.Batches, linked.Batches...)
	if err := use(in, linked.Warnings); err != nil {
		return err // without a release, since a cancelled call may still be reading them
	}
	release()
	return nil
}

// A Failure says that a function could not compute a chunk. Other errors are the store's.
type Failure struct {
	Recording archive.Recording
	Err       error
	// ofModel says that the fault lies with the model file, and not with the samples.
	ofModel bool
}

func (f *Failure) Error() string { return fmt.Sprintf("%s: %v", f.Recording.Name(), f.Err) }

func (f *Failure) Unwrap() error { return f.Err }

func (c *Chunk) compute(ctx context.Context, in *udf.Input, warnings, columns []string, series []schema.Tags) (*udf.Output, error) {
	name := c.Call.Name
	if c.modelErr != nil {
		return nil, &Failure{Recording: c.Recording, Err: fmt.Errorf("%s: %w", name, c.modelErr), ofModel: true}
	}
	if len(in.Batches) == 0 { // deleted since the plan was made, or its links have no rows
		return &udf.Output{Warnings: warnings}, nil
	}
	in.Model = c.model
	for _, tags := range series {
		in.Wanted = append(in.Wanted, c.Call.ownTags(tags))
	}
	out, err := c.call(ctx, in, columns)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		return nil, &Failure{Recording: c.Recording, Err: err}
	}
	out.Warnings = appendNew(out.Warnings, warnings...)
	for i, b := range out.Batches {
		out.Batches[i].Measurement, out.Batches[i].Tags = c.Call.Measurement, c.Call.SeriesTags(c.Tags, b.Tags)
	}
	return out, nil
}

// SeriesTags returns the tags of one series of results. The function's own tags hide a recording's of the same name.
func (c *Call) SeriesTags(recording, own schema.Tags) schema.Tags {
	return recording.With(c.ownTags(own))
}

// ownTags returns the value, empty or not, that tags has for each of the function's own.
func (c *Call) ownTags(tags schema.Tags) schema.Tags {
	own := schema.Tags{}
	for _, tag := range c.Tags {
		own[tag.Name] = tags[tag.Name]
	}
	return own
}
