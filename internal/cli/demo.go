package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, demoCommand) }

// The demo tags its recordings, so that it can tell its own store from one with real people in it.
const demoTag, demoValue = "origin", "simulated"

func demoCommand(a *app) *cobra.Command {
	var folder string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try Footfall on a small simulated cohort",
		Long: `Simulate nine walkers, ingest their files, query them, train a model, and end with a cohort table and a report.
Each step is an ordinary command, printed before it runs. The demo never writes to a server, nor to a --data folder
that holds other recordings.`,
		Example: "  footfall demo\n  footfall demo --folder trial",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.embeddedOnly = true
			if !cmd.Flag("data").Changed && os.Getenv("FOOTFALL_DATA") == "" {
				a.dataDir = filepath.Join(folder, "data")
			}
			if err := a.refuseRealRecordings(cmd.Context()); err != nil {
				return err
			}
			return a.demo(cmd.Context(), folder)
		},
	}
	cmd.Flags().StringVar(&folder, "folder", "footfall-demo", "`folder` for the simulated files, the report and, without --data, the store")
	return cmd
}

func (a *app) refuseRealRecordings(ctx context.Context) error {
	archive, err := a.archive(ctx)
	if err != nil {
		return err
	}
	for _, measurement := range []string{schema.Insole, schema.IMU, schema.GRF, schema.CG} {
		series, err := archive.Store.Series(ctx, measurement, nil)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(series, func(tags schema.Tags) bool { return tags[demoTag] != demoValue }) {
			return fmt.Errorf("%s holds recordings, and simulated ones must not mix with them: give the demo an empty folder with --data", a.dataDir)
		}
	}
	return nil
}

// A demoStep is a command, after a sentence on what it shows. Of a brief one, only the last line is printed.
type demoStep struct {
	about string
	brief bool
	args  []string
}

func demoSteps(files, page string) []demoStep {
	query := func(about, text string) demoStep { return demoStep{about: about, args: []string{"query", text}} }
	return []demoStep{
		{about: "Three young, three old and three shuffling walkers, at two visits. All of them are SIMULATED.",
			args: []string{"simulate", files, "--people", "3", "--visits", "2", "--duration", "90s", "--references", "--replace"}},
		{brief: true, args: []string{"ingest", "--manifest", filepath.Join(files, "manifest.csv"), "--tag", demoTag + "=" + demoValue, "--replace"}},
		{args: []string{"subjects", "import", filepath.Join(files, "subjects.csv")}},
		query("The store holds raw pressures. A function in the plugin process turns them into the centre of pressure (m).",
			"SELECT force, ap, ml FROM (SELECT cop('lowpass=10') FROM insole) WHERE recording = 'old01_v1' AND foot = 'left' LIMIT 3"),
		query("Each function is also a measurement, and knows the subjects. The share of time spent walking (simulated):",
			"SELECT mean(walking) FROM cop_wl GROUP BY cohort"),
		{about: "Learn three-axis force from the first visit, which had a (simulated) force plate.",
			args: []string{"train", "predict_grf", "--name", "demo", "--method", "ridge", "--where", "visit = '1'", "--no-validation", "--use"}},
		query("Braking and propulsion (N) at the second visit, from the insoles alone (simulated):",
			"SELECT percentile(ap, 2) AS braking, percentile(ap, 98) AS propulsion FROM predict_grf WHERE visit = '2' GROUP BY cohort"),
		{about: "A backfill stores results. Queries get faster, and give the same answer.", args: []string{"backfill", "strides"}},
		{about: "The cohorts compared, person by person (simulated):", args: []string{"query", "--saved", "cohort-comparison"}},
		{about: "A page to hand on:", args: []string{"report", "--recording", "shuffling01_v2", "--note", "Simulated data", "--output", page}},
	}
}

func (a *app) demo(ctx context.Context, folder string) error {
	page := filepath.Join(folder, "report.html")
	for _, step := range demoSteps(filepath.Join(folder, "files"), page) {
		if step.about != "" {
			fmt.Fprintf(a.stdout, "\n# %s\n", step.about)
		}
		fmt.Fprintln(a.stdout, "$ footfall", shellWords(step.args...))
		if err := a.runStep(ctx, step); err != nil {
			return fmt.Errorf("demo: footfall %s: %w", step.args[0], err)
		}
	}
	store := shellWords("--data", a.dataDir)
	_, err := fmt.Fprintf(a.stdout, `
All these data are simulated: they show the software, and say nothing of real gait. Next, open %s, or try:

  footfall %[2]s query "SELECT stride_time, stance_time, steady FROM strides WHERE subject = 'old01' LIMIT 10"
  footfall %[2]s query --saved visits --param subject=shuffling01
  footfall %[2]s serve
  footfall functions

In a checkout, go run ./cmd/footfall stands for footfall.
`, page, store)
	return err
}

// runStep runs a command on the store and the plugin process that are open already.
func (a *app) runStep(ctx context.Context, step demoStep) error {
	if _, err := a.engine(ctx); err != nil {
		return err
	}
	var printed strings.Builder
	sub := *a
	if sub.closers = nil; step.brief {
		sub.stdout = &printed
	}
	root := newRoot(&sub)
	root.SetArgs(append([]string{"--data", a.dataDir}, step.args...))
	err := root.ExecuteContext(ctx)
	text := printed.String()
	_, printErr := io.WriteString(a.stdout, text[strings.LastIndex(strings.TrimSpace(text), "\n")+1:])
	return errors.Join(err, printErr, sub.close())
}

var plainWord = regexp.MustCompile(`^[\w./=-]+$`)

// shellWords shows arguments as one would type them.
func shellWords(args ...string) string {
	words := slices.Clone(args)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = `"` + word + `"`
		}
	}
	return strings.Join(words, " ")
}
