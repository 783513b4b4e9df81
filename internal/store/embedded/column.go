package embedded

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

// blockRows is how many values a full block has, as in InfluxDB.
const blockRows = 1000

// A column is the values of one field, in the engine's form: no nulls, and times of their own.
type column interface {
	timestamps() []int64
	// spread returns the values at the given times, which include the column's own.
	spread(times []int64, scratch *store.Scratch) arrow.Array
	// overlay returns the column with the values of a newer one of its type laid over it. It uses the column up.
	overlay(newer column) column
	// between shares the column's memory.
	between(start, end int64) column
	fieldType() influxql.DataType
	encode() ([]encodedBlock, error)
}

// An encodedBlock is ready for a TSM file.
type encodedBlock struct {
	first, last int64
	data        []byte
}

// A run is a column of one type. Its slices may be shared, so it never changes their elements.
type run[T any] struct {
	codec  *codec[T]
	times  []int64
	values []T
	// grown says that overlay made the slices, so their spare room is the run's own.
	grown bool
}

func (c *codec[T]) unpack(times []int64, a arrow.Array) column {
	r := run[T]{codec: c, times: times, values: c.fromArrow(a)}
	if nulls := a.NullN(); nulls == len(times) {
		return nil
	} else if nulls > 0 {
		all := r.values
		r.times, r.values = make([]int64, 0, len(times)-nulls), make([]T, 0, len(times)-nulls)
		for from, to := range store.ValidRuns(a) {
			r.times, r.values = append(r.times, times[from:to]...), append(r.values, all[from:to]...)
		}
	}
	return r
}

func (r run[T]) timestamps() []int64 { return r.times }

func (r run[T]) spread(times []int64, scratch *store.Scratch) arrow.Array {
	if len(times) == len(r.times) {
		return r.codec.toArrow(r.values, nil)
	}
	values, valid := room[T](scratch, len(times)), make([]byte, bitutil.BytesForBits(int64(len(times))))
	rest, filled := r.values, 0
	eachMatch(r.times, times, func(at, n int) {
		clear(values[filled:at])
		bitutil.SetBitsTo(valid, int64(at), int64(n), true)
		rest, filled = rest[copy(values[at:at+n], rest):], at+n
	})
	clear(values[filled:])
	return r.codec.toArrow(values, valid)
}

// eachMatch visits the stretches of all in which the times of some lie, and reports whether it found every one.
// Both ascend, so a stretch is whole if its last time is in its place, and a few steps find its end.
func eachMatch(some, all []int64, visit func(at, n int)) bool {
	for at := 0; len(some) > 0; {
		for at < len(all) && all[at] < some[0] {
			at++
		}
		most, n := min(len(some), len(all)-at), 1
		for n < most && some[n] == all[at+n] {
			n *= 2
		}
		n = sort.Search(min(n, most), func(i int) bool { return some[i] != all[at+i] })
		if n == 0 || !bytes.Equal(arrow.GetBytes(some[:n]), arrow.GetBytes(all[at:at+n])) {
			return false
		}
		visit(at, n)
		some, at = some[n:], at+n
	}
	return true
}

func (r run[T]) overlay(newer column) column {
	other := newer.(run[T])
	if !r.grown {
		r.times, r.values, r.grown = slices.Clip(r.times), slices.Clip(r.values), true
	} else if len(r.times)+len(other.times) > cap(r.times) {
		room := max(len(r.times), len(other.times))
		r.times, r.values = slices.Grow(r.times, room), slices.Grow(r.values, room)
	}
	r.add(other.times, other.values)
	return r
}

// add lays newer values over r, appending where it can.
func (r *run[T]) add(times []int64, values []T) {
	if len(times) == 0 {
		return
	}
	keep, _ := slices.BinarySearch(r.times, times[0])
	oldTimes, oldValues := r.times[keep:], r.values[keep:]
	if len(oldTimes) > 0 {
		size := len(r.times) + len(times)
		r.times = append(make([]int64, 0, size), r.times[:keep]...)
		r.values = append(make([]T, 0, size), r.values[:keep]...)
	}
	for len(oldTimes) > 0 && len(times) > 0 {
		if oldTimes[0] < times[0] {
			r.times, r.values = append(r.times, oldTimes[0]), append(r.values, oldValues[0])
			oldTimes, oldValues = oldTimes[1:], oldValues[1:]
			continue
		}
		if oldTimes[0] == times[0] {
			oldTimes, oldValues = oldTimes[1:], oldValues[1:]
		}
		r.times, r.values = append(r.times, times[0]), append(r.values, values[0])
		times, values = times[1:], values[1:]
	}
	r.times = append(append(r.times, oldTimes...), times...)
	r.values = append(append(r.values, oldValues...), values...)
}

func (r run[T]) between(start, end int64) column {
	from, _ := slices.BinarySearch(r.times, start)
	to, _ := slices.BinarySearch(r.times, max(start, end))
	return run[T]{codec: r.codec, times: r.times[from:to:to], values: r.values[from:to:to]}
}

func (r run[T]) fieldType() influxql.DataType {
	return tsm1.BlockTypeToInfluxQLDataType(r.codec.blockType)
}

func (r run[T]) encode() (blocks []encodedBlock, err error) {
	var times []int64
	var values []T
	var encodedTimes, encodedValues []byte
	for from := 0; from < len(r.times); from += blockRows {
		to := min(from+blockRows, len(r.times))
		times, values = append(times[:0], r.times[from:to]...), append(values[:0], r.values[from:to]...)
		// The engine's encoders count on zeros in their buffers.
		clear(encodedTimes[:cap(encodedTimes)])
		if encodedTimes, err = tsm1.TimeArrayEncodeAll(times, encodedTimes[:0]); err != nil {
			return nil, err
		}
		clear(encodedValues[:cap(encodedValues)])
		if encodedValues, err = r.codec.encode(values, encodedValues[:0]); err != nil {
			return nil, err
		}
		data := slices.Concat(binary.AppendUvarint([]byte{r.codec.blockType}, uint64(len(encodedTimes))), encodedTimes, encodedValues)
		blocks = append(blocks, encodedBlock{r.times[from], r.times[to-1], data})
	}
	return blocks, nil
}
