package testenv

import (
	"bytes"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"
)

const startTimeout = 2 * time.Minute

// A Server is a real server process on loopback. It keeps its ports and its data when it is started again, and is
// killed when the test ends.
type Server struct {
	// URL is where clients reach it.
	URL string

	t         testing.TB
	command   []string
	env       []string
	healthURL string
	logFile   string
	// folder holds the data of an InfluxDB 1.
	folder string

	process *os.Process
	exited  chan struct{}
}

func newServer(t testing.TB, url, healthURL string, command ...string) *Server {
	s := &Server{URL: url, t: t, command: command, healthURL: healthURL, logFile: filepath.Join(t.TempDir(), "log")}
	t.Cleanup(s.Kill)
	return s
}

// Start starts a server that was stopped or killed, and waits until it answers.
func (s *Server) Start() {
	s.t.Helper()
	s.launch()
	s.awaitHealth()
}

// Stop shuts the server down in good order.
func (s *Server) Stop() { s.end(os.Interrupt) }

// Kill ends the server as kill -9 does.
func (s *Server) Kill() { s.end(os.Kill) }

func (s *Server) end(signal os.Signal) {
	if s.process == nil {
		return
	}
	if err := s.process.Signal(signal); err != nil {
		_ = s.process.Kill() // Windows has no other signal; otherwise the process has ended already.
	}
	<-s.exited
	s.process = nil
}

func (s *Server) launch() {
	s.t.Helper()
	log, err := os.Create(s.logFile)
	Must(s.t, err)
	defer log.Close()
	cmd := exec.Command(s.command[0], s.command[1:]...)
	cmd.Env = append(os.Environ(), s.env...)
	cmd.Stdout, cmd.Stderr = log, log
	EndWithTest(cmd)
	Must(s.t, cmd.Start())
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // It ends by a signal.
		close(exited)
	}()
}

// AwaitLog waits until the server has printed a text.
func (s *Server) AwaitLog(text string) {
	s.t.Helper()
	for deadline := time.Now().Add(startTimeout); ; time.Sleep(20 * time.Millisecond) {
		log, _ := os.ReadFile(s.logFile)
		if bytes.Contains(log, []byte(text)) {
			return
		} else if time.Now().After(deadline) {
			s.t.Fatalf("%s has not printed %q:\n%s", filepath.Base(s.command[0]), text, log)
		}
	}
}

func (s *Server) awaitHealth() {
	s.t.Helper()
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	timeout := time.After(startTimeout)
	for {
		if response, err := client.Get(s.healthURL); err == nil {
			response.Body.Close()
			if response.StatusCode < 300 {
				return
			}
		}
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-s.exited:
		case <-timeout:
		}
		log, _ := os.ReadFile(s.logFile)
		s.t.Fatalf("%s did not start:\n%s", filepath.Base(s.command[0]), log)
	}
}

var portsGivenOut sync.Map

// freeAddress returns a loopback address that nothing listens on. Its port lies below those that the system gives to
// outgoing connections, so that it stays free while its server is down.
func freeAddress(t testing.TB) string {
	t.Helper()
	for range 1000 {
		port := 12000 + rand.IntN(20000)
		if _, taken := portsGivenOut.LoadOrStore(port, true); taken {
			continue
		}
		address := net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
		if listener, err := net.Listen("tcp", address); err == nil {
			Must(t, listener.Close())
			return address
		}
	}
	t.Fatal("no loopback port is free")
	return ""
}
