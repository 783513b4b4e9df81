package embedded

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// A write of at least bulkValues, in columns of bulkColumn on average, becomes a TSM file at once.
	bulkValues = 32 << 10
	bulkColumn = 250
	// cacheBytes is where the cache of smaller writes is flushed to a file.
	cacheBytes = 24 << 20
)

type field struct{ measurement, name string }

// A delivery is the part of a write that goes to one shard.
type delivery struct {
	series  map[string]schema.Batch // by series key
	fields  map[field]influxql.DataType
	columns map[string]column // by field key
	values  int
}

func (d *delivery) add(b schema.Batch) {
	key := string(models.MakeKey([]byte(b.Measurement), models.NewTags(b.Tags.With(nil))))
	for _, c := range b.Columns() {
		fieldType := store.FieldType(c.Values.DataType())
		values := codecs[fieldType].unpack(b.Times(), c.Values)
		if values == nil {
			continue
		}
		d.series[key], d.fields[field{b.Measurement, c.Name}] = b, fieldType
		d.values += len(values.timestamps())
		fieldKey := tsm1.SeriesFieldKey(key, c.Name)
		if earlier := d.columns[fieldKey]; earlier != nil {
			values = earlier.overlay(values)
		}
		d.columns[fieldKey] = values
	}
}

func splitByShard(batches []schema.Batch) map[uint64]*delivery {
	deliveries := map[uint64]*delivery{}
	for _, rest := range batches {
		for rest.Len() > 0 {
			first := rest.Times()[0]
			id, end := shardID(first), shardEnd(first)
			if deliveries[id] == nil {
				deliveries[id] = &delivery{
					series: map[string]schema.Batch{}, fields: map[field]influxql.DataType{}, columns: map[string]column{},
				}
			}
			deliveries[id].add(rest.Between(first, end))
			if rest.Times()[rest.Len()-1] < end {
				break
			}
			rest = rest.Between(end, schema.MaxTime)
		}
	}
	return deliveries
}

// Write implements store.Store. A write with a field of the wrong type stores nothing.
func (s *Store) Write(ctx context.Context, batches []schema.Batch) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := errors.Join(ctx.Err(), checkTypes(s.allShards(), batches)); err != nil {
		return err
	}
	for id, d := range splitByShard(batches) {
		if d.values == 0 {
			continue
		}
		sh := s.shards[id] // only writers change the map
		if sh == nil {
			if sh, err = s.openShard(id); err != nil {
				return err
			}
		}
		sh.changed = true
		// The index is durable before the values, so that a crash leaves no value that cannot be found.
		if err := s.register(sh, d); err != nil {
			return err
		}
		if d.values >= bulkValues && d.values >= bulkColumn*len(d.columns) {
			err = sh.writeFile(d.columns)
		} else {
			err = sh.writeCache(d.columns)
		}
		if err != nil {
			return fmt.Errorf("writing to %s: %w", s.dir, err)
		}
	}
	return nil
}

func checkTypes(shards []*shard, batches []schema.Batch) error {
	known := map[string]map[string]influxql.DataType{}
	for _, b := range batches {
		if known[b.Measurement] == nil {
			known[b.Measurement] = fieldTypes(shards, b.Measurement)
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

// register adds a delivery's series and fields to the shard's index.
func (s *Store) register(sh *shard, d *delivery) error {
	var keys, names [][]byte
	var tags []models.Tags
	for key, b := range d.series {
		keys, names = append(keys, []byte(key)), append(names, []byte(b.Measurement))
		tags = append(tags, models.NewTags(b.Tags.With(nil)))
	}
	// The engine never syncs its series file, although its index refers to it.
	before := s.series.SeriesCount()
	if _, err := s.series.CreateSeriesListIfNotExists(names, tags); err != nil {
		return err
	}
	if s.series.SeriesCount() != before {
		if err := s.syncSeriesFile(); err != nil {
			return err
		}
	}
	if err := sh.engine.CreateSeriesListIfNotExists(keys, names, tags); err != nil {
		return err
	}
	added := false
	for f, fieldType := range d.fields {
		if fields := sh.engine.MeasurementFields([]byte(f.measurement)); !fields.HasField(f.name) {
			if err := fields.CreateFieldIfNotExists([]byte(f.name), fieldType); err != nil {
				return err
			}
			added = true
		}
	}
	if added {
		return sh.engine.MeasurementFieldSet().Save()
	}
	return nil
}

func (s *Store) syncSeriesFile() error {
	var syncing errgroup.Group
	for _, partition := range s.series.Partitions() {
		entries, err := os.ReadDir(partition.Path())
		if err != nil {
			return errors.Join(err, syncing.Wait())
		}
		for _, entry := range entries {
			if isSegment := len(entry.Name()) == 4; isSegment {
				syncing.Go(func() error { return syncFile(filepath.Join(partition.Path(), entry.Name())) })
			}
		}
	}
	return syncing.Wait()
}

func (sh *shard) writeCache(columns map[string]column) error {
	values := make(map[string][]tsm1.Value, len(columns))
	for key, c := range columns {
		values[key] = c.boxed()
	}
	if _, err := sh.engine.WAL.WriteMulti(values); err != nil {
		return err
	}
	if err := sh.engine.Cache.WriteMulti(values); err != nil {
		return err
	}
	if sh.engine.Cache.Size() > cacheBytes {
		return sh.engine.WriteSnapshot()
	}
	return nil
}

func (sh *shard) writeFile(columns map[string]column) error {
	// A cached value wins over any file, so older ones at these times must reach a file first.
	for key, c := range columns {
		if times := c.timestamps(); len(sh.cached([]byte(key), times[0], times[len(times)-1])) > 0 {
			if err := sh.engine.WriteSnapshot(); err != nil {
				return err
			}
			break
		}
	}
	name := tsm1.DefaultFormatFileName(sh.engine.FileStore.NextGeneration(), 1)
	draft := filepath.Join(sh.Path(), name+"."+tsm1.TSMFileExtension+"."+tsm1.TmpTSMFileExtension)
	if err := writeTSM(draft, columns); err != nil {
		return errors.Join(err, os.RemoveAll(draft))
	}
	return sh.engine.FileStore.Replace(nil, []string{draft})
}

func writeTSM(path string, columns map[string]column) error {
	keys := slices.Sorted(maps.Keys(columns))
	blocks := make([][]encodedBlock, len(keys))
	var encoding errgroup.Group
	encoding.SetLimit(runtime.GOMAXPROCS(0))
	for i, key := range keys {
		encoding.Go(func() (err error) {
			blocks[i], err = columns[key].encode()
			return err
		})
	}
	if err := encoding.Wait(); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	w, err := tsm1.NewTSMWriter(file)
	if err != nil {
		return err
	}
	for i, key := range keys {
		for _, b := range blocks[i] {
			if err := w.WriteBlock([]byte(key), b.first, b.last, b.data); err != nil {
				return err
			}
		}
	}
	if err := w.WriteIndex(); err != nil {
		return err
	}
	return w.Close() // which syncs
}
