package main

import (
	"archive/zip"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestCases runs each folder of testdata/cases: its case.txtar, in a copy of the folder. The README there says more.
func TestCases(t *testing.T) {
	const cases = "testdata/cases"
	entries, err := os.ReadDir(cases)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		t.Run(entry.Name(), func(t *testing.T) {
			t.Parallel()
			folder := filepath.Join(cases, entry.Name())
			p := scripts(testscript.Params{
				Files: []string{filepath.Join(folder, "case.txtar")},
				Cmds:  map[string]func(*testscript.TestScript, bool, []string){"serve": serveCase, "post": postCase, "logged": awaitCaseLog, "unzip": unzipCase},
			})
			setup := p.Setup
			p.Setup = func(env *testscript.Env) error {
				if err := os.CopyFS(env.WorkDir, os.DirFS(folder)); err != nil {
					return err
				}
				return setup(env)
			}
			testscript.Run(t, p)
		})
	}
}

// unzipCase is the command `unzip FILE`.
func unzipCase(ts *testscript.TestScript, not bool, args []string) {
	if not || len(args) != 1 {
		ts.Fatalf("usage: unzip FILE")
	}
	zipped, err := zip.OpenReader(ts.MkAbs(args[0]))
	ts.Check(err)
	defer zipped.Close()
	ts.Check(os.CopyFS(ts.MkAbs("."), zipped))
}

const caseLog = "serve.log"

// serveCase is the command `serve [FLAG…]`, which starts a server on the script's data, and puts its address in $URL.
func serveCase(ts *testscript.TestScript, not bool, args []string) {
	if not {
		ts.Fatalf("usage: serve [FLAG…]")
	}
	log, err := os.Create(ts.MkAbs(caseLog))
	ts.Check(err)
	defer log.Close()
	cmd := footfallIn(ts.MkAbs("footfall-data"), append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = ts.MkAbs("."), log, log
	ts.Check(cmd.Start())
	ts.Defer(func() {
		if cmd.Process.Signal(os.Interrupt) != nil {
			_ = cmd.Process.Kill()
		}
		_ = cmd.Wait()
	})
	ts.Setenv("URL", findInCaseLog(ts, `listening on (\S+)\n`)[1])
}

// postCase is the command `post TARGET [FILE]`. Its stdout is the status, on a line of its own, and the body. Its
// stderr is the headers.
func postCase(ts *testscript.TestScript, not bool, args []string) {
	if not || len(args) < 1 || len(args) > 2 {
		ts.Fatalf("usage: post TARGET [FILE]")
	}
	body := ""
	if len(args) == 2 {
		body = ts.ReadFile(args[1])
	}
	response, err := http.Post(ts.Getenv("URL")+strings.ReplaceAll(args[0], " ", "%20"), "text/plain", strings.NewReader(body))
	ts.Check(err)
	defer response.Body.Close()
	fmt.Fprintln(ts.Stdout(), response.StatusCode)
	_, err = io.Copy(ts.Stdout(), response.Body)
	ts.Check(err)
	ts.Check(response.Header.Write(ts.Stderr()))
}

// awaitCaseLog is the command `logged PATTERN`, which waits until the server has printed a match.
func awaitCaseLog(ts *testscript.TestScript, not bool, args []string) {
	if not || len(args) != 1 {
		ts.Fatalf("usage: logged PATTERN")
	}
	findInCaseLog(ts, args[0])
}

func findInCaseLog(ts *testscript.TestScript, pattern string) []string {
	wanted, err := regexp.Compile("(?m)" + pattern)
	ts.Check(err)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if found := wanted.FindStringSubmatch(ts.ReadFile(caseLog)); found != nil {
			return found
		}
	}
	ts.Fatalf("no %s in the server's log:\n%s", pattern, ts.ReadFile(caseLog))
	return nil
}
