package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"footfall": main})
}

// TestScripts runs the command, with its real store and plugin process, through the scripts in testdata/script.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("CHECKOUT", testenv.Root())
			// The race detector otherwise waits a second whenever a process ends.
			env.Setenv("GORACE", "atexit_sleep_ms=0 "+os.Getenv("GORACE"))
			return nil
		},
		RequireExplicitExec: true,
	})
}
