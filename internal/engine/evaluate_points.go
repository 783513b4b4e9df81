package engine

import (
	"errors"
	"math"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
)

// iterator returns what a shard would: points of a column, of an aggregate over it, or with auxiliary values only.
func (v *view) iterator(opt query.IteratorOptions) (query.Iterator, error) {
	driver, _ := opt.Expr.(*influxql.VarRef)
	call, aggregated := opt.Expr.(*influxql.Call)
	if aggregated {
		driver, _ = call.Args[0].(*influxql.VarRef)
	}
	pointType, partial := influxql.Float, ""
	if driver != nil {
		if driver.Type == influxql.Tag && v.subquery {
			pointType = influxql.String
		} else if pointType = driver.Type; pointType < influxql.Float || pointType > influxql.Boolean {
			return nil, nil // a tag, or a name that only another source has
		}
	}
	if aggregated {
		if t := partialType(call.Name, pointType); t != influxql.Unknown {
			pointType, partial = t, call.Name
		}
	}
	r, err := v.newReader(opt, driver, partial)
	if err != nil {
		return nil, err
	}
	// The evaluator applies the aggregate once more, so without partial results the rows themselves will do.
	switch pointType {
	case influxql.Integer:
		return &integerIterator{reader: r}, nil
	case influxql.String:
		return &stringIterator{reader: r}, nil
	case influxql.Boolean:
		return &booleanIterator{reader: r}, nil
	}
	return &floatIterator{reader: r}, nil
}

// auxiliary returns the auxiliary values of the piece's row, in buffer.
func (p *piece) auxiliary(buffer []any) []any {
	buffer = buffer[:0]
	for _, v := range p.aux {
		buffer = append(buffer, v.at(p.row))
	}
	return buffer
}

func driverValue[T any](p *piece) (value T) {
	if p.driver != nil {
		return p.driver.(dense[T]).values[p.row]
	}
	return value
}

type floatIterator struct {
	*reader
	point query.FloatPoint

	// The rows behind the partial means of the current group and window.
	weight      uint64
	weightGroup [2]int64
}

func (it *floatIterator) Next() (*query.FloatPoint, error) {
	p, err := it.next()
	if p == nil {
		return nil, err
	}
	it.point = query.FloatPoint{Name: it.view.name, Tags: p.series.pointTags, Time: p.times[p.row],
		Value: driverValue[float64](p), Aux: p.auxiliary(it.point.Aux)}
	if p.weights != nil {
		it.point.Aggregated = p.weights[p.row]
		return &it.point, it.checkWeight()
	}
	return &it.point, nil
}

// checkWeight refuses a mean that InfluxDB's 32-bit count of rows would silently get wrong.
func (it *floatIterator) checkWeight() error {
	window, _ := it.opt.Window(it.point.Time)
	if group := [2]int64{int64(it.group), window}; group != it.weightGroup {
		it.weight, it.weightGroup = 0, group
	}
	if it.weight += uint64(it.point.Aggregated); it.weight <= math.MaxUint32 {
		return nil
	}
	err := errors.New("mean() takes at most 4,294,967,295 rows in a group: divide sum() by count()")
	it.view.scan.fail(err)
	return err
}

type integerIterator struct {
	*reader
	point query.IntegerPoint
}

func (it *integerIterator) Next() (*query.IntegerPoint, error) {
	p, err := it.next()
	if p == nil {
		return nil, err
	}
	it.point = query.IntegerPoint{Name: it.view.name, Tags: p.series.pointTags, Time: p.times[p.row],
		Value: driverValue[int64](p), Aux: p.auxiliary(it.point.Aux)}
	return &it.point, nil
}

type stringIterator struct {
	*reader
	point query.StringPoint
}

func (it *stringIterator) Next() (*query.StringPoint, error) {
	p, err := it.next()
	if p == nil {
		return nil, err
	}
	it.point = query.StringPoint{Name: it.view.name, Tags: p.series.pointTags, Time: p.times[p.row],
		Value: driverValue[string](p), Aux: p.auxiliary(it.point.Aux)}
	return &it.point, nil
}

type booleanIterator struct {
	*reader
	point query.BooleanPoint
}

func (it *booleanIterator) Next() (*query.BooleanPoint, error) {
	p, err := it.next()
	if p == nil {
		return nil, err
	}
	it.point = query.BooleanPoint{Name: it.view.name, Tags: p.series.pointTags, Time: p.times[p.row],
		Value: driverValue[bool](p), Aux: p.auxiliary(it.point.Aux)}
	return &it.point, nil
}
