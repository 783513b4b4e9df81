package embedded

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"

	"github.com/footfall-gait/footfall/internal/store"
)

// A reader decodes the array blocks of one shard within an interval. The engine's array cursors do the same, but
// they check no checksum, take a decoding error for the end of the data, and visit every later block of the key.
type reader struct {
	shard      *shard
	start, end int64
	scratch    *store.Scratch

	entries []tsm1.IndexEntry
	// decoded holds the times of the blocks met so far, by first time: the fields of a series mostly share them.
	decoded map[int64]blockTimes
	// lastTimes joins the times of lastBlocks.
	lastBlocks []openBlock
	lastTimes  []int64
}

type blockTimes struct {
	encoded []byte
	times   []int64
}

// A block is one block of a TSM file.
type block struct {
	file       *tsm1.TSMReader
	entry      tsm1.IndexEntry
	tombstones []tsm1.TimeRange
}

func (b block) damaged(cause error) error {
	return fmt.Errorf("%s is damaged at byte %d: %w", b.file.Path(), b.entry.Offset, cause)
}

// eachBlock visits the key's blocks that overlap the interval, older writes first.
func (r *reader) eachBlock(key []byte, visit func(block) error) error {
	for _, file := range r.shard.files(r.start, r.end) {
		entries := file.ReadEntries(key, &r.entries)
		if len(entries) == 0 {
			continue
		}
		tombstones := file.TombstoneRange(key)
		for i := range entries {
			if !entries[i].OverlapsTimeRange(r.start, r.end-1) {
				continue
			}
			b := block{file, entries[i], tombstones}
			if err := visit(b); err != nil {
				return b.damaged(err)
			}
		}
	}
	return nil
}

// open checks a block, and returns its times and its still encoded values.
func (r *reader) open(b block) (times []int64, values []byte, err error) {
	checksum, data, err := b.file.ReadBytes(&b.entry, nil)
	if err != nil {
		return nil, nil, err
	}
	if len(data) == 0 || crc32.ChecksumIEEE(data) != checksum {
		return nil, nil, errors.New("wrong checksum")
	}
	// A block is its type, the length of its times, its times, then its values.
	length, n := binary.Uvarint(data[1:])
	encoded, values := data[1+n:][:length], data[1+n:][length:]
	known := r.decoded[b.entry.MinTime]
	if !bytes.Equal(known.encoded, encoded) {
		known.encoded = encoded
		if known.times, err = tsm1.TimeArrayDecodeAll(encoded, nil); err != nil {
			return nil, nil, err
		} else if len(known.times) == 0 {
			return nil, nil, errCount
		}
		r.decoded[b.entry.MinTime] = known
	}
	return known.times, values, nil
}

func (r *reader) keepsWhole(b block) bool {
	return len(b.tombstones) == 0 && b.entry.MinTime >= r.start && b.entry.MaxTime < r.end
}

func (r *reader) within(times []int64) (from, to int) {
	from, _ = slices.BinarySearch(times, r.start)
	to, _ = slices.BinarySearch(times, r.end)
	return from, to
}

// eachKept visits the stretches of a block's rows that are in the interval and not deleted.
func (r *reader) eachKept(b block, times []int64, visit func(from, to int)) {
	from, to := r.within(times)
	if len(b.tombstones) > 0 {
		for i := from; i < to; i++ {
			if slices.ContainsFunc(b.tombstones, func(t tsm1.TimeRange) bool { return t.Overlaps(times[i], times[i]) }) {
				visit(from, i)
				from = i + 1
			}
		}
	}
	visit(from, to)
}

// An openBlock has its times decoded.
type openBlock struct {
	block
	times  []int64
	values []byte
}

func (c *codec[T]) read(r *reader, key []byte) (column, error) {
	// The cache comes first: a flush adds its file before it empties the cache.
	cached := r.shard.cached(key, r.start, r.end-1)
	blocks, rows, inOrder := make([]openBlock, 0, len(r.lastBlocks)), 0, true
	err := r.eachBlock(key, func(b block) error {
		times, values, err := r.open(b)
		inOrder = inOrder && len(b.tombstones) == 0 && (rows == 0 || blocks[len(blocks)-1].entry.MaxTime < b.entry.MinTime)
		blocks, rows = append(blocks, openBlock{b, times, values}), rows+len(times)
		return err
	})
	if err != nil {
		return nil, err
	}
	values := room[T](r.scratch, rows)
	var out column = run[T]{codec: c}
	rest := values
	for _, b := range blocks {
		if err := c.decode(b.values, rest[:len(b.times)]); err != nil {
			return nil, b.damaged(err)
		}
		if !inOrder {
			r.eachKept(b.block, b.times, func(from, to int) { out = out.overlay(run[T]{times: b.times[from:to], values: rest[from:to]}) })
		}
		rest = rest[len(b.times):]
	}
	if inOrder {
		times := r.timesOf(blocks)
		from, to := r.within(times)
		out = run[T]{codec: c, times: times[from:to], values: values[from:to]}
	}
	if len(cached) > 0 {
		out = out.overlay(run[T]{
			times:  collect(len(cached), func(i int) int64 { return cached[i].UnixNano() }),
			values: collect(len(cached), func(i int) T { return c.unbox(cached[i]) }),
		})
	}
	if len(out.timestamps()) == 0 {
		return nil, nil
	}
	return out, nil
}

// timesOf joins the blocks' times, or returns those of the column before if they are the same.
func (r *reader) timesOf(blocks []openBlock) []int64 {
	if !slices.EqualFunc(blocks, r.lastBlocks, func(x, y openBlock) bool { return &x.times[0] == &y.times[0] }) {
		r.lastBlocks = blocks
		r.lastTimes = slices.Concat(collect(len(blocks), func(i int) []int64 { return blocks[i].times })...)
	}
	return r.lastTimes
}

// room returns memory for n values, from the scratch if there is one and they are floats.
func room[T any](scratch *store.Scratch, n int) []T {
	var values []T
	if floats, ok := any(&values).(*[]float64); ok && scratch != nil {
		*floats = scratch.Floats(n)
		return values
	}
	return make([]T, n)
}
