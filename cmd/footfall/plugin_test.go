package main

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestExamplePlugin(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a binary")
	}
	data, plugins := t.TempDir(), t.TempDir()
	printed(t, exec.Command("go", "build", "-o", plugins+string(filepath.Separator), "../../examples/plugin"))
	// The magnitudes are 5, 7 and 9, across the border of a chunk.
	file := filepath.Join(t.TempDir(), "walk.imu.csv")
	if err := os.WriteFile(file, []byte("time,waist_ax,waist_ay,waist_az\n119.6,3,4,0\n119.9,2,3,6\n120.2,1,4,8\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	printed(t, footfallIn(data, "ingest", "--subject", "s", file))

	const all = "SELECT intensity FROM motion GROUP BY site"
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"functions"}, "motion"},
		// By hand: the sample standard deviation of 5 and 7 is √2, and that of 5, 7 and 9 is 2.
		{[]string{"query", "--format", "csv", "--epoch", "ms", all}, "motion,waist,946684919900,1.4142135623730951\nmotion,waist,946684920200,2\n"},
		{[]string{"query", "SELECT last(intensity) FROM (SELECT motion('window=500ms') FROM imu)"}, "1.41421\n"},
		{[]string{"backfill", "motion"}, "2 computed"},
		{[]string{"query", "--format", "csv", "--epoch", "ms", all}, "motion,waist,946684920200,2\n"},
	} {
		if got := printed(t, footfallIn(data, append(c.args, "--plugins", plugins)...)); !strings.Contains(got, c.want) {
			t.Errorf("%v: got\n%s\nwant %s", c.args, got, c.want)
		}
	}
}

func TestChainedPlugin(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a binary")
	}
	s, plugins := newSite(t, nil), t.TempDir()
	printed(t, exec.Command("go", "build", "-o", plugins+string(filepath.Separator), "../../examples/chained"))
	s.load(s.simulate("--kinds", "old", "--people", "1", "--duration", "5m", "--protocol", "continuous", "--start", "2025-01-06T09:00:00Z"))
	expect := func(want string, args ...string) {
		t.Helper()
		if got := s.run(append(args, "--plugins", plugins)...); !strings.Contains(got, want) {
			t.Errorf("%v: got\n%.500s\nwant %.500s", args, got, want)
		}
	}
	// InfluxQL's own difference() is the oracle.
	want := s.run("query", "--format", "csv", "SELECT difference(stride_time) AS change FROM strides WHERE foot = 'left'")
	expect(strings.ReplaceAll(want, "strides,", "pace_change,"), "query", "--format", "csv", "SELECT change FROM pace_change WHERE foot = 'left'")
	expect("6 computed", "backfill", "strides", "pace_change")

	subjects := filepath.Join(t.TempDir(), "subjects.csv")
	for _, c := range [][2]string{{"updrs\nold01,12", "0 computed, 6 current"}, {"stage\nold01,mild", "0 computed, 6 current"}, {"mass\nold01,91", "6 computed"}} {
		s.must(os.WriteFile(subjects, []byte("subject,"+c[0]+"\n"), 0o600))
		s.run("subjects", "import", subjects)
		expect(c[1], "backfill", "strides", "pace_change")
	}

	series := strings.Split(s.run("query", "--format", "csv", "SHOW SERIES FROM insole LIMIT 1"), `"`)[1]
	response, err := http.Post(startServe(t, s.data).url+"/write?db=gait&precision=ms", "", strings.NewReader(series+" p1=1 1736154180005"))
	s.must(err)
	s.must(response.Body.Close())
	expect("1 stale  samples changed\n1 stale, 2 current", "backfill", "--dry-run", "pace_change")
}
