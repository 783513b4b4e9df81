package embedded

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Delete implements store.Store. Rows are hidden at once. Where a whole subject is deleted, Erase follows within
// upkeepEvery or on Close, if need be in the next process.
func (s *Store) Delete(ctx context.Context, sel store.Selection) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	s.merging.Lock()
	defer s.merging.Unlock()
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	// A write that failed may still be in the journal, and must not come back after this delete.
	if s.changed {
		if err := s.journal.settle(); err != nil {
			return fmt.Errorf("deleting from %s: %w", s.disk.dir, err)
		}
	}
	if !slices.ContainsFunc(s.matching(sel.Measurement, sel.Match), func(one *series) bool {
		_, some := one.view(sel.Start, sel.End)
		return some
	}) {
		return nil
	}
	defer s.revise(sel.Match[schema.TagSubject])
	err = s.disk.withReserve(func() error {
		if err := s.prepare(); err != nil {
			return err
		}
		return s.commit(record{Delete: &sel})
	})
	if err != nil {
		return fmt.Errorf("deleting from %s: %w", s.disk.dir, err)
	}
	return nil
}

// Erase implements store.Eraser.
func (s *Store) Erase(ctx context.Context) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	return s.erase(ctx)
}

func (s *Store) erase(ctx context.Context) error {
	s.merging.Lock()
	defer s.merging.Unlock()
	if err := s.disk.withReserve(func() error { return s.rewriteHidden(ctx) }); err != nil {
		return fmt.Errorf("the deleted rows are hidden, but still in the files of %s; the next command tries again to erase them: %w", s.disk.dir, err)
	}
	return nil
}

// rewriteHidden needs Store.merging.
func (s *Store) rewriteHidden(ctx context.Context) error {
	var stale []*file
	err := s.whileWriting(func() error {
		if err := s.prepare(); err != nil {
			return err
		}
		// This first drops the files with nothing left, which makes room.
		if err := s.checkpoint(true); err != nil {
			return err
		}
		err := s.hideOldDocuments()
		stale = slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return !f.hidesRows() })
		return err
	})
	for _, f := range stale {
		if err == nil {
			err = s.merge(ctx, []*file{f})
		}
	}
	if err != nil {
		return err
	}
	return s.whileWriting(func() error {
		// The journal says that erasing is over only once the old files are gone.
		if err := s.sweep(); err != nil {
			return err
		}
		if err := s.checkpoint(false); err != nil {
			return err
		}
		return s.journal.settle()
	})
}

func (s *Store) whileWriting(change func() error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return change()
}

// hideOldDocuments hides the documents that newer files have overwritten. One that is rewritten to take out a name,
// such as an event of somebody else's recording, still has it there. No answer changes.
func (s *Store) hideOldDocuments() error {
	r := s.disk.reader(schema.MinTime, schema.MaxTime, nil)
	defer r.release()
	for name, m := range s.measurements {
		if !strings.HasPrefix(name, ownPrefix) || len(m.fields) != 1 || m.fields["document"] == 0 {
			continue
		}
		for _, one := range s.matching(name, nil) {
			newer := map[int64]bool{}
			for i := len(one.parts) - 1; i >= 0 && len(one.parts) > 1; i-- {
				documents, err := codecs[m.fields["document"]].read(r, &view{parts: []part{*one.parts[i]}}, "document")
				if err != nil {
					return err
				} else if documents == nil {
					continue
				}
				s.reading.Lock()
				for _, t := range documents.timestamps() {
					if newer[t] {
						one.parts[i].hide(span{t, t})
					}
					newer[t] = true
				}
				s.reading.Unlock()
			}
			s.reading.Lock()
			one.parts = slices.DeleteFunc(one.parts, (*part).isGone)
			s.reading.Unlock()
		}
	}
	return nil
}
