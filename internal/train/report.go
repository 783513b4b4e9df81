package train

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models/score"
)

// The names of targets and scores that the frame itself reports.
const (
	// allTargets holds the scores that belong to no single target or class.
	allTargets  = "all"
	percentRMSE = "rmse_percent"
	accuracy    = "accuracy"
)

// A Report compares variants on the same data. Its JSON form is what `footfall evaluate --format json` prints.
type Report struct {
	Function string `json:"function"`
	Protocol string `json:"protocol"`
	People   int    `json:"people"`
	Trials   int    `json:"trials"`
	Steps    int    `json:"steps"`
	// Units are those of each target's mae and rmse.
	Units   map[string]string `json:"units,omitempty"`
	Classes []string          `json:"classes,omitempty"`
	// Results are sorted by Error; those that leave a target out come last.
	Results     []*Result    `json:"results"`
	Comparisons []Comparison `json:"comparisons,omitempty"`

	targets  []learn.Target
	outcomes []learn.Outcome
	unit     learn.Unit
}

// A Result holds the scores of one variant on its test steps.
type Result struct {
	Label    string            `json:"label"`
	Method   string            `json:"method"`
	Settings map[string]string `json:"settings,omitempty"`
	Steps    int               `json:"steps"`
	// Error is the mean of the targets' rmse_percent, or the percentage of samples put in the wrong class.
	Error float64 `json:"error"`
	// Scores are by target or class, then by name. A score that is not defined is absent.
	Scores map[string]map[string]Stat `json:"scores"`
	// Outcomes compare the numbers that people publish.
	Outcomes []Agreement `json:"outcomes,omitempty"`
	// Confusion counts samples by true class, then by predicted class.
	Confusion score.Confusion `json:"confusion,omitempty"`

	// missing counts the targets without a score.
	missing int
	// errorOf holds, by target, the error of each person, or of each trial or step if there is only one.
	errorOf map[string]map[string]float64
	curves  []curves
}

// A Stat is a score's mean and standard deviation over the steps. A classifier's are pooled, and have no deviation.
type Stat struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd,omitempty"`
}

// A Comparison is a one-way ANOVA of the variants' errors on one target, with Tukey's test of each pair.
type Comparison struct {
	Target string `json:"target"`
	// Unit is what gives one observation: the steps of a person are not independent.
	Unit  learn.Unit `json:"unit"`
	F     float64    `json:"f"`
	P     float64    `json:"p"`
	Pairs []Pair     `json:"pairs"`
}

// A Pair is Tukey's test of two variants. Difference is A's error less B's.
type Pair struct {
	A          string  `json:"a"`
	B          string  `json:"b"`
	Difference float64 `json:"difference"`
	P          float64 `json:"p"`
}

func (r *run) newReport(steps []learn.Step, seeds int) *Report {
	report := &Report{
		Function: r.Function, Protocol: r.Split.Describe(steps), Classes: r.trainer.Classes, Units: map[string]string{},
		People: len(learn.ByPerson.Groups(steps)), Trials: len(learn.ByTrial.Groups(steps)), Steps: len(steps),
		targets: r.trainer.Targets, outcomes: r.trainer.Outcomes, unit: learn.Strictest(steps),
	}
	if seeds > 1 {
		report.Protocol += fmt.Sprintf(", %d seeds", seeds)
	}
	for _, t := range report.targets {
		report.Units[t.Name] = t.Unit
	}
	return report
}

func (r *Result) compare(other *Result) int {
	return cmp.Or(cmp.Compare(r.missing, other.missing), cmp.Compare(r.Error, other.Error))
}

// scored returns the names under which results may have scores, in the order of display.
func (r *Report) scored() []string {
	var names []string
	for _, t := range r.targets {
		names = append(names, t.Name)
	}
	return slices.Concat(names, r.Classes, []string{allTargets})
}

// compare ranks the results and tests their differences.
func (r *Report) compare() {
	slices.SortStableFunc(r.Results, (*Result).compare)
	for _, target := range r.scored() {
		var labels []string
		var groups [][]float64
		for _, result := range r.Results {
			var errs []float64
			for _, group := range slices.Sorted(maps.Keys(result.errorOf[target])) {
				errs = append(errs, result.errorOf[target][group])
			}
			if len(errs) > 0 {
				labels, groups = append(labels, result.Label), append(groups, errs)
			}
		}
		anova, ok := score.Compare(groups...)
		if !ok {
			continue
		}
		c := Comparison{Target: target, Unit: r.unit, F: anova.F, P: anova.P}
		for _, p := range anova.Pairs {
			c.Pairs = append(c.Pairs, Pair{labels[p.A], labels[p.B], p.Difference, p.P})
		}
		r.Comparisons = append(r.Comparisons, c)
	}
}

// means returns the scores as a card holds them. Six digits keep the card readable.
func (r *Result) means() map[string]map[string]float64 {
	means := map[string]map[string]float64{}
	for target, scores := range r.Scores {
		means[target] = map[string]float64{}
		for name, s := range scores {
			means[target][name] = math.Round(s.Mean*1e6) / 1e6
		}
	}
	return means
}

