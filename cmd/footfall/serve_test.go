package main

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// A served is a running `footfall serve`.
type served struct {
	t        *testing.T
	cmd      *exec.Cmd
	url, log string
	client   *http.Client
	token    string
}

// startServe runs the command that testscript has put in PATH, on a free port.
func startServe(t *testing.T, data string, args ...string) *served {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("needs signals")
	}
	s := &served{t: t, log: filepath.Join(t.TempDir(), "log"), client: http.DefaultClient}
	log, err := os.Create(s.log)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	s.cmd = footfallIn(data, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	s.cmd.Stdout, s.cmd.Stderr = log, log
	if err := s.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.end(os.Kill) })
	s.url = s.awaitLog(`listening on (\S+)\n`)[1]
	return s
}

func footfallIn(data string, args ...string) *exec.Cmd {
	cmd := exec.Command("footfall", append([]string{"--data", data}, args...)...)
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	testenv.EndWithTest(cmd)
	return cmd
}

func printed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return string(output)
}

func (s *served) logged() string {
	text, _ := os.ReadFile(s.log)
	return string(text)
}

func (s *served) awaitLog(pattern string) []string {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(s.logged()); found != nil {
			return found
		}
	}
	s.t.Fatalf("no %s in the log:\n%s", pattern, s.logged())
	return nil
}

func (s *served) end(signal os.Signal) error {
	if err := s.cmd.Process.Signal(signal); err != nil {
		return err
	}
	return s.cmd.Wait()
}

func (s *served) post(target, body string, wantStatus int) string {
	s.t.Helper()
	response, err := s.client.Post(s.url+target+"&p="+s.token, "text/plain", strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != wantStatus {
		s.t.Fatalf("%s: got %d %s, %v", target, response.StatusCode, text, err)
	}
	return string(text)
}

func (s *served) query(text string) string {
	return s.post("/query?db=gait&q="+url.QueryEscape(text), "", http.StatusOK)
}

// stand writes three samples of 500 N under the left foot.
func (s *served) stand(recording string) {
	var lines strings.Builder
	for i := range 3 {
		fmt.Fprintf(&lines, "insole,subject=s,recording=%s,device=fsr-5,foot=left p1=100,p2=100,p3=100,p4=100,p5=100 %d\n", recording, 10*i)
	}
	s.post("/write?db=gait&precision=ms", lines.String(), http.StatusNoContent)
}

// The steps are those of docs/server.md.
func TestBackupAndRestore(t *testing.T) {
	data := filepath.Join(t.TempDir(), "footfall-data")
	s := startServe(t, data, "--follow", "cop")
	s.stand("r")
	s.awaitLog(`cop: 1 computed`)
	importer := footfallIn(data, "subjects", "import", filepath.Join(filepath.Dir(data), "people.csv"))
	if err := os.WriteFile(importer.Args[len(importer.Args)-1], []byte("subject,cohort\ns,control\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	printed(t, importer)

	const question = "SELECT sum(force) FROM cop WHERE foot = 'left' GROUP BY cohort"
	before := s.query(question)
	if !strings.Contains(before, `"cohort":"control"`) || !strings.Contains(before, ",1500]") {
		t.Fatalf("got %s", before)
	}
	if beside := printed(t, footfallIn(data, "query", "--format", "json", question)); beside != before {
		t.Errorf("the command line prints\n%sand /query returns\n%s", beside, before)
	}
	if err := s.end(syscall.SIGTERM); err != nil {
		t.Fatalf("%v\n%s", err, s.logged())
	}

	backup, restored := filepath.Join(t.TempDir(), "backup.tar.gz"), t.TempDir()
	printed(t, exec.Command("tar", "-czf", backup, "-C", data, "."))
	if err := os.RemoveAll(data); err != nil {
		t.Fatal(err)
	}
	printed(t, exec.Command("tar", "-xzf", backup, "-C", restored))
	s = startServe(t, restored)
	if after := s.query(question); after != before {
		t.Errorf("restored: %s", after)
	}

	s.stand("later")
	_ = s.end(os.Kill)
	if after := startServe(t, restored).query(question); !strings.Contains(after, ",3000]") {
		t.Errorf("an acknowledged write did not survive kill -9: %s", after)
	}
}

func TestServeWithTLSAndTokens(t *testing.T) {
	// This server only lends its certificate for 127.0.0.1, and a client that trusts it.
	lender := httptest.NewTLSServer(nil)
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	pair := filepath.Join(t.TempDir(), "pair.pem")
	content := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(pair, content, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("FOOTFALL_TOKEN", "sesame-write\n")
	t.Setenv("FOOTFALL_READ_TOKEN", "sesame-read")
	s := startServe(t, t.TempDir(), "--tls-cert", pair, "--tls-key", pair)
	s.client = lender.Client()
	for token, status := range map[string]int{"sesame-write": 204, "sesame-read": 403, "sesame-wrong": 401} {
		s.token = token
		s.post("/write?db=gait", "m x=1", status)
	}
	s.url, s.token = strings.Replace(s.url, "https:", "http:", 1), "sesame-write"
	s.post("/write?db=gait", "m x=1", http.StatusBadRequest)
	if err := s.end(os.Interrupt); err != nil || strings.Contains(s.logged(), "sesame") {
		t.Errorf("got %v and the log\n%s", err, s.logged())
	}
}
