package embedded

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

// A reader decodes blocks within an interval, after checking each against its CRC.
type reader struct {
	disk       *disk
	start, end int64
	scratch    *store.Scratch

	// blocks and buffer serve one field after another.
	blocks []block
	buffer []byte
	// encodedTimes holds those of decoded.
	encodedTimes []byte
	// decoded holds the times of the blocks met so far, by first time: the fields of a series mostly share them.
	decoded map[int64]blockTimes
	// lastTimes joins lastPieces, which are the times of some blocks.
	lastPieces [][]int64
	lastTimes  []int64
}

var readers = sync.Pool{New: func() any { return &reader{decoded: map[int64]blockTimes{}} }}

// reader borrows one, until its release.
func (d *disk) reader(start, end int64, scratch *store.Scratch) *reader {
	r := readers.Get().(*reader)
	r.disk, r.start, r.end, r.scratch = d, start, end, scratch
	return r
}

func (r *reader) release() {
	clear(r.decoded)
	clear(r.blocks[:cap(r.blocks)])
	*r = reader{blocks: r.blocks, buffer: r.buffer, encodedTimes: r.encodedTimes[:0], decoded: r.decoded}
	if max(cap(r.buffer), cap(r.encodedTimes)) <= draftBuffer {
		readers.Put(r)
	}
}

type blockTimes struct {
	encoded []byte
	times   []int64
}

// A block is one block of a TSM file. Once it is loaded, it has its data, its times and its still encoded values.
type block struct {
	part *part
	entry
	data, values []byte
	times        []int64
}

func (b *block) hasHidden() bool { return slices.ContainsFunc(b.part.Hidden, b.overlaps) }

// entriesFrom returns the entries that end at or after a time.
func entriesFrom(entries []entry, t int64) []entry {
	i, _ := slices.BinarySearchFunc(entries, t, func(e entry, t int64) int { return cmp.Compare(e.Last, t) })
	return entries[i:]
}

// find returns the field's blocks that may have rows in the interval, older writes first. They last until the next call.
func (r *reader) find(v *view, field string, fieldType influxql.DataType) ([]block, error) {
	r.blocks = r.blocks[:0]
	for i := range v.parts {
		p := &v.parts[i]
		if p.First >= r.end || p.Last < r.start || p.fields()[field] != fieldType {
			continue
		}
		index, err := r.disk.indexOf(p)
		if err != nil {
			return nil, err
		}
		for _, e := range entriesFrom(index[field], r.start) {
			if e.First >= r.end {
				break
			} else if !p.hides(e.span) {
				r.blocks = append(r.blocks, block{part: p, entry: e})
			}
		}
	}
	return r.blocks, nil
}

// load reads blocks, those that lie together at once. Their data last until the next call.
func (r *reader) load(blocks []block) error {
	total := 0
	for i := range blocks {
		total += int(blocks[i].size)
	}
	r.buffer = slices.Grow(r.buffer[:0], total)
	for rest := r.buffer[:total]; len(blocks) > 0; {
		first, n, size := &blocks[0], 1, blocks[0].size
		for ; n < len(blocks) && blocks[n].part == first.part && blocks[n].offset == first.offset+size; n++ {
			size += blocks[n].size
		}
		if err := r.disk.readAt(first.part.file, rest[:size], first.offset); err != nil {
			return damageIn(first.part, span{first.First, blocks[n-1].Last}, err)
		}
		for i := range n {
			b := &blocks[i]
			if err := r.open(b, rest[:b.size]); err != nil {
				return damageIn(b.part, b.span, err)
			}
			rest = rest[b.size:]
		}
		blocks = blocks[n:]
	}
	return nil
}

func (r *reader) open(b *block, stored []byte) error {
	if b.data = stored[crc32.Size:]; crc32.ChecksumIEEE(b.data) != binary.BigEndian.Uint32(stored) {
		return corruption("a block has a wrong checksum")
	}
	encoded, values, err := splitBlock(b.data)
	if err != nil {
		return err
	}
	known := r.decoded[b.First]
	if !bytes.Equal(known.encoded, encoded) {
		if known.times, err = tsm1.TimeArrayDecodeAll(encoded, r.roomForTimes(encoded)); err != nil {
			return corruption(err.Error())
		}
		r.encodedTimes = append(r.encodedTimes, encoded...)
		r.decoded[b.First] = blockTimes{r.encodedTimes[len(r.encodedTimes)-len(encoded):], known.times}
	}
	if len(known.times) == 0 || b.span != (span{known.times[0], known.times[len(known.times)-1]}) {
		return corruption("a block does not match the index")
	}
	b.times, b.values = known.times, values
	return nil
}

