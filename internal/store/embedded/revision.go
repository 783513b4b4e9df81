package embedded

import (
	"context"
	"maps"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Revisions implements store.Revised.
func (s *Store) Revisions(ctx context.Context, match schema.Tags) (found store.Revisions, err error) {
	err = s.look(ctx, func() {
		if subject, named := match[schema.TagSubject]; named {
			found = store.Revisions{"": s.revisions[""], store.AnyChange: s.revisions[store.AnyChange], subject: s.revisions[subject]}
		} else {
			found = maps.Clone(s.revisions)
		}
	})
	return found, err
}

// revise notes a change to the series of some subjects, once it is visible.
func (s *Store) revise(subjects ...string) {
	s.reading.Lock()
	defer s.reading.Unlock()
	for _, subject := range append(subjects, store.AnyChange) {
		s.revisions[subject]++
	}
}
