package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	_ "github.com/footfall-gait/footfall/internal/gait/all" // the trainers
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/train"
)

func init() { commands = append(commands, trainCommand) }

func trainCommand(a *app) *cobra.Command {
	var flags trainFlags
	var t train.Training
	var use bool
	cmd := &cobra.Command{
		Use:   "train FUNCTION --name NAME",
		Short: "Train a model on stored recordings and their references",
		Long: `Train fits a model on the recordings that --where picks, validates it on people that it did not see, saves it,
and prints its name@hash. Of several methods or values it keeps the one that validates best, or a safer one that
ties with it. The same data and seed give the same model. If it is interrupted, it saves the best model so far.
` + trainersHelp(),
		Example: `  footfall train predict_grf --name lab --where "visit = 'plate'" --use
  footfall train predict_grf --name anywhere --method gpr --features portable
  footfall train cop_wl --name clinic --labels intervals.csv`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if t.Request, err = flags.request(a, args[0]); err != nil {
				return err
			}
			if err := checkModelName(t.Name, t.Function); err != nil {
				return err
			}
			arc, err := a.archive(cmd.Context())
			if err != nil {
				return err
			}
			finish := a.watchTraining(&t.Request)
			trained, err := train.Train(cmd.Context(), arc.Reader, modeldir.Open(a.dataDir), t)
			finish()
			if trained == nil {
				return err
			}
			if trained.Report != nil {
				if err := trained.Report.WriteTable(a.stderr); err != nil {
					return err
				}
				fmt.Fprintln(a.stderr)
			}
			fmt.Fprintln(a.stdout, trained.ID)
			a.logModel(cmd.Context(), archive.Event{Action: "model", What: "trained for " + t.Function, After: trained.ID})
			switch {
			case err != nil:
				return fmt.Errorf("interrupted; the best model so far is saved as %s", trained.ID)
			case use:
				return a.useModel(cmd.Context(), trained.ID, "")
			}
			fmt.Fprintf(a.stderr, "saved, by method %s: query it with %s('model=%s'), or make it the default with `footfall models use %[3]s`\n",
				trained.Card.Method, t.Function, t.Name)
			return nil
		},
	}
	flags.add(cmd, "4")
	cmd.Flags().StringVar(&t.Name, "name", "", "`name` of the model (required)")
	cmd.Flags().BoolVar(&t.NoValidation, "no-validation", false, "only fit: faster, but the card has no scores")
	cmd.Flags().BoolVar(&use, "use", false, "also make it the default, as 'footfall models use' does")
	return cmd
}

// trainFlags are those that train and evaluate share.
type trainFlags struct {
	train.Request
	settings, features []string
	text               *textFlags
}

func (f *trainFlags) add(cmd *cobra.Command, defaultFolds string) {
	f.text = addTextFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.Methods, "method", nil, "`methods` to compare (default all)")
	flags.StringVar(&f.Where, "where", "", "InfluxQL `condition` on tags, subject attributes and time that picks the recordings")
	flags.StringSliceVar(&f.features, "features", nil, "`set` of features; short for --set features=SET")
	flags.StringArrayVar(&f.settings, "set", nil, "a setting as `NAME=VALUE`, or NAME=A,B to compare values (repeatable)")
	flags.StringVar(&f.Labels, "labels", "", "`table` of labelled intervals or of events")
	flags.Uint64Var(&f.Seed, "seed", 1, "seed of the folds and the fit")
	flags.StringVar((*string)(&f.Split.By), "by", "", "`unit` that a fold holds whole: person, trial or step (default person, if there are several)")
	flags.IntVar(&f.Split.Folds, "folds", 0, "number of folds (default "+defaultFolds+")")
	flags.Float64Var(&f.Split.Holdout, "holdout", 0, "instead of folds, test once on this `share` of the units, such as 0.3")
}

func (f *trainFlags) request(a *app, function string) (req train.Request, err error) {
	req = f.Request
	if req.LabelOptions, err = f.text.options(a, f.Labels); err != nil {
		return req, err
	}
	req.Function, req.Settings, req.LoadModel = function, map[string][]string{}, modeldir.Open(a.dataDir).Load
	settings := f.settings
	if len(f.features) > 0 {
		settings = append(settings, "features="+strings.Join(f.features, ","))
	}
	for _, setting := range settings {
		name, values, ok := strings.Cut(setting, "=")
		if !ok {
			return req, fmt.Errorf("--set takes NAME=VALUE, not %q", setting)
		}
		name = strings.TrimSpace(name)
		for value := range strings.SplitSeq(values, ",") {
			if value = strings.TrimSpace(value); !slices.Contains(req.Settings[name], value) {
				req.Settings[name] = append(req.Settings[name], value)
			}
		}
	}
	return req, nil
}

// trainersHelp lists every function's methods and settings.
func trainersHelp() string {
	var b strings.Builder
	for _, t := range learn.Trainers() {
		fmt.Fprintf(&b, "\n%s needs %s.\n", t.Function, t.Needs)
		for _, m := range t.Methods {
			if m.Baseline {
				m.Help += " (evaluate only)"
			}
			fmt.Fprintf(&b, "  %-28s %s\n", "--method "+m.Name, m.Help)
		}
		for _, s := range t.Settings {
			if s.Methods != nil {
				s.Help = strings.Join(s.Methods, ", ") + ": " + s.Help
			}
			if s.Choices != nil {
				s.Help += " [" + strings.Join(s.Choices, "|") + "]"
			}
			fmt.Fprintf(&b, "  %-28s %s\n", "--set "+s.Name+"="+s.Default, s.Help)
		}
	}
	return b.String()
}

// watchTraining shows a request's progress and warnings until finish is called.
func (a *app) watchTraining(req *train.Request) (finish func()) {
	const percent = 100
	bar := a.progress(percent, "reading")
	req.Warn = func(text string) {
		_ = bar.Clear() // a bar that cannot be drawn must not end the work
		a.warn("%s", text)
	}
	req.Progress = func(task string, done float64) {
		bar.Describe(task)
		_ = bar.Set(min(int(percent*done), percent-1))
	}
	return func() { _ = bar.Finish() }
}
