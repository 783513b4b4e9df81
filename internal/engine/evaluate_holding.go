package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// held is the reducer of the aggregates that need all values of a window.
type held[T number] struct {
	parts  []heldPart[T]
	finish func(h *held[T]) (int64, []any)
}

type heldPart[T number] struct {
	rank   int
	first  int64
	values []T
	// times and the columns beside a percentile are nil unless the aggregate needs them.
	times  []int64
	beside []vector
}

// holding returns the reduction of such an aggregate, or else the zero one.
func holding[T number](e *evaluation, call *influxql.Call, u use) reduction {
	var finish func(h *held[T]) (int64, []any)
	withTimes := call.Name == "slope"
	switch own := ownAggregates[call.Name]; {
	case own != nil:
		finish = func(h *held[T]) (int64, []any) { return 0, []any{own(h.sample(), call.Args)} }
	case call.Name == "median":
		finish = func(h *held[T]) (int64, []any) { return 0, []any{median(h.values())} }
	case call.Name == "stddev":
		finish = func(h *held[T]) (int64, []any) { return 0, []any{stddev(h.values())} }
	case call.Name == "percentile":
		percent, _ := asFloat(arithmetic(influxql.MapValuer{}).Eval(call.Args[1]))
		withTimes = u.alone && e.windows.IsZero() || len(u.beside) > 0
		finish = func(h *held[T]) (int64, []any) { return h.percentile(percent, e.stmt.TimeAscending()) }
	default:
		return reduction{}
	}
	return reduction{holdsRows: true, reduce: func(s *slab, values vector, rows rowSet) reducer {
		part := heldPart[T]{rank: s.series.rank, first: s.times[rows[0].from], values: gather(values.(dense[T]).values, rows)}
		if withTimes {
			part.times = gather(s.times, rows)
			part.beside = generate(len(u.beside), func(i int) vector { return s.values(u.beside[i]).take(rows, false) })
		}
		return &held[T]{[]heldPart[T]{part}, finish}
	}}
}

func (h *held[T]) merge(other reducer) { h.parts = append(h.parts, other.(*held[T]).parts...) }

// result takes the values by series, then time, so that sums over them are always made in one order.
func (h *held[T]) result() (int64, []any) {
	slices.SortStableFunc(h.parts, func(x, y heldPart[T]) int { return cmp.Or(cmp.Compare(x.rank, y.rank), cmp.Compare(x.first, y.first)) })
	return h.finish(h)
}

func (h *held[T]) bytes() (n int) {
	for _, p := range h.parts {
		n += 8 * (len(p.values) + len(p.times)*(1+2*len(p.beside)))
	}
	return n
}

func (h *held[T]) values() (parts [][]T, n int) {
	for _, p := range h.parts {
		parts, n = append(parts, p.values), n+len(p.values)
	}
	return parts, n
}

func (h *held[T]) sample() sample {
	parts, _ := h.values()
	all := parts[0]
	if len(parts) > 1 {
		all = slices.Concat(parts...)
	}
	s := sample{values: asFloats(dense[T]{values: all}).(dense[float64]).values}
	for _, p := range h.parts {
		for _, t := range p.times {
			s.times = append(s.times, float64(t-h.parts[0].first))
		}
	}
	return s
}

// median and stddev have InfluxDB's formulas.
func median[T number](parts [][]T, n int) float64 {
	before, middle := stats.Nth(n/2, parts...)
	if n%2 == 1 {
		return float64(middle)
	}
	return float64(before) + float64(middle-before)/2
}

func stddev[T number](parts [][]T, n int) float64 {
	var mean, count, squares float64
	for _, part := range parts {
		for _, v := range part {
			count++
			mean += (float64(v) - mean) / count
		}
	}
	for _, part := range parts {
		for _, v := range part {
			squares += (float64(v) - mean) * (float64(v) - mean)
		}
	}
	return math.Sqrt(squares / float64(n-1))
}

// percentile also gives the time of its row and the columns beside it, if the parts have times.
func (h *held[T]) percentile(percent float64, ascending bool) (int64, []any) {
	parts, count := h.values()
	n := math.Floor(float64(count)*percent/100+0.5) - 1
	if n < 0 || n >= float64(count) {
		return 0, nil
	}
	_, value := stats.Nth(int(n), parts...)
	if h.parts[0].times == nil {
		return 0, []any{value}
	}
	rows := h.rows(func(v T) bool { return v == value })
	if len(rows) > 1 {
		// InfluxDB picks among ties by an unstable sort of all rows, from the statement's order.
		rows = h.rows(func(T) bool { return true })
		slices.SortFunc(rows, func(x, y heldRow[T]) int { return cmp.Or(cmp.Compare(x.time, y.time), int(x.part-y.part)) })
		if !ascending {
			slices.Reverse(rows)
		}
		slices.SortFunc(rows, func(x, y heldRow[T]) int { return cmp.Compare(x.value, y.value) })
		rows = rows[int(n):]
	}
	result := []any{value}
	for _, column := range h.parts[rows[0].part].beside {
		result = append(result, column.at(int(rows[0].row)))
	}
	return rows[0].time, result
}

type heldRow[T number] struct {
	time      int64
	value     T
	part, row int32
}

func (h *held[T]) rows(wanted func(T) bool) (rows []heldRow[T]) {
	for k, p := range h.parts {
		for i, v := range p.values {
			if wanted(v) {
				rows = append(rows, heldRow[T]{p.times[i], v, int32(k), int32(i)})
			}
		}
	}
	return rows
}
