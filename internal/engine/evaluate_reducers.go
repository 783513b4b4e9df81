package engine

import (
	"cmp"
	"maps"
	"math"
	"strings"

	"github.com/influxdata/influxql"
)

// A reducer stands for some rows of a window in one aggregate. Its result is the same however the rows were split, and
// so whether or not they were backfilled.
type reducer interface {
	// merge takes in a reducer of the same call.
	merge(reducer)
	// result gives the value and the columns beside it, or nil. The time is that of a selector's row.
	result() (time int64, values []any)
	bytes() int
}

// A reduction makes the reducers of one call, each from at least one row with a value.
type reduction struct {
	reduce    func(s *slab, values vector, rows rowSet) reducer
	holdsRows bool
}

// folded returns nil for a call that has no reducer.
func (e *evaluation) folded(call *influxql.Call, u use) *folded {
	c := &folded{argument: call.Args[0]}
	name := call.Name
	if inner, ok := c.argument.(*influxql.Call); ok && name == "count" && inner.Name == "distinct" {
		name, c.argument = "count distinct", inner.Args[0]
	}
	if _, isColumn := c.argument.(*influxql.VarRef); !isColumn && !isOwnAggregate(call) {
		return nil
	}
	switch t, _ := typeOf(c.argument); t { // spelledOut has checked it
	case influxql.Float:
		c.reduction = ofNumbers[float64](e, name, call, u)
	case influxql.Integer:
		c.reduction = ofNumbers[int64](e, name, call, u)
	case influxql.String:
		c.reduction = ofOrdered[string](e, name, u)
	}
	if c.reduce == nil {
		return nil
	}
	return c
}

type ordered interface{ number | string }

func ofOrdered[T ordered](e *evaluation, name string, u use) reduction {
	switch name {
	case "count":
		return reduction{reduce: func(_ *slab, _ vector, rows rowSet) reducer { return new(counter(rows.count())) }}
	case "count distinct":
		return reduction{reduce: distinctOf[T]}
	case "first", "last":
		return selecting[T](e, name, u)
	}
	return reduction{}
}

func ofNumbers[T number](e *evaluation, name string, call *influxql.Call, u use) reduction {
	switch name {
	case "sum", "mean":
		return reduction{reduce: func(_ *slab, values vector, rows rowSet) reducer { return sumOf(values, rows, name == "mean") }}
	case "min", "max":
		return selecting[T](e, name, u)
	case "spread":
		return reduction{reduce: spreadOf[T]}
	}
	if r := holding[T](e, call, u); r.reduce != nil {
		return r
	}
	return ofOrdered[T](e, name, u)
}

type counter int64

func (c *counter) merge(other reducer)    { *c += *other.(*counter) }
func (c *counter) result() (int64, []any) { return 0, []any{int64(*c)} }
func (c *counter) bytes() int             { return 0 }

type distinct[T ordered] map[T]struct{}

func distinctOf[T ordered](_ *slab, values vector, rows rowSet) reducer {
	d, all := distinct[T]{}, values.(dense[T]).values
	for _, s := range rows {
		for row := s.from; row < s.to; row++ {
			if row > s.from && all[row] == all[row-1] {
				continue
			} else if _, seen := d[all[row]]; !seen {
				d[detached(all[row]).(T)] = struct{}{}
			}
		}
	}
	return d
}

func (d distinct[T]) merge(other reducer)    { maps.Copy(d, other.(distinct[T])) }
func (d distinct[T]) result() (int64, []any) { return 0, []any{int64(len(d))} }
func (d distinct[T]) bytes() int             { return 40 * len(d) }

// detached keeps a text from holding on to the memory of its whole column.
func detached(value any) any {
	if text, ok := value.(string); ok {
		return strings.Clone(text)
	}
	return value
}

// A total adds floats with twice their precision (Knuth's two-sum), so that the order of adding does not show.
type total struct {
	sum, lost      float64
	whole, count   int64
	integers, mean bool
}

