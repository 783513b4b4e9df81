package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A listing is the recordings that a function could run on, with what is known about them. A recording is
// there once for each period of its subject's attributes.
type listing struct {
	compute.Function
	recordings []archive.Recording
	catalog    *archive.Catalog
}

func (e *Engine) list(ctx context.Context, f compute.Function, match schema.Tags) (l listing, err error) {
	l.Function = f
	if l.recordings, err = f.Recordings(ctx, e.Archive.Reader, match); err != nil {
		return l, err
	}
	var subject string
	if len(match) > 0 {
		subject = archive.Common(l.recordings)[schema.TagSubject]
	}
	if l.catalog, err = e.Archive.Catalog(ctx, subject); err == nil {
		l.recordings, err = l.catalog.Split(ctx, l.catalog.Included(l.recordings), schema.MinTime, schema.MaxTime)
	}
	return l, err
}

// viewOfAll returns the view of a function's listing of everybody, which a query of one person needs for its names.
func (e *Engine) viewOfAll(ctx context.Context, f compute.Function) (*view, error) {
	v, err := compute.Overview(ctx, e.Runner, fmt.Sprint(f.ID(), " ", f.Version), func() (*view, error) {
		l, err := e.list(ctx, f, nil)
		if err != nil {
			return nil, err
		}
		return l.view(), nil
	})
	if err != nil {
		return nil, err
	}
	return &view{names: maps.Clone(v.names), columns: maps.Clone(v.columns), aliases: maps.Clone(v.aliases), taken: v.taken}, nil
}

// names returns the tags and subjects' numbers of the results.
func (l listing) names() scope {
	names := l.catalog.Names(l.recordings)
	for _, tag := range l.Tags {
		if _, theirs := names[tag.Name]; theirs && l.yieldsTag(tag.Name) {
			names[archive.OwnPrefix+tag.Name] = influxql.Tag
		} else {
			names[tag.Name] = influxql.Tag
		}
	}
	return names
}

// columns returns the function's columns, with those of the cells of the given recordings.
func (l listing) columns(recordings []archive.Recording) scope {
	columns := scope{}
	for _, c := range l.Columns {
		columns[c.Name] = influxql.DataTypeFromString(string(c.Type))
	}
	seen := map[*schema.Device]bool{nil: true}
	for _, r := range recordings {
		if device := l.catalog.Device(r); l.CellColumns && !seen[device] {
			seen[device] = true
			for _, name := range device.Fields() {
				columns[name] = influxql.Float
			}
		}
	}
	return columns
}

// view returns a view without series. A column that yields to a user's name has Footfall's prefix there.
func (l listing) view() *view {
	v := &view{names: l.names(), columns: l.columns(l.recordings), aliases: map[string]string{}}
	for _, tag := range l.Tags {
		if _, renamed := v.names[archive.OwnPrefix+tag.Name]; renamed && l.yieldsTag(tag.Name) {
			v.taken = append(v.taken, tag.Name)
		}
	}
	for name := range v.names {
		if l.yields(name) {
			v.alias(name)
			delete(v.columns, name)
		}
	}
	return v
}

// yields reports whether a user's name wins over the column. Cells are columns of release 1.
func (l listing) yields(column string) bool {
	return l.Yields(column) && slices.ContainsFunc(l.Columns, func(c udf.Column) bool { return c.Name == column })
}

// yieldsTag reports whether a user's name wins over one of the function's own tags, as it does over all but foot.
func (l listing) yieldsTag(name string) bool {
	return l.Builtin && name != schema.TagFoot && slices.ContainsFunc(l.Tags, func(tag udf.Tag) bool { return tag.Name == name })
}

// shown returns the tags of a series of results as a view has them: the function's own under Footfall's prefix where
// the view has that name, and the user's under the names that they have taken.
func (l listing) shown(v *view, r archive.Recording, tags schema.Tags) schema.Tags {
	for _, tag := range l.Tags {
		if prefixed := archive.OwnPrefix + tag.Name; l.yieldsTag(tag.Name) && v.names[prefixed] == influxql.Tag {
			tags = tags.With(schema.Tags{prefixed: tags[tag.Name]})
		}
	}
	for _, name := range v.taken {
		tags = tags.With(schema.Tags{name: l.catalog.ResultTags(r)[name]})
	}
	return tags
}

// offer adds a recording's series to a view, and reports whether the condition leaves any.
func (l listing) offer(v *view, r archive.Recording, condition influxql.Expr) (some bool) {
	u := &unit{r, l.catalog.Subject(r).Numbers}
	for _, tags := range l.series(r) {
		if v.offer(u, l.shown(v, r, tags), condition) {
			v.series[len(v.series)-1].batchTags, some = tags, true
		}
	}
	return some
}

// series returns the tags of each series that the function can give for a recording.
func (l listing) series(r archive.Recording) []schema.Tags {
	all := []schema.Tags{l.catalog.ResultTags(r)}
	for _, tag := range l.Tags {
		var next []schema.Tags
		for _, tags := range all {
			for _, value := range tag.Values {
				next = append(next, tags.With(schema.Tags{tag.Name: value}))
			}
		}
		all = next
	}
	return all
}
