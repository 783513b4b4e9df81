package subjects

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// imported spells out the changed subjects, then warnings and the error.
func imported(content string, stored ...schema.Subject) string {
	var said []string
	o := textio.Options{Warn: func(message string) { said = append(said, message) }}
	table, err := textio.ParseTable(strings.NewReader(content), o, knownNames()...)
	var changed []schema.Subject
	if err == nil {
		changed, err = merge(table, stored, o)
	}
	return fmt.Sprint(changed, said, err)
}

// merge returns the subjects that an undated table adds or changes.
func merge(table *textio.Table, stored []schema.Subject, o textio.Options) (changed []schema.Subject, err error) {
	m := &merger{Request: Request{Text: o}, people: map[string]*person{}}
	for _, s := range stored {
		m.people[s.ID] = &person{Subject: emptySubject(s.ID)}
		maps.Copy(m.people[s.ID].Numbers, s.Numbers)
		maps.Copy(m.people[s.ID].Text, s.Text)
		m.people[s.ID].before = m.people[s.ID].facts()
	}
	err = m.mergeUndated(table)
	for _, id := range slices.Sorted(maps.Keys(m.people)) {
		if p := m.people[id]; err == nil && p.listed && (p.before == nil || !maps.Equal(p.before, p.facts())) {
			changed = append(changed, p.Subject)
		}
	}
	return changed, err
}

func TestImport(t *testing.T) {
	for content, want := range map[string]string{
		"ID;Height_cm;Weight (lb);Gender;Leg length [mm];Ward;UPDRS\n007;172;100;F;900;01;2,5\n": "[{007 map[height:1.72 leg_length:0.9 mass:45.359237 updrs:2.5] map[sex:female ward:01]}] [] <nil>",
		"subject,cohort,age\n1,2,NaN\n1,2,NaN\n":                                                 "[{1 map[] map[cohort:2]}] [] <nil>",
		"subject,sex\ns,m\n":                                                                     "[{s map[] map[sex:male]}]",
		"subject,note\n'=A,\"'+1\nmore\"\n":                                                      "[{=A map[] map[note:+1 more]}]",
		"subject,score\na,1\nb,2\nc,about 3\n":                                                   `line 4, column score: "about 3" is not a number, so the whole column is stored as text`,
		"subject,cohort\na,Control\nb,control\n":                                                 "two groups",
		"subject,height\na,1.7\nb,172\n":                                                         "line 3, column height: 172 m is not from 0.4 to 2.75; if the column is in another unit, head it like `height (cm)`",
		"subject,height (cm)\na,1.72\n":                                                          "0.0172 m is not from",
		"subject,mass\na,0\n":                                                                    "0 kg is not from",
		"subject,age\na,1\na,2\n":                                                                "line 3, column subject: a is also on line 2",
		"subject,age\n,1\n":                                                                      "the subject is missing",
		"subject,foot\na,left\n":                                                                 "rename it",
		"subject,age\na\\,1\n":                                                                   "backslash",
		"name,age\na,1\n":                                                                        "a column named subject",
	} {
		if got := imported(content); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", content, got)
		}
	}
}

func TestASecondTable(t *testing.T) {
	a := schema.Subject{ID: "a", Numbers: map[string]float64{"age": 70, "score": 1}, Text: schema.Tags{"ward": "north"}}
	for content, want := range map[string]string{
		"subject,mass\na,60\n":   "[{a map[age:70 mass:60 score:1] map[ward:north]}]",
		"subject,age\na,70\n":    "[] [] <nil>",
		"subject,age\na,\n":      "[{a map[score:1] map[ward:north]}] [line 2, column age: the cell is empty, so the stored age of a is cleared]",
		"subject,ward\nb,3\n":    "[{b map[] map[ward:3]}]",
		"subject,score\nb,low\n": `"low" is not a number, as score is for other subjects`,
		"subject,score\na,low\n": "[{a map[age:70] map[score:low ward:north]}]",
	} {
		if got := imported(content, a); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", content, got)
		}
	}
}

// The expected values are read off the published file.
func TestPhysioNetDemographics(t *testing.T) {
	if testing.Short() {
		t.Skip("the file lies at the end of a large archive")
	}
	const name = "demographics.txt"
	table, err := textio.ReadTable(filepath.Join(testenv.PhysioNet(t, name), name), textio.Options{}, knownNames()...)
	if err != nil {
		t.Fatal(err)
	}
	all, err := merge(table, nil, textio.Options{Warn: func(message string) { t.Error(message) }})
	if err != nil {
		t.Fatal(err)
	}
	cohorts, got := map[string]int{}, map[string]string{}
	for _, s := range all {
		cohorts[s.Text[schema.Cohort]]++
		got[s.ID] = fmt.Sprintln(s.Text[schema.Sex], s.Numbers[schema.Height], s.Numbers[schema.Mass])
	}
	if cohorts["parkinson"] != 93 || cohorts["control"] != 73 || got["GaPt03"] != "female 1.45 50\n" || got["JuPt06"] != "male 1.75 82\n" {
		t.Errorf("the cohorts are %v, GaPt03 is %s and JuPt06 %s", cohorts, got["GaPt03"], got["JuPt06"])
	}
}

func FuzzImport(f *testing.F) {
	f.Add([]byte("id;height (cm);sex;score\n007;172,5;F;1\n"))
	f.Add([]byte("ID\tStudy\tGroup\tSubjnum\tGender\tHeight\nA\tGa\t1\t3\t2\t145\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		table, err := textio.ParseTable(bytes.NewReader(content), textio.Options{}, knownNames()...)
		if err != nil {
			return
		}
		all, _ := merge(table, nil, textio.Options{Warn: func(string) {}})
		for _, s := range all {
			if height, ok := s.Numbers[schema.Height]; ok && !(height >= 0.4 && height <= 2.75) {
				t.Fatalf("%s is %v m tall", s.ID, height)
			}
		}
	})
}
