package embedded

import (
	"bytes"
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Delete implements store.Store. Rows are hidden at once. Where a whole subject is deleted, the files that held
// them are also rewritten, within upkeepEvery or on Close.
func (s *Store) Delete(ctx context.Context, sel store.Selection) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	s.compacting.Lock()
	defer s.compacting.Unlock()
	s.writing.Lock()
	defer s.writing.Unlock()
	for _, sh := range s.shardsIn(sel.Start, sel.End) {
		// Also where the subject has no rows left, a file may hold those that an edit or a delete has hidden.
		if len(sel.Match) == 1 && sel.Match[schema.TagSubject] != "" {
			sh.changed, sh.mustErase = true, true
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.deleteFrom(sh, sel); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) deleteFrom(sh *shard, sel store.Selection) error {
	doomed, err := s.live(sh, sel.Measurement, sel.Match)
	if err != nil || len(doomed) == 0 {
		return err
	}
	var keys [][]byte
	for name := range sh.fields(sel.Measurement) {
		for _, one := range doomed {
			keys = append(keys, one.fieldKey(name))
		}
	}
	slices.SortFunc(keys, bytes.Compare)

	sh.changed = true
	// Flushing takes the rows out of the write-ahead log too.
	if slices.ContainsFunc(keys, func(key []byte) bool { return len(sh.cached(key, sel.Start, sel.End-1)) > 0 }) {
		if err := sh.engine.WriteSnapshot(); err != nil {
			return err
		}
	}
	if err := s.tombstone(sh, keys, sel); err != nil {
		return err
	}
	if left, err := s.live(sh, sel.Measurement, sel.Match); err != nil || len(left) > 0 {
		return err
	}
	if left, err := s.live(sh, sel.Measurement, nil); err != nil || len(left) > 0 {
		return err
	}
	sh.engine.MeasurementFieldSet().Delete(sel.Measurement)
	return sh.engine.MeasurementFieldSet().Save()
}

func (s *Store) tombstone(sh *shard, keys [][]byte, sel store.Selection) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	for _, file := range sh.files(sel.Start, sel.End) {
		held := slices.DeleteFunc(slices.Clone(keys), func(key []byte) bool { return !file.Contains(key) })
		if err := file.DeleteRange(held, sel.Start, sel.End-1); err != nil {
			return err
		}
	}
	return nil
}
