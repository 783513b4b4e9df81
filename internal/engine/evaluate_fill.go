package engine

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// windows are those of GROUP BY time(). The zero value is one window for all time.
type windows struct {
	query.Interval
	zone *time.Location
}

// windowsOf returns the windows of a statement that has some.
func windowsOf(stmt *influxql.SelectStatement, now time.Time) (w windows, err error) {
	reduced := &influxql.SelectStatement{}
	for _, d := range stmt.Dimensions {
		reduced.Dimensions = append(reduced.Dimensions, &influxql.Dimension{Expr: influxql.Reduce(d.Expr, &influxql.NowValuer{Now: now})})
	}
	w.Duration, w.zone = windowOf(reduced), stmt.Location
	if w.Offset, err = reduced.GroupByOffset(); err != nil {
		return w, err
	}
	return w.onWallClock()
}

// onWallClock lets the zone take the offset over. InfluxDB looks the zone up at a time less the offset. With
// time(1w, 4d), it would put the first hour of the Monday after the clocks go forward into the week before.
func (w windows) onWallClock() (_ windows, err error) {
	if w.zone == nil || w.Offset/time.Second == 0 {
		return w, nil
	}
	w.zone, err = zoneBehind(w.zone, int(w.Offset/time.Second))
	w.Offset %= time.Second
	return w, err
}

// zoneBehind returns a zone whose clocks change when those of zone do, and are always some seconds behind them.
func zoneBehind(zone *time.Location, seconds int) (*time.Location, error) {
	// Go makes such a zone only from a TZif file (RFC 8536): the times of the changes, their kinds, and each kind's offset.
	var times, kinds, records []byte
	var offsets []int
	for t := time.Unix(0, schema.MinTime).In(zone); t.Before(time.Unix(0, schema.MaxTime)); {
		_, offset := t.Zone()
		if !slices.Contains(offsets, offset) {
			offsets = append(offsets, offset)
			records = append(binary.BigEndian.AppendUint32(records, uint32(offset-seconds)), 0, 0)
		}
		times, kinds = binary.BigEndian.AppendUint64(times, uint64(t.Unix())), append(kinds, byte(slices.Index(offsets, offset)))
		_, end := t.ZoneBounds()
		if end.IsZero() {
			break
		} else if !end.After(t) { // on the last day of a leap year
			end = t.Add(24 * time.Hour)
		}
		t = end
	}
	header := func(counts ...int) []byte {
		data := append([]byte("TZif2"), make([]byte, 27)...)
		for _, n := range counts {
			data = binary.BigEndian.AppendUint32(data, uint32(n))
		}
		return data
	}
	return time.LoadLocationFromTZData(zone.String(), slices.Concat(header(0, 0, 0), header(len(kinds), len(offsets), 1), times, kinds, records, []byte{0}))
}

// around returns the window that holds t, as a half-open interval. InfluxDB's windows can overlap just after the clocks
// change, and its rows then go by which of them it meets first. Here the window in which the clocks change wins.
func (w windows) around(t int64) (start, end int64) {
	opt := query.IteratorOptions{Interval: w.Interval, Location: w.zone, StartTime: influxql.MinTime, EndTime: influxql.MaxTime}
	if start, end = opt.Window(t); w.zone == nil || w.IsZero() {
		return start, end
	}
	change, _ := time.Unix(0, t).In(w.zone).ZoneBounds()
	if !change.After(time.Unix(0, schema.MinTime)) {
		return start, end
	}
	first, last := opt.Window(change.UnixNano() - 1)
	if t < last {
		return first, last
	}
	return max(start, last), end
}

// after returns the start of the window that follows the one around t, or that precedes it.
func (w windows) after(t int64, ascending bool) int64 {
	start, end := w.around(t)
	if !ascending {
		start, _ = w.around(start - 1)
		return start
	}
	return end
}

// widen adds the length of a window to the side of an interval at which rows begin. As in InfluxDB, that gives a
// transform a value before the first window's.
func (w windows) widen(start, end int64, ascending bool) (int64, int64) {
	if ascending && start > schema.MinTime {
		first, _ := w.around(start)
		start = min(store.Shift(start, w.after(first, false)-first), first-1)
	} else if !ascending && end < schema.MaxTime {
		last := w.after(end-1, true)
		end = max(store.Shift(end, w.after(last, true)-last), last+1)
	}
	return start, end
}

