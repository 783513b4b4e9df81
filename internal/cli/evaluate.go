package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/report"
	"github.com/footfall-gait/footfall/internal/train"
)

func init() { commands = append(commands, evaluateCommand) }

var evaluationFormats = map[string]func(*train.Report, io.Writer) error{
	"table": (*train.Report).WriteTable,
	"html":  report.Evaluation,
	"json":  func(r *train.Report, w io.Writer) error { return writeIndented(w, r) },
}

func evaluateCommand(a *app) *cobra.Command {
	var flags trainFlags
	var seeds int
	var model, format, page string
	cmd := &cobra.Command{
		Use:   "evaluate FUNCTION | --model NAME",
		Short: "Compare methods by cross-validation, or test a saved model",
		Long: `Evaluate trains each method on some of the recordings and scores it on the others, fold by fold, and tests the
differences between methods. It saves no model. With --model, it scores a saved model on the recordings that the
model did not see.
` + trainersHelp(),
		Example: `  footfall evaluate predict_grf --html grf.html
  footfall evaluate predict_grf --method gpr,mlr --features cells,context --by trial --format json
  footfall evaluate --model lab --where "visit = 'retest'"`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			write, ok := evaluationFormats[format]
			if !ok {
				return fmt.Errorf("--format must be table, json or html, not %q", format)
			}
			if len(args) == 0 && model == "" {
				return errors.New("name a function to compare its methods, or give --model to test a saved model")
			}
			if info, err := os.Stat(filepath.Dir(page)); err != nil || !info.IsDir() {
				return fmt.Errorf("--html: there is no folder %s", filepath.Dir(page))
			}
			req, err := flags.request(a, append(args, "")[0])
			if err != nil {
				return err
			}
			report, err := a.evaluate(cmd.Context(), req, model, seeds)
			if err != nil {
				return err
			}
			if err := write(report, a.stdout); err != nil || page == "" {
				return err
			}
			var html bytes.Buffer
			if err := evaluationFormats["html"](report, &html); err != nil {
				return err
			}
			return os.WriteFile(page, html.Bytes(), 0o666)
		},
	}
	flags.add(cmd, "one for each unit, or 10 for over 30 units")
	cmd.Flags().IntVar(&seeds, "seeds", 1, "repeat with this many seeds, from --seed on")
	cmd.Flags().StringVar(&model, "model", "", "saved `model` to test")
	cmd.Flags().StringVar(&format, "format", "table", "`format` of the output: table, json or html")
	cmd.Flags().StringVar(&page, "html", "", "also write the page with curves to this `file`")
	for _, name := range []string{"method", "features", "set", "seed", "seeds", "by", "folds", "holdout"} {
		cmd.MarkFlagsMutuallyExclusive("model", name)
	}
	return cmd
}

func (a *app) evaluate(ctx context.Context, req train.Request, model string, seeds int) (*train.Report, error) {
	archive, err := a.archive(ctx)
	if err != nil {
		return nil, err
	}
	defer a.watchTraining(&req)()
	if model == "" {
		return train.Evaluate(ctx, archive.Reader, req, seeds)
	}
	m, id, err := modeldir.Open(a.dataDir).Decode(model)
	if err != nil {
		return nil, err
	}
	if req.Function != "" && req.Function != m.Card.Function {
		return nil, fmt.Errorf("%s is a model of %s, not of %s", id, m.Card.Function, req.Function)
	}
	return train.Test(ctx, archive.Reader, req, m, id)
}
