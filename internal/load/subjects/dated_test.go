package subjects

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

// A clinic has the recordings v1, v2 and v3 of ann, on the first of March, June and September 2025.
type clinic struct {
	*archive.Archive
	t *testing.T
}

func newClinic(t *testing.T) clinic {
	c := clinic{archive.New(enginetest.Embedded(t)), t}
	for i, visit := range []string{"1", "2", "3"} {
		at := time.Date(2025, time.Month(3+3*i), 1, 9, 0, 0, 0, time.UTC).UnixNano()
		tags := schema.Tags{"subject": "ann", "recording": "v" + visit, "visit": visit, "foot": "left"}
		testenv.Must(t, c.Write(t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, []int64{at}, schema.Floats("p1", []float64{1}))}))
	}
	return c
}

// imported spells out the attributes of each recording after an import, and then the warnings and the error.
func (c clinic) imported(r Request, table string) string {
	var said, held []string
	r.Text.Warn = func(message string) { said = append(said, message) }
	path := filepath.Join(c.t.TempDir(), "table.csv")
	testenv.Must(c.t, os.WriteFile(path, []byte(table), 0o600))
	_, failure := r.Import(c.t.Context(), c.Archive, path)
	catalog, err := c.Catalog(c.t.Context(), "")
	testenv.Must(c.t, err)
	recordings, err := catalog.Recordings(c.t.Context(), schema.Insole, archive.Where{})
	testenv.Must(c.t, err)
	for _, recording := range recordings {
		held = append(held, differing((&person{Subject: catalog.Subject(recording)}).facts(), nil))
	}
	return fmt.Sprint(strings.Join(held, " | "), " ", said, " ", failure)
}

func TestTablesOfWhatChanges(t *testing.T) {
	const masses = "mass=60 | mass=62 | mass=64 [] <nil>"
	for _, c := range []struct{ per, table, want string }{
		{"", "subject,valid_from,mass\nann,2025-06-01,62\nann,2025-01-01,60\nann,2025-09-01 09:00,64\n", masses},
		{"", "subject;Valid from 1;mass_1;valid_from_2;mass_2;valid_from_3;mass_3\nann;1.1.2025;60;13.4.2025;62;2.6.2025;64\n", masses},
		{"visit", "subject,visit,mass\nann,1,60\nann,V2,62\nann,Visit 03,64\n", masses},
		{"visit", "subject,mass_1,mass_2,mass_3\nann,60,62,64\n", masses},
		{"visit", "id,v1_weight (kg),Visit 2 weight (kg),visit_3_arm_1_weight (kg)\nann,60,62,64\n", masses},
		{"recording", "recording,mass\nv1,60\nv2,62\nv3,64\n", masses},
		{"visit", "record_id,redcap_event_name,redcap_repeat_instrument,dob,sex,updrs\nann,visit_1_arm_1,,1950-06-01,f,\n" +
			"ann,visit_1_arm_1,scales,,,10\nann,visit_2_arm_1,,,,\nann,visit_3_arm_1,,,,14\n",
			"age=74, sex=female, updrs=10 | age=75, sex=female | age=75, sex=female, updrs=14 ["},
		{"visit", "subject,cohort,updrs_3,state_1,state_2\nann,pd,7,on,off\n", "cohort=pd, state=on, updrs_3=7 | cohort=pd, state=off, updrs_3=7 | cohort=pd, updrs_3=7 [updrs_3 has no like"},
		{"", "subject,valid_from,age\nann,2023-07-01,70\n", "age=71 | age=71 | age=72 [] <nil>"},
		{"", "subject,valid_from,age\nann,2025-07-01,70\n", "age=69 | age=69 | age=70"},
		{"", "subject,birth_date,age\nann,1950-06-01,50\n", "age=50, birth_date=1950-06-01 | age=50,"},
		{"", "subject,valid_from,mass\nann,2025-04-01,62\n", " | mass=62 | mass=62 [recording v1 of ann: recorded before"},
		{"visit", "subject,visit,mass\nann,1,60\nann,second,62\n", "mass=60 |  |  [recording v2 of ann"},
		{"visit", "subject,visit,mass\nann,1,60\nann,01,61\n", "ann visit 01 is also on line 2, with another mass"},
		{"", "subject,mass,consent_valid_from\nann,60,2025-04-01\n", "consent_valid_from=2025-04-01, mass=60 | consent"},
		{"visit", "subject,visit,mass\nann,,60\n", "line 2, column visit: the visit is missing"},
		{"visit", "subject,mass\nann,60\n", "it needs a column named visit"},
		{"visit", "subject,mass_1 (kg),mass_2 (lb)\nann,60,130\n", "different units"},
		{"recording", "recording,mass\nv4,60\n", `0 subjects have a recording named "v4"`},
		{"", "subject,valid_from,mass\nann,2025-01-01,60\nann,soon,61\n", " |  |  [] "},
	} {
		if got := newClinic(t).imported(Request{Per: c.per}, c.table); !strings.Contains(got, c.want) {
			t.Errorf("%q:\n got %s\nwant %s", c.table, got, c.want)
		}
	}
}

func TestLaterTablesKeepWhatHeldEarlier(t *testing.T) {
	c := newClinic(t)
	for _, step := range []struct {
		Request
		table, want string
	}{
		{Request{}, "subject,mass\nann,60\n", "mass=60 | mass=60 | mass=60 []"},
		{Request{}, "subject,mass\nann,61\n", "mass=61 | mass=61 | mass=61 [the mass of ann changes for all their recordings"},
		{Request{}, "subject,valid_from,mass\nann,2025-05-01,62\n", "mass=61 | mass=62 | mass=62"},
		{Request{Per: "visit"}, "subject,visit,mass\nann,3,64\n", "mass=61 | mass=62 | mass=64"},
		{Request{Per: "recording"}, "subject,recording,mass\nann,v3,65\n", "mass=61 | mass=62 | mass=65"},
		{Request{}, "subject,mass\nann,59\n", "mass=59 | mass=62 | mass=65 [the dated mass of ann still wins"},
		{Request{}, "subject,valid_from,mass\nann,2025-05-01,\n", "mass=59 | mass=59 | mass=65 [line 2: the cell is empty"},
		{Request{Replace: true}, "subject,mass\nann,58\n", "mass=58 | mass=58 | mass=58"},
	} {
		if got := c.imported(step.Request, step.table); !strings.HasPrefix(got, step.want) {
			t.Errorf("%q:\n got %s\nwant %s", step.table, got, step.want)
		}
	}
}
