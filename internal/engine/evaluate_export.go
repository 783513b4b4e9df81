package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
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

// An excerpt is some rows of a piece.
type excerpt struct {
	*piece
	stretch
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
	var pending []excerpt
	for rows, group := 0, 0; ; {
		p, next, err := r.next(blockRows)
		if err != nil {
			return err
		}
		// given counts the group's rows up to the end of these.
		if next.from += max(opt.Offset-r.given+next.to-next.from, 0); opt.Limit > 0 {
			next.to -= max(r.given-r.limit, 0)
		}
		if rows > 0 && (p == nil || r.group != group || rows >= blockRows || next.to-next.from >= longStretch) {
			if err := e.sendBlock(pending, rows, columns); err != nil {
				return err
			}
			clear(pending)
			pending, rows = pending[:0], 0
		}
		if p == nil {
			return context.Cause(e.ctx)
		} else if next.from < next.to {
			pending, rows, group = append(pending, excerpt{p, next}), rows+next.to-next.from, r.group
		}
		if len(pending) == 1 && rows >= longStretch {
			if err := e.sendBlock(pending, rows, columns); err != nil {
				return err
			}
			pending, rows = pending[:0], 0
		}
	}
}

// sendBlock makes one block of excerpts, which are of one group.
func (e *evaluation) sendBlock(excerpts []excerpt, rows int, columns []column) error {
	if err := cmp.Or(context.Cause(e.ctx), e.count(rows)); err != nil {
		return err
	}
	first := excerpts[0]
	b := &results.Block{
		StatementID: e.held.StatementID, Name: e.source().name, Tags: first.series.pointTags.KeyValues(), Columns: e.stmt.ColumnNames(),
		Zone: cmp.Or(e.stmt.Location, time.UTC), Times: first.times[first.from:first.to],
	}
	if len(excerpts) > 1 {
		b.Times = make([]int64, 0, rows)
		for _, x := range excerpts {
			b.Times = append(b.Times, x.times[x.from:x.to]...)
		}
	}
	for i, c := range columns {
		b.Values = append(b.Values, joinedArray(excerpts, rows, i, c))
	}
	e.emitErr = e.opt.Blocks(b)
	return e.emitErr
}

func joinedArray(excerpts []excerpt, rows, i int, c column) arrow.Array {
	t, _ := typeOf(c.expr) // spelledOut has checked it
	if k := slices.IndexFunc(excerpts, func(x excerpt) bool { return x.aux[i] != constant{} }); k == 0 && len(excerpts) == 1 {
		return excerpts[0].aux[i].array(excerpts[0].from, excerpts[0].to)
	} else if k >= 0 {
		t = typeOfVector(excerpts[k].aux[i])
	}
	switch t {
	case influxql.Integer:
		return joinedAs[int64](excerpts, rows, i)
	case influxql.String, influxql.Tag:
		return joinedAs[string](excerpts, rows, i)
	case influxql.Boolean:
		return joinedAs[bool](excerpts, rows, i)
	}
	return joinedAs[float64](excerpts, rows, i)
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

func joinedAs[T results.Value](excerpts []excerpt, rows, column int) arrow.Array {
	values, present, at := make([]T, rows), make(mask, rows), 0
	for _, x := range excerpts {
		switch v := x.aux[column].(type) {
		case dense[T]:
			for row := x.from; row < x.to; row, at = row+1, at+1 {
				values[at], present[at] = v.values[row], bit(v.has(row))
			}
		default:
			value, ok := v.at(x.from).(T)
			for range x.to - x.from {
				values[at], present[at], at = value, bit(ok), at+1
			}
		}
	}
	return results.Array(values, present)
}
