package cli

import (
	"context"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
)

// archive opens the store that the flags select, once.
func (a *app) archive(ctx context.Context) (*archive.Archive, error) {
	if a.openArchive == nil {
		s, err := a.openStore(ctx)
		if err != nil {
			return nil, err
		}
		a.closers = append(a.closers, s.Close)
		a.openArchive = archive.New(s)
	}
	return a.openArchive, nil
}

func (a *app) openStore(context.Context) (store.Store, error) {
	return embedded.Open(a.dataDir)
}
