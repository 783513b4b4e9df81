package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/engine/results"
)

// A block has up to blockRows. From longStretch on, rows that follow each other in one piece leave without a copy.
const blockRows, longStretch = 32 << 10, 1 << 10

// leavesAsColumns reports whether export can answer a statement that has no calls.
func (e *evaluation) leavesAsColumns() bool {
	plain := onColumns && len(e.stmt.Sources) == 1 && e.stmt.Fill == influxql.NullFill
	influxql.WalkFunc(e.stmt.Fields, func(n influxql.Node) {
		switch n := n.(type) {
		case *influxql.UnsignedLiteral:
			plain = false
		case *influxql.VarRef:
			plain = plain && !strings.EqualFold(n.Val, "time") && n.Type != influxql.Unsigned
		}
	})
	return plain
}

// export hands the statement's rows to Options.Blocks.
func (e *evaluation) export() error {
	opt, columns := e.options(e.where.Start, e.where.End), columnsOf(e.stmt)
	opt.Aux, opt.Limit, opt.Offset = selectedRefs(e.stmt), e.stmt.Limit, e.stmt.Offset
	var r *reader
	r, err := e.source().newReader(opt, nil, func(s slab) share {
		p := r.piece(s)
		if p == nil {
			return nil
		}
		p.aux = p.project(opt.Aux, columns)
		return p
	})
	if err != nil {
		return err
	}
	x := &exporter{evaluation: e, columns: columns}
	for group := 0; ; group = r.group {
		if opt.Limit+opt.Offset == 0 {
			if braid := r.braid(longStretch, blockRows); braid != nil {
				if err := cmp.Or(x.flush(), x.sendBlock(braid, true)); err != nil {
					return err
				}
				continue
			}
		}
		p, next, err := r.next(blockRows)
		if err != nil {
			return err
		} else if p == nil {
			return cmp.Or(x.flush(), context.Cause(e.ctx))
		}
		// given counts the group's rows up to the end of these.
		if next.from += max(opt.Offset-r.given+next.to-next.from, 0); opt.Limit > 0 {
			next.to -= max(r.given-r.limit, 0)
		}
		if err := x.add(excerpt{p, next}, r.group != group); err != nil {
			return err
		}
	}
}

// An exporter makes blocks of excerpts.
type exporter struct {
	*evaluation
	columns []column
	pending []excerpt
	rows    int
	// braided are the series of the last braid, and tags its columns of tags, which the next is likely to repeat.
	braided []*readerSeries
	tags    map[int]arrow.Array
}

func (x *exporter) add(more excerpt, newGroup bool) error {
	long := more.to-more.from >= longStretch
	if newGroup || long {
		if err := x.flush(); err != nil {
			return err
		}
	}
	if more.from < more.to {
		x.pending, x.rows = append(x.pending, more), x.rows+more.to-more.from
	}
	if long || x.rows >= blockRows {
		return x.flush()
	}
	return nil
}

func (x *exporter) flush() error {
	if x.rows == 0 {
		return nil
	}
	defer clear(x.pending)
	pending := x.pending
	x.pending, x.rows = x.pending[:0], 0
	return x.sendBlock(pending, false)
}

// A layout puts excerpts, which are of one group, end to end or in rounds.
type layout struct {
	excerpts []excerpt
	rows     int
	braided  bool
}

func (x *exporter) sendBlock(excerpts []excerpt, braided bool) error {
	l, first := layout{excerpts: excerpts, braided: braided}, excerpts[0]
	for _, one := range excerpts {
		l.rows += one.to - one.from
	}
	if err := cmp.Or(x.emitErr, context.Cause(x.ctx), x.count(l.rows)); err != nil {
		return err
	}
	b := &results.Block{
		StatementID: x.held.StatementID, Name: x.source().name, Tags: first.series.pointTags.KeyValues(), Columns: x.stmt.ColumnNames(),
		Zone: cmp.Or(x.stmt.Location, time.UTC), Times: first.times[first.from:first.to],
	}
	if len(excerpts) > 1 {
		b.Times = make([]int64, l.rows)
		l.each(func(one excerpt, at, step int) {
			for _, t := range one.times[one.from:one.to] {
				b.Times[at], at = t, at+step
			}
		})
	}
	if braided {
		if series := generate(len(excerpts), func(i int) *readerSeries { return excerpts[i].series }); !slices.Equal(series, x.braided) {
			x.braided, x.tags = series, map[int]arrow.Array{}
		}
	}
	for i, c := range x.columns {
		ref, isRef := c.expr.(*influxql.VarRef)
		if !braided || !isRef || x.source().isColumn(ref) || !x.source().isTag(ref) {
			b.Values = append(b.Values, l.array(i, c))
			continue
		} else if x.tags[i] == nil || x.tags[i].Len() < l.rows {
			x.tags[i] = l.array(i, c)
		}
		b.Values = append(b.Values, array.NewSlice(x.tags[i], 0, int64(l.rows)))
	}
	x.emitErr = x.opt.Blocks(b)
	return x.emitErr
}

// each visits the excerpts, with the place of the first row of each and the step to its next.
func (l layout) each(visit func(x excerpt, at, step int)) {
	at := 0
	for i, x := range l.excerpts {
		if l.braided {
			visit(x, i, len(l.excerpts))
		} else {
			visit(x, at, 1)
		}
		at += x.to - x.from
	}
}

func (l layout) array(i int, c column) arrow.Array {
	t, _ := typeOf(c.expr) // spelledOut has checked it
	if k := slices.IndexFunc(l.excerpts, func(x excerpt) bool { return x.aux[i] != constant{} }); k == 0 && len(l.excerpts) == 1 {
		return l.excerpts[0].aux[i].array(l.excerpts[0].from, l.excerpts[0].to)
	} else if k >= 0 {
		t = typeOfVector(l.excerpts[k].aux[i])
	}
	switch t {
	case influxql.Integer:
		return laidOut[int64](l, i)
	case influxql.String, influxql.Tag:
		return laidOut[string](l, i)
	case influxql.Boolean:
		return laidOut[bool](l, i)
	}
	return laidOut[float64](l, i)
}

func typeOfVector(v vector) influxql.DataType {
	switch v.(type) {
	case dense[float64]:
		return influxql.Float
	case dense[int64]:
		return influxql.Integer
	case dense[bool]:
		return influxql.Boolean
	}
	return influxql.String
}

func laidOut[T results.Value](l layout, column int) arrow.Array {
	values, present := make([]T, l.rows), make(mask, l.rows)
	l.each(func(x excerpt, at, step int) {
		switch v := x.aux[column].(type) {
		case dense[T]:
			for row := x.from; row < x.to; row, at = row+1, at+step {
				values[at], present[at] = v.values[row], bit(v.has(row))
			}
		default:
			value, ok := v.at(x.from).(T)
			for range x.to - x.from {
				values[at], present[at], at = value, bit(ok), at+step
			}
		}
	})
	return results.Array(values, present)
}
