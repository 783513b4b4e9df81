package main

import (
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
