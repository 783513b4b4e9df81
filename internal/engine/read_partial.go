package engine

import (
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
)

// As InfluxDB's storage engine does for each series, the engine applies an aggregate to each piece, with InfluxDB's
// reducers, and leaves it to the evaluator to merge the partial results.

var floatSelectors = map[string]query.FloatReduceFunc{
	"min": query.FloatMinReduce, "max": query.FloatMaxReduce, "first": query.FloatFirstReduce, "last": query.FloatLastReduce,
}

// partialType returns the type of an aggregate's partial results, or Unknown if it needs the rows themselves.
func partialType(call string, input influxql.DataType) influxql.DataType {
	number := input == influxql.Float || input == influxql.Integer
	switch {
	case call == "count":
		return influxql.Integer
	case call == "mean" && number, floatSelectors[call] != nil && input == influxql.Float:
		return influxql.Float
	case call == "sum" && number:
		return input
	}
	return influxql.Unknown
}

// aggregate replaces the rows by one for each window of GROUP BY time().
func (p *piece) aggregate(call string, opt query.IteratorOptions) {
	var starts, integers []int64
	var floats []float64
	var selected rowSet
	for from, to := 0, 0; from < len(p.times); from = to {
		_, end := opt.Window(p.times[from])
		to, _ = slices.BinarySearch(p.times, end)
		to = max(to, from+1)
		starts = append(starts, p.times[from])
		integerDriver, isInteger := p.driver.(dense[int64])
		switch {
		case call == "count":
			integers = append(integers, int64(to-from))
		case call == "mean":
			var mean query.FloatPoint
			if isInteger {
				reducer := query.NewIntegerMeanReducer()
				feedIntegers(reducer, integerDriver.values[from:to])
				mean = reducer.Emit()[0]
			} else {
				mean = p.reduceFloats(query.NewFloatMeanReducer(), from, to)
			}
			floats, p.weights = append(floats, mean.Value), append(p.weights, mean.Aggregated)
		case call == "sum" && isInteger:
			reducer := query.NewIntegerFuncReducer(query.IntegerSumReduce, nil)
			feedIntegers(reducer, integerDriver.values[from:to])
			integers = append(integers, reducer.Emit()[0].Value)
		case call == "sum":
			floats = append(floats, p.reduceFloats(query.NewFloatFuncReducer(query.FloatSumReduce, nil), from, to).Value)
		default:
			row, _ := slices.BinarySearch(p.times, p.reduceFloats(query.NewFloatFuncReducer(floatSelectors[call], nil), from, to).Time)
			selected = selected.with(row, row+1)
		}
	}
	switch {
	case selected != nil:
		p.take(selected)
	case floats != nil:
		p.times, p.driver, p.aux = starts, dense[float64]{values: floats}, nil
	default:
		p.times, p.driver, p.aux = starts, dense[int64]{values: integers}, nil
	}
}

type floatReducer interface {
	query.FloatPointAggregator
	query.FloatPointEmitter
}

func (p *piece) reduceFloats(reducer floatReducer, from, to int) query.FloatPoint {
	var point query.FloatPoint
	for i, value := range p.driver.(dense[float64]).values[from:to] {
		point.Time, point.Value = p.times[from+i], value
		reducer.AggregateFloat(&point)
	}
	return reducer.Emit()[0]
}

func feedIntegers(reducer query.IntegerPointAggregator, values []int64) {
	var point query.IntegerPoint
	for _, point.Value = range values {
		reducer.AggregateInteger(&point)
	}
}
