package main

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

func init() { register(section{"speed", 60, "Speed from an insole alone", realData, speedSection}) }

// fittedWalks are those of the built-in model. GaPt18_01 is a copy of another person's walk.
const fittedWalks = "device = 'infotronic-8' AND height > 0 AND recording != 'GaPt18_01'"

// speeds are those of some walks, in m/s.
type speeds struct{ measured, estimated []float64 }

func (s *speeds) add(measured, estimated float64) {
	if !math.IsNaN(measured + estimated) {
		s.measured, s.estimated = append(s.measured, measured), append(s.estimated, estimated)
	}
}

func (s *speeds) row(t *table, name string) {
	_, slope := stat.LinearRegression(s.measured, s.estimated, nil, false)
	t.row("%s | %d | %.3f | %+.3f | %.2f | %.2f", name, len(s.measured), floats.Distance(s.measured, s.estimated, 2)/math.Sqrt(float64(len(s.measured))),
		stat.Mean(s.estimated, nil)-stat.Mean(s.measured, nil), slope, stat.Correlation(s.measured, s.estimated, nil))
}

// estimates returns each walk's median steady stride by a model.
func (b *bench) estimates(model, where string) ([]record, error) {
	return b.query("SELECT median(speed) AS ours, median(measured_speed) AS measured, mean(in_range) AS in_range FROM "+
		"(SELECT strides('speed=insole', 'model=%s') FROM insole) WHERE steady = 1 AND %s GROUP BY recording, cohort", model, where)
}

func speedSection(b *bench) (string, error) {
	if _, err := b.physioNet(); err != nil {
		return "", err
	}
	t := newTable("left out", "walks", "RMSE (m/s)", "bias", "slope", "r")
	for _, set := range [][2]string{{"each person", fittedWalks}, {"each person, with those of unknown height", "recording != 'GaPt18_01'"}} {
		report, err := b.evaluate("strides", "--method", "ridge", "--folds", "200", "--where", set[1])
		if err != nil {
			return "", err
		}
		a := report.Results[0].Outcomes[0]
		t.row("%s | %d | %.3f | %+.3f | %.2f | %.2f", set[0], a.N, a.RMSE, a.Bias, *a.Slope, *a.R)
	}
	var both speeds
	for _, study := range [][2]string{{"Ga", "Si"}, {"Si", "Ga"}} {
		if _, err := b.footfall("train", "strides", "--name", study[1], "--no-validation", "--where", fittedWalks+" AND recording =~ /^"+study[1]+"/"); err != nil {
			return "", err
		}
		rows, err := b.estimates(study[1], fittedWalks+" AND recording =~ /^"+study[0]+"/")
		if err != nil {
			return "", err
		}
		var one speeds
		for _, row := range rows {
			one.add(row.number("measured"), row.number("ours"))
			both.add(row.number("measured"), row.number("ours"))
		}
		one.row(t, "the study "+study[0])
	}
	both.row(t, "each study")
	groups, errGroups := b.siGroups()
	others, errOthers := b.otherInsoles()
	return "PhysioNet's Gait in Parkinson's Disease (Hausdorff 2008, doi:10.13026/C24H3N) lists the speed of each walk. The estimate is the walk's median\n" +
			"steady stride, in range or not. The slope is that of the estimate on the measured speed.\n\n" + t.String() +
			"\nThe aim was an RMSE of 0.10 and a slope of 0.8. **It is missed when a whole study is left out**, and for people of unknown height.\n" +
			"About 150 sets of inputs and targets were compared with all the walks of this section in view, so expect somewhat more error on others.\n\n" +
			"The Si study's groups:\n\n" + groups + "\nThe built-in model on other insoles. Those of the first three rows are virtual, and the last is simulated.\n\n" + others,
		errors.Join(errGroups, errOthers)
}

func (b *bench) siGroups() (string, error) {
	t := newTable("speed (m/s)", "control", "parkinson", "Welch's p")
	for _, run := range []struct {
		name  string
		flags []string
	}{{"measured", nil}, {"by the built-in model, which saw them", []string{"--speed", "estimate"}}, {"by a model of the Ga study", []string{"--speed", "estimate"}}} {
		if run.name == "by a model of the Ga study" {
			if _, err := b.footfall("models", "use", "Ga"); err != nil {
				return "", err
			}
		}
		output, err := b.footfall(append([]string{"compare", "speed", "--by", "cohort", "--format", "csv", "--where", "recording =~ /^Si/"}, run.flags...)...)
		if err != nil {
			return "", err
		}
		rows, err := parseTable(output, ',')
		if err != nil {
			return "", err
		}
		t.row("%s | %.2f | %.2f | %.2g", run.name, rows[0].number("mean_a"), rows[0].number("mean_b"), rows[0].number("p"))
	}
	return t.String(), nil
}

func (b *bench) otherInsoles() (string, error) {
	if err := errors.Join(b.paired(), b.slow(), b.simulate("sim", "--kinds", "shuffling", "--people", "4", "--protocol", "continuous", "--duration", "40s", "--references"),
		b.each([]string{"ingest", "--subject", "wearer", b.data("moticon", "230927_102114.txt"), b.data("moticon", "230927_102137.txt")})); err != nil {
		return "", err
	}
	t := newTable("walks", "true speed (m/s)", "estimate", "in range")
	for _, set := range []struct {
		name, pattern string
		// speed is the belt's or the vendor's. Without one, the centre of gravity gives it.
		speed float64
	}{
		{"14 people over ground, mean", "^20", 0}, {"treadmill, wbds01", "wbds01", 0.492}, {"treadmill, wbds42", "wbds42", 0.635},
		{"Moticon, usual", "102114", 1.123}, {"Moticon, slow", "102137", 0.515}, {"four simulated shufflers, mean", "^shuffling", 0},
	} {
		rows, err := b.estimates("physionet", "recording =~ /"+set.pattern+"/")
		if err == nil && set.speed == 0 {
			var truth []record
			truth, err = b.query("SELECT derivative(ap, 1s) AS speed FROM cg WHERE recording =~ /%s/ GROUP BY recording", set.pattern)
			set.speed = meanOfMedians(truth, "speed")
		}
		if err != nil {
			return "", err
		}
		t.row("%s | %.2f | %.2f | %.0f%%", set.name, set.speed, meanOfMedians(rows, "ours"), 100*meanOfMedians(rows, "in_range"))
	}
	return t.String(), nil
}

// meanOfMedians averages each recording's median of a column.
func meanOfMedians(rows []record, column string) (mean float64) {
	values := map[string][]float64{}
	for _, row := range rows {
		values[row["recording"]] = append(values[row["recording"]], row.number(column))
	}
	for _, own := range values {
		mean += stats.Median(own) / float64(len(values))
	}
	return mean
}
