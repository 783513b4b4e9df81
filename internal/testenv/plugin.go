package testenv

import (
	"os"
	"testing"

	"github.com/footfall-gait/footfall/plugin"
	"github.com/footfall-gait/footfall/udf"
)

const pluginArgument = "plugin"

// ServePlugin lets a test binary act as its own plugin. Call it first in TestMain: in a process started by
// PluginCommand it serves the functions and never returns, and otherwise it does nothing.
func ServePlugin(functions ...udf.Function) {
	if len(os.Args) == 2 && os.Args[1] == pluginArgument {
		plugin.Serve(functions...)
	}
}

// PluginCommand returns the host.Config.Builtin that runs this test binary as a plugin.
func PluginCommand(t testing.TB) []string {
	t.Helper()
	binary, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return []string{binary, pluginArgument}
}
