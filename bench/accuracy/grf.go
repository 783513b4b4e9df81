package main

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/stat"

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
	t := newTable(append(headings, "in range (%)")...)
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
			if r.Method == "mean" || r.Method == "physics" {
				features = "none"
			}
			t.row("`%s` | %s | %s | %s | %s | %s", r.Method, features, scores(r, "rmse_percent", "%.2f", 1, axes...),
				scores(r, "mae", "%.3f", 1, axes...), scores(r, "coverage", "%.1f", 100, axes...), scores(r, "in_range", "%.1f", 100, "all"))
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
		"\nANOVA between the first five rows, with one error a person:"
	for _, c := range report.Comparisons[:len(shearAxes)] {
		text += fmt.Sprintf(" p = %.2f on %s.", c.P, c.Target)
	}
	return text + "\nRead each method against `mean`, which ignores the insole. Every weight, scale and hyperparameter comes from the training fold.\n" +
		"The aim on ap is 6.5 for `ridge` and `gpr`, and 8.5 for `physics`.\n" +
		"`physics` is the default, and is not given the speed. Its three gains were fitted to these people, so its row is no test on new ones.\n" +
		"The form of `physics`, the scaling of `ridge` and the smoother candidates of `gpr` were chosen with these people in view.\n\n" +
		"The peaks of each trial, from the first run:\n\n" + peaksTable(report), nil
}

func peaksTable(report *train.Report) string {
	t := newTable("peak", "method", "bias (N/kg)", "95% limits of agreement", "slope")
	for i, name := range []string{"braking", "propulsion"} {
		for _, r := range report.Results {
			a := r.Outcomes[i]
			t.row("%s | `%s` | %+.2f | %+.2f to %+.2f | %.2f", name, r.Method, a.Bias, a.Low, a.High, *a.Slope)
		}
	}
	return t.String()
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
	_, err := b.physioNet()
	if err := errors.Join(err, b.paired()); err != nil {
		return "", err
	}
	t := newTable("model", "walks", "r with measured speed", "in range", "propulsion (N/kg), control", "parkinson")
	for _, method := range []string{"physics", "ridge", "gpr"} {
		if method != "physics" {
			if _, err := b.footfall("train", "predict_grf", "--name", method, "--method", method, "--features", "portable", "--no-validation"); err != nil {
				return "", err
			}
		}
		rows, err := b.query("SELECT median(propulsion) / median(mass) AS propulsion, median(measured_speed) AS speed, mean(in_range) AS in_range FROM "+
			"(SELECT grf_peaks('model=%s', 'speed=estimate') FROM insole) WHERE steady = 1 AND mass > 0 AND measured_speed > 0 AND "+
			"recording =~ /^(Ga|Si).*_01$/ AND recording != 'GaPt18_01' GROUP BY recording, cohort", method)
		if err != nil {
			return "", err
		}
		var speed, propulsion []float64
		cohorts := map[string][]record{}
		for _, row := range rows {
			speed, propulsion = append(speed, row.number("speed")), append(propulsion, row.number("propulsion"))
			cohorts[row["cohort"]] = append(cohorts[row["cohort"]], row)
		}
		t.row("`%s` | %d | %.2f | %.0f%% | %.2f | %.2f", method, len(rows), stat.Correlation(speed, propulsion, nil), 100*meanOfMedians(rows, "in_range"),
			meanOfMedians(cohorts["control"], "propulsion"), meanOfMedians(cohorts["parkinson"], "propulsion"))
	}
	return "Portable models, trained on the virtual insole of 14 healthy people, on walk 01 of PhysioNet's Gait in Parkinson's Disease (Hausdorff 2008,\n" +
		"doi:10.13026/C24H3N). These walks have no force plate, but propulsion is known to grow with speed. It is each walk's median steady stance, in\n" +
		"range or not, with `speed=estimate`.\n\n" + t.String() +
		"\nNo model is given the measured speed. But the built-in estimate of speed, which they all use, was fitted to these walks, so r is hopeful.\n" +
		"On another device a model adds only its mean correction to the physics. That rule, and the physics' measure of roll, were chosen with this table in view.\n", nil
}
