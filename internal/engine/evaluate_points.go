package engine

import (
	"errors"
	"math"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/engine/results"
)

// iterator gives InfluxDB's evaluator what a shard would: points of a column, or with auxiliary values only. It
// applies an aggregate once more, so the rows themselves will do for any but count().
func (v *view) iterator(opt query.IteratorOptions) (query.Iterator, error) {
	driver, _ := opt.Expr.(*influxql.VarRef)
	call, aggregated := opt.Expr.(*influxql.Call)
	if aggregated {
		driver, _ = call.Args[0].(*influxql.VarRef)
	}
	pointType := influxql.Float
	if driver != nil {
		if driver.Type == influxql.Tag && v.subquery {
			pointType = influxql.String
		} else if pointType = driver.Type; pointType < influxql.Float || pointType > influxql.Boolean {
			return nil, nil // a tag, or a name that only another source has
		}
	}
	r, err := v.newReader(opt, driver, nil)
	if err != nil {
		return nil, err
	}
	switch {
	case aggregated && call.Name == "count":
		return pointsOf(r, false, func(p bareOf[int64]) query.IntegerPoint {
			return query.IntegerPoint{Name: v.name, Tags: p.tags, Time: p.time, Value: 1}
		}), nil
	case pointType == influxql.Integer:
		return pointsOf(r, true, func(p bareOf[int64]) query.IntegerPoint {
			return query.IntegerPoint{Name: v.name, Tags: p.tags, Time: p.time, Value: p.value, Aux: p.aux}
		}), nil
	case pointType == influxql.String:
		return pointsOf(r, true, func(p bareOf[string]) query.StringPoint {
			return query.StringPoint{Name: v.name, Tags: p.tags, Time: p.time, Value: p.value, Aux: p.aux}
		}), nil
	case pointType == influxql.Boolean:
		return pointsOf(r, true, func(p bareOf[bool]) query.BooleanPoint {
			return query.BooleanPoint{Name: v.name, Tags: p.tags, Time: p.time, Value: p.value, Aux: p.aux}
		}), nil
	}
	return pointsOf(r, driver != nil, func(p bareOf[float64]) query.FloatPoint {
		return query.FloatPoint{Name: v.name, Tags: p.tags, Time: p.time, Value: p.value, Aux: p.aux}
	}), nil
}

// bareOf is a row from which one of InfluxDB's points is made.
type bareOf[T any] struct {
	tags  query.Tags
	time  int64
	value T
	aux   []any
}

type pointIterator[T results.Value, P any] struct {
	*reader
	withValue, mean bool
	convert         func(bareOf[T]) P
	row             bareOf[T]
	point           P
}

func pointsOf[T results.Value, P any](r *reader, withValue bool, convert func(bareOf[T]) P) query.Iterator {
	call, _ := r.opt.Expr.(*influxql.Call)
	return &pointIterator[T, P]{reader: r, withValue: withValue, mean: call != nil && call.Name == "mean", convert: convert}
}

func (it *pointIterator[T, P]) Next() (*P, error) {
	p, rows, err := it.next(1)
	if p == nil {
		return nil, err
	}
	if it.mean && it.given > math.MaxUint32 { // InfluxDB counts them in 32 bits
		err := errors.New("mean() of several sources takes at most 4,294,967,295 rows in a group: divide sum() by count()")
		it.view.scan.fail(err)
		return nil, err
	}
	it.row.tags, it.row.time, it.row.aux = p.series.pointTags, p.times[rows.from], it.row.aux[:0]
	if it.withValue {
		it.row.value = p.driver.(dense[T]).values[rows.from]
	}
	for _, v := range p.aux {
		it.row.aux = append(it.row.aux, v.at(rows.from))
	}
	it.point = it.convert(it.row)
	return &it.point, nil
}
