package embedded

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"
)

// Release 1 laid its folder out as influxd does, with a shard for each week. Its TSM files stay where they are. Its
// tombstones and logs go into the journal, and its indexes are not needed.
const (
	release1Data = rowsFolder + "/data/"
	release1Log  = rowsFolder + "/wal/"
)

func isRelease1(present []string) bool {
	return slices.ContainsFunc(present, func(name string) bool { return strings.HasPrefix(name, release1Data+"gait/_series/") })
}

func (s *Store) loadRelease1(present []string) (damage []Damage, err error) {
	where, err := filepath.Abs(s.disk.dir)
	if err != nil {
		return nil, err
	}
	s.ID = fmt.Sprintf("%x", sha256.Sum256([]byte(where)))[:26]
	// Names are in the order of writing, and all files come before all logs.
	for _, name := range slices.DeleteFunc(present, func(name string) bool { return !isOurs(name) }) {
		var found []Damage
		// The engine called a file bad whenever it could not open it, if only for want of descriptors.
		if base, isTSM := strings.CutSuffix(strings.TrimSuffix(name, ".bad"), tsmSuffix); isTSM && strings.HasPrefix(name, release1Data) {
			found, err = s.loadFile(name, base)
		} else if s.litter = append(s.litter, name); strings.HasSuffix(name, ".wal") {
			found, err = s.loadLog(name)
		}
		if damage = append(damage, found...); err != nil {
			return nil, err
		}
	}
	return damage, nil
}

func (s *Store) loadFile(name, base string) ([]Damage, error) {
	f, damage, err := s.describeOrReport(name)
	if f == nil {
		s.litter = append(s.litter, name)
		return damage, err
	}
	parts := map[string]*part{}
	for _, p := range f.Parts {
		parts[p.Series] = p
	}
	// Release 1 deleted all fields of a series alike.
	err = tsm1.NewTombstoner(s.disk.path(base+tsmSuffix), nil).Walk(func(t tsm1.Tombstone) error {
		if key, _, _ := strings.CutLast(string(t.Key), keySeparator); parts[key] != nil {
			parts[key].hide(span{t.Min, t.Max})
		}
		return nil
	})
	if _, ofTheSystem := errors.AsType[*fs.PathError](err); ofTheSystem {
		return nil, err
	} else if err != nil {
		damage = []Damage{{File: base + ".tombstone", Lost: true, Cause: "some deletes are unreadable: " + err.Error()}}
	}
	for _, p := range f.liveParts() {
		if len(p.Hidden) == 0 {
			continue
		}
		index, err := s.disk.readIndex(p)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(slices.Concat(inKeyOrder(index)...), func(e entry) bool { return !p.hides(e.span) }) {
			p.hide(span{p.First, p.Last})
		}
	}
	s.replace(nil, []*file{f})
	return damage, nil
}

func (s *Store) loadLog(name string) ([]Damage, error) {
	data, err := s.disk.readFile(name)
	if err != nil {
		return nil, err
	}
	log := tsm1.NewWALSegmentReader(io.NopCloser(bytes.NewReader(data)))
	for len(bytes.TrimLeft(data[log.Count():], "\x00")) > 0 {
		// An entry is its type, its length and its data. One that a crash has cut was never acknowledged.
		if rest := data[log.Count():]; len(rest) < 5 || int64(binary.BigEndian.Uint32(rest[1:])) > int64(len(rest)-5) || !log.Next() {
			break
		}
		entry, err := log.Read()
		write, isWrite := entry.(*tsm1.WriteWALEntry)
		if err != nil || !isWrite {
			return []Damage{{File: name, Lost: true, Cause: fmt.Sprintf("the writes that it held from byte %d are unreadable", log.Count())}}, nil //nolint:nilerr // it is damage
		}
		for key, values := range write.Values {
			series, field, _ := strings.CutLast(key, keySeparator)
			if unboxed := unbox(tsm1.Values(values).Deduplicate()); unboxed != nil {
				s.cache(s.seriesOf(series, nil), field, unboxed)
			}
		}
	}
	return nil, nil
}

func unbox(values tsm1.Values) column {
	switch fieldType, _ := values.InfluxQLType(); fieldType {
	case influxql.Float:
		return unboxAs[float64](fieldType, values)
	case influxql.Integer:
		return unboxAs[int64](fieldType, values)
	case influxql.String:
		return unboxAs[string](fieldType, values)
	case influxql.Boolean:
		return unboxAs[bool](fieldType, values)
	}
	return nil
}

func unboxAs[T any](fieldType influxql.DataType, values tsm1.Values) column {
	return run[T]{
		codec:  codecs[fieldType].(*codec[T]),
		times:  collect(len(values), func(i int) int64 { return values[i].UnixNano() }),
		values: collect(len(values), func(i int) T { return values[i].Value().(T) }),
	}
}
