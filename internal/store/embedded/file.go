package embedded

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/footfall-gait/footfall/schema"
)

// A TSM file is a header, blocks that each follow their CRC, an index, and the offset of that index. The index has an
// item for each series and field: the key's length, the key, the type, the number of blocks, and an entry for each.
const (
	tsmHeader    = "\x16\xd1\x16\xd1\x01"
	tsmSuffix    = ".tsm"
	draftSuffix  = ".tmp"
	keySeparator = "#!~#"
	entrySize    = 28
)

// A file is the journal's description of a TSM file.
type file struct {
	Name string
	Size int64
	// Layouts holds each set of fields that a part has.
	Layouts []fieldTypes
	Parts   []*part

	place    int
	replaced bool
	// damaged keeps a file out of later merges. Store.merging guards it.
	damaged bool
	// complete says that it is large, and continues few series of older files. Merging it would save next to nothing.
	complete bool
	handle
}

// A part is what a file holds of one series.
type part struct {
	Series string
	Layout int
	// Offset and Size are those of its stretch of the file's index, for which TSM has no checksum. Sum is its CRC.
	Offset, Size int64
	Sum          uint32
	// No row that is left lies before First or after Last.
	First, Last int64
	// Hidden is what has been deleted, in order. The slice is replaced, never changed.
	Hidden []span

	file   *file
	learnt *learnt
}

// learnt is what has been read of a part, which its copies share.
type learnt struct {
	index atomic.Pointer[partIndex]
	cells atomic.Pointer[partCells]
}

// A span includes both its ends.
type span struct{ First, Last int64 }

func (s span) overlaps(other span) bool { return s.First <= other.Last && other.First <= s.Last }
func (s span) covers(other span) bool   { return s.First <= other.First && other.Last <= s.Last }

// An entry locates a block, with its CRC.
type entry struct {
	span
	offset, size int64
}

// A partIndex holds the entries of each field, in order of time.
type partIndex map[string][]entry

// fileNumber gives the order of files, should the journal be lost. Those of release 1 come first.
func fileNumber(name string) int {
	folder, base := path.Split(name)
	digits, _, _ := strings.Cut(base, "-")
	if number, err := strconv.Atoi(digits); err == nil && folder == rowsFolder+"/" {
		return number
	}
	return 0
}

func (f *file) link() {
	all := make([]learnt, len(f.Parts))
	for i, p := range f.Parts {
		p.file, p.learnt = f, &all[i]
	}
}

func (f *file) liveParts() []*part { return slices.DeleteFunc(slices.Clone(f.Parts), (*part).isGone) }

func (f *file) hidesRows() bool {
	return slices.ContainsFunc(f.Parts, func(p *part) bool { return len(p.Hidden) > 0 })
}

// addPart describes a series by its stretch of the index.
func (f *file) addPart(series string, fields fieldTypes, index []byte, offset int64, times span) {
	layout := slices.IndexFunc(f.Layouts, func(known fieldTypes) bool { return maps.Equal(known, fields) })
	if layout < 0 {
		layout, f.Layouts = len(f.Layouts), append(f.Layouts, fields)
	}
	f.Parts = append(f.Parts, &part{
		Series: series, Layout: layout, Offset: offset, Size: int64(len(index)), Sum: crc32.ChecksumIEEE(index),
		First: times.First, Last: times.Last,
	})
}

func (p *part) fields() fieldTypes { return p.file.Layouts[p.Layout] }
func (p *part) isGone() bool       { return p.First > p.Last }

func (p *part) hides(times span) bool {
	return slices.ContainsFunc(p.Hidden, func(hidden span) bool { return hidden.covers(times) })
}

func (p *part) hide(deleted span) {
	deleted = span{max(deleted.First, schema.MinTime), min(deleted.Last, schema.MaxTime-1)}
	if p.isGone() || !deleted.overlaps(span{p.First, p.Last}) {
		return
	}
	var others []span
	for _, s := range p.Hidden {
		if deleted.overlaps(span{s.First - 1, s.Last + 1}) {
			deleted = span{min(s.First, deleted.First), max(s.Last, deleted.Last)}
		} else {
			others = append(others, s)
		}
	}
	p.Hidden = append(others, deleted)
	slices.SortFunc(p.Hidden, func(x, y span) int { return cmp.Compare(x.First, y.First) })
	if deleted.First <= p.First {
		p.First = deleted.Last + 1
	} else if deleted.Last >= p.Last {
		p.Last = deleted.First - 1
	}
}

