package main

import "github.com/footfall-gait/footfall/internal/train"

func init() {
	register(section{"imu-cop", 240, "Centre of pressure from an IMU", realData, imuCOPSection})
	register(section{"imu-sites", 250, "IMU sites, ranked", simulated, imuSitesSection})
}

func imuCOPTable(reports ...*train.Report) string {
	t := newTable("method", "NRMSE (%) ap", "ml", "Jaccard ap", "ml", "stance overlap")
	for _, report := range reports {
		for _, r := range report.Results {
			t.row("`%s` | %s | %s | %s", r.Label, scores(r, "rmse_percent", "%.2f", 1, "ap", "ml"),
				scores(r, "jaccard", "%.2f", 1, "ap", "ml"), scores(r, "stance_overlap", "%.3f", 1, "all"))
		}
	}
	return reports[0].Summary() + ". Scores are means over stances.\n\n" + t.String()
}

func imuCOPSection(b *bench) (string, error) {
	if _, err := b.footfall("ingest", "--subject", "wearer", b.data("moticon", "230927_102114.txt"), b.data("moticon", "230927_102137.txt")); err != nil {
		return "", err
	}
	split := []string{"predict_cop", "--by", "step", "--holdout", "0.3", "--seeds", "3"}
	stream, err := b.evaluate(append(split, "--set", "delay=300ms,0s")...)
	if err != nil {
		return "", err
	}
	window, err := b.evaluate(append(split, "--method", "lstm", "--set", "form=window", "--set", "delay=0s", "--set", "epochs=20")...)
	if err != nil {
		return "", err
	}
	window.Results[0].Label += " form=window delay=0s epochs=20"
	return "Two walks of **one wearer** from Moticon ReGo's test exports (Apache-2.0), with the IMU inside each insole. The split is the\n" +
		"paper's, so the network has seen other steps of the same walks: these figures say nothing of other people.\n" + imuCOPTable(stream, window) +
		"\nThe last row is the paper's form; the other networks stream. `mean` is stretched over the insole's own stance, which the\n" +
		"networks must find for themselves. Wu et al. report an NRMSE of 5.9 and 25.3, and a Jaccard index of 0.93 and 0.63, from about\n" +
		"50 training steps of one foot at one speed. The default `delay` was added after a first run on these walks without it.\n", nil
}

func imuSitesSection(b *bench) (string, error) {
	if err := b.simulate("walk", "--kinds", "old", "--people", "1", "--duration", "90s", "--protocol", "continuous",
		"--imu", "left_toe,left_lateral,left_heel,waist"); err != nil {
		return "", err
	}
	report, err := b.evaluate("predict_cop", "--by", "step", "--holdout", "0.3", "--set", "rate=25", "--set", "epochs=30")
	if err != nil {
		return "", err
	}
	return "One simulated walker with Wu's four sites, at `rate=25` and `epochs=30`. Simulated steps are nearly alike, so this shows the\n" +
		"ranking at work, not where to put a sensor.\n" + imuCOPTable(report), nil
}
