package report

import (
	"io"
	"slices"

	"github.com/footfall-gait/footfall/internal/train"
)

// drawnResults is how many of the best variants an evaluation's page draws.
const drawnResults = 6

// Evaluation writes the page of a model's evaluation.
func Evaluation(r *train.Report, w io.Writer) error {
	p := &page{Kind: "Evaluation", Title: "Evaluation of " + r.Function, Note: r.Summary() + ". Nothing was fitted on the data that it is scored on."}
	for _, result := range r.Results[:min(len(r.Results), drawnResults)] {
		means := section{Title: result.Label + ": mean of the test steps ± SD, left feet mirrored"}
		typicals := section{Title: result.Label + ": the step with the median error, with the model's 95% band if it has one"}
		if r.Classes != nil {
			typicals.Title = result.Label + ": the stretch with the median error"
		}
		r.Curves(result, func(target string, mean, typical train.Curve) {
			means.Charts = append(means.Charts, drawn(predictionChart(target, mean, 1))...)
			typicals.Charts = append(typicals.Charts, drawn(predictionChart(target, typical, 1.96))...)
		})
		p.Sections = append(p.Sections, means, typicals)
	}
	p.Sections = slices.DeleteFunc(p.Sections, func(s section) bool { return len(s.Charts) == 0 })
	for _, t := range r.Tables() {
		shown := table{Head: cellsOf(t.Header)}
		for _, row := range t.Rows {
			shown.Rows = append(shown.Rows, cellsOf(row))
		}
		p.Sections = append(p.Sections, section{Title: t.Title, Tables: []table{shown}})
	}
	return layout.Execute(w, p)
}

// cellsOf takes the first text for the row's name.
func cellsOf(texts []string) (cells []cell) {
	for i, text := range texts {
		cells = append(cells, cell{Text: text, Words: i == 0})
	}
	return cells
}

// predictionChart draws a band of the given number of deviations around the prediction.
func predictionChart(target string, c train.Curve, deviations float64) *chart {
	predicted := envelope{mean: c.Predicted}
	for i, sd := range c.SD {
		predicted.low, predicted.high = append(predicted.low, c.Predicted[i]-deviations*sd), append(predicted.high, c.Predicted[i]+deviations*sd)
	}
	return curveChart(target, half, "% of the step", "", trace{"past", "measured", envelope{mean: c.Truth}}, trace{"left", "predicted", predicted})
}
