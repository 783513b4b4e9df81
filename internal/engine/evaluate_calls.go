package engine

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// A point is a row on its way through an evaluation. Its values last until the stream gives the next one.
type point struct {
	name   string
	tags   query.Tags
	time   int64
	values []any
}

func (p point) sameSeries(q point) bool { return p.name == q.name && p.tags.ID() == q.tags.ID() }

// A stream gives points once, in the statement's order. One that fails cancels the binding's context, and ends.
type stream = iter.Seq[point]

// A use says what is wanted of a call.
type use struct {
	start, end int64
	// alone says that the statement has no other call, so that a selector keeps the time of its row.
	alone bool
	// beside are the columns of a selector's row that follow its value.
	beside []influxql.Expr
	// transformed says that nulls would be passed over.
	transformed bool
}

// open returns the stream of a call.
func (e *evaluation) open(call *influxql.Call, u use) (points stream, err error) {
	switch {
	case isMath(call):
		return nil, fmt.Errorf("%s() cannot stand inside a transform: put it in a subquery", call.Name)
	case isTransform(call):
		return e.transform(call, u)
	}
	switch points = e.fold(call, u); {
	case points != nil:
	case isOwnAggregate(call):
		points, err = e.ownAggregate(call, u)
	case call.Name == "integral":
		points, err = e.integral(call, u)
	default:
		points, err = e.aggregate(call, u)
	}
	if err != nil {
		return nil, err
	}
	keepsTimes := influxql.IsSelector(call) && (u.alone || !isFilled(call)) || call.Name == "integral" && u.alone
	if e.windows.IsZero() && !keepsTimes {
		return atTime(points, startOrEpoch(u.start)), nil
	} else if !e.windows.IsZero() && isFilled(call) {
		return e.filled(points, call, u), nil
	}
	return points, nil
}

func startOrEpoch(start int64) int64 {
	if start <= schema.MinTime {
		return 0
	}
	return start
}

func atTime(points stream, t int64) stream {
	return func(yield func(point) bool) {
		for p := range points {
			if p.time = t; !yield(p) {
				return
			}
		}
	}
}

// aggregate has InfluxDB evaluate one of its aggregates.
func (e *evaluation) aggregate(call *influxql.Call, u use) (stream, error) {
	return e.selectFrom(e.shard(u.start, u.end), e.windows.applyTo(e.part(append([]influxql.Expr{call}, u.beside...)...)))
}

// integral reads its column as floats: of integers, InfluxDB gets the area beside a window's edge wrong.
func (e *evaluation) integral(call *influxql.Call, u use) (stream, error) {
	if !e.stmt.TimeAscending() {
		return nil, errors.New("integral() would count time backwards with ORDER BY time DESC: leave the order out")
	}
	call = influxql.CloneExpr(call).(*influxql.Call)
	if ref := call.Args[0].(*influxql.VarRef); ref.Type == influxql.Integer {
		ref.Type = influxql.Float
	}
	points, err := e.aggregate(call, u)
	// InfluxDB gives the last window of every series at the very end, in random order.
	return func(yield func(point) bool) {
		var all []point
		for p := range points {
			p.values = slices.Clone(p.values)
			all = append(all, p)
		}
		slices.SortStableFunc(all, e.compare)
		slices.Values(all)(yield)
	}, err
}

// ownAggregate evaluates one of ownAggregates row by row.
func (e *evaluation) ownAggregate(call *influxql.Call, u use) (stream, error) {
	rows, err := e.selectFrom(e.shard(u.start, u.end), e.part(call.Args[0]))
	return func(yield func(point) bool) {
		var s sample
		var window point
		var origin, end int64
		flush := func() bool {
			if len(s.values) == 0 {
				return true
			}
			window.values = []any{definedOrNil(ownAggregates[call.Name](s, call.Args))}
			s = sample{s.times[:0], s.values[:0]}
			return yield(window)
		}
		for p := range rows {
			value, ok := asFloat(p.values[0])
			if !ok {
				continue
			}
			if len(s.values) == 0 || !p.sameSeries(window) || p.time < window.time || p.time >= end {
				if !flush() {
					return
				}
				window, origin = p, p.time
				window.time, end = e.windows.around(p.time)
			}
			s.times, s.values = append(s.times, float64(p.time-origin)), append(s.values, value)
		}
		flush()
	}, err
}