// indexOf reads a part's index when it is first needed.
func (d *disk) indexOf(p *part) (partIndex, error) {
	if known := p.learnt.index.Load(); known != nil {
		return *known, nil
	}
	index, err := d.readIndex(p)
	if err == nil {
		p.learnt.index.Store(&index)
	}
	return index, err
}

func (d *disk) readIndex(p *part) (partIndex, error) {
	data, index := make([]byte, p.Size), partIndex{}
	err := d.readAt(p.file, data, p.Offset)
	if err == nil && crc32.ChecksumIEEE(data) != p.Sum {
		err = corruption("its index has a wrong checksum")
	}
	for err == nil && len(data) > 0 {
		var it item
		if it, data, err = nextItem(data, p.file.Size); err == nil {
			field := strings.TrimPrefix(it.key, p.Series+keySeparator)
			index[field] = append(index[field], it.entries...)
		}
	}
	return index, damageIn(p, span{p.First, p.Last}, err)
}

type item struct {
	key       string
	blockType byte
	entries   []entry
}

const errIndex = corruption("its index is unreadable")

func nextItem(data []byte, fileSize int64) (it item, rest []byte, err error) {
	if len(data) < 2 || len(data) < 5+int(binary.BigEndian.Uint16(data)) {
		return it, nil, errIndex
	}
	end := 2 + int(binary.BigEndian.Uint16(data))
	it.key, it.blockType = string(data[2:end]), data[end]
	count := int(binary.BigEndian.Uint16(data[end+1:]))
	if rest = data[end+3:]; len(rest) < count*entrySize {
		return it, nil, errIndex
	}
	it.entries = make([]entry, count)
	for i := range it.entries {
		number := func(at int) int64 { return int64(binary.BigEndian.Uint64(rest[at:])) }
		e := entry{span{number(0), number(8)}, number(16), int64(binary.BigEndian.Uint32(rest[24:]))}
		if e.First > e.Last || e.offset < 0 || e.size <= crc32.Size || e.offset > fileSize-e.size {
			return it, nil, errIndex
		}
		it.entries[i], rest = e, rest[entrySize:]
	}
	return it, rest, nil
}

// describe makes the description of a file that the journal does not list, from its own index.
func (d *disk) describe(name string, size int64) (*file, error) {
	f := &file{Name: name, Size: size}
	footer := make([]byte, 8)
	if err := d.readAt(f, footer, max(size-8, 0)); err != nil {
		return nil, err
	}
	offset := int64(binary.BigEndian.Uint64(footer))
	if offset < int64(len(tsmHeader)) || offset >= size-8 {
		return nil, errIndex
	}
	index := make([]byte, size-8-offset)
	if err := d.readAt(f, index, offset); err != nil {
		return nil, err
	}
	series, from, fields, times := "", 0, fieldTypes{}, noTimes
	finish := func(to int) {
		if to > from {
			f.addPart(series, fields, index[from:to], offset+int64(from), times)
		}
		from, fields, times = to, fieldTypes{}, noTimes
	}
	for rest := index; len(rest) > 0; {
		it, after, err := nextItem(rest, offset)
		key, field, isKey := strings.CutLast(it.key, keySeparator)
		fieldType, isKnown := typeOfBlock(it.blockType)
		if err != nil || !isKey || !isKnown || len(it.entries) == 0 {
			return nil, errIndex
		}
		if key != series {
			finish(len(index) - len(rest))
		}
		series, fields[field], rest = key, fieldType, after
		times = span{min(times.First, it.entries[0].First), max(times.Last, it.entries[len(it.entries)-1].Last)}
	}
	finish(len(index))
	f.link()
	return f, nil
}

// noTimes is what a span grows from.
var noTimes = span{schema.MaxTime, schema.MinTime}
