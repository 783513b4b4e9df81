package cli

import (
	"cmp"
	"context"
	"os"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/store/shared"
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
		a.openArchive = archive.New(s)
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
	if a.serverURL() == "" {
		return shared.Open(ctx, a.dataDir)
	}
	return remote.Open(ctx, remote.Config{
		URL: a.serverURL(), Database: a.influxDatabase, Token: os.Getenv("INFLUX_TOKEN"), Org: os.Getenv("INFLUX_ORG"),
	})
}
