package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// TestVendorsFiles runs the command on the public files that labs have exported.
func TestVendorsFiles(t *testing.T) {
	formats := testenv.Data(t, "formats")
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/vendors.txtar"},
		Setup: func(env *testscript.Env) error {
			env.Setenv("FORMATS", formats)
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		RequireExplicitExec: true,
	})
}
