package embedded

import (
	"math"

	"github.com/influxdata/influxql"
)

// A walk goes through one field of a series a block at a time, so that a long one needs little memory.
type walk struct {
	disk      *disk
	view      *view
	field     string
	fieldType influxql.DataType
	// start and end are what is left.
	start, end int64
	backwards  bool
}

// step visits the interval up to the nearest end of a block, and reports whether there was any left.
func (w *walk) step(visit func(*reader) error) (bool, error) {
	start, end := w.start, w.end
	if start >= end {
		return false, nil
	}
	for i := range w.view.parts {
		p := &w.view.parts[i]
		if p.First >= end || p.Last < start || p.fields()[w.field] != w.fieldType {
			continue
		}
		index, err := w.disk.indexOf(p)
		if err != nil {
			return false, err
		}
		entries := index[w.field]
		if w.backwards {
			n := len(entries) - len(entriesFrom(entries, end-1))
			if n < len(entries) && entries[n].First < end {
				n++
			}
			if n > 0 {
				start = max(start, entries[n-1].First)
			}
		} else if later := entriesFrom(entries, start); len(later) > 0 {
			end = min(end, later[0].Last+1)
		}
	}
	if w.backwards {
		w.end = start
	} else {
		w.start = end
	}
	r := w.disk.reader(start, end, nil)
	defer r.release()
	return true, visit(r)
}

// noRow is the time of a cursor that has ended. No row has it.
const noRow = math.MinInt64

// A cursor gives a field's values in the order of a walk. A failure ends it, and cancels the query.
type cursor interface {
	// peek returns the time of the next value.
	peek() int64
	// at moves past a time, and returns the value there, or else a nil pointer to its type, as InfluxDB's do.
	at(t int64) any
}

type typedCursor[T any] struct {
	walk   *walk
	query  *selecting
	times  []int64
	values []T
	// row is the place of the next value, and stride is 1 or -1.
	row, stride int
}

func (c *codec[T]) cursor(w *walk, q *selecting) cursor {
	if w.backwards {
		return &typedCursor[T]{walk: w, query: q, stride: -1}
	}
	return &typedCursor[T]{walk: w, query: q, stride: 1}
}

func (c *typedCursor[T]) peek() int64 {
	if uint(c.row) < uint(len(c.times)) {
		return c.times[c.row]
	}
	return c.refill()
}

func (c *typedCursor[T]) refill() int64 {
	c.times, c.values = nil, nil
	for w := c.walk; len(c.times) == 0; {
		if w.start >= w.end || c.query.ctx.Err() != nil {
			return noRow
		}
		if _, err := w.step(func(r *reader) error {
			values, err := codecs[w.fieldType].read(r, w.view, w.field)
			if values != nil {
				c.times, c.values = values.timestamps(), values.(run[T]).values
			}
			return err
		}); err != nil {
			c.query.fail(err)
		}
	}
	if c.row = 0; c.walk.backwards {
		c.row = len(c.times) - 1
	}
	return c.times[c.row]
}

func (c *typedCursor[T]) next() (t int64, value T) {
	if t = c.peek(); t != noRow {
		value = c.values[c.row]
		c.row += c.stride
	}
	return t, value
}

func (c *typedCursor[T]) at(t int64) any {
	for next := c.peek(); next != noRow && (next == t || next < t != c.walk.backwards); next = c.peek() {
		if _, value := c.next(); next == t {
			return value
		}
	}
	return (*T)(nil)
}

// A constant has the same value at every time, and makes no row.
type constant struct{ value any }

func (constant) peek() int64    { return noRow }
func (c constant) at(int64) any { return c.value }

// A cast reads a field as another type of number, for x::integer.
type cast[From, To int64 | uint64 | float64] struct{ *typedCursor[From] }

func (c cast[From, To]) next() (int64, To) {
	t, value := c.typedCursor.next()
	return t, To(value)
}

func (c cast[From, To]) at(t int64) any {
	if value, ok := c.typedCursor.at(t).(From); ok {
		return To(value)
	}
	return (*To)(nil)
}

// castTo returns nil if there is no such cast.
func castTo[From int64 | float64](c *typedCursor[From], to influxql.DataType) cursor {
	switch to {
	case influxql.Float:
		return cast[From, float64]{c}
	case influxql.Integer:
		return cast[From, int64]{c}
	case influxql.Unsigned:
		return cast[From, uint64]{c}
	}
	return nil
}
