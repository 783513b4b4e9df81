package train

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/footfall-gait/footfall/internal/text/align"
)

// scoreOrder is the order of columns. A trainer's own scores follow by name.
var scoreOrder = []string{percentRMSE, "mae", "rmse", "r2", "adjusted_r2", "r", "coverage", accuracy, "precision", "recall", "f1"}

var scoreHeadings = map[string]string{
	percentRMSE: "%RMSE", "mae": "MAE", "rmse": "RMSE", "r2": "R²", "adjusted_r2": "adj. R²", "coverage": "in 95% band", "f1": "F1",
}

// A Table is part of a report, for the terminal or the page.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// Summary is a line that says what was evaluated, and how.
func (r *Report) Summary() string {
	return fmt.Sprintf("%s, %s (people %d, trials %d, steps %d)", r.Function, r.Protocol, r.People, r.Trials, r.Steps)
}

// WriteTable prints the report as aligned text.
func (r *Report) WriteTable(w io.Writer) error {
	_, err := fmt.Fprintln(w, r.Summary())
	for _, t := range r.Tables() {
		err = cmp.Or(err, align.Write(w, append([][]string{nil, {t.Title}, t.Header}, t.Rows...)))
	}
	return err
}

// Tables returns the scores, the outcomes, the confusion matrices and the comparisons.
func (r *Report) Tables() []Table {
	tables := []Table{r.scoreTable()}
	if t := r.agreementTable(); len(t.Rows) > 0 {
		tables = append(tables, t)
	}
	for _, result := range r.Results {
		if result.Confusion == nil {
			continue
		}
		t := Table{Title: "Confusion matrix of " + result.Label, Header: append([]string{`true \ predicted`}, r.Classes...)}
		for i, counts := range result.Confusion {
			row := []string{r.Classes[i]}
			for _, n := range counts {
				row = append(row, strconv.Itoa(n))
			}
			t.Rows = append(t.Rows, row)
		}
		tables = append(tables, t)
	}
	for _, c := range r.Comparisons {
		tables = append(tables, c.table())
	}
	return tables
}

func (r *Report) scoreTable() Table {
	present := map[string]bool{}
	for _, result := range r.Results {
		for _, scores := range result.Scores {
			for name := range scores {
				present[name] = true
			}
		}
	}
	t := Table{Title: "Scores, best method first (mean ± SD over steps)", Header: []string{"target", "method"}}
	if r.Classes != nil {
		t = Table{Title: "Scores over all samples, best method first", Header: []string{"class", "method"}}
	}
	var names []string
	for _, name := range slices.Concat(scoreOrder, slices.Sorted(maps.Keys(present))) {
		if present[name] && !slices.Contains(names, name) {
			names, t.Header = append(names, name), append(t.Header, cmp.Or(scoreHeadings[name], name))
		}
	}
	for _, target := range r.scored() {
		for _, result := range r.Results {
			if result.Scores[target] == nil {
				continue
			}
			row := []string{r.withUnit(target), result.Label}
			for _, name := range names {
				row = append(row, formatScore(result.Scores[target], name))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

func (r *Report) withUnit(target string) string {
	if unit := r.Units[target]; unit != "" {
		return target + " (" + unit + ")"
	}
	return target
}

func formatScore(scores map[string]Stat, name string) string {
	s, ok := scores[name]
	switch {
	case !ok:
		return "-"
	case name == percentRMSE:
		return fmt.Sprintf("%.2f ± %.2f", s.Mean, s.SD)
	case name == "mae" || name == "rmse":
		return fmt.Sprintf("%.3g ± %.2g", s.Mean, s.SD)
	}
	return fmt.Sprintf("%.3f", s.Mean)
}

// allPairsLimit is the number of pairs past which a table shows only those with the best variant.
const allPairsLimit = 21

func (c Comparison) table() Table {
	t := Table{
		Title:  fmt.Sprintf("Errors on %s, one value a %s: ANOVA F = %.2f, p = %.2g", c.Target, c.Unit, c.F, c.P),
		Header: []string{"method", "against", "difference (points)", "Tukey p"},
	}
	for _, p := range c.Pairs {
		if len(c.Pairs) <= allPairsLimit || p.A == c.Pairs[0].A {
			t.Rows = append(t.Rows, []string{p.A, p.B, fmt.Sprintf("%+.2f", p.Difference), fmt.Sprintf("%.4f", p.P)})
		}
	}
	return t
}
