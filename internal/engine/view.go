package engine

import (
	"context"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A view is one source of a statement: a function's results, or a stored measurement beside them.
type view struct {
	// name is that of the result's series.
	name string
	// columns are what * selects. names are the tags and the subjects' numbers.
	columns, names scope
	// series leaves out those that the statement's condition rules out.
	series []*series
	// clipped says that the rows are within the statement's times already, although a window's may lie before them.
	clipped bool
	// wanted are the columns to fetch; nil means all.
	wanted []string
	// groups are the tags of a subquery, whose series are not known before it has run.
	groups []string
	plan   func(context.Context, query.IteratorOptions) (*plan, error)
	scan   *scan
}

// A plan is what a view holds in an iterator's interval. The series of a unit are neighbours.
type plan struct {
	series []*series
	chunks []*chunk
}

// intervalOf returns an iterator's times as a half-open interval.
func intervalOf(opt query.IteratorOptions) (start, end int64) {
	return max(opt.StartTime, schema.MinTime), min(opt.EndTime, schema.MaxTime-1) + 1
}

// A unit is what is computed or read together: a recording, or a stored series.
type unit struct {
	recording archive.Recording
	numbers   map[string]float64
}

type series struct {
	unit *unit
	tags schema.Tags
	key  string
}

// A chunk is one cell of the grid in one unit.
type chunk struct {
	unit  *unit
	start int64
	load  func(context.Context) (*udf.Output, error)

	// Guarded by scan.mu.
	loading bool
	tasks   []*task
}

func (v *view) typeOf(name string) influxql.DataType {
	if t, ok := v.columns[name]; ok {
		return t
	}
	return v.names[name]
}

func (v *view) isColumn(ref *influxql.VarRef) bool {
	_, ok := v.columns[ref.Val]
	return ok && ref.Type != influxql.Tag
}

// constant returns the value of a name that is no column, which is the same in every row of a series.
func (v *view) constant(s *series, ref *influxql.VarRef) any {
	if ref.Type == influxql.Tag || v.names[ref.Val] == influxql.Tag {
		return s.tags[ref.Val]
	} else if number, ok := s.unit.numbers[ref.Val]; ok {
		return number
	}
	return nil
}

// settle decides as much of a condition as a series alone can.
func (v *view) settle(s *series, condition influxql.Expr) (rest influxql.Expr, ok bool) {
	return archive.Settle(condition, func(ref *influxql.VarRef) (any, bool) { return v.constant(s, ref), !v.isColumn(ref) })
}

// offer adds a series, unless the condition rules it out.
func (v *view) offer(u *unit, tags schema.Tags, condition influxql.Expr) bool {
	s := &series{u, tags, tags.Key()}
	_, ok := v.settle(s, condition)
	if ok {
		v.series = append(v.series, s)
	}
	return ok
}

// tags returns what GROUP BY * groups by.
func (v *view) tags() map[string]struct{} {
	tags := map[string]struct{}{}
	for _, tag := range v.groups {
		tags[tag] = struct{}{}
	}
	for _, s := range v.series {
		for key := range s.tags {
			tags[key] = struct{}{}
		}
	}
	return tags
}

// want narrows the columns to fetch. A subject's number has a value in every row, so selecting one needs all.
func (v *view) want(stmt *influxql.SelectStatement, used usage) {
	selectsNumber := slices.ContainsFunc(usageOf(&influxql.SelectStatement{Fields: stmt.Fields}).values, func(ref *influxql.VarRef) bool {
		return !v.isColumn(ref) && v.names[ref.Val] == influxql.Float
	})
	if used.wildcard || selectsNumber {
		return
	}
	for _, ref := range used.values {
		if v.isColumn(ref) && !slices.Contains(v.wanted, ref.Val) {
			v.wanted = append(v.wanted, ref.Val)
		}
	}
}

// storedView serves a stored measurement in a statement that also names a function.
func (b *binding) storedView(measurement string, where archive.Where) (*view, error) {
	s := b.Archive.Store
	all, err := s.Series(b.ctx, measurement, nil)
	if err != nil {
		return nil, err
	}
	v := &view{names: scope{}}
	if v.columns, err = s.Fields(b.ctx, measurement); err != nil {
		return nil, err
	}
	for _, tags := range all {
		for key := range tags {
			v.names[key] = influxql.Tag
		}
	}
	for _, tags := range all {
		v.offer(&unit{recording: archive.Recording{Measurement: measurement, Tags: tags}}, tags, where.Condition)
	}
	v.plan = func(ctx context.Context, opt query.IteratorOptions) (*plan, error) {
		occupied, err := s.Occupied(ctx, store.All(measurement, where.Match()).Between(intervalOf(opt)), archive.ChunkWidth)
		p, byKey := &plan{series: v.series}, v.unitsByKey()
		for _, one := range occupied {
			u, sel := byKey[one.Tags.Key()], store.Selection{Measurement: measurement, Match: one.Tags, Fields: v.wanted}
			for _, at := range one.Cells {
				if u != nil {
					p.chunks = append(p.chunks, &chunk{unit: u, start: at, load: func(ctx context.Context) (*udf.Output, error) {
						batches, err := s.Read(ctx, sel.Between(at, store.Shift(at, archive.ChunkWidth)))
						return &udf.Output{Batches: batches}, err
					}})
				}
			}
		}
		return p, err
	}
	return v, nil
}

func (v *view) unitsByKey() map[string]*unit {
	byKey := map[string]*unit{}
	for i, s := range v.series {
		if i == 0 || s.unit != v.series[i-1].unit {
			byKey[s.unit.recording.Tags.Key()] = s.unit
		}
	}
	return byKey
}
