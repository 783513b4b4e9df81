package embedded

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// These are variables so that the fault harness can reach every path with little data.
var (
	// A write of at least bulkValues, in columns of bulkColumn on average, becomes a TSM file at once.
	bulkValues = 32 << 10
	// cacheBytes is where smaller writes move from the journal to a file.
	cacheBytes = 32 << 20
)

const (
	bulkColumn = 250
	// ownPrefix starts the measurements of bookkeeping, to which deleting also writes. Drafts among them hold samples.
	ownPrefix   = "footfall_"
	draftPrefix = ownPrefix + "draft_"
)

// A columnSet holds columns by series and field.
type columnSet map[string]map[string]column

// unpack also counts the columns and the values.
func unpack(batches []schema.Batch) (set columnSet, columns, values int, err error) {
	set = columnSet{}
	for _, b := range batches {
		key := seriesKey(b.Measurement, b.Tags)
		if name, tags := parseKey(key); name != b.Measurement || !maps.Equal(tags, b.Tags.With(nil)) {
			return nil, 0, 0, &store.RejectedError{Reason: fmt.Sprintf("InfluxDB cannot tell the series %s from another: drop its backslashes", key)}
		}
		for _, c := range b.Columns() {
			if len(key)+len(keySeparator)+len(c.Name) > math.MaxUint16 {
				return nil, 0, 0, &store.RejectedError{Reason: fmt.Sprintf("the tags of %.100s… are over 64 KB long", key)}
			}
			unpacked := codecs[store.FieldType(c.Values.DataType())].unpack(b.Times(), c.Values)
			if unpacked == nil {
				continue
			}
			if values += len(unpacked.timestamps()); set[key] == nil {
				set[key] = map[string]column{}
			}
			if earlier := set[key][c.Name]; earlier != nil {
				unpacked = earlier.overlay(unpacked)
			} else {
				columns++
			}
			set[key][c.Name] = unpacked
		}
	}
	return set, columns, values, nil
}

// Write implements store.Store. It stores all of the batches or none.
func (s *Store) Write(ctx context.Context, batches []schema.Batch) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := errors.Join(ctx.Err(), s.checkTypes(batches)); err != nil {
		return err
	}
	set, columns, values, err := unpack(batches)
	if values == 0 || err != nil {
		return err
	}
	defer s.revise(collect(len(batches), func(i int) string { return batches[i].Tags[schema.TagSubject] })...)
	bulk := values >= bulkValues && values >= bulkColumn*columns
	if slices.ContainsFunc(batches, func(b schema.Batch) bool {
		return !strings.HasPrefix(b.Measurement, ownPrefix) || strings.HasPrefix(b.Measurement, draftPrefix)
	}) {
		err = s.write(set, bulk, true)
	} else {
		err = s.disk.withReserve(func() error { return s.write(set, bulk, false) })
	}
	if err != nil {
		return fmt.Errorf("writing to %s: %w", s.disk.dir, err)
	}
	return nil
}

func (s *Store) write(set columnSet, bulk, samples bool) error {
	if err := s.prepare(); err != nil {
		return err
	}
	if samples {
		if err := s.disk.keepReserve(); err != nil {
			return err
		}
	}
	// A cached value wins over any file, so older ones at these times must reach a file first.
	if mustFlush := bulk && s.cachesAny(set); mustFlush || s.logged > cacheBytes {
		if err := s.checkpoint(s.Erasing); err != nil && (mustFlush || samples) {
			return err
		}
	}
	if bulk {
		f, err := s.disk.writeColumns(s.nextNumber(), set)
		if err != nil {
			return err
		}
		return s.commit(record{Files: []*file{f}})
	}
	logged, err := set.logged()
	if err != nil {
		return err
	}
	return s.commit(record{Values: logged})
}

func (s *Store) cachesAny(set columnSet) bool {
	for key, fields := range set {
		name, tags := parseKey(key)
		if m := s.measurements[name]; m != nil && m.bySubject[tags[schema.TagSubject]][key] != nil {
			for field, cached := range m.bySubject[tags[schema.TagSubject]][key].cached {
				if c := fields[field]; c != nil {
					if times := c.timestamps(); len(cached.between(times[0], times[len(times)-1]+1).timestamps()) > 0 {
						return true
					}
				}
			}
		}
	}
	return false
}

func (s *Store) checkTypes(batches []schema.Batch) error {
	known := map[string]fieldTypes{}
	for _, b := range batches {
		if known[b.Measurement] == nil {
			known[b.Measurement] = s.fieldsOf(b.Measurement)
		}
		for _, c := range b.Columns() {
			if c.Values.NullN() == c.Values.Len() {
				continue
			}
			given := store.FieldType(c.Values.DataType())
			if stored, ok := known[b.Measurement][c.Name]; ok && stored != given {
				return &store.RejectedError{Reason: fmt.Sprintf(
					"field type conflict: input field %q on measurement %q is type %s, already exists as type %s",
					c.Name, b.Measurement, given, stored)}
			}
			known[b.Measurement][c.Name] = given
		}
	}
	return nil
}

type encodedColumn struct {
	series, field string
	blocks        []encodedBlock
}

// compareSeries gives the order of a TSM file's index.
func compareSeries(x, y string) int { return strings.Compare(x+keySeparator, y+keySeparator) }

// encode returns the columns in the order of a TSM file.
func (set columnSet) encode() ([]encodedColumn, error) {
	var encoded []encodedColumn
	for _, series := range slices.SortedFunc(maps.Keys(set), compareSeries) {
		for _, field := range slices.Sorted(maps.Keys(set[series])) {
			encoded = append(encoded, encodedColumn{series: series, field: field})
		}
	}
	var encoding errgroup.Group
	encoding.SetLimit(runtime.GOMAXPROCS(0))
	for share := range slices.Chunk(encoded, 1+len(encoded)/(4*runtime.GOMAXPROCS(0))) {
		encoding.Go(func() (err error) {
			for i := 0; i < len(share) && err == nil; i++ {
				share[i].blocks, err = set[share[i].series][share[i].field].encode()
			}
			return err
		})
	}
	return encoded, encoding.Wait()
}

func (set columnSet) logged() ([]loggedColumn, error) {
	encoded, err := set.encode()
	return collect(len(encoded), func(i int) loggedColumn {
		c := encoded[i]
		return loggedColumn{c.series, c.field, collect(len(c.blocks), func(j int) []byte { return c.blocks[j].data })}
	}), err
}

func (d *disk) writeColumns(number int, set columnSet) (*file, error) {
	encoded, err := set.encode()
	if err != nil {
		return nil, err
	}
	return d.writeFile(number, func(w *draft) error {
		for i, c := range encoded {
			if err := w.add(c.blocks...); err != nil {
				return err
			}
			if w.endField(c.series, c.field); i+1 == len(encoded) || encoded[i+1].series != c.series {
				w.endSeries(c.series)
			}
		}
		return nil
	})
}
