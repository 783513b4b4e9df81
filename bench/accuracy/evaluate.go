package main

import (
	"encoding/json"
	"fmt"

	"github.com/footfall-gait/footfall/internal/train"
)

const pairedSource = "Derived from Schreiber and Moissenet 2019 (Sci Data 6:111, CC BY 4.0). **No insole was worn**: each plate's vertical\n" +
	"force is spread over nine virtual cells around its measured centre of pressure. Each trial is one measured cycle, repeated.\n"

// paired ingests the force-plate trials with their virtual insole and their subjects.
func (b *bench) paired() error {
	return b.each([]string{"ingest", "--device", "fsr-9", "--pattern", "{subject}_*", b.data("paired")},
		[]string{"subjects", "import", b.data("paired", "subjects.csv")})
}

// evaluate runs `footfall evaluate`.
func (b *bench) evaluate(args ...string) (*train.Report, error) {
	output, err := b.footfall(append([]string{"evaluate", "--format", "json"}, args...)...)
	if err != nil {
		return nil, err
	}
	report := new(train.Report)
	return report, json.Unmarshal(output, report)
}

// scores formats one score of each target as cells of a table, with a dash where there is none.
func scores(r *train.Result, name, format string, factor float64, targets ...string) (cells string) {
	for i, target := range targets {
		if i > 0 {
			cells += " | "
		}
		if s, ok := r.Scores[target][name]; ok {
			cells += fmt.Sprintf(format, factor*s.Mean)
		} else {
			cells += "–"
		}
	}
	return cells
}
