package embedded

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
)

// A reader decodes the array blocks of one shard within an interval. The engine's array cursors do the same, but
// they check no checksum, take a decoding error for the end of the data, and visit every later block of the key.
type reader struct {
	shard      *shard
	start, end int64

	entries []tsm1.IndexEntry
	// decoded holds the times of the blocks met so far, by first time: the fields of a series mostly share them.
	decoded map[int64]blockTimes
	// scratch gathers the times of a column, and last is those of the column before.
	scratch, last []int64
}

type blockTimes struct {
	encoded []byte
	times   []int64
}

// A block is one block of a TSM file.
type block struct {
	file       *tsm1.TSMReader
	entry      *tsm1.IndexEntry
	tombstones []tsm1.TimeRange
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
			if err := visit(block{file, &entries[i], tombstones}); err != nil {
				return fmt.Errorf("%s is damaged at byte %d: %w", file.Path(), entries[i].Offset, err)
			}
		}
	}
	return nil
}

// open checks a block, and returns its times and its still encoded values.
func (r *reader) open(b block) (times []int64, values []byte, err error) {
	checksum, data, err := b.file.ReadBytes(b.entry, nil)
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
		}
		r.decoded[b.entry.MinTime] = known
	}
	return known.times, values, nil
}

func (r *reader) keepsWhole(b block) bool {
	return len(b.tombstones) == 0 && b.entry.MinTime >= r.start && b.entry.MaxTime < r.end
}

// eachKept visits the stretches of a block's rows that are in the interval and not deleted.
func (r *reader) eachKept(b block, times []int64, visit func(from, to int)) {
	from, _ := slices.BinarySearch(times, r.start)
	to, _ := slices.BinarySearch(times, r.end)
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

func (c *codec[T]) read(r *reader, key []byte) (column, error) {
	// The cache comes first: a flush adds its file before it empties the cache.
	cached := r.shard.cached(key, r.start, r.end-1)
	out := run[T]{codec: c, times: r.scratch[:0]}
	var values []T
	err := r.eachBlock(key, func(b block) error {
		times, encoded, err := r.open(b)
		if err != nil {
			return err
		}
		if out.values == nil {
			out.values = make([]T, 0, max(len(r.last), len(times)))
		}
		if n := len(out.times); r.keepsWhole(b) && (n == 0 || out.times[n-1] < times[0]) {
			// Most blocks are decoded in place, which makes the append no copy.
			out.values = slices.Grow(out.values, len(times))
			decoded, err := c.decode(encoded, out.values[n:])
			out.times, out.values = append(out.times, times...), append(out.values, decoded...)
			return err
		}
		if values, err = c.decode(encoded, values); err != nil {
			return err
		}
		r.eachKept(b, times, func(from, to int) { out.add(times[from:to], values[from:to]) })
		return nil
	})
	out.add(collect(len(cached), func(i int) int64 { return cached[i].UnixNano() }),
		collect(len(cached), func(i int) T { return c.unbox(cached[i]) }))
	if err != nil || len(out.times) == 0 {
		return nil, err
	}
	if r.scratch = out.times; !slices.Equal(out.times, r.last) {
		r.last, r.scratch = out.times, make([]int64, 0, len(out.times))
	}
	out.times = r.last
	return out, nil
}
