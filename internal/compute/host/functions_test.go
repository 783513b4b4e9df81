package host_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// These variables tell the plugin process how to spoil its registration.
const (
	nameSetting    = "FOOTFALL_PLUGIN_NAME"
	versionSetting = "FOOTFALL_PLUGIN_VERSION"
)

func TestMain(m *testing.M) {
	f := echo
	if name := os.Getenv(nameSetting); name != "" {
		f.Name = name
	}
	if version, err := strconv.Atoi(os.Getenv(versionSetting)); err == nil {
		f.Version = version
	}
	testenv.ServePlugin(f, act)
	if len(os.Args) == 2 && os.Args[1] == hostArgument {
		hostUntilKilled()
	}
	goleak.VerifyTestMain(m)
}

// echo returns its input.
var echo = udf.Function{
	Spec: udf.Spec{
		Name: "echo", Version: 1, Inputs: []string{schema.Insole}, CellColumns: true,
		Options: []udf.Option{{Name: "margin", Default: "1s"}},
		Tags:    []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{{Name: "x", Type: udf.Float}, {Name: "n", Type: udf.Integer}, {Name: "s", Type: udf.String}},
	},
	Bind: func(o udf.Options) (udf.Call, error) {
		margin, err := o.Duration("margin", 0, 24*time.Hour)
		return udf.Call{Margin: margin, Run: func(_ context.Context, in *udf.Input) (*udf.Output, error) {
			return &udf.Output{Batches: in.Batches}, nil
		}}, err
	},
}

// act does what its option says, and reports in its warnings.
var act = udf.Function{
	Spec: udf.Spec{
		Name: "act", Version: 1, Inputs: []string{schema.Insole},
		Options: []udf.Option{{Name: "do", Default: "pid"}, {Name: "file"}},
		Columns: []udf.Column{{Name: "x", Type: udf.Float}},
	},
	Bind: func(o udf.Options) (udf.Call, error) {
		return udf.Call{Run: func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
			said, err := perform(ctx, o["do"], o["file"], in)
			return &udf.Output{Warnings: []string{said}}, err
		}}, nil
	},
}

func perform(ctx context.Context, action, file string, in *udf.Input) (string, error) {
	switch action {
	case "env":
		return strings.Join(os.Environ(), "\n"), nil
	case "model":
		return fmt.Sprintf("%s %d %.5s", in.Model.ID, len(in.Model.Data), in.Model.Data), nil
	case "refuse":
		return "", errors.New("no such insole")
	case "panic":
		panic("out of cheese")
	case "crash":
		go panic("in another goroutine")
		time.Sleep(math.MaxInt64)
	case "exit":
		os.Exit(3)
	case "hang":
		time.Sleep(math.MaxInt64)
	case "wait once":
		// The first process to get here waits for its end or for cancellation, and says so in the file.
		if marker, err := os.OpenFile(file, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
			marker.Close()
			<-ctx.Done()
			return "", errors.Join(ctx.Err(), os.Remove(file))
		}
	}
	return strconv.Itoa(os.Getpid()), nil
}

func newHost(t testing.TB, config host.Config) *host.Host {
	config.Builtin = testenv.PluginCommand(t)
	h := host.New(config)
	t.Cleanup(func() { h.Close() })
	return h
}

// do runs act, and returns what it said.
func do(ctx context.Context, h *host.Host, options udf.Options, in *udf.Input) (string, error) {
	out, err := h.Run(ctx, "act", options, in, nil)
	if err != nil {
		return "", err
	}
	return out.Warnings[0], nil
}

func mustDo(t *testing.T, h *host.Host, action string) string {
	t.Helper()
	said, err := do(t.Context(), h, udf.Options{"do": action}, &udf.Input{})
	if err != nil {
		t.Fatal(err)
	}
	return said
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
