package engine

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

// A vector is a column in the form that the evaluator's points are made from.
type vector interface {
	// at returns a row's value, or nil.
	at(row int) any
	// presence says which rows have a value. It is nil if all have, or none.
	presence() (rows []bool, some bool)
	// take copies the given rows.
	take(rows rowSet) vector
}

// dense is a vector of float64, int64, string or bool.
type dense[T any] struct {
	values []T
	// present is nil if no value is missing.
	present []bool
}

func (d dense[T]) presence() ([]bool, bool) { return d.present, true }

func (d dense[T]) at(row int) any {
	if d.present == nil || d.present[row] {
		return d.values[row]
	}
	return nil
}

func (d dense[T]) take(rows rowSet) vector {
	if d.present != nil {
		d.present = gather(d.present, rows)
	}
	return dense[T]{gather(d.values, rows), d.present}
}

// constant is a vector with one value, or none, in every row.
type constant struct{ value any }

func (c constant) at(int) any               { return c.value }
func (c constant) presence() ([]bool, bool) { return nil, c.value != nil }
func (c constant) take(rowSet) vector       { return c }

// tagVector is a column of tags as a condition sees it, with a missing one as empty text.
type tagVector struct{ vector }

func (t tagVector) at(row int) any {
	text, _ := t.vector.at(row).(string)
	return text
}

// vectorOf returns an Arrow column as the given type. As in InfluxDB, numbers convert and nothing else does.
func vectorOf(column arrow.Array, as influxql.DataType) vector {
	if column == nil {
		return constant{}
	}
	var present []bool
	if column.NullN() > 0 {
		present = make([]bool, column.Len())
		for from, to := range store.ValidRuns(column) {
			for i := from; i < to; i++ {
				present[i] = true
			}
		}
	}
	unchanged := as == influxql.Unknown || as == influxql.AnyField
	switch a := column.(type) {
	case *array.Float64:
		if as == influxql.Integer {
			return dense[int64]{generate(a.Len(), func(i int) int64 { return int64(a.Value(i)) }), present}
		} else if unchanged || as == influxql.Float {
			return dense[float64]{a.Float64Values(), present}
		}
	case *array.Int64:
		if as == influxql.Float {
			return dense[float64]{generate(a.Len(), func(i int) float64 { return float64(a.Value(i)) }), present}
		} else if unchanged || as == influxql.Integer {
			return dense[int64]{a.Int64Values(), present}
		}
	case *array.String:
		if unchanged || as == influxql.String || as == influxql.Tag {
			return dense[string]{generate(a.Len(), a.Value), present}
		}
	case *array.Boolean:
		if unchanged || as == influxql.Boolean {
			return dense[bool]{generate(a.Len(), a.Value), present}
		}
	}
	return constant{}
}

func generate[T any](n int, at func(int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = at(i)
	}
	return values
}
