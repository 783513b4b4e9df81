package engine

import (
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// A slab is what a chunk holds of one series within a reader's times.
type slab struct {
	series *readerSeries
	times  []int64
	// rows are those that meet the condition.
	rows rowSet
	frame
}

// slabs cuts a task's series from the batches of its chunk.
func (r *reader) slabs(members []*readerSeries, batches []schema.Batch) (slabs []slab) {
	for _, s := range members {
		i := slices.IndexFunc(batches, s.owns)
		if i < 0 {
			continue
		}
		b := batches[i]
		if !r.view.clipped {
			b = b.Between(intervalOf(r.opt))
		}
		vectors := map[influxql.VarRef]vector{}
		one := slab{s, b.Times(), rowSet{}.with(0, b.Len()), frame{b.Len(), func(ref *influxql.VarRef) vector {
			if vectors[*ref] == nil {
				vectors[*ref] = r.view.vector(s.series, b, ref)
			}
			return vectors[*ref]
		}}}
		if s.condition != nil {
			one.rows = frame{b.Len(), func(ref *influxql.VarRef) vector {
				if r.view.isTag(ref) {
					return tagVector{one.vector(ref)}
				}
				return one.vector(ref)
			}}.test(s.condition).rows()
		}
		if len(one.rows) > 0 {
			slabs = append(slabs, one)
		}
	}
	return slabs
}

// A piece is the rows that one reader wants of one series in one chunk, in the statement's order.
type piece struct {
	series *readerSeries
	times  []int64
	// driver is dense and has every row, if the reader has a driver.
	driver vector
	aux    []vector
	// row is the current one.
	row int
}

func (p *piece) bytes() int { return 200 + 9*len(p.times)*(2+len(p.aux)) }

// piece returns the rows of a slab that exist for the reader, or nil: those in which the driver has a value, or
// without one, those in which any selected column has.
func (r *reader) piece(s slab) *piece {
	p := &piece{series: s.series, times: s.times}
	var deciding []vector
	for i := range r.opt.Aux {
		ref := &r.opt.Aux[i]
		if p.aux = append(p.aux, s.vector(ref)); !r.view.isTag(ref) {
			deciding = append(deciding, p.aux[i])
		}
	}
	if r.driver != nil {
		p.driver = s.vector(r.driver)
		if tag, ok := p.driver.(constant); ok && tag.value != nil {
			p.driver = dense[string]{values: slices.Repeat([]string{tag.value.(string)}, len(p.times))}
		}
		deciding = []vector{p.driver}
	} else if r.view.keepsNulls || r.view.subquery && len(deciding) == 0 {
		deciding = []vector{constant{true}}
	}
	rows, backwards := s.rows.common(rowsWithAny(len(p.times), deciding...)), !r.opt.Ascending
	if r.limit > 0 && backwards {
		rows = rows.page(max(rows.count()-r.limit, 0), r.limit)
	} else if r.limit > 0 {
		rows = rows.page(0, r.limit)
	}
	if len(rows) == 0 {
		return nil
	} else if rows.count() < len(p.times) || backwards {
		p.take(rows, backwards)
	}
	return p
}

func (p *piece) take(rows rowSet, backwards bool) {
	if p.times = gather(p.times, rows); backwards {
		slices.Reverse(p.times)
	}
	if p.driver != nil {
		p.driver = p.driver.take(rows, backwards)
	}
	for i, v := range p.aux {
		p.aux[i] = v.take(rows, backwards)
	}
}

// project evaluates columns over the rows of a piece, whose auxiliary values are those of refs.
func (p *piece) project(refs []influxql.VarRef, columns []column) []vector {
	f := frame{len(p.times), func(ref *influxql.VarRef) vector { return p.aux[slices.Index(refs, *ref)] }}
	return generate(len(columns), func(i int) vector { return f.result(columns[i].expr) })
}

// result is values, with null for what arithmetic leaves undefined.
func (f frame) result(expr influxql.Expr) vector {
	if ref, ok := expr.(*influxql.VarRef); ok {
		return f.vector(ref)
	}
	return defined(f.values(expr))
}

func (v *view) isTag(ref *influxql.VarRef) bool {
	if v.isColumn(ref) {
		return v.tagColumns[ref.Val]
	}
	return ref.Type == influxql.Tag || v.names[ref.Val] == influxql.Tag
}

// vector returns the values of a column, a tag or a subject's number in a batch.
func (v *view) vector(s *series, b schema.Batch, ref *influxql.VarRef) vector {
	if v.isColumn(ref) {
		return vectorOf(b.Column(v.column(ref.Val)), ref.Type)
	}
	switch value := v.constant(s, ref).(type) {
	case string:
		if value != "" {
			return constant{value}
		}
	case float64:
		return vectorOf(perRow(value, b), ref.Type)
	}
	return constant{}
}

// perRow repeats a number in the rows that hold any value: the rows that a backfill would store.
func perRow(number float64, b schema.Batch) arrow.Array {
	columns := b.Columns()
	if slices.ContainsFunc(columns, func(c schema.Column) bool { return c.Values.NullN() == 0 }) {
		return schema.Floats("", slices.Repeat([]float64{number}, b.Len())).Values
	}
	return schema.Floats("", generate(b.Len(), func(row int) float64 {
		if slices.ContainsFunc(columns, func(c schema.Column) bool { return c.Values.IsValid(row) }) {
			return number
		}
		return math.NaN()
	})).Values
}