func sumOf(values vector, rows rowSet, mean bool) reducer {
	t := &total{count: int64(rows.count()), mean: mean}
	integers, isWhole := values.(dense[int64])
	floats, _ := values.(dense[float64])
	var sum, lost float64
	for _, s := range rows {
		if isWhole {
			for _, v := range integers.values[s.from:s.to] {
				t.whole += v
			}
			continue
		}
		for _, v := range floats.values[s.from:s.to] {
			sum, lost = twoSum(sum, lost, v)
		}
	}
	t.sum, t.lost, t.integers = sum, lost, isWhole
	return t
}

func twoSum(sum, lost, v float64) (float64, float64) {
	next := sum + v
	added := next - sum
	return next, lost + ((sum - (next - added)) + (v - added))
}

func (t *total) merge(r reducer) {
	other := r.(*total)
	t.sum, t.lost = twoSum(t.sum, t.lost+other.lost, other.sum)
	t.whole, t.count = t.whole+other.whole, t.count+other.count
}

func (t *total) result() (int64, []any) {
	sum, lost := twoSum(t.sum+float64(t.whole), 0, t.lost)
	if n := float64(t.count); t.mean {
		// The remainder corrects the last digit, so that the mean of equal values is that value.
		return 0, []any{sum/n + (math.FMA(-sum/n, n, sum)+lost)/n}
	} else if t.integers {
		return 0, []any{t.whole}
	}
	return 0, []any{sum}
}

func (t *total) bytes() int { return 0 }

type spread[T number] struct{ least, most T }

func spreadOf[T number](_ *slab, values vector, rows rowSet) reducer {
	all := values.(dense[T]).values
	return &spread[T]{all[extreme(all, rows, false)], all[extreme(all, rows, true)]}
}

func (s *spread[T]) merge(r reducer) {
	other := r.(*spread[T])
	s.least, s.most = min(s.least, other.least), max(s.most, other.most)
}

func (s *spread[T]) result() (int64, []any) { return 0, []any{s.most - s.least} }
func (s *spread[T]) bytes() int             { return 0 }

// extreme returns the first of the rows with the least or the greatest value.
func extreme[T ordered](values []T, rows rowSet, greatest bool) int {
	found := rows[0].from
	best := values[found]
	for _, s := range rows {
		for i, v := range values[s.from:s.to] {
			if greatest && v > best || !greatest && v < best {
				found, best = s.from+i, v
			}
		}
	}
	return found
}

// A selection is the row that min, max, first or last has picked so far.
type selection[T ordered] struct {
	name  string
	value T
	// rank decides where value and time are equal.
	time, rank int64
	beside     []any
}

func selecting[T ordered](e *evaluation, name string, u use) reduction {
	direction := int64(2*bit(e.stmt.TimeAscending())) - 1
	return reduction{reduce: func(s *slab, values vector, rows rowSet) reducer {
		all, row := values.(dense[T]).values, rows[0].from
		switch name {
		case "last":
			row = rows[len(rows)-1].to - 1
		case "min", "max":
			row = extreme(all, rows, name == "max")
		}
		picked := &selection[T]{name: name, value: detached(all[row]).(T), time: s.times[row], rank: direction * int64(s.series.rank)}
		for _, column := range u.beside {
			picked.beside = append(picked.beside, detached(s.values(column).at(row)))
		}
		return picked
	}}
}

// merge breaks ties as InfluxDB does: the earlier of equal values wins, and the greater of equal times.
func (s *selection[T]) merge(r reducer) {
	other := r.(*selection[T])
	smaller, earlier := cmp.Compare(other.value, s.value), cmp.Compare(other.time, s.time)
	var order int
	switch s.name {
	case "min":
		order = cmp.Or(smaller, earlier)
	case "max":
		order = cmp.Or(-smaller, earlier)
	case "first":
		order = cmp.Or(earlier, -smaller)
	default:
		order = cmp.Or(-earlier, -smaller)
	}
	if cmp.Or(order, cmp.Compare(other.rank, s.rank)) < 0 {
		*s = *other
	}
}

func (s *selection[T]) result() (int64, []any) { return s.time, append([]any{s.value}, s.beside...) }
func (s *selection[T]) bytes() int             { return 32 * len(s.beside) }
