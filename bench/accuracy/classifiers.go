package main

func init() {
	register(section{"classifiers", 140, "The phase SVM and the state network", simulated, classifiersSection})
}

// classifiersSection trains on half of a simulated cohort, and tests the saved models on the other half.
func classifiersSection(b *bench) (string, error) {
	if err := b.simulate("lab", "--people", "8", "--protocol", "trials", "--duration", "60s", "--seed", "7"); err != nil {
		return "", err
	}
	const trainedOn, testedOn = "subject =~ /0[1-4]$/", "subject =~ /0[5-8]$/"
	t := newTable("model", "walkers", "accuracy (%)", "mean F1 of the classes")
	for _, m := range []struct{ function, labels string }{{"gait_phase", "events.csv"}, {"cop_wl", "labels.csv"}} {
		labels := b.path("lab", "truth", m.labels)
		if _, err := b.footfall("train", m.function, "--name", m.function, "--labels", labels, "--where", trainedOn, "--no-validation"); err != nil {
			return "", err
		}
		for _, cohort := range []string{"young", "old", "shuffling", "all"} {
			where := testedOn
			if cohort != "all" {
				where += " AND cohort = '" + cohort + "'"
			}
			report, err := b.evaluate("--model", m.function, "--labels", labels, "--where", where)
			if err != nil {
				return "", err
			}
			r := report.Results[0]
			t.row("`%s` | %s | %s | %s", m.function, cohort, scores(r, "accuracy", "%.2f", 100, "all"), scores(r, "f1", "%.3f", 1, "all"))
		}
	}
	return "Trained on 12 simulated people and tested on 12 others, each doing 5 m walks between standing for a minute. The labels are the\n" +
		"simulator's. Moon et al. report an F1 of 0.93 on real people, and Park et al. an accuracy of 99.2% (healthy) and 98.3% (patients).\n\n" + t.String(), nil
}