// An outcome is a test step with its prediction, made from the given number of inputs.
type outcome struct {
	learn.Step
	learn.Prediction
	inputs int
}

// samples collects numbers under two keys, leaving out those that are not finite.
type samples map[string]map[string][]float64

func (s samples) add(outer, inner string, v float64) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return
	}
	if s[outer] == nil {
		s[outer] = map[string][]float64{}
	}
	s[outer][inner] = append(s[outer][inner], v)
}

func summarise(t *learn.Trainer, v learn.Variant, outcomes []outcome, unit learn.Unit) *Result {
	r := &Result{Label: v.Label, Method: v.Method, Settings: v.Settings, errorOf: map[string]map[string]float64{}, Outcomes: agreements(t, outcomes)}
	scores, errs, tested := samples{}, samples{}, map[string]bool{}
	for _, o := range outcomes {
		tested[learn.ByStep.Key(o.Step)] = true
		for name, value := range o.Scores {
			scores.add(allTargets, name, value)
		}
	}
	if len(t.Classes) > 0 {
		r.scoreClasses(t.Classes, outcomes, unit, scores, errs)
	} else {
		r.scoreCurves(t, outcomes, unit, scores, errs)
	}
	r.Steps, r.Scores = len(tested), map[string]map[string]Stat{}
	for target, byName := range scores {
		r.Scores[target] = map[string]Stat{}
		for name, values := range byName {
			s := Stat{Mean: stat.Mean(values, nil)}
			if len(values) > 1 {
				s.SD = stat.StdDev(values, nil)
			}
			r.Scores[target][name] = s
		}
	}
	for target, byGroup := range errs {
		r.errorOf[target] = map[string]float64{}
		for group, values := range byGroup {
			r.errorOf[target][group] = stat.Mean(values, nil)
		}
	}
	return r
}

func (r *Result) scoreCurves(t *learn.Trainer, outcomes []outcome, unit learn.Unit, scores, errs samples) {
	for i, target := range t.Targets {
		var predicted []outcome
		for _, o := range outcomes {
			if len(o.Values) == 0 || len(o.Values[i]) == 0 || len(o.Truth[i]) == 0 {
				continue
			}
			s := score.Regress(o.Truth[i], o.Values[i], o.inputs)
			if len(o.Truth[i]) == 1 {
				// One number has no curve to draw, nor a range: its error is a share of itself.
				s.PercentRMSE, s.RMSE = 100*s.MAE/math.Abs(o.Truth[i][0]), math.NaN()
			} else {
				predicted = append(predicted, o)
			}
			for name, value := range map[string]float64{
				"mae": s.MAE, "rmse": s.RMSE, percentRMSE: s.PercentRMSE, "r2": s.R2, "adjusted_r2": s.AdjustedR2, "r": s.R,
			} {
				scores.add(target.Name, name, value)
			}
			for name, measure := range t.CurveScores {
				scores.add(target.Name, name, measure(o.Truth[i], o.Values[i]))
			}
			if o.SD != nil && o.SD[i] != nil {
				scores.add(target.Name, "coverage", score.Coverage(o.Truth[i], o.Values[i], o.SD[i]))
			}
			errs.add(target.Name, unit.Key(o.Step), s.PercentRMSE)
		}
		if values := scores[target.Name][percentRMSE]; len(values) > 0 {
			r.Error += stat.Mean(values, nil)
		} else {
			r.missing++
		}
		r.curves = append(r.curves, newCurves(predicted, i))
	}
	r.Error /= float64(max(1, len(t.Targets)-r.missing))
}

func (r *Result) scoreClasses(classes []string, outcomes []outcome, unit learn.Unit, scores, errs samples) {
	r.Confusion = score.NewConfusion(len(classes))
	var labelled, wrong float64
	for _, o := range outcomes {
		for i, truth := range o.Truth[0] {
			if math.IsNaN(truth) {
				continue
			}
			// A sample that gets no class is wrong, though the matrix has no column for it.
			predicted, percent := o.Values[0][i], 0.0
			if !math.IsNaN(predicted) {
				r.Confusion[int(truth)][int(predicted)]++
			}
			if predicted != truth {
				percent = 100
			}
			labelled, wrong = labelled+1, wrong+percent
			errs.add(allTargets, unit.Key(o.Step), percent)
		}
	}
	for i, class := range classes {
		precision, recall, f1 := r.Confusion.Class(i)
		scores.add(class, "precision", precision)
		scores.add(class, "recall", recall)
		scores.add(class, "f1", f1)
	}
	r.curves = []curves{typicalClasses(outcomes)}
	r.Error = wrong / max(labelled, 1)
	scores.add(allTargets, accuracy, 1-wrong/labelled/100)
	scores.add(allTargets, "f1", r.Confusion.F1())
}