// roomForTimes returns scratch memory, if the block is likely to need it.
func (r *reader) roomForTimes(encoded []byte) []int64 {
	if r.scratch == nil || len(encoded) < blockRows/4 {
		return nil
	}
	return r.scratch.Ints(blockRows)
}

// forget comes between two series.
func (r *reader) forget() {
	clear(r.decoded)
	r.encodedTimes = r.encodedTimes[:0]
}

func (r *reader) keepsWhole(b *block) bool {
	return b.First >= r.start && b.Last < r.end && !b.hasHidden()
}

func (r *reader) within(times []int64) (from, to int) {
	from, _ = slices.BinarySearch(times, r.start)
	to, _ = slices.BinarySearch(times, r.end)
	return from, to
}

// eachKept visits the stretches of a block's rows that are in the interval and not deleted.
func (r *reader) eachKept(b *block, visit func(from, to int)) {
	from, to := r.within(b.times)
	for _, hidden := range b.part.Hidden {
		if hidden.overlaps(b.span) {
			first, _ := slices.BinarySearch(b.times[from:to], hidden.First)
			after, _ := slices.BinarySearch(b.times[from:to], hidden.Last+1)
			visit(from, from+first)
			from += after
		}
	}
	visit(from, to)
}

func (c *codec[T]) read(r *reader, v *view, field string) (column, error) {
	var out column = run[T]{codec: c}
	blocks, err := r.find(v, field, out.fieldType())
	if err == nil {
		err = r.load(blocks)
	}
	if err != nil {
		return nil, err
	}
	rows, inOrder := 0, true
	for i := range blocks {
		inOrder = inOrder && !blocks[i].hasHidden() && (i == 0 || blocks[i-1].Last < blocks[i].First)
		rows += len(blocks[i].times)
	}
	values := room[T](r.scratch, rows)
	rest := values
	for i := range blocks {
		b := &blocks[i]
		if err := c.decode(b.values, rest[:len(b.times)]); err != nil {
			return nil, damageIn(b.part, b.span, corruption(err.Error()))
		}
		if !inOrder {
			r.eachKept(b, func(from, to int) { out = out.overlay(run[T]{times: b.times[from:to], values: rest[from:to]}) })
		}
		rest = rest[len(b.times):]
	}
	if inOrder {
		times := r.timesOf(blocks)
		from, to := r.within(times)
		out = run[T]{codec: c, times: times[from:to], values: values[from:to]}
	}
	if cached := v.cached[field]; cached != nil && cached.fieldType() == out.fieldType() {
		out = out.overlay(cached.between(r.start, r.end))
	}
	if len(out.timestamps()) == 0 {
		return nil, nil
	}
	return out, nil
}

// timesOf joins the blocks' times, or returns those of the column before if they are the same.
func (r *reader) timesOf(blocks []block) []int64 {
	if len(blocks) == 1 {
		return blocks[0].times
	}
	if !slices.EqualFunc(blocks, r.lastPieces, func(b block, times []int64) bool { return &b.times[0] == &times[0] }) {
		r.lastPieces = collect(len(blocks), func(i int) []int64 { return blocks[i].times })
		rows := 0
		for _, times := range r.lastPieces {
			rows += len(times)
		}
		r.lastTimes = room[int64](r.scratch, rows)[:0]
		for _, times := range r.lastPieces {
			r.lastTimes = append(r.lastTimes, times...)
		}
	}
	return r.lastTimes
}

// room returns memory for n values, with any content: from the scratch if there is one and they are numbers.
func room[T any](scratch *store.Scratch, n int) (values []T) {
	if scratch != nil {
		switch numbers := any(&values).(type) {
		case *[]float64:
			*numbers = scratch.Floats(n)
			return values
		case *[]int64:
			*numbers = scratch.Ints(n)
			return values
		}
	}
	return make([]T, n)
}
