package main

import (
	"context"
	"os"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/plugin"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"footfall": main, "named-plugin": namedPlugin})
}

// namedPlugin serves a function of each name among its arguments, which gives 42 for every sample of the left foot.
func namedPlugin() {
	answer := func(_ context.Context, in *udf.Input) (*udf.Output, error) {
		left := gait.Left.Of(in.Batches)
		return &udf.Output{Batches: []schema.Batch{
			schema.NewBatch("", nil, left.Times(), schema.Floats("answer", slices.Repeat([]float64{42}, left.Len()))),
		}}, nil
	}
	var functions []udf.Function
	for _, name := range os.Args[1:] {
		functions = append(functions, udf.Function{
			Spec: udf.Spec{Name: name, Version: 1, Inputs: []string{schema.Insole}, Columns: []udf.Column{{Name: "answer", Type: udf.Float}}},
			Bind: func(udf.Options) (udf.Call, error) { return udf.Call{Run: answer}, nil },
		})
	}
	plugin.Serve(functions...)
}

// TestScripts runs the command, with its real store and plugin process, through the scripts in testdata/script.
func TestScripts(t *testing.T) {
	testscript.Run(t, scripts(testscript.Params{Dir: "testdata/script"}))
}

func TestTheRecordOnAServer(t *testing.T) {
	if testing.Short() {
		t.Skip("TestScripts runs the same script on the embedded store")
	}
	testscript.Run(t, scripts(testscript.Params{Files: []string{"testdata/script/record.txtar"}},
		"FOOTFALL_INFLUX="+testenv.Influx(t).URL))
}

func scripts(p testscript.Params, variables ...string) testscript.Params {
	p.RequireExplicitExec = true
	p.Setup = func(env *testscript.Env) error {
		env.Vars = append(env.Vars, variables...)
		env.Setenv("CHECKOUT", testenv.Root())
		// The race detector otherwise waits a second whenever a process ends.
		env.Setenv("GORACE", "atexit_sleep_ms=0 "+os.Getenv("GORACE"))
		return nil
	}
	return p
}
