package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Write stores a client's batches. It refuses them all with a *store.RejectedError if one is invalid, or is for one
// of Footfall's own measurements or a function's.
func Write(ctx context.Context, w *compute.Writer, batches []schema.Batch) error {
	checked := map[string]bool{}
	for _, b := range batches {
		if !checked[b.Measurement] {
			if err := w.CheckChangeable(ctx, b.Measurement); err != nil {
				return err
			}
		}
		checked[b.Measurement] = true
	}
	return w.Archive.WriteSent(ctx, batches)
}

// A Receiver is Write for a server. A tag wins over a column or a number of its name in everybody's queries, so one
// that would take a name from other people is stored as NAME_tag. It serves one write at a time.
type Receiver struct {
	Writer *compute.Writer
	// harmless holds the tags that are known to take no name.
	harmless map[string]bool
}

// Write returns a *store.RejectedError also if all is stored, but a tag under another name.
func (r *Receiver) Write(ctx context.Context, batches []schema.Batch) error {
	var notice error
	batches, taking := slices.Clone(batches), map[string]bool{}
	for i, b := range batches {
		for key, value := range b.Tags {
			if !schema.IsRaw(b.Measurement) || r.harmless[key] {
				continue
			}
			if !taking[key] {
				var err error
				if taking[key], err = r.takesName(ctx, key, b.Tags[schema.TagSubject]); err != nil {
					return err
				}
			}
			if taking[key] {
				batches[i].Tags = batches[i].Tags.With(schema.Tags{key: "", key + "_tag": value})
				notice = &store.RejectedError{Reason: fmt.Sprintf("partial write: the samples are stored, but their tag %s as %[1]s_tag, since %[1]s is a column "+
					"or a number in other people's queries; send another name, or make this one yours with `footfall recordings edit --tag`", key)}
			} else {
				const remembered = 10_000
				if r.harmless == nil || len(r.harmless) == remembered {
					r.harmless = map[string]bool{}
				}
				r.harmless[key] = true
			}
		}
	}
	return cmp.Or(Write(ctx, r.Writer, batches), notice)
}

// takesName reports whether a tag of one subject's samples would change what its name means for others.
func (r *Receiver) takesName(ctx context.Context, name, subject string) (bool, error) {
	functions, errFunctions := r.Writer.Functions.List(ctx)
	catalog, errCatalog := r.Writer.Reader.Catalog(ctx, "")
	if err := cmp.Or(errFunctions, errCatalog); err != nil {
		return false, err
	}
	meaning := catalog.Names(nil)[name]
	yields := meaning == influxql.Float || name == schema.MeasuredSpeed
	for _, f := range functions {
		yields = yields || f.Builtin && name != schema.TagFoot && slices.ContainsFunc(f.Tags, func(tag udf.Tag) bool { return tag.Name == name }) ||
			(compute.Function{Function: f}).Yields(name) && slices.ContainsFunc(f.Columns, func(c udf.Column) bool { return c.Name == name })
	}
	if !yields || meaning == influxql.Tag {
		return false, nil
	}
	recordings, err := r.Writer.Reader.RawRecordings(ctx, nil)
	return !slices.ContainsFunc(recordings, func(r archive.Recording) bool { return r.Tags[name] != "" }) &&
		slices.ContainsFunc(recordings, func(r archive.Recording) bool { return r.Tags[schema.TagSubject] != subject }), err
}
