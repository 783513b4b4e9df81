package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/udf"
)

// TestReleasedNamesRemain fails for each name that a release had and today's program lacks.
// With FOOTFALL_TEST_RELEASE it first stores the names of that release: see testdata/README.md.
func TestReleasedNamesRemain(t *testing.T) {
	kept := filepath.Join(testenv.Root(), "testdata")
	if release := os.Getenv("FOOTFALL_TEST_RELEASE"); release != "" {
		t.Run("store", func(t *testing.T) {
			list := filepath.Join(kept, filepath.Base(release)+".names.txt")
			if _, err := os.Stat(list); err == nil {
				t.Fatalf("%s exists, and must stay as it is", list)
			}
			t.Setenv("PATH", release)
			if err := os.WriteFile(list, []byte(strings.Join(offeredNames(t), "\n")+"\n"), 0o644); err != nil {
				t.Fatal(err)
			}
		})
	}
	lists, _ := filepath.Glob(filepath.Join(kept, "*.names.txt")) // the pattern is valid
	if len(lists) == 0 {
		t.Fatalf("%s has no list of names", kept)
	}
	today := offeredNames(t)
	for _, list := range lists {
		list = filepath.Base(list)
		for line := range strings.Lines(readCheckout(t, filepath.Join("testdata", list))) {
			if line = strings.TrimSpace(line); !slices.Contains(today, line) {
				t.Errorf("%s: %q is gone", list, line)
			}
		}
	}
}

// offeredNames asks the footfall in PATH for its names. Each line holds one, so that an addition changes no other line.
func offeredNames(t *testing.T) []string {
	n := &nameList{site: newSite(t, nil)}
	n.addFunctions()
	n.addCommand(nil)
	n.addFormats()
	n.addTrainers()
	n.addSavedQueries()
	n.addRoutes()
	slices.Sort(n.lines)
	return slices.Compact(n.lines)
}

type nameList struct {
	site
	lines []string
}

func (n *nameList) add(format string, args ...any) {
	n.lines = append(n.lines, fmt.Sprintf(format, args...))
}

// addEach adds a line for each word, after the prefix.
func (n *nameList) addEach(prefix string, words []string) {
	for _, word := range words {
		n.add("%s %s", prefix, word)
	}
}

// matches returns the groups of each match of a pattern, in which ^ and $ bound lines.
func matches(pattern, text string) [][]string {
	return regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1)
}

func (n *nameList) addFunctions() {
	var specs []udf.Spec
	n.must(json.Unmarshal([]byte(n.run("functions", "--format", "json")), &specs))
	for _, s := range specs {
		n.add("function %s", s.Name)
		for _, tag := range s.Tags {
			n.addEach("function "+s.Name+" tag "+tag.Name, tag.Values)
		}
		for _, c := range s.Columns {
			n.add("function %s column %s %s", s.Name, c.Name, c.Type)
		}
		if s.CellColumns {
			n.add("function %s cell columns", s.Name)
		}
		for _, o := range s.Options {
			n.add("function %s option %s", s.Name, o.Name)
			n.addEach("function "+s.Name+" option "+o.Name+" choice", o.Choices)
		}
	}
}

// addCommand adds a command with its flags, its output formats and its subcommands.
func (n *nameList) addCommand(path []string) {
	command := strings.Join(append([]string{"command footfall"}, path...), " ")
	n.add("%s", command)
	about, usage, _ := strings.Cut(n.run(append(slices.Clone(path), "--help")...), "\nFlags:\n")
	for _, flag := range matches(`^  (?:(-\w), |    )(--[\w-]+)(.*)`, usage) {
		n.addEach(command+" flag", strings.Fields(flag[1]+" "+flag[2]))
		if flag[2] == "--format" {
			n.addEach(command+" output", regexp.MustCompile(`\b(table|csv|json|html|arrow|parquet)\b`).FindAllString(flag[3], -1))
		}
	}
	if !strings.Contains(about, " [command]\n") {
		return
	}
	// Completion lists the subcommands however the help groups them. It takes no flag before its own name.
	complete := n.command()
	complete.Args = slices.Concat([]string{"footfall", "__complete"}, path, []string{""})
	for _, sub := range matches(`^([a-z][\w-]*)\t`, printed(n.t, complete)) {
		n.addCommand(append(slices.Clone(path), sub[1]))
	}
}

func (n *nameList) addFormats() {
	_, list, _ := strings.Cut(n.run("ingest", "--help"), "The formats:\n")
	list, _, _ = strings.Cut(list, "\n\n")
	for _, format := range matches(`^  (\S+) .*(?:\n +--option (.*))?`, list) {
		n.add("format %s", format[1])
		n.addEach("format "+format[1]+" option", strings.Fields(strings.ReplaceAll(format[2], ",", " ")))
	}
}

func (n *nameList) addTrainers() {
	for _, trainer := range matches(`^(\w+) .*((?:\n  --.*)+)`, n.run("train", "--help")) {
		for _, m := range matches(`^  --(method|set) ([\w-]+).*?(?:\[(\S+)\])?$`, trainer[2]) {
			name := fmt.Sprintf("train %s %s %s", trainer[1], m[1], m[2])
			n.add("%s", name)
			n.addEach(name+" choice", strings.Fields(strings.ReplaceAll(m[3], "|", " ")))
		}
	}
}

func (n *nameList) addSavedQueries() {
	for _, query := range matches(`^([\w-]+): .*((?:\n  .*)*)`, n.run("query", "--saved")) {
		n.add("saved %s", query[1])
		for _, parameter := range matches(`^  (\w+)=`, query[2]) {
			n.add("saved %s parameter %s", query[1], parameter[1])
		}
	}
}

// addRoutes tries each method on the paths of Server.routes, since a server does not list them all.
func (n *nameList) addRoutes() {
	server := startServe(n.t, n.data)
	for _, path := range []string{"/query", "/write", "/api/v2/write", "/api/v2/query", "/ping", "/health", "/metrics"} {
		for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost} {
			request, err := http.NewRequestWithContext(n.t.Context(), method, server.url+path+"?db=gait&bucket=gait", nil)
			n.must(err)
			response, err := server.client.Do(request)
			n.must(err)
			response.Body.Close()
			if response.StatusCode != http.StatusNotFound && response.StatusCode != http.StatusMethodNotAllowed {
				n.add("route %s %s", path, method)
			}
		}
	}
}
