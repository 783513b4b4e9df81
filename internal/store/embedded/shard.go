package embedded

import (
	"errors"
	"os"
	"strconv"
	"time"

	"github.com/influxdata/influxdb/pkg/limiter"
	"github.com/influxdata/influxdb/tsdb"
	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxdb/tsdb/index/tsi1"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A shard holds a week from Monday, as influxd's do. Its number says which, so that no catalogue of shards is needed.
const (
	week        = int64(7 * 24 * time.Hour)
	firstMonday = int64(4 * 24 * time.Hour)
	epochShard  = 20000
)

func init() {
	// Each partition costs an fsync when series are added, and files when a shard opens. This is part of the format.
	tsi1.DefaultPartitionN = 1
}

func shardID(t int64) uint64 {
	weeks, rest := t/week, t%week
	if rest < 0 {
		weeks, rest = weeks-1, rest+week
	}
	if rest >= firstMonday {
		weeks++
	}
	return uint64(epochShard + weeks)
}

// shardEnd returns the end of the shard that holds t.
func shardEnd(t int64) int64 {
	return store.Shift(t, week-((t%week-firstMonday)%week+week)%week)
}

type shard struct {
	*tsdb.Shard
	engine *tsm1.Engine
	index  *tsi1.Index

	// Guarded by Store.writing: whether this process changed the shard, and whether it deleted a person from it.
	changed, mustErase bool
}

func (s *Store) openShard(id uint64) (*shard, error) {
	options := tsdb.NewEngineOptions()
	options.IndexVersion = tsi1.IndexName
	options.CompactionLimiter = limiter.NewFixed(1)
	options.Config.CacheMaxMemorySize = 0 // Write flushes the cache
	options.Config.SeriesIDSetCacheSize = 0
	options.Config.MaxIndexLogFileSize = 16 << 10 // the log is replayed at every start

	name := strconv.FormatUint(id, 10)
	data, wal := s.path("data", store.RetentionPolicy, name), s.path("wal", store.RetentionPolicy, name)
	if err := errors.Join(os.MkdirAll(data, 0o700), os.MkdirAll(wal, 0o700)); err != nil {
		return nil, err
	}
	if err := discardTornIndex(data); err != nil {
		return nil, err
	}
	logged := folderSize(wal)
	sh := &shard{Shard: tsdb.NewShard(id, data, wal, s.series, options)}
	sh.CompactionDisabled = true
	if err := sh.Open(); err != nil {
		return nil, err
	}
	engine, engineErr := sh.Engine()
	index, indexErr := sh.Index()
	if err := errors.Join(engineErr, indexErr, refuseDamage(data)); err != nil {
		return nil, errors.Join(err, sh.Close())
	}
	sh.engine, sh.index = engine.(*tsm1.Engine), index.(*tsi1.Index)
	// The engine cuts a torn entry off its log, but would go on writing at the old end, where no replay gets to.
	if folderSize(wal) < logged {
		if err := sh.engine.WAL.CloseSegment(); err != nil {
			return nil, errors.Join(err, sh.Close())
		}
	}

	s.reading.Lock()
	defer s.reading.Unlock()
	s.shards[id] = sh
	return sh, nil
}

func (s *Store) allShards() []*shard { return s.shardsIn(schema.MinTime, schema.MaxTime) }

func (sh *shard) fields(measurement string) map[string]influxql.DataType {
	if fields := sh.engine.MeasurementFieldSet().FieldsByString(measurement); fields != nil {
		return fields.FieldSet()
	}
	return nil
}

// files returns the TSM files that overlap an interval, oldest first. They stay mapped while Store.reading or
// Store.compacting is held.
func (sh *shard) files(start, end int64) []*tsm1.TSMReader {
	var files []*tsm1.TSMReader
	for _, f := range sh.engine.FileStore.Files() {
		if f.OverlapsTimeRange(start, end-1) {
			files = append(files, f.(*tsm1.TSMReader))
		}
	}
	return files
}

// cached returns the values of the key from first to last that are not yet in a file.
func (sh *shard) cached(key []byte, first, last int64) tsm1.Values {
	return sh.engine.Cache.Values(key).Include(first, last)
}
