package embedded

import (
	"errors"
	"fmt"
	"time"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"

	"github.com/footfall-gait/footfall/schema"
)

const (
	upkeepEvery = 10 * time.Second
	// mergeFiles is how many files of like size are worth merging, and closingMergeFiles worth waiting for.
	mergeFiles        = 8
	closingMergeFiles = 48
	// A read scans the index entries of a whole key in each file, so files are kept below maxFileBytes.
	maxFileBytes   = 256 << 20
	smallFileBytes = 1 << 20
	// closingCacheBytes is how much write-ahead log the next process may have to replay.
	closingCacheBytes = 64 << 10
)

// upkeep merges the files of the shards that this process changes.
type upkeep struct {
	stop, stopped chan struct{}
}

func (s *Store) startUpkeep() {
	s.upkeep = upkeep{make(chan struct{}), make(chan struct{})}
	go func() {
		defer close(s.upkeep.stopped)
		ticker := time.NewTicker(upkeepEvery)
		defer ticker.Stop()
		for {
			select {
			case <-s.upkeep.stop:
				return
			case <-ticker.C:
				// A failure loses nothing. It is tried again, at last by Close, which reports it.
				_ = s.tidy(mergeFiles)
			}
		}
	}()
}

func (s *Store) finishUpkeep() error {
	close(s.upkeep.stop)
	<-s.upkeep.stopped
	var errs []error
	for _, sh := range s.allShards() {
		if sh.engine.Cache.Size() > closingCacheBytes {
			errs = append(errs, sh.engine.WriteSnapshot())
		}
	}
	return errors.Join(append(errs, s.tidy(closingMergeFiles))...)
}

func (s *Store) tidy(minFiles int) error {
	for _, sh := range s.allShards() {
		for more := true; more; {
			var err error
			if more, err = s.compactOnce(sh, minFiles); err != nil {
				return fmt.Errorf("merging the files of %s: %w", sh.Path(), err)
			}
		}
	}
	return nil
}

// compactOnce rewrites one group of files, and reports whether there was one.
func (s *Store) compactOnce(sh *shard, minFiles int) (bool, error) {
	s.compacting.Lock()
	defer s.compacting.Unlock()
	group := s.nextGroup(sh, minFiles)
	if len(group) == 0 {
		return false, nil
	}
	var old []string
	for _, file := range group {
		if err := checkBlocks(file); err != nil {
			return false, err
		}
		old = append(old, file.Path())
	}
	merged, err := sh.engine.Compactor.CompactFull(old)
	if err != nil {
		return false, err
	}
	s.reading.Lock()
	defer s.reading.Unlock()
	return true, sh.engine.FileStore.Replace(old, merged)
}

// nextGroup picks consecutive files, since a file's place decides which of two values for one time wins.
func (s *Store) nextGroup(sh *shard, minFiles int) []*tsm1.TSMReader {
	s.writing.Lock()
	defer s.writing.Unlock()
	if !sh.changed {
		return nil
	}
	files := sh.files(schema.MinTime, schema.MaxTime)
	if sh.mustErase {
		for i, file := range files {
			if file.HasTombstones() {
				return wholeGenerations(files, i, i+1)
			}
		}
		sh.mustErase = false
	}
	// A file joins the newer ones only if it is not much larger than they are together, so that a value is
	// rewritten a logarithmic number of times.
	for end := len(files); end >= minFiles; end-- {
		start, total := end, int64(0)
		for ; start > 0; start-- {
			size := int64(files[start-1].Size())
			if start < end && size > max(2*total, smallFileBytes) || total+size > maxFileBytes {
				break
			}
			total += size
		}
		if end-start >= minFiles {
			return wholeGenerations(files, start, end)
		}
	}
	return nil
}

// wholeGenerations widens files[start:end] by those that share a generation with its ends. A crash during a merge
// leaves such files, and the name of a merged file must not be taken.
func wholeGenerations(files []*tsm1.TSMReader, start, end int) []*tsm1.TSMReader {
	generation := func(i int) int {
		g, _, _ := tsm1.DefaultParseFileName(files[i].Path()) // the engine parsed it on opening
		return g
	}
	for start > 0 && generation(start-1) == generation(start) {
		start--
	}
	for end < len(files) && generation(end) == generation(end-1) {
		end++
	}
	return files[start:end]
}
