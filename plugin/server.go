package plugin

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

type server struct {
	functions []udf.Function
	shared    wire.Memory
	models    modelCache
	// running holds a context.CancelFunc for the ID of each Run.
	running sync.Map
	// stderr is the process's own: go-plugin replaces os.Stderr with a stream that a dying process may not flush.
	stderr *os.File
}

func newServer(functions []udf.Function) *server {
	return &server{functions: functions, stderr: os.Stderr}
}

func (s *server) handlers() map[string]wire.Handler {
	return map[string]wire.Handler{
		wire.Register: s.guard(s.register),
		wire.Bind:     s.guard(s.margin),
		wire.Run:      s.guard(s.run),
		wire.Cancel:   s.cancel,
	}
}

// guard turns a panic into the fault of the one call that caused it.
func (s *server) guard(handle wire.Handler) wire.Handler {
	return func(ctx context.Context, request *wire.Request, body []byte) (reply *wire.Reply, replyBody []byte) {
		defer func() {
			if cause := recover(); cause != nil {
				fmt.Fprintf(s.stderr, "panic: %v\n%s", cause, debug.Stack())
				reply, replyBody = fault("panic: %v", cause)
			}
		}()
		return handle(ctx, request, body)
	}
}

func fault(format string, args ...any) (*wire.Reply, []byte) {
	return &wire.Reply{Fault: fmt.Sprintf(format, args...)}, nil
}

func refusal(err error) (*wire.Reply, []byte) {
	return &wire.Reply{Error: cmp.Or(err.Error(), "failed without a reason")}, nil
}

func (s *server) register(context.Context, *wire.Request, []byte) (*wire.Reply, []byte) {
	reply := &wire.Reply{SharesMemory: s.shared != nil}
	for _, f := range s.functions {
		call, err := bind(f, nil)
		if err != nil {
			return fault("function %s refuses its default options: %v", f.Name, err)
		}
		reply.Functions = append(reply.Functions, wire.Registration{Spec: f.Spec, Margin: call.Margin})
	}
	return reply, nil
}

func (s *server) bind(request *wire.Request) (udf.Call, error) {
	for _, f := range s.functions {
		if f.Name == request.Function {
			return bind(f, request.Options)
		}
	}
	return udf.Call{}, fmt.Errorf("this plugin has no function %q", request.Function)
}

func bind(f udf.Function, given udf.Options) (udf.Call, error) {
	options, err := f.Resolve(given)
	if err != nil {
		return udf.Call{}, err
	}
	if f.Bind == nil {
		return udf.Call{}, fmt.Errorf("%s has no Bind", f.Name)
	}
	return f.Bind(options)
}

func (s *server) margin(_ context.Context, request *wire.Request, _ []byte) (*wire.Reply, []byte) {
	call, err := s.bind(request)
	if err != nil {
		return refusal(err)
	}
	return &wire.Reply{Margin: call.Margin}, nil
}

func (s *server) cancel(_ context.Context, request *wire.Request, _ []byte) (*wire.Reply, []byte) {
	if cancel, ok := s.running.Load(request.ID); ok {
		cancel.(context.CancelFunc)()
	}
	return &wire.Reply{}, nil
}

func (s *server) run(ctx context.Context, request *wire.Request, body []byte) (*wire.Reply, []byte) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s.running.Store(request.ID, cancel)
	defer s.running.Delete(request.ID)

	in := request.Input
	if request.WithModel {
		in.Model.Data = slices.Clone(body[len(body)-request.ModelBytes:])
		s.models.put(in.Model)
	} else if in.Model != nil {
		if in.Model = s.models.get(in.Model.ID); in.Model == nil {
			return &wire.Reply{NeedsModel: true}, nil
		}
	}
	var err error
	if in.Batches, err = request.Borrow(s.shared, body); err != nil {
		return fault("cannot read the input: %v", err)
	}
	start, end := in.Start, in.End

	began := time.Now()
	call, err := s.bind(request)
	if err != nil {
		return refusal(err)
	}
	out, err := call.Run(ctx, in)
	if err != nil {
		return refusal(err)
	}
	out = cmp.Or(out, &udf.Output{})
	reply := &wire.Reply{Warnings: out.Warnings, More: out.More, Spent: time.Since(began)}

	wanted := slices.DeleteFunc(slices.Clone(out.Batches), func(b schema.Batch) bool { return !in.Wants(b.Tags) })
	batches, err := trim(wanted, start, end, request.Columns)
	if err == nil {
		reply.Payload, body, err = wire.Pack(batches, s.shared, request.Room)
	}
	if err != nil {
		return fault("bad result: %v", err)
	}
	return reply, body
}

// trim keeps the rows from start until before end, and the wanted columns (nil means all).
func trim(batches []schema.Batch, start, end int64, wanted []string) ([]schema.Batch, error) {
	var kept []schema.Batch
	for _, b := range batches {
		if b.Len() == 0 {
			continue
		}
		if b.Record.NumCols() == 0 || b.Record.ColumnName(0) != "time" || b.Record.Column(0).NullN() > 0 {
			return nil, fmt.Errorf("the first column must be time, without nulls")
		}
		// Cutting rows that are out of order would hide the fault from the host.
		if !slices.IsSorted(b.Times()) {
			return nil, fmt.Errorf("time does not increase")
		}
		if wanted != nil {
			columns := slices.DeleteFunc(b.Columns(), func(c schema.Column) bool { return !slices.Contains(wanted, c.Name) })
			b = schema.NewBatch("", b.Tags, b.Times(), columns...)
		}
		if b = b.Between(start, end); b.Len() > 0 {
			kept = append(kept, b)
		}
	}
	return kept, nil
}
