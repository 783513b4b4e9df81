package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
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
