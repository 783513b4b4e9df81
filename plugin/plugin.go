// Package plugin turns functions into a binary that Footfall can load from its --plugins folder:
//
//	func main() { plugin.Serve(myFunction) }
//
// Package udf says what a function is, and docs/plugins.md walks through an example.
package plugin

import (
	"io"
	"math"
	"os"
	"os/signal"
	"runtime"
	"strconv"
	"syscall"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/udf"
)

// ballastBytes are never touched, so they cost no memory. Without them a plugin's heap is so small that the collector
// would run at every call.
const ballastBytes = 24 << 20

// Serve offers the functions to the Footfall that started this process, and exits when that ends. It never returns.
// A function must not keep its input batches once Run has returned: their memory is used again.
func Serve(functions ...udf.Function) {
	s := newServer(functions)
	if os.Getenv(wire.Handshake.MagicCookieKey) == wire.Handshake.MagicCookieValue {
		// A service manager signals the whole group, and the host still needs its plugins to finish its queries.
		signal.Ignore(syscall.SIGTERM)
		go exitWithHost()
		s.shared = sharedMemory()
	}
	ballast := make([]byte, ballastBytes)
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Plugins(s.handlers()),
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error}),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options,
				grpc.MaxRecvMsgSize(math.MaxInt32),
				grpc.NumStreamWorkers(uint32(2*runtime.GOMAXPROCS(0))), // which keep their grown stacks
				grpc.StaticStreamWindowSize(wire.Window), grpc.StaticConnWindowSize(wire.Window),
				grpc.ReadBufferSize(wire.Buffer), grpc.WriteBufferSize(wire.Buffer))...)
		},
	})
	runtime.KeepAlive(ballast)
	os.Exit(0)
}

// exitWithHost waits for the end of standard input, which the host holds open for as long as it lives.
func exitWithHost() {
	_, _ = io.Copy(io.Discard, os.Stdin) // an error means the same as the end
	os.Exit(0)
}

// sharedMemory maps what the host offers. Without it, batches travel in the gRPC messages.
func sharedMemory() wire.Memory {
	descriptor, err := strconv.Atoi(os.Getenv(wire.SharedEnv))
	if err != nil {
		return nil
	}
	file := os.NewFile(uintptr(descriptor), "shared memory")
	defer file.Close()
	memory, err := wire.Map(file)
	if err != nil {
		return nil
	}
	return memory
}
