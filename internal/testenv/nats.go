package testenv

import (
	"fmt"
	"net"
	"strings"
	"testing"
)

// NATS starts a JetStream cluster of the given size, or a lone server for size 1, and waits until it has a leader.
func NATS(t testing.TB, size int) []*Server {
	t.Helper()
	program := install(t, "github.com/nats-io/nats-server/v2", "nats-server", "v2.15.3")
	routes := make([]string, size)
	for i := range routes {
		routes[i] = "nats://" + freeAddress(t)
	}
	nodes := make([]*Server, size)
	for i := range nodes {
		address, monitor := freeAddress(t), freeAddress(t)
		host, port, _ := net.SplitHostPort(address)
		_, monitorPort, _ := net.SplitHostPort(monitor)
		command := []string{
			program, "--jetstream", "--store_dir", t.TempDir(), "--name", fmt.Sprint("node", i),
			"--addr", host, "--port", port, "--http_port", monitorPort,
		}
		if size > 1 {
			command = append(command, "--cluster_name", "test", "--cluster", routes[i], "--routes", strings.Join(routes, ","))
		}
		nodes[i] = newServer(t, "nats://"+address, "http://"+monitor+"/healthz", command...)
		nodes[i].launch()
	}
	for _, node := range nodes {
		node.awaitHealth()
	}
	return nodes
}
