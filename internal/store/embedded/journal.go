package embedded

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/footfall-gait/footfall/internal/store"
)

const journalFile = "journal"

// A record is one change, in gob. The first one of a journal has Start, and lists all files.
type record struct {
	Start *start
	// Files are new. They take the place of those that Replaces names, or else come last.
	Files    []*file
	Replaces []string
	Values   []loggedColumn
	Delete   *store.Selection
}

type start struct {
	Format int
	// ID tells the backups of one store from those of another.
	ID string
	// Next is above the number of every file so far.
	Next int
	// Erasing says that files may still hold the rows of a person who was deleted.
	Erasing bool
}

type loggedColumn struct {
	Series, Field string
	Blocks        [][]byte
}

// A frame is a record's number, its length, its CRC, the CRC of those three, the record, and frameEnd. Each frame is
// written twice, so that damage to one loses nothing, and is not taken for a write that a crash has cut.
const (
	frameHeader = 16
	frameEnd    = 0xff
)

func frames(number uint32, r record) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, frameHeader))
	if err := gob.NewEncoder(buffer).Encode(r); err != nil {
		return nil, err
	}
	frame := buffer.Bytes()
	if len(frame) > math.MaxInt32 {
		return nil, &store.RejectedError{Reason: "a single write of over 2 GB"}
	}
	binary.BigEndian.PutUint32(frame, number)
	binary.BigEndian.PutUint32(frame[4:], uint32(len(frame)-frameHeader))
	binary.BigEndian.PutUint32(frame[8:], crc32.ChecksumIEEE(frame[frameHeader:]))
	binary.BigEndian.PutUint32(frame[12:], crc32.ChecksumIEEE(frame[:12]))
	return slices.Concat(frame, []byte{frameEnd}, frame, []byte{frameEnd}), nil
}

// frameAt returns the size that a frame at the start of data claims, or 0, and whether all of it is there and sound.
func frameAt(data []byte) (size int, sound bool) {
	if len(data) < frameHeader || binary.BigEndian.Uint32(data[12:]) != crc32.ChecksumIEEE(data[:12]) {
		return 0, false
	}
	size = frameHeader + int(binary.BigEndian.Uint32(data[4:])) + 1
	return size, size <= len(data) && data[size-1] == frameEnd &&
		binary.BigEndian.Uint32(data[8:]) == crc32.ChecksumIEEE(data[frameHeader:size-1])
}

// isTorn reports whether tail is what a crash leaves of a write: its start, and after a power cut perhaps zeros.
func isTorn(tail []byte) bool {
	tail = bytes.TrimRight(tail, "\x00")
	size, _ := frameAt(tail)
	return len(tail) < frameHeader || size > len(tail)
}

type journal struct {
	disk   *disk
	exists bool
	file   *os.File
	// size is where the last record ends, and records how many there are.
	size    int64
	records uint32
	// settled says that the disk durably holds these records and no more. After a failure, that has to be brought about.
	settled bool
}

// read returns the records that are sound, and what is wrong with the others.
func (j *journal) read() (records []record, damage []Damage, err error) {
	data, err := j.disk.readFile(journalFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	j.exists = true
	lost := func(at int) {
		damage = append(damage, Damage{File: journalFile, Lost: true, Cause: fmt.Sprintf("the changes that it held from byte %d are unreadable", at)})
	}
	spare := func(at int) {
		damage = append(damage, Damage{File: journalFile, Cause: fmt.Sprintf("one copy of the record at byte %d is unreadable", at)})
	}
	end, awaited := 0, 0 // awaited is the size of the second copy, while that has not been seen
	for at := 0; at < len(data); {
		size, sound := frameAt(data[at:])
		if !sound {
			if at == end && size > len(data)-at {
				break
			}
			at++
			continue
		}
		number := binary.BigEndian.Uint32(data[at:])
		if number > j.records {
			lost(end)
		} else if at > end {
			spare(end)
		}
		if awaited = 0; number >= j.records {
			var r record
			if err := gob.NewDecoder(bytes.NewReader(data[at+frameHeader : at+size-1])).Decode(&r); err != nil {
				return nil, nil, fmt.Errorf("reading %s: %w", j.disk.path(journalFile), err)
			}
			if records, j.records = append(records, r), number+1; at-end < size {
				awaited = size
			}
		}
		at += size
		end = at
	}
	switch tail := data[end:]; {
	case len(records) == 0:
		lost(0)
	case isTorn(tail):
	case awaited > 0 && len(tail) >= awaited && isTorn(tail[awaited:]):
		spare(end)
	default:
		lost(end)
	}
	j.size = int64(end)
	return records, damage, nil
}

// settle cuts off what a failed write has left, and makes the rest durable.
func (j *journal) settle() (err error) {
	if j.settled {
		return nil
	}
	if j.file == nil {
		if j.file, err = j.disk.open(journalFile, os.O_WRONLY); err != nil {
			return err
		}
	}
	if err := j.disk.try("truncate", func() error { return j.file.Truncate(j.size) }); err != nil {
		return err
	}
	if err := j.disk.sync(j.file); err != nil {
		return err
	}
	err = j.disk.syncFolder(".")
	j.settled = err == nil
	return err
}

// add appends a record durably, and returns its size.
func (j *journal) add(r record) (int, error) {
	data, err := frames(j.records, r)
	if err != nil {
		return 0, err
	}
	if err := j.settle(); err != nil {
		return 0, err
	}
	if err = j.disk.writeAt(j.file, data, j.size); err == nil {
		err = j.disk.sync(j.file)
	}
	if err != nil {
		j.settled = false
		_ = j.settle() // the next change tries again
		return 0, err
	}
	j.size, j.records = j.size+int64(len(data)), j.records+1
	return len(data) / 2, nil
}

// restart replaces the journal by one record that says the same. Until it is settled, a power cut may undo that.
func (j *journal) restart(r record) error {
	data, err := frames(0, r)
	if err != nil {
		return err
	}
	j.close()
	if err := j.disk.put(journalFile, data); err != nil {
		return err
	}
	j.exists, j.size, j.records = true, int64(len(data)), 1
	return nil
}

func (j *journal) close() {
	if j.file != nil {
		j.file.Close()
	}
	j.file, j.settled = nil, false
}
