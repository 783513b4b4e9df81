//go:build peers

package peers

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// A served is a running `footfall serve`.
type served struct {
	url    string
	pid    int
	client *http.Client
	stop   func()
}

func (p place) serve(t *testing.T, args ...string) *served {
	cmd := p.command(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	testenv.EndWithTest(cmd)
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	log := bufio.NewReader(stderr)
	first, _ := log.ReadString('\n')
	address, ok := strings.CutPrefix(strings.TrimSpace(first), "listening on ")
	rest := make(chan []byte, 1)
	go func() {
		text, _ := io.ReadAll(log)
		rest <- text
	}()
	s := &served{url: address, pid: cmd.Process.Pid}
	s.client = &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 1000}}
	s.stop = sync.OnceFunc(func() {
		s.client.CloseIdleConnections()
		_ = cmd.Process.Signal(os.Interrupt) // Wait tells if it had ended
		if text, err := <-rest, cmd.Wait(); err != nil || bytes.Contains(text, []byte("failed:")) {
			t.Errorf("serve: %v\n%s%.2000s", err, first, text)
		}
	})
	if !ok {
		s.stop()
		t.FailNow()
	}
	return s
}

// request posts the body, or with none makes a GET.
func (s *served) request(target string, body []byte) ([]byte, error) {
	method := http.MethodGet
	if body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequest(method, s.url+target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode >= 300 {
		err = fmt.Errorf("%s: %s %s", target, response.Status, reply)
	}
	return reply, err
}

func (s *served) metrics() (map[string]float64, error) {
	reply, err := s.request("/metrics", nil)
	metrics := map[string]float64{}
	for line := range strings.Lines(string(reply)) {
		name, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			metrics[name] = value
		}
	}
	return metrics, err
}

// memory returns the resident bytes of the server and its plugin, and on Linux how many of them are pages of mapped
// files, which the system takes back at need.
func (s *served) memory() (total, mapped float64, err error) {
	table, err := exec.Command("ps", "-A", "-o", "pid=,ppid=,rss=").Output()
	for line := range strings.Lines(string(table)) {
		var pid, parent, kibibytes int
		if _, err := fmt.Sscan(line, &pid, &parent, &kibibytes); err == nil && (pid == s.pid || parent == s.pid) {
			total += 1024 * float64(kibibytes)
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			_, files, _ := strings.Cut(string(status), "RssFile:")
			if _, err := fmt.Sscan(files, &kibibytes); err == nil {
				mapped += 1024 * float64(kibibytes)
			}
		}
	}
	return total, mapped, err
}

// ask sends a query. Its answer must equal the first one given with want.
func (s *served) ask(t *testing.T, query string, want *[]byte) {
	got, err := s.request("/query?db=gait&q="+url.QueryEscape(query), nil)
	must(t, err)
	if *want == nil {
		*want = got
	}
	if !bytes.Equal(got, *want) || !bytes.Contains(got, []byte(`"values"`)) {
		t.Fatalf("%s gave\n%.500s\nand\n%.500s", query, got, *want)
	}
}

// asking is a side that repeats a query, which it has sent once.
func asking(t *testing.T, s *served, query string, want *[]byte) func() time.Duration {
	s.ask(t, query, want)
	return timed(func() { s.ask(t, query, want) })
}