// transform has InfluxDB run a transform along the stream of its argument.
func (e *evaluation) transform(call *influxql.Call, u use) (stream, error) {
	source := &streamShard{binding: e.binding}
	var err error
	if source.valueType, err = typeOf(call.Args[0]); call.Name == "elapsed" {
		source.valueType = influxql.Integer // it reads only times
	} else if err == nil {
		err = checkNumbers(call.Name, source.valueType)
	}
	if err != nil {
		return nil, err
	}
	outer := &influxql.Call{Name: call.Name, Args: slices.Clone(call.Args)}
	outer.Args[0] = &influxql.VarRef{Val: "value", Type: source.valueType}
	stmt := e.part(outer)
	stmt.Sources, stmt.Condition = stmt.Sources[:1], nil

	var input stream
	inner, windowed := call.Args[0].(*influxql.Call)
	u = use{start: u.start, end: u.end, transformed: true}
	switch {
	case !windowed:
		input, err = e.selectFrom(e.shard(u.start, u.end), e.part(call.Args[0]))
	case call.Name == "holt_winters" || call.Name == "holt_winters_with_fit":
		outer.Args[0] = &influxql.Call{Name: "last", Args: []influxql.Expr{outer.Args[0]}}
		stmt = e.windows.applyTo(stmt)
		input, err = e.open(inner, u)
	case call.Name == "cumulative_sum":
		input, err = e.open(inner, u)
	default:
		if len(call.Args) == 1 && (call.Name == "derivative" || call.Name == "non_negative_derivative") {
			outer.Args = append(outer.Args, &influxql.DurationLiteral{Val: e.windows.Duration})
		}
		u.start, u.end = e.windows.widen(u.start, u.end, e.stmt.TimeAscending())
		input, err = e.open(inner, u)
	}
	if err != nil {
		return nil, err
	}
	if !e.stmt.TimeAscending() {
		e.note(fmt.Sprintf("with ORDER BY time DESC, %s() runs from the latest row to the earliest, so a rise may show as a fall", call.Name))
	}
	source.next = e.pull(e.transformInput(input, call))
	return e.selectFrom(source, stmt)
}

// transformInput leaves out nulls, one of which would spoil every later value of a running sum.
func (e *evaluation) transformInput(points stream, call *influxql.Call) stream {
	return func(yield func(point) bool) {
		var previous point
		warned := false
		for p := range points {
			if p.values[0] == nil {
				continue
			}
			if !warned && p.time == previous.time && p.sameSeries(previous) {
				warned = true
				e.note(fmt.Sprintf("%s() met several rows of one time, so it mixes series: GROUP BY the tags that tell them apart", call.Name))
			}
			if previous = p; !yield(p) {
				return
			}
		}
	}
}

// part returns the statement with other fields, and without its times, windows, fill and LIMIT.
func (e *evaluation) part(fields ...influxql.Expr) *influxql.SelectStatement {
	s := e.stmt
	part := &influxql.SelectStatement{Sources: s.Sources, Condition: e.where.Condition, SortFields: s.SortFields, SLimit: s.SLimit, SOffset: s.SOffset}
	for _, expr := range fields {
		part.Fields = append(part.Fields, &influxql.Field{Expr: expr})
	}
	for _, tag := range usageOf(s).groups {
		part.Dimensions = append(part.Dimensions, &influxql.Dimension{Expr: tag})
	}
	return part
}

// selectFrom has InfluxDB evaluate a part. The points have a value for each of its fields.
func (e *evaluation) selectFrom(source query.ShardMapper, part *influxql.SelectStatement) (stream, error) {
	cursor, err := query.Select(e.ctx, part, source, query.SelectOptions{})
	if err != nil {
		return nil, err
	}
	e.closers = append(e.closers, func() { _ = cursor.Close() }) // no iterator of ours fails to close
	return func(yield func(point) bool) {
		var row query.Row
		values := make([]any, len(part.Fields))
		for cursor.Scan(&row) {
			// The time comes first, and the tags of top() follow its value.
			copy(values, row.Values[len(row.Values)-len(values):])
			values[0] = row.Values[1]
			for i, value := range values {
				values[i] = definedOrNil(value)
			}
			if !yield(point{row.Series.Name, row.Series.Tags, row.Time, values}) {
				return
			}
		}
		if err := cursor.Err(); err != nil {
			e.fail(err)
		}
	}, nil
}

// definedOrNil turns NaN, the evaluator's stand-in for it, and infinity into nil.
func definedOrNil(value any) any {
	if number, ok := value.(float64); value == query.NullFloat || ok && (math.IsNaN(number) || math.IsInf(number, 0)) {
		return nil
	}
	return value
}

func asFloat(value any) (float64, bool) {
	if integer, ok := value.(int64); ok {
		return float64(integer), true
	}
	number, ok := value.(float64)
	return number, ok
}

// A streamShard serves a stream of numbers to InfluxDB's evaluator.
type streamShard struct {
	*binding
	valueType influxql.DataType
	next      func() (point, bool)
}

func (s *streamShard) MapShards(influxql.Sources, influxql.TimeRange, query.SelectOptions) (query.ShardGroup, error) {
	return s, nil
}

func (s *streamShard) CreateIterator(context.Context, *influxql.Measurement, query.IteratorOptions) (query.Iterator, error) {
	if s.valueType == influxql.Integer {
		return &streamIterator[query.IntegerPoint]{next: s.next, convert: func(p point) query.IntegerPoint {
			value, _ := p.values[0].(int64)
			return query.IntegerPoint{Name: p.name, Tags: p.tags, Time: p.time, Value: value}
		}}, nil
	}
	return &streamIterator[query.FloatPoint]{next: s.next, convert: func(p point) query.FloatPoint {
		value, _ := asFloat(p.values[0])
		return query.FloatPoint{Name: p.name, Tags: p.tags, Time: p.time, Value: value}
	}}, nil
}

type streamIterator[P any] struct {
	next    func() (point, bool)
	convert func(point) P
	current P
}

func (it *streamIterator[P]) Next() (*P, error) {
	p, ok := it.next()
	if !ok {
		return nil, nil
	}
	it.current = it.convert(p)
	return &it.current, nil
}

func (*streamIterator[P]) Stats() query.IteratorStats { return query.IteratorStats{} }
func (*streamIterator[P]) Close() error               { return nil }
