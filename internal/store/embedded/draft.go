package embedded

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"slices"
)

const draftBuffer = 1 << 20

// A draft is a TSM file that is being written: the blocks of a field, then endField, and after a series' last field
// endSeries.
type draft struct {
	disk *disk
	file *file
	out  *os.File
	// buffer follows the file's Size bytes.
	buffer, index []byte

	// These describe the series under way.
	entries   []byte
	blockType byte
	indexFrom int
	fields    fieldTypes
	times     span
}

// writeFile makes a durable file under a draft's name. It returns nil if fill adds nothing.
func (d *disk) writeFile(number int, fill func(*draft) error) (*file, error) {
	// The random part keeps apart the files of two copies of a folder that have each gone their own way.
	f := &file{Name: fmt.Sprintf("%s/%09d-%09d%s", rowsFolder, number, rand.N(1_000_000_000), tsmSuffix)}
	out, err := d.create(f.Name + draftSuffix)
	if err != nil {
		return nil, err
	}
	w := &draft{disk: d, file: f, out: out, buffer: []byte(tsmHeader), fields: fieldTypes{}, times: noTimes}
	if err = fill(w); err == nil {
		err = w.finish()
	}
	if err = errors.Join(err, out.Close()); err == nil {
		err = d.syncFolder(rowsFolder)
	}
	if err != nil || len(f.Parts) == 0 {
		return nil, errors.Join(err, d.remove(f.Name+draftSuffix))
	}
	return f, nil
}

func (w *draft) add(blocks ...encodedBlock) error {
	for _, b := range blocks {
		for _, number := range []int64{b.first, b.last, w.file.Size + int64(len(w.buffer))} {
			w.entries = binary.BigEndian.AppendUint64(w.entries, uint64(number))
		}
		w.entries = binary.BigEndian.AppendUint32(w.entries, uint32(crc32.Size+len(b.data)))
		w.blockType, w.times = b.data[0], span{min(w.times.First, b.first), max(w.times.Last, b.last)}
		w.buffer = append(binary.BigEndian.AppendUint32(w.buffer, crc32.ChecksumIEEE(b.data)), b.data...)
		if len(w.buffer) >= draftBuffer {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *draft) flush() error {
	err := w.disk.writeAt(w.out, w.buffer, w.file.Size)
	w.file.Size, w.buffer = w.file.Size+int64(len(w.buffer)), w.buffer[:0]
	return err
}

func (w *draft) endField(series, field string) {
	key := series + keySeparator + field
	for entries := range slices.Chunk(w.entries, math.MaxUint16*entrySize) {
		w.index = append(append(binary.BigEndian.AppendUint16(w.index, uint16(len(key))), key...), w.blockType)
		w.index = append(binary.BigEndian.AppendUint16(w.index, uint16(len(entries)/entrySize)), entries...)
		w.fields[field], _ = typeOfBlock(w.blockType)
	}
	w.entries = w.entries[:0]
}

func (w *draft) endSeries(series string) {
	if len(w.fields) > 0 {
		w.file.addPart(series, w.fields, w.index[w.indexFrom:], int64(w.indexFrom), w.times)
	}
	w.indexFrom, w.fields, w.times = len(w.index), fieldTypes{}, noTimes
}

func (w *draft) finish() error {
	offset := w.file.Size + int64(len(w.buffer))
	for _, p := range w.file.Parts {
		p.Offset += offset
	}
	w.buffer = binary.BigEndian.AppendUint64(append(w.buffer, w.index...), uint64(offset))
	if err := w.flush(); err != nil {
		return err
	}
	return w.disk.sync(w.out)
}