// applyTo groups a part of a statement by the windows, without filling any.
func (w windows) applyTo(part *influxql.SelectStatement) *influxql.SelectStatement {
	if w.IsZero() {
		return part
	}
	part.Dimensions = append(part.Dimensions, &influxql.Dimension{Expr: &influxql.Call{Name: "time", Args: []influxql.Expr{
		&influxql.DurationLiteral{Val: w.Duration}, &influxql.DurationLiteral{Val: w.Offset},
	}}})
	// Without an end, InfluxDB would stop at the present.
	part.Condition, part.Location, part.Fill = both(part.Condition, during(schema.MinTime, schema.MaxTime-1)), w.zone, influxql.NoFill
	return part
}

// fillValue returns the number of fill() in the type of an expression, or nil.
func (e *evaluation) fillValue(expr influxql.Expr) any {
	number, ok := asFloat(e.stmt.FillValue)
	t, _ := typeOf(expr) // spelledOut has checked it
	switch {
	case !ok || e.stmt.Fill != influxql.NumberFill:
	case t == influxql.Float:
		return number
	case t == influxql.Integer:
		return int64(number)
	}
	return nil
}

// filled adds the empty windows of each series. Without a start they begin at its first row, and without an end they
// go on to the present.
func (e *evaluation) filled(points stream, call *influxql.Call, u use) stream {
	empty := []any{e.fillValue(call)}
	for _, column := range u.beside {
		empty = append(empty, e.fillValue(column))
	}
	if e.stmt.Fill == influxql.NullFill && call.Name == "count" {
		empty[0] = int64(0)
	} else if e.stmt.Fill == influxql.NoFill || e.stmt.Fill == influxql.NullFill && u.transformed {
		return points
	}
	f := filler{evaluation: e, empty: empty, earliest: schema.MinTime}
	if u.start > schema.MinTime {
		f.earliest, _ = e.windows.around(u.start)
	}
	present, _ := e.windows.around(e.now.UnixNano())
	if u.end < schema.MaxTime {
		present, _ = e.windows.around(u.end - 1)
	}
	// The windows of a series run from first to last, either of which is unknown without a start.
	first, last := f.earliest, present
	if !e.stmt.TimeAscending() {
		first, last = last, first
	}
	return func(yield func(point) bool) {
		f.yield = yield
		var previous point
		finish := func() bool {
			return previous.values == nil || last == schema.MinTime || f.fill(previous, point{}, f.next(previous.time), f.next(last))
		}
		for p := range points {
			from := first
			if previous.values != nil && p.sameSeries(previous) {
				from = f.next(previous.time)
			} else if !finish() {
				return
			} else {
				previous = point{name: p.name, tags: p.tags}
			}
			if from != schema.MinTime && !f.fill(previous, p, from, p.time) {
				return
			}
			previous = p
			if previous.values = slices.Clone(p.values); !yield(p) {
				return
			}
		}
		finish()
	}
}

type filler struct {
	*evaluation
	empty []any
	// earliest is the first window to fill. A subquery's row may lie before it.
	earliest int64
	yield    func(point) bool
}

func (f *filler) next(t int64) int64 { return f.windows.after(t, f.stmt.TimeAscending()) }

// fill yields the windows from one up to another, between two points of which either may be without values.
func (f *filler) fill(previous, next point, from, to int64) bool {
	ascending := f.stmt.TimeAscending()
	if ascending {
		from = max(from, f.earliest)
	} else {
		to = max(to, f.earliest-1)
	}
	for t := from; t != to && t < to == ascending; t = f.next(t) {
		values := f.empty
		if f.stmt.Fill == influxql.PreviousFill && previous.values != nil {
			values = previous.values
		} else if f.stmt.Fill == influxql.LinearFill && previous.values != nil && next.values != nil {
			values = append([]any{f.between(previous, next, t)}, f.empty[1:]...)
		}
		if f.ctx.Err() != nil || !f.yield(point{previous.name, previous.tags, t, values}) {
			return false
		}
	}
	return true
}

// between interpolates at a window. A day counts as one step, whatever its length, and integers stay integers.
func (f *filler) between(previous, next point, t int64) any {
	steps := func(to int64) float64 { return math.Round(float64(to-previous.time) / float64(f.windows.Duration)) }
	from, known := asFloat(previous.values[0])
	to, alsoKnown := asFloat(next.values[0])
	if !known || !alsoKnown {
		return nil
	}
	value := (to-from)/steps(next.time)*steps(t) + from
	if _, ok := previous.values[0].(int64); ok {
		return int64(value)
	}
	return value
}
