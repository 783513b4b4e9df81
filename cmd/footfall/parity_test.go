package main

import (
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const parityNotes = `notes,subject=O'Brien\ "a\,b\=c"\ \\ 步 text="<a \"b\">",ok=true,n=9007199254740993i -1
notes,subject=O'Brien\ "a\,b\=c"\ \\ 步 n=-2i 0
notes text="" 1`

// TestStoresAgree runs one script against a server on each store, before and after a backfill. The oracle for its
// statements without a function is influxd itself.
func TestStoresAgree(t *testing.T) {
	t.Parallel()
	influx := testenv.Influx(t)
	sites := []site{newSite(t, nil), {t, t.TempDir(), store.Database, influx}}
	simulated := sites[0].simulate("--kinds", "young,old", "--people", "1", "--duration", "3m", "--rate", "25",
		"--protocol", "continuous", "--start", "2025-01-05T23:58:30Z")
	var servers []*served
	for _, s := range sites {
		// The commands run beside the server, which holds the embedded store.
		server := startServe(t, s.data, s.flags()...)
		s.load(simulated)
		server.post("/write?db=gait", parityNotes, http.StatusNoContent)
		servers = append(servers, server)
	}
	script, err := os.ReadFile("testdata/parity.influxql")
	sites[0].must(err)
	plain, functions, _ := strings.Cut(string(script), "\n-- functions\n")

	agree := func(statement, want string, servers ...*served) {
		t.Helper()
		for i, server := range servers {
			if got := server.query(statement); got != want {
				at := 0
				for at < min(len(got), len(want)) && got[at] == want[at] {
					at++
				}
				at = max(0, at-100)
				t.Errorf("%s\non server %d, from byte %d:\n got %.300s\nwant %.300s", statement, i, at, got[at:], want[at:])
			}
		}
	}
	oracle := &served{t: t, url: influx.URL, client: http.DefaultClient}
	for _, statement := range statementsOf(plain) {
		want := oracle.query(statement)
		if !strings.Contains(want, `"values"`) && !strings.Contains(statement, "absent") && !strings.Contains(want, "unsupported") {
			t.Errorf("%s compares nothing: %s", statement, want)
		}
		agree(statement, want, servers...)
	}
	answers := map[string]string{}
	for _, statement := range statementsOf(functions) {
		answers[statement] = servers[0].query(statement)
		if !strings.Contains(answers[statement], `"values"`) || strings.Contains(answers[statement], `"error"`) {
			t.Errorf("%s compares nothing: %.300s", statement, answers[statement])
		}
		agree(statement, answers[statement], servers[1])
	}
	for _, s := range sites {
		s.run("backfill", "cop", "strides")
	}
	for statement, want := range answers {
		agree(statement, want, servers...)
	}
	sites[1].expectContents(sites[0].contents())
}

func statementsOf(script string) []string {
	var statements []string
	for line := range strings.Lines(script) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "--") {
			statements = append(statements, line)
		}
	}
	return statements
}
