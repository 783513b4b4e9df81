package engine

import (
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/store"
)

// A vector is the values of a column in some rows. It never changes.
type vector interface {
	// at returns a row's value, or nil.
	at(row int) any
	// presence says which rows have a value. It is nil if all have, or none.
	presence() (rows mask, some bool)
	// take copies the given rows, backwards if asked.
	take(rows rowSet, backwards bool) vector
	// array returns some rows for Arrow, or nil if they have no type.
	array(from, to int) arrow.Array
}

// A mask has 1 for each row that is in it, and 0 for the others.
type mask []byte

// dense is a vector of float64, int64, string or bool.
type dense[T results.Value] struct {
	values []T
	// present is nil if no value is missing.
	present mask
}

func (d dense[T]) presence() (mask, bool) { return d.present, true }

func (d dense[T]) has(row int) bool { return d.present == nil || d.present[row] != 0 }

func (d dense[T]) at(row int) any {
	if d.has(row) {
		return d.values[row]
	}
	return nil
}

func (d dense[T]) take(rows rowSet, backwards bool) vector {
	if d.values = gather(d.values, rows); d.present != nil {
		d.present = gather(d.present, rows)
	}
	if backwards {
		slices.Reverse(d.values)
		slices.Reverse(d.present)
	}
	return d
}

func (d dense[T]) array(from, to int) arrow.Array {
	if d.present == nil {
		return results.Array(d.values[from:to], nil)
	}
	return results.Array(d.values[from:to], d.present[from:to])
}

// constant is a vector with one value, or none, in every row.
type constant struct{ value any }

func (c constant) at(int) any               { return c.value }
func (c constant) presence() (mask, bool)   { return nil, c.value != nil }
func (c constant) take(rowSet, bool) vector { return c }

func (c constant) array(from, to int) arrow.Array {
	if text, ok := c.value.(string); ok {
		return results.Repeat(text, to-from)
	} else if c.value == nil {
		return nil
	}
	return unboxed(to-from, c.at).array(0, to-from)
}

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
	var present mask
	if column.NullN() > 0 {
		present = make(mask, column.Len())
		for from, to := range store.ValidRuns(column) {
			for rest := present[from:to]; len(rest) > 0; {
				rest = rest[copy(rest, ones):]
			}
		}
	}
	unchanged := as == influxql.Unknown || as == influxql.AnyField
	switch a := column.(type) {
	case *array.Float64:
		if as == influxql.Integer {
			return dense[int64]{converted[int64](a.Float64Values()), present}
		} else if unchanged || as == influxql.Float {
			return dense[float64]{a.Float64Values(), present}
		}
	case *array.Int64:
		if as == influxql.Float {
			return dense[float64]{converted[float64](a.Int64Values()), present}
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

var ones = strings.Repeat("\x01", 1024)

type number interface{ int64 | float64 }

func converted[To, From number](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

// unboxed gathers n values. The first that is not nil gives the type, which the evaluator keeps throughout a column.
func unboxed(n int, at func(row int) any) vector {
	for row := range n {
		switch at(row).(type) {
		case float64:
			return unboxedAs[float64](n, at)
		case int64:
			return unboxedAs[int64](n, at)
		case string:
			return unboxedAs[string](n, at)
		case bool:
			return unboxedAs[bool](n, at)
		}
	}
	return constant{}
}

func unboxedAs[T results.Value](n int, at func(row int) any) vector {
	d := dense[T]{make([]T, n), make(mask, n)}
	for row := range n {
		value, ok := at(row).(T)
		d.values[row], d.present[row] = value, bit(ok)
	}
	return d
}

// defined turns NaN and infinity into nulls.
func defined(v vector) vector {
	d, ok := v.(dense[float64])
	if !ok {
		return v
	}
	finite := make(mask, len(d.values))
	for row, value := range d.values {
		finite[row] = bit(math.Abs(value) <= math.MaxFloat64)
	}
	return dense[float64]{d.values, finite.and(d.present)}
}

func bit(condition bool) byte {
	if condition {
		return 1
	}
	return 0
}

// and changes m to the rows that are in other too, where nil has all.
func (m mask) and(other mask) mask {
	for row, in := range other {
		m[row] &= in
	}
	return m
}

func generate[T any](n int, at func(int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = at(i)
	}
	return values
}
