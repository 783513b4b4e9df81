package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A listing is the recordings that a function could run on, with what is known about them.
type listing struct {
	spec       udf.Spec
	recordings []archive.Recording
	catalog    *archive.Catalog
}

func (e *Engine) list(ctx context.Context, spec udf.Spec, match schema.Tags) (l listing, err error) {
	l.spec = spec
	if l.recordings, err = e.Archive.Recordings(ctx, spec.Inputs[0], match); err != nil {
		return l, err
	}
	var subject string
	if len(match) > 0 {
		subject = archive.Common(l.recordings)[schema.TagSubject]
	}
	l.catalog, err = e.Archive.Catalog(ctx, subject)
	return l, err
}

// names returns the tags and subjects' numbers of the results.
func (l listing) names() scope {
	names := l.catalog.Names(l.recordings)
	for _, tag := range l.spec.Tags {
		names[tag.Name] = influxql.Tag
	}
	return names
}

// columns returns the function's columns, with those of the cells of the given recordings.
func (l listing) columns(recordings []archive.Recording) scope {
	columns := scope{}
	for _, c := range l.spec.Columns {
		columns[c.Name] = influxql.DataTypeFromString(string(c.Type))
	}
	seen := map[*schema.Device]bool{nil: true}
	for _, r := range recordings {
		if device := l.catalog.Device(r); l.spec.CellColumns && !seen[device] {
			seen[device] = true
			for _, name := range device.Fields() {
				columns[name] = influxql.Float
			}
		}
	}
	return columns
}

// series returns the tags of each series that the function can give for a recording.
func (l listing) series(r archive.Recording) []schema.Tags {
	all := []schema.Tags{l.catalog.ResultTags(r)}
	for _, tag := range l.spec.Tags {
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

func (b *binding) functionView(source *functionSource, where archive.Where, used usage) (*view, error) {
	call, err := b.Bind(b.ctx, source.name, source.options)
	if err != nil {
		return nil, err
	}
	l, err := b.list(b.ctx, call.Spec, where.Match())
	if err != nil {
		return nil, err
	}
	v := &view{names: l.names(), columns: l.columns(l.recordings)}
	refs := slices.Concat(used.values, used.groups)
	if slices.ContainsFunc(refs, func(ref *influxql.VarRef) bool { return v.typeOf(ref.Val) == influxql.Unknown }) {
		// The name is no misspelling if recordings outside the condition have it.
		all, err := b.list(b.ctx, call.Spec, nil)
		if err != nil {
			return nil, err
		}
		v.names, v.columns = all.names(), all.columns(all.recordings)
	}

	var picked []archive.Recording
	offered := map[*unit][]schema.Tags{}
	for _, r := range l.recordings {
		u := &unit{r, l.catalog.Subject(r).Numbers}
		for _, tags := range l.series(r) {
			if v.offer(u, tags, where.Condition) {
				offered[u] = append(offered[u], tags)
			}
		}
		if offered[u] != nil {
			picked = append(picked, r)
		}
	}
	// * gives the cells of the picked recordings' devices only.
	theirs := l.columns(picked)
	maps.DeleteFunc(v.columns, func(name string, _ influxql.DataType) bool {
		return theirs[name] == influxql.Unknown && !slices.ContainsFunc(refs, func(ref *influxql.VarRef) bool { return ref.Val == name })
	})
	v.plan = func(ctx context.Context, opt query.IteratorOptions) (*plan, error) {
		start, end := intervalOf(opt)
		planned, err := call.Plan(ctx, l.catalog, picked, start, end)
		p, byKey := &plan{series: v.series}, v.unitsByKey()
		for _, c := range planned {
			if u := byKey[c.Recording.Tags.Key()]; !c.Orphan {
				p.chunks = append(p.chunks, &chunk{unit: u, start: c.Start,
					load: func(ctx context.Context) (*udf.Output, error) { return c.Result(ctx, v.wanted, offered[u]) }})
			}
		}
		return p, err
	}
	return v, nil
}

// withWayOut tells how to leave out the one recording that failed. A query never does that by itself: Grafana shows no
// warnings, and a cohort's figure would silently lack a person.
func (v *view) withWayOut(err error) error {
	var failure *compute.Failure
	if !errors.As(err, &failure) || !slices.ContainsFunc(v.series, func(s *series) bool { return s.unit != v.series[0].unit }) {
		return err
	}
	subject, recording := failure.Recording.Tags[schema.TagSubject], failure.Recording.Tags[schema.TagRecording]
	condition := "recording != " + influxql.QuoteString(recording)
	if slices.ContainsFunc(v.series, func(s *series) bool {
		return s.tags[schema.TagRecording] == recording && s.tags[schema.TagSubject] != subject
	}) {
		// The name alone would leave out other people's recordings too.
		condition = fmt.Sprintf("(subject != %s OR %s)", influxql.QuoteString(subject), condition)
	}
	return fmt.Errorf("%w (to go on without it, add the condition %s)", err, condition)
}
