package compute

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Result returns the chunk's rows with all their tags: the stored ones if they are current and whole, else computed
// ones. Only the given columns and series are wanted, or all for nil; it may return other series too.
func (c *Chunk) Result(ctx context.Context, columns []string, series []schema.Tags) (*udf.Output, error) {
	if c.Stale() == "" {
		if rows, whole, err := c.stored(ctx, columns); err != nil || whole {
			return &udf.Output{Batches: rows, Warnings: c.Entry.Warnings}, err
		}
	}
	var out *udf.Output
	err := c.withSamples(ctx, c.Call.Spec.Inputs, func(in *udf.Input) (err error) {
		out, err = c.compute(ctx, in, columns, series)
		return err
	})
	return out, err
}

// stored reads the chunk's rows, and reports whether they are exactly those that its entry speaks of. They are not
// if another backfill has begun to replace them, or somebody changed them in InfluxDB.
func (c *Chunk) stored(ctx context.Context, columns []string) (rows []schema.Batch, whole bool, err error) {
	want := maps.Clone(c.Entry.Columns)
	maps.DeleteFunc(want, func(name string, _ Hash) bool { return columns != nil && !slices.Contains(columns, name) })
	if len(want) == 0 {
		return nil, true, nil
	}
	sel := store.All(c.Call.Spec.Name, c.Tags).Between(c.Start, c.End())
	sel.Fields = columns
	rows, err = c.Call.runner.Reader.Store.Read(ctx, sel)
	rows = slices.DeleteFunc(rows, func(b schema.Batch) bool { return !c.Call.under(b, c.Tags) })
	return rows, maps.Equal(checksums(rows), want), err
}

// under reports whether a batch of results has exactly these tags, beside the function's own.
func (c *Call) under(b schema.Batch, tags schema.Tags) bool {
	return maps.Equal(c.SeriesTags(b.Tags, nil), c.SeriesTags(tags, nil))
}

// withSamples lends out the samples that the chunk can see in some measurements.
func (c *Chunk) withSamples(ctx context.Context, measurements []string, use func(*udf.Input) error) error {
	ctx, release := store.WithScratch(ctx)
	in, err := c.catalog.Input(ctx, c.Recording, c.Start, c.End(), c.Call.margin, measurements...)
	if err != nil {
		return err
	}
	if err := use(in); err != nil {
		return err // without a release, since a cancelled call may still be reading them
	}
	release()
	return nil
}

// A Failure says that a function could not compute a chunk. Other errors are the store's.
type Failure struct {
	Recording archive.Recording
	Err       error
}

func (f *Failure) Error() string { return fmt.Sprintf("%s: %v", f.Recording.Name(), f.Err) }

func (f *Failure) Unwrap() error { return f.Err }

func (c *Chunk) compute(ctx context.Context, in *udf.Input, columns []string, series []schema.Tags) (*udf.Output, error) {
	name := c.Call.Spec.Name
	if c.modelErr != nil {
		return nil, &Failure{c.Recording, fmt.Errorf("%s: %w", name, c.modelErr)}
	}
	if len(in.Batches) == 0 { // deleted since the plan was made
		return &udf.Output{}, nil
	}
	in.Model = c.model
	for _, tags := range series {
		in.Wanted = append(in.Wanted, c.Call.ownTags(tags))
	}
	out, err := c.Call.runner.Functions.Run(ctx, name, c.Call.options, in, columns)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		return nil, &Failure{c.Recording, err}
	}
	for i, b := range out.Batches {
		out.Batches[i].Measurement, out.Batches[i].Tags = name, c.Call.SeriesTags(c.Tags, b.Tags)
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
	for _, tag := range c.Spec.Tags {
		own[tag.Name] = tags[tag.Name]
	}
	return own
}
