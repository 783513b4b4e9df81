package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/schema"
)

// host returns the plugin host, whose processes start when a function is first needed.
func (a *app) host() (*host.Host, error) {
	if a.pluginTimeout < 0 {
		return nil, fmt.Errorf("--plugin-timeout must not be negative, but is %v", a.pluginTimeout)
	}
	if a.openHost == nil {
		self, err := os.Executable()
		if err != nil {
			return nil, fmt.Errorf("finding this program, to run it as the built-in plugin: %w", err)
		}
		a.openHost = host.New(host.Config{Builtin: []string{self, "plugin"}, Dir: a.pluginDir, Timeout: a.pluginTimeout, Stderr: a.stderr})
		a.closers = append(a.closers, a.openHost.Close)
	}
	return a.openHost, nil
}

// engine returns an engine on the selected store, plugins and models. Its Writer serves backfills.
func (a *app) engine(ctx context.Context) (*engine.Engine, error) {
	archive, err := a.archive(ctx)
	if err != nil {
		return nil, err
	}
	functions, err := a.host()
	if err != nil {
		return nil, err
	}
	return &engine.Engine{Writer: compute.NewWriter(archive, functions, modeldir.Open(a.dataDir).Load)}, nil
}

// startPlugins lets the plugins start while the store opens. Whoever needs them reports a failure.
func (a *app) startPlugins(ctx context.Context) {
	if functions, err := a.host(); err == nil {
		go func() { _, _ = functions.Lookup(ctx, measure.Strides) }()
	}
}

// namesFunction reports whether a query reads anything but recorded data.
func namesFunction(q *influxql.Query) (found bool) {
	influxql.WalkFunc(q, func(n influxql.Node) {
		m, ok := n.(*influxql.Measurement)
		found = found || ok && m != nil && !schema.IsRaw(m.Name)
	})
	return found
}
