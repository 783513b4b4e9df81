package main

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/store/shared"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// fullSize makes the tests of crashes as long as docs/stores.md and docs/workers.md say.
var fullSize = os.Getenv("FOOTFALL_TEST_FULL") != ""

// A site is an archive that commands run against: a data folder, or a database on a server.
type site struct {
	t              *testing.T
	data, database string
	// server is nil for the embedded store.
	server *testenv.Server
}

func newSite(t *testing.T, server *testenv.Server) site {
	data := t.TempDir()
	return site{t, data, "site" + filepath.Base(data), server}
}

func (s site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s site) flags() []string {
	if s.server == nil {
		return nil
	}
	return []string{"--influx", s.server.URL, "--influx-db", s.database}
}

func (s site) command(args ...string) *exec.Cmd {
	return footfallIn(s.data, append(s.flags(), args...)...)
}

func (s site) run(args ...string) string {
	s.t.Helper()
	return printed(s.t, s.command(args...))
}

// simulate returns a folder of simulated recordings.
func (s site) simulate(args ...string) string {
	s.t.Helper()
	folder := filepath.Join(s.t.TempDir(), "simulated")
	s.run(append([]string{"simulate", folder}, args...)...)
	return folder
}

func (s site) load(simulated string) {
	s.t.Helper()
	s.run("ingest", "--manifest", filepath.Join(simulated, "manifest.csv"))
	s.run("subjects", "import", filepath.Join(simulated, "subjects.csv"))
}

// contents describes each series of samples and results, by its name.
type contents map[string]string

// contents reads the store itself, since a query would make up for rows that are missing or wrong.
func (s site) contents() contents {
	s.t.Helper()
	ctx := s.t.Context()
	var opened store.Store
	var err error
	if s.server == nil {
		opened, err = shared.Open(ctx, s.data)
	} else {
		opened, err = remote.Open(ctx, remote.Config{URL: s.server.URL, Database: s.database})
	}
	s.must(err)
	defer opened.Close()
	measurements, err := opened.Measurements(ctx)
	s.must(err)
	found := contents{}
	for _, measurement := range measurements {
		if archive.IsOwn(measurement) {
			continue
		}
		batches, err := opened.Read(ctx, store.All(measurement, nil))
		s.must(err)
		for _, b := range batches {
			digest := sha256.New()
			s.must(binary.Write(digest, binary.LittleEndian, b.Times()))
			for _, c := range b.Columns() {
				fmt.Fprint(digest, c.Name, c.Values.DataType())
				if numbers := b.Floats(c.Name); numbers != nil {
					s.must(binary.Write(digest, binary.LittleEndian, numbers))
				} else {
					fmt.Fprint(digest, c.Values)
				}
			}
			found[fmt.Sprint(measurement, b.Tags)] = fmt.Sprintf("%d rows, %.8x", b.Len(), digest.Sum(nil))
		}
	}
	return found
}

func (s site) expectContents(want contents) {
	s.t.Helper()
	got := s.contents()
	all := maps.Clone(got)
	maps.Copy(all, want)
	for series := range all {
		if got[series] != want[series] {
			s.t.Errorf("%s holds %q, and after an undisturbed run %q", series, got[series], want[series])
		}
	}
	if len(want) == 0 {
		s.t.Error("the undisturbed run stored nothing")
	}
}
