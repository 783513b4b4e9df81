package main

import (
	"errors"
	"fmt"

	"github.com/footfall-gait/footfall/internal/train"
)

func init() {
	register(section{"grf", 100, "Ground reaction force of new people", virtualInsole, grfSection})
	register(section{"grf-trial", 110, "Ground reaction force by the paper's protocol", virtualInsole, grfTrialSection})
	register(section{"grf-triaxial", 120, "Ground reaction force from triaxial cells", simulated, grfTriaxialSection})
	register(section{"grf-physionet", 130, "A portable force model on another insole", realData, grfPhysioNetSection})
}

// A grfRun is one evaluation, and what the table says of it beside each method.
type grfRun struct {
	features string
	flags    []string
}

var (
	defaultGRF = grfRun{"`context`", nil}
	paperGPR   = grfRun{"`cells`, `noise=likelihood` (the paper's)", []string{"--method", "gpr", "--features", "cells", "--set", "noise=likelihood"}}
	paperMLR   = grfRun{"`cells` (the paper's)", []string{"--method", "mlr", "--features", "cells"}}
)

// grfTable returns the table of the runs on the given axes, and the first run's report.
func (b *bench) grfTable(axes, split []string, runs ...grfRun) (text string, first *train.Report, err error) {
	headings := []string{"method", "features"}
	for _, score := range []string{"%RMSE", "MAE (N/kg)", "in the 95% band (%)"} {
		headings = append(append(headings, score+" "+axes[0]), axes[1:]...)
	}
	t := newTable(headings...)
	for _, run := range runs {
		report, err := b.evaluate(append(append([]string{"predict_grf"}, split...), run.flags...)...)
		if err != nil {
			return "", nil, err
		}
		if first == nil {
			first = report
		}
		for _, r := range report.Results {
			features := run.features
			if r.Method == "mean" {
				features = "none"
			}
			t.row("`%s` | %s | %s | %s | %s", r.Method, features, scores(r, "rmse_percent", "%.2f", 1, axes...),
				scores(r, "mae", "%.3f", 1, axes...), scores(r, "coverage", "%.1f", 100, axes...))
		}
	}
	return first.Summary() + ". Scores are means over stances.\n\n" + t.String(), first, nil
}

var shearAxes = []string{"ap", "ml"}

func grfSection(b *bench) (string, error) {
	if err := b.paired(); err != nil {
		return "", err
	}
	portable := grfRun{"`portable`", []string{"--method", "ridge", "--features", "portable"}}
	table, report, err := b.grfTable(shearAxes, []string{"--by", "person"}, defaultGRF, portable, paperGPR, paperMLR)
	if err != nil {
		return "", err
	}
	text := pairedSource + "Vertical force is the sum of the cells, so only the shear axes are scored.\n\n" + table +
		"\nANOVA between the first four rows, with one error a person:"
	for _, c := range report.Comparisons[:len(shearAxes)] {
		text += fmt.Sprintf(" p = %.2f on %s.", c.P, c.Target)
	}
	return text + "\nRead each method against `mean`, which ignores the insole. Every weight, scale and hyperparameter comes from the training fold.\n" +
		"The features, `ridge` and `mlr` were settled before any score on these people was seen. The smoother candidates among which `gpr`\n" +
		"chooses were added after one.\n", nil
}

func grfTrialSection(b *bench) (string, error) {
	if err := b.paired(); err != nil {
		return "", err
	}
	quick := grfRun{defaultGRF.features, []string{"--method", "ridge,mlr,mean"}}
	table, _, err := b.grfTable(shearAxes, []string{"--by", "trial"}, quick, paperGPR, paperMLR)
	return "Yamaguchi et al. leave out one trial, of one step, so the model has seen the person. The trials of the section above allow that\n" +
		"with one other trial a person, at another speed; the paper had nine at the same speed, and triaxial cells. Its GPR has a %RMSE\n" +
		"of 6.2 (ap) and 9.8 (ml) in straight walking, and its MLR 9.5 and 12.8.\n\n" + table, err
}

func grfTriaxialSection(b *bench) (string, error) {
	err := b.simulate("lab", "--device", "triaxial-4", "--kinds", "young,old", "--people", "4", "--protocol", "continuous",
		"--duration", "22s", "--rate", "200", "--references", "--seed", "7")
	if err != nil {
		return "", err
	}
	table, _, err := b.grfTable([]string{"ap", "ml", "vertical"}, []string{"--folds", "4"}, defaultGRF, paperGPR, paperMLR)
	return "Simulated walkers in a simulated `triaxial-4`, at about the size of the paper's data. No real triaxial recording was at hand.\n\n" + table, err
}

func grfPhysioNetSection(b *bench) (string, error) {
	walks, err := b.physioNet()
	if err != nil {
		return "", err
	}
	const cohort = "device = 'infotronic-8'"
	if err := errors.Join(b.paired(), b.each(
		[]string{"train", "predict_grf", "--name", "portable", "--method", "gpr", "--features", "portable", "--no-validation", "--use"},
		[]string{"backfill", "--where", cohort, "predict_grf"})); err != nil {
		return "", err
	}
	weighed, errWeighed := b.query("SELECT count(force) FROM cop WHERE foot = 'left' AND mass > 0 AND %s GROUP BY recording", cohort)
	covered, errCovered := b.query("SELECT count(ap) FROM predict_grf WHERE %s GROUP BY recording", cohort)
	rows, errRows := b.query("SELECT percentile(ap, 2) AS braking, percentile(ap, 98) AS propulsion, mean(ap_sd) AS sd FROM "+
		"(SELECT ap / mass AS ap, ap_sd / mass AS ap_sd FROM predict_grf WHERE recording =~ /_01$/ AND %s GROUP BY cohort) GROUP BY cohort", cohort)
	if err := errors.Join(errWeighed, errCovered, errRows); err != nil {
		return "", err
	}
	t := newTable("cohort (walk 01)", "2nd percentile of ap (N/kg)", "98th percentile", "mean ap_sd")
	for _, row := range rows {
		t.row("%s | %.2f | %.2f | %.2f", row["cohort"], row.number("braking"), row.number("propulsion"), row.number("sd"))
	}
	return fmt.Sprintf("Of the %d walks of PhysioNet's Gait in Parkinson's Disease (Hausdorff 2008, doi:10.13026/C24H3N), %d have a subject with a mass.\n"+
		"A portable `gpr`, trained on the virtual insole of 14 healthy people, backfills %d. These walks have no force plate, so this\n"+
		"shows that the model runs, not that it is right.\n\n%s", len(walks), len(weighed), len(covered), t.String()), nil
}
