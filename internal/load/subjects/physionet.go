package subjects

import (
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// decodePhysioNet rewrites the demographics of "Gait in Parkinson's Disease" as a plain table, and leaves any other
// table alone. That one has codes for group and gender, and heights in metres or centimetres by study.
func decodePhysioNet(t *textio.Table) error {
	for _, name := range []string{"id", "study", "group", "subjnum", "gender", "height"} {
		if t.Index(name) < 0 {
			return nil
		}
	}
	group, gender, height := t.Index("group"), t.Index("gender"), t.Index("height")
	t.Columns[group].Name = schema.Cohort
	cohorts := map[string]string{"1": "parkinson", "PD": "parkinson", "2": "control", "CO": "control"}
	genders := map[string]string{"1": "male", "2": "female"}
	for _, row := range t.Rows {
		if cohort, ok := cohorts[row.Cells[group]]; ok {
			row.Cells[group] = cohort
		} else if cell := row.Cells[group]; !textio.IsMissing(cell) {
			return t.Errorf(row, group, "%.40q is neither 1 (Parkinson's) nor 2 (control)", cell)
		}
		if sex, ok := genders[row.Cells[gender]]; ok {
			row.Cells[gender] = sex
		}
		value, err := t.Float(row, height)
		if err != nil {
			return err
		}
		if value > measures[schema.Height].high && t.Columns[height].Unit == "" {
			row.Cells[height] += " cm"
		}
	}
	return nil
}
