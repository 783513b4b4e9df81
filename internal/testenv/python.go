package testenv

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Python returns the interpreter that FOOTFALL_PYTHON names, which must have the packages that oracle/ imports.
// Without it the test is skipped, or fails if CI is set.
func Python(t testing.TB) string {
	t.Helper()
	python := os.Getenv("FOOTFALL_PYTHON")
	if python == "" && os.Getenv("CI") != "" {
		t.Fatal("CI needs FOOTFALL_PYTHON")
	}
	if python == "" {
		t.Skip("skipped without FOOTFALL_PYTHON")
	}
	return python
}

// A Statistic is a question for SciPy and statsmodels, with Footfall's answers by the names of their columns.
type Statistic struct {
	Test    string             `json:"test"`
	Samples [][]float64        `json:"samples"`
	Got     map[string]float64 `json:"-"`
}

// AgreeWithSciPy holds each answer to that of oracle/statistics_reference.py, within 1e-9.
func AgreeWithSciPy(t testing.TB, cases []Statistic) {
	t.Helper()
	questions, err := json.Marshal(cases)
	Must(t, err)
	oracle := exec.Command(Python(t), filepath.Join(Root(), "oracle", "statistics_reference.py"))
	oracle.Stdin, oracle.Stderr = bytes.NewReader(questions), os.Stderr
	printed, err := oracle.Output()
	Must(t, err)
	var answers []map[string]float64
	Must(t, json.Unmarshal(printed, &answers))
	worst := 0.0
	for i, c := range cases {
		for column, want := range answers[i] {
			got, ok := c.Got[column]
			off := math.Abs(got-want) / max(1, math.Abs(want))
			if worst = max(worst, off); !ok || !(off <= 1e-9) {
				t.Errorf("%s of %.4g: %s is %v, want %v", c.Test, c.Samples, column, got, want)
			}
		}
	}
	t.Logf("%d cases differ by %.2g at most", len(cases), worst)
}
