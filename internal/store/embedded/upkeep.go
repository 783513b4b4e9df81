package embedded

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

const (
	upkeepEvery = 10 * time.Second
	// mergeFiles is how many files of like size are worth merging, and closingMergeFiles worth waiting for.
	mergeFiles        = 8
	closingMergeFiles = 48
	// Erasing a person rewrites whole files, so they are kept below maxFileBytes.
	maxFileBytes      = 256 << 20
	smallFileBytes    = 1 << 20
	completeFileBytes = 2 << 20
	// closingCacheBytes is how much of the journal the next process may have to replay.
	closingCacheBytes = 128 << 10
)

// upkeep finishes erasing, and merges files if this process has changed any.
type upkeep struct {
	stop    context.CancelFunc
	stopped chan struct{}
}

func (s *Store) startUpkeep() {
	ctx, stop := context.WithCancel(context.Background())
	s.upkeep = upkeep{stop, make(chan struct{})}
	go func() {
		defer close(s.upkeep.stopped)
		ticker := time.NewTicker(upkeepEvery)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				// A failure loses nothing, and is tried again.
				_ = s.finishErasing(ctx)
				_ = s.tidy(ctx, mergeFiles)
			}
		}
	}()
}

// finishUpkeep fails only if this process has deleted somebody whom it cannot erase. All else is safe as it is.
func (s *Store) finishUpkeep() error {
	s.upkeep.stop()
	<-s.upkeep.stopped
	changed := s.changed
	err := s.finishErasing(context.Background())
	if !changed {
		return nil
	}
	_ = s.tidy(context.Background(), closingMergeFiles)
	if s.logged > closingCacheBytes {
		_ = s.checkpoint(s.Erasing)
	}
	return err
}

func (s *Store) finishErasing(ctx context.Context) error {
	s.reading.RLock()
	erasing := s.Erasing
	s.reading.RUnlock()
	if !erasing {
		return nil
	}
	return s.erase(ctx)
}

func (s *Store) tidy(ctx context.Context, minFiles int) error {
	for {
		s.merging.Lock()
		group := s.nextGroup(minFiles)
		err := s.merge(ctx, group)
		s.merging.Unlock()
		if err != nil || len(group) == 0 {
			return err
		}
	}
}

// nextGroup picks consecutive files, since a file's place decides which of two values for one time wins.
func (s *Store) nextGroup(minFiles int) []*file {
	s.writing.Lock()
	defer s.writing.Unlock()
	if _ = s.sweep(); !s.changed {
		return nil
	}
	// A file joins the newer ones only if it is not much larger than they are together, so that a value is
	// rewritten a logarithmic number of times.
	for end := len(s.files); end >= minFiles; end-- {
		start, total := end, int64(0)
		for ; start > 0 && !s.files[start-1].damaged && !s.files[start-1].complete; start-- {
			size := s.files[start-1].Size
			if start < end && size > max(2*total, smallFileBytes) || total+size > maxFileBytes {
				break
			}
			total += size
		}
		if end-start >= minFiles {
			return slices.Clone(s.files[start:end])
		}
	}
	return nil
}

// merge replaces consecutive files by one without their hidden rows. It needs Store.merging.
func (s *Store) merge(ctx context.Context, group []*file) error {
	var r record
	views, number := map[string]*view{}, 0
	s.reading.RLock()
	for _, f := range group {
		r.Replaces, number = append(r.Replaces, f.Name), max(number, fileNumber(f.Name))
		for _, p := range f.liveParts() {
			if views[p.Series] == nil {
				views[p.Series] = &view{key: p.Series}
			}
			views[p.Series].parts = append(views[p.Series].parts, *p)
		}
	}
	s.reading.RUnlock()
	if len(group) == 0 {
		return nil
	}
	merged, err := s.disk.writeFile(number, func(w *draft) error {
		for _, key := range slices.SortedFunc(maps.Keys(views), compareSeries) {
			fields := views[key].fields()
			for _, field := range slices.Sorted(maps.Keys(fields)) {
				if err := w.copyField(ctx, &walk{s.disk, views[key], field, fields[field], schema.MinTime, schema.MaxTime, false}); err != nil {
					return err
				}
				w.endField(key, field)
			}
			w.endSeries(key)
		}
		return nil
	})
	if damage, found := errors.AsType[Damage](err); found {
		for _, f := range group {
			f.damaged = f.damaged || f.Name == damage.File
		}
	}
	if err != nil {
		return err
	} else if merged != nil {
		r.Files = []*file{merged}
	}
	return s.whileWriting(func() error { return s.commit(r) })
}

// copyField passes on full blocks as they are, and fills new ones with the other values.
func (w *draft) copyField(ctx context.Context, from *walk) error {
	var pending column
	flush := func(rows int) error {
		if rows == 0 {
			return nil
		}
		end := pending.timestamps()[rows-1] + 1
		blocks, err := pending.between(schema.MinTime, end).encode()
		pending = pending.between(end, schema.MaxTime)
		return errors.Join(err, w.add(blocks...))
	}
	waiting := func() int {
		if pending == nil {
			return 0
		}
		return len(pending.timestamps())
	}
	for more := true; more; {
		var err error
		more, err = from.step(func(r *reader) error {
			blocks, err := r.find(from.view, from.field, from.fieldType)
			if err == nil && len(blocks) == 1 && r.keepsWhole(&blocks[0]) {
				if err = r.load(blocks); err == nil && len(blocks[0].times) == blockRows {
					return errors.Join(flush(waiting()), w.add(encodedBlock{blocks[0].First, blocks[0].Last, blocks[0].data}))
				}
			}
			if err != nil {
				return err
			}
			values, err := codecs[from.fieldType].read(r, from.view, from.field)
			if values == nil {
				return err
			} else if pending != nil {
				values = pending.overlay(values)
			}
			pending = values
			return flush(waiting() / blockRows * blockRows)
		})
		if err := errors.Join(err, ctx.Err()); err != nil {
			return err
		}
	}
	return flush(waiting())
}
