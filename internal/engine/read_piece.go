package engine

import (
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// A piece is the rows that one reader wants of one series in one chunk.
type piece struct {
	series *readerSeries
	times  []int64
	// driver is dense and has every row, if the reader has a driver.
	driver vector
	aux    []vector
	// weights are the numbers of rows behind partial means.
	weights []uint32
	// row is the current one.
	row int
}

func (p *piece) bytes() int { return 200 + 9*len(p.times)*(2+len(p.aux)) }

func (p *piece) take(rows rowSet) {
	p.times = gather(p.times, rows)
	if p.driver != nil {
		p.driver = p.driver.take(rows)
	}
	for i, v := range p.aux {
		p.aux[i] = v.take(rows)
	}
}

// cut makes a task's pieces from the batches of its chunk.
func (r *reader) cut(t *task, batches []schema.Batch) (pieces []*piece) {
	for _, s := range t.series {
		i := slices.IndexFunc(batches, s.owns)
		if i < 0 {
			continue
		}
		b := batches[i]
		if !r.view.clipped {
			b = b.Between(intervalOf(r.opt))
		}
		p := r.cutSeries(s, b)
		if len(p.times) == 0 {
			continue
		}
		if r.partial != "" {
			p.aggregate(r.partial, r.opt)
		}
		if !r.opt.Ascending {
			p.row = len(p.times) - 1
		}
		pieces = append(pieces, p)
	}
	return pieces
}

func (r *reader) cutSeries(s *readerSeries, b schema.Batch) *piece {
	p := &piece{series: s, times: b.Times()}
	// A row exists where the driver has a value, or without one, where any selected column has.
	var deciding []vector
	for i := range r.opt.Aux {
		v, isTag := r.vector(s, b, &r.opt.Aux[i])
		if p.aux = append(p.aux, v); !isTag {
			deciding = append(deciding, v)
		}
	}
	if r.driver != nil {
		p.driver, _ = r.vector(s, b, r.driver)
		if tag, ok := p.driver.(constant); ok && tag.value != nil {
			p.driver = dense[string]{values: slices.Repeat([]string{tag.value.(string)}, len(p.times))}
		}
		deciding = []vector{p.driver}
	} else if r.view.keepsNulls || r.view.subquery && len(deciding) == 0 {
		deciding = []vector{constant{true}}
	}
	rows := rowsWithAny(deciding, len(p.times))
	if passes := r.filter(s, b); passes != nil {
		rows = rows.where(passes)
	}
	if r.limit > 0 && r.opt.Ascending {
		rows = rows.page(0, r.limit)
	} else if r.limit > 0 {
		rows = rows.page(max(rows.count()-r.limit, 0), r.limit)
	}
	if rows.count() < len(p.times) {
		p.take(rows)
	}
	return p
}

// vector returns the values of a column, a tag or a subject's number in a batch.
func (r *reader) vector(s *readerSeries, b schema.Batch, ref *influxql.VarRef) (v vector, isTag bool) {
	if r.view.isColumn(ref) {
		return vectorOf(b.Column(r.view.column(ref.Val)), ref.Type), r.view.tagColumns[ref.Val]
	}
	switch value := r.view.constant(s.series, ref).(type) {
	case string:
		if value == "" {
			return constant{}, true
		}
		return constant{value}, true
	case float64:
		return vectorOf(perRow(value, b), ref.Type), false
	}
	return constant{}, false
}

// perRow repeats a number in the rows that hold any value: the rows that a backfill would store.
func perRow(number float64, b schema.Batch) arrow.Array {
	columns := b.Columns()
	return schema.Floats("", generate(b.Len(), func(row int) float64 {
		if slices.ContainsFunc(columns, func(c schema.Column) bool { return c.Values.IsValid(row) }) {
			return number
		}
		return math.NaN()
	})).Values
}

// filter returns the test of a series' remaining condition on a row of b, or nil if there is none.
func (r *reader) filter(s *readerSeries, b schema.Batch) func(row int) bool {
	if s.condition == nil {
		return nil
	}
	values := &rowValues{}
	for _, ref := range usageOf(&influxql.SelectStatement{Condition: s.condition}).values {
		v, isTag := r.vector(s, b, ref)
		if isTag {
			v = tagVector{v}
		}
		values.names, values.vectors = append(values.names, ref.Val), append(values.vectors, v)
	}
	evaluator := arithmetic(values)
	return func(row int) bool {
		values.row = row
		return evaluator.EvalBool(s.condition)
	}
}

// rowValues implements influxql.Valuer.
type rowValues struct {
	names   []string
	vectors []vector
	row     int
}

func (r *rowValues) Value(name string) (any, bool) {
	if i := slices.Index(r.names, name); i >= 0 {
		return r.vectors[i].at(r.row), true
	}
	return nil, false
}
