package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	startTimeout = 30 * time.Second
	// slotBytes is one call's share of the shared memory, for its input and its result. Pages cost nothing until used.
	slotBytes = 16 << 20
)

// A process is one run of a plugin's binary.
type process struct {
	host       *Host
	client     wire.Client
	child      *child
	registered []wire.Registration
	lastID     atomic.Uint64
	// life ends with stop, or with the child.
	life context.Context
	stop context.CancelFunc

	// inUse is held for reading while shared is in use, and for writing to unmap it.
	inUse  sync.RWMutex
	shared wire.Memory
}

func startProcess(h *Host, c command) (*process, error) {
	p := &process{host: h}
	p.life, p.stop = context.WithCancel(h.life)
	started := make(chan error, 1)
	if err := h.spawn(func() { p.supervise(c, started) }); err != nil {
		return nil, err
	}
	if err := <-started; err != nil {
		if h.life.Err() != nil {
			return nil, ErrClosed
		}
		return nil, fmt.Errorf("cannot start %s: %w", c, err)
	}
	h.counters.starts.Add(1)
	return p, nil
}

// supervise starts the process, reports on started, and cleans up after its end.
func (p *process) supervise(c command, started chan<- error) {
	// Linux kills the child when the thread that started it ends, so that thread must be ours to keep.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer p.stop()

	p.child = newChild(p.life, c.args, p.stop)
	var mapped wire.Memory
	if !p.host.config.NoSharedMemory {
		mapped = p.child.share(p.host.slots * slotBytes)
	}
	client := goplugin.NewClient(p.clientConfig())
	err := p.connect(client, mapped)
	if err == nil {
		started <- nil
		<-p.life.Done()
	}
	p.stop()
	client.Kill()
	p.child.cleanUp()
	if err != nil {
		started <- p.child.explain(err)
	}
	p.inUse.Lock()
	defer p.inUse.Unlock()
	mapped.Unmap()
	p.shared = nil
}

func (p *process) clientConfig() *goplugin.ClientConfig {
	stderr := p.host.config.Stderr
	return &goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.Plugins(nil),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, socketDir string) (runner.Runner, error) {
			return p.child, p.child.prepare(spec.Env, socketDir)
		},
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent()},
		SkipHostEnv:      true,
		// Windows has a loopback port in place of a private socket.
		AutoMTLS:     runtime.GOOS == "windows",
		StartTimeout: startTimeout,
		Logger:       hclog.NewNullLogger(),
		Stderr:       p.child.watch(stderr),
		SyncStdout:   stderr,
		SyncStderr:   stderr,
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithIdleTimeout(0), grpc.WithNoProxy(), grpc.WithDisableRetry(),
			grpc.WithStaticStreamWindowSize(wire.Window), grpc.WithStaticConnWindowSize(wire.Window),
			grpc.WithReadBufferSize(wire.Buffer), grpc.WithWriteBufferSize(wire.Buffer),
		},
	}
}

// socketParent returns a temporary folder short enough for a socket's path, which holds about 100 bytes.
func socketParent() string {
	dir := os.TempDir()
	if _, err := os.Stat(dir); runtime.GOOS != "windows" && (err != nil || len(dir) > 60) {
		return "/tmp"
	}
	return dir
}

func (p *process) connect(client *goplugin.Client, mapped wire.Memory) error {
	protocol, err := client.Client()
	if err != nil {
		return err
	}
	dispensed, err := protocol.Dispense(wire.Service)
	if err != nil {
		return err
	}
	p.client = dispensed.(wire.Client)
	ctx, cancel := context.WithTimeout(p.life, startTimeout)
	defer cancel()
	reply, _, err := p.client.Call(ctx, wire.Register, &wire.Request{}, nil)
	if err != nil {
		return err
	}
	if cause := reply.Fault + reply.Error; cause != "" {
		return errors.New(cause)
	}
	if p.registered = reply.Functions; reply.SharesMemory {
		p.shared = mapped
	}
	// The one connection is made, so nobody else can connect and nothing is left behind after kill -9.
	p.child.removeSocket()
	return nil
}

// use runs a call, and keeps the shared memory mapped meanwhile.
func (p *process) use(slot int, call func(*process, int) error) error {
	p.inUse.RLock()
	defer p.inUse.RUnlock()
	return call(p, slot)
}

// call returns only once the plugin has answered or is dead, so that the slot is never written late. The end of ctx
// asks the function to stop.
func (p *process) call(ctx context.Context, method string, request *wire.Request, body []byte) (*wire.Reply, []byte, error) {
	id := p.lastID.Add(1)
	request.ID = id
	// A deadline would travel to the plugin, and could come back as the function's own error.
	var hung atomic.Bool
	timer := time.AfterFunc(p.host.config.Timeout, func() {
		hung.Store(true)
		p.stop()
	})
	defer timer.Stop()
	defer context.AfterFunc(ctx, func() {
		_, _, _ = p.client.Call(p.life, wire.Cancel, &wire.Request{ID: id}, nil) // the call itself reports any trouble
	})()

	reply, body, err := p.client.Call(p.life, method, request, body)
	switch code := status.Code(err); {
	case err != nil && hung.Load():
		return nil, nil, &FaultError{request.Function, fmt.Sprintf("no answer within %v, so its process was ended", p.host.config.Timeout)}
	case code == codes.Unavailable || code == codes.Canceled:
		return nil, nil, &lostError{p.child.causeOfDeath()}
	case err != nil:
		p.stop()
		return nil, nil, &FaultError{request.Function, status.Convert(err).Message()}
	case reply.Fault != "":
		p.stop()
		return nil, nil, &FaultError{request.Function, reply.Fault}
	case reply.Error != "":
		return nil, nil, &FunctionError{request.Function, reply.Error}
	}
	return reply, body, nil
}

func (p *process) run(ctx context.Context, slot int, request wire.Request) (*udf.Output, error) {
	var room wire.Span
	if p.shared != nil {
		room = wire.Span{Offset: slot * slotBytes, Length: slotBytes}
	}
	batches := slices.DeleteFunc(slices.Clone(request.Input.Batches), func(b schema.Batch) bool { return b.Record == nil })
	payload, body, err := wire.Pack(batches, p.shared, room)
	if err != nil {
		return nil, fmt.Errorf("cannot encode the input of %s: %w", request.Function, err)
	}
	request.Payload = payload
	request.Room = wire.Span{Offset: room.Offset + payload.Shared.Length, Length: room.Length - payload.Shared.Length}

	reply, replyBody, err := p.call(ctx, wire.Run, &request, body)
	if model := request.Input.Model; err == nil && reply.NeedsModel && model != nil {
		request.WithModel, request.ModelBytes = true, len(model.Data)
		reply, replyBody, err = p.call(ctx, wire.Run, &request, slices.Concat(body, model.Data))
	}
	if err != nil {
		return nil, err
	}
	if reply.NeedsModel {
		return nil, &FaultError{request.Function, "it asks for a model that it cannot be given"}
	}
	counters := &p.host.counters
	counters.functionTime.Add(int64(reply.Spent))
	counters.bytesIn.Add(int64(payload.Size() + request.ModelBytes))
	counters.bytesOut.Add(int64(reply.Size()))

	out := &udf.Output{Warnings: reply.Warnings, More: reply.More}
	if out.Batches, err = reply.Take(p.shared, replyBody); err != nil {
		return nil, &FaultError{request.Function, "bad result: " + err.Error()}
	}
	for i := range out.Batches {
		out.Batches[i].Measurement = request.Function
	}
	return out, nil
}
