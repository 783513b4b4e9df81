package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/store/shared"
	"github.com/footfall-gait/footfall/schema"
)

// A query keeps little but allocates much. Memory that is never touched costs nothing, and spaces out collections.
const ballastBytes = 48 << 20

// archive opens the store that the flags select, once.
func (a *app) archive(ctx context.Context) (*archive.Archive, error) {
	if a.openArchive == nil {
		a.ballast = make([]byte, ballastBytes)
		s, err := a.openStore(ctx)
		if err != nil {
			return nil, err
		}
		a.closers = append(a.closers, s.Close)
		store.QueryMemory.Store(int64(a.queryMemory) << 20)
		a.openArchive = archive.New(s)
		if _, err := a.openArchive.Settle(ctx); err != nil {
			return nil, err
		}
	}
	return a.openArchive, nil
}

// serverURL is that of the lab's InfluxDB, or empty for the embedded store. It may hold a password: never print it.
func (a *app) serverURL() string {
	if a.embeddedOnly {
		return ""
	}
	// The variable is not the flag's default, which help would print.
	return cmp.Or(a.influxURL, os.Getenv("FOOTFALL_INFLUX"))
}

func (a *app) openStore(ctx context.Context) (store.Store, error) {
	if a.serverURL() == "" && a.needsStore && !embedded.Exists(a.dataDir) {
		return a.openEmptyStore()
	} else if a.serverURL() == "" {
		return shared.Open(ctx, a.dataDir)
	}
	return remote.Open(ctx, remote.Config{
		URL: a.serverURL(), Database: a.influxDatabase, Token: os.Getenv("INFLUX_TOKEN"), Org: os.Getenv("INFLUX_ORG"),
	})
}

// A missingStore stands in for a data folder that is not there: it holds nothing, and takes nothing.
type missingStore struct {
	store.Store
	err error
}

func (s missingStore) Write(context.Context, []schema.Batch) error { return s.err }

// openEmptyStore only warns, so that a script which asks before its first ingest goes on.
func (a *app) openEmptyStore() (store.Store, error) {
	missing := fmt.Errorf("there is no data folder at %s: check --data and FOOTFALL_DATA, or ingest some recordings first", a.dataDir)
	a.warn("%v", missing)
	dir, err := os.MkdirTemp("", "footfall-")
	if err != nil {
		return nil, err
	}
	a.closers = append(a.closers, func() error { return os.RemoveAll(dir) })
	empty, err := embedded.Open(dir)
	return missingStore{empty, missing}, err
}

// withArchive makes a command of a function that needs the store.
func (a *app) withArchive(run func(context.Context, *archive.Archive, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		arc, err := a.archive(cmd.Context())
		if err != nil {
			return err
		}
		return run(cmd.Context(), arc, args)
	}
}
