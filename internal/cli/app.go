package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/store"
)

const (
	defaultDataDir      = "footfall-data"
	usualQueryMegabytes = 768
)

// An app holds the global flags, and opens each part when a command first asks for it.
type app struct {
	stdin io.Reader
	// Results go to stdout; progress and warnings to stderr.
	stdout, stderr io.Writer

	dataDir, influxURL, influxDatabase, pluginDir string
	pluginTimeout                                 time.Duration

	queryMemory uint32

	// embeddedOnly overrides --influx and its variable.
	embeddedOnly bool
	// needsStore says that the command has no use for a new data folder, and so makes none.
	needsStore bool

	openArchive *archive.Archive
	openHost    *host.Host
	closers     []func() error
	ballast     []byte
}

func (a *app) addFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringVar(&a.dataDir, "data", cmp.Or(os.Getenv("FOOTFALL_DATA"), defaultDataDir),
		"`folder` of the embedded store and the model files (FOOTFALL_DATA)")
	flags.StringVar(&a.influxURL, "influx", "",
		"`URL` of an InfluxDB server to use instead of the embedded store (FOOTFALL_INFLUX, INFLUX_TOKEN, INFLUX_ORG)")
	flags.StringVar(&a.influxDatabase, "influx-db", cmp.Or(os.Getenv("FOOTFALL_INFLUX_DB"), store.Database),
		"`name` of the database or bucket on that server (FOOTFALL_INFLUX_DB)")
	flags.StringVar(&a.pluginDir, "plugins", os.Getenv("FOOTFALL_PLUGINS"),
		"`folder` of plugin binaries that add functions (FOOTFALL_PLUGINS)")
	flags.Uint32Var(&a.queryMemory, "query-memory", defaultQueryMegabytes(), "most `megabytes` that the process may hold for queries; 0 for no limit")
	flags.DurationVar(&a.pluginTimeout, "plugin-timeout", host.DefaultTimeout, "longest time that a function may take for one chunk")
}

func (a *app) warn(format string, args ...any) {
	fmt.Fprintf(a.stderr, "warning: "+format+"\n", args...)
}

// close closes what was opened, last first.
func (a *app) close() error {
	var errs []error
	for _, closer := range slices.Backward(a.closers) {
		errs = append(errs, closer())
	}
	a.closers = nil
	return errors.Join(errs...)
}
