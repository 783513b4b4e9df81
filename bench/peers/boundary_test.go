//go:build peers && unix

package peers

import (
	"context"
	"errors"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/influxdata/influxdb/query"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	local "github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cop"
)

// TestPluginBoundary takes the boundary's share to be what a query would save if cop ran inside the engine's process.
// So it includes the plugin's start and end, both copies, and the check of each result.
func TestPluginBoundary(t *testing.T) {
	data := embedded(t).withPhysioNet(t, testenv.PhysioNet(t))
	want := data.meanCOP(t)
	s, err := local.Open(data[1])
	must(t, err)
	defer s.Close()
	statements, err := engine.Parse(meanCOP, nil)
	must(t, err)
	ask := func(functions compute.Functions) {
		e := engine.Engine{Writer: compute.NewWriter(archive.New(s), functions, nil)}
		got := table{}
		must(t, e.Execute(t.Context(), statements, engine.Options{}, func(r *query.Result) error {
			for _, row := range r.Series {
				got[row.Tags["recording"]+" "+row.Tags["foot"]] = map[string]float64{"ap": row.Values[0][1].(float64), "ml": row.Values[0][2].(float64)}
			}
			return r.Err
		}))
		want.agree(t, got)
	}
	var stats host.Stats
	across := func() {
		plugins := host.New(host.Config{Builtin: []string{binary(t), "plugin"}})
		defer plugins.Close()
		ask(plugins)
		stats = plugins.Stats()
	}
	within := func() { ask(inProcess{cop.Function}) }
	within() // so that neither side pays for the first read of the files
	times := medians(timed(across), timed(within), processorTime(t, across), processorTime(t, within))
	for i, clock := range []string{"elapsed time (target: at most 25%)", "processor time"} {
		with, without := times[2*i], times[2*i+1]
		figure(t, "the plugin boundary's share of mean COP by recording, in "+clock,
			"%.0f%%: %v through a new plugin process, %v without one; %d calls, %d MB in, %d MB out",
			100*(1-float64(without)/float64(with)), brief(with), brief(without), stats.Calls, stats.BytesIn/1e6, stats.BytesOut/1e6)
	}
}

// processorTime is like timed, for the user and system time of this process and of the children that work ends.
func processorTime(t *testing.T, work func()) func() time.Duration {
	used := func() (total time.Duration) {
		for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
			var usage syscall.Rusage
			must(t, syscall.Getrusage(who, &usage))
			total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
		}
		return total
	}
	return func() time.Duration {
		before := used()
		work()
		return used() - before
	}
}

// inProcess offers one function without any boundary.
type inProcess struct{ udf.Function }

func (f inProcess) Lookup(context.Context, string) (host.Function, error) {
	return host.Function{Spec: f.Spec, Builtin: true, Source: f.Inputs[0]}, nil
}

func (f inProcess) List(ctx context.Context) ([]host.Function, error) {
	only, err := f.Lookup(ctx, f.Name)
	return []host.Function{only}, err
}

func (f inProcess) bind(given udf.Options) (udf.Call, error) {
	options, err := f.Resolve(given)
	call, bindErr := f.Bind(options)
	return call, errors.Join(err, bindErr)
}

func (f inProcess) Margin(_ context.Context, _ string, options udf.Options) (time.Duration, error) {
	call, err := f.bind(options)
	return call.Margin, err
}

func (f inProcess) Run(ctx context.Context, _ string, options udf.Options, in *udf.Input, _ []string) (*udf.Output, error) {
	call, err := f.bind(options)
	if err != nil {
		return nil, err
	}
	out, err := call.Run(ctx, in)
	if err != nil {
		return nil, err
	}
	for i, b := range out.Batches {
		b = b.Between(in.Start, in.End)
		out.Batches[i] = schema.NewBatch(b.Measurement, b.Tags, slices.Clone(b.Times()), b.Columns()...) // the input's memory is used again
	}
	return out, nil
}
