package engine_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/influxdata/influxdb/query"
	"go.uber.org/goleak"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

func TestMistakesNameTheCause(t *testing.T) {
	f := withOracle(t)
	for statement, want := range map[string]string{
		"SELECT nerby() FROM insole":                                                                "undefined function nerby(); Footfall's functions are nearby",
		"SELECT nearby('withn=1s') FROM insole":                                                     `no option "withn"; its options are within, model`,
		"SELECT nearby('within=soon') FROM insole":                                                  "must be a duration",
		"SELECT nearby(5) FROM insole":                                                              "'key=value'",
		"SELECT nearby('within=1s', 'within=2s') FROM insole":                                       "given twice",
		"SELECT nearby() FROM imu":                                                                  "reads FROM insole",
		"SELECT mean(nearby()) FROM insole":                                                         "SELECT mean(total) FROM (SELECT nearby() FROM insole)",
		"SELECT nearby(), nearby() FROM insole":                                                     "one function",
		"SELECT totl FROM nearby":                                                                   `unknown column "totl"; the columns are age, height, leg_length, mass, samples, size, total`,
		"SELECT total FROM nearby WHERE fot = 'left'":                                               "the tags are cohort, device, foot, recording, sex, subject",
		"SELECT total FROM nearby WHERE foot = left":                                                `unknown column "left"`,
		"SELECT mean(total) FROM nearby GROUP BY size":                                              `cannot GROUP BY "size"`,
		"SELECT total FROM nearby WHERE subject = 7":                                                "subject is text",
		"SELECT total FROM nearby WHERE age > '60'":                                                 "age is a number",
		"SELECT total FROM nearby WHERE subject > 'a'":                                              "tags compare only by",
		"SELECT max(x) FROM (SELECT mean(total) AS m FROM nearby)":                                  `unknown column "x"; the columns are m`,
		"SELECT m FROM (SELECT mean(total) AS m FROM nearby GROUP BY subject) WHERE cohort = 'old'": "does not pass on the tag cohort",
		"SELECT total FROM nearby WHERE samples = true":                                             "write 1 or 0",
		`SELECT total FROM nearby WHERE cohort = "old"`:                                             "single quotes, as in 'old'",
		"SELECT nearby(within=1s) FROM insole":                                                      "'key=value'",
		"SELECT total FROM nearby WHERE subject IN ('ann', 'bo')":                                   "InfluxQL has no IN",
		"SELECT total FROM nearby WHERE time < '2024-01-01' OR time > '2024-01-02'":                 "cannot join a time by OR",
		"SELECT total FROM nearby WHERE (subject = 'bo' AND time > 5) OR age > 1":                   "cannot join a time by OR",
		"SELECT integral(total) FROM nearby ORDER BY time DESC":                                     "would count time backwards",
		"SELECT subject, cohort FROM nearby":                                                        "cohort is a tag",
		"SELECT count(distinct(subject)) FROM nearby":                                               "subject is a tag",
		"SELECT count(subject), mean(total) FROM nearby":                                            "subject is a tag",
		"SELECT * FROM other.autogen.insole":                                                        "database not found: other",
		"SELECT * FROM (SELECT * FROM other..insole)":                                               "database not found: other",
		"SELECT * INTO other..x FROM insole":                                                        "database not found: other",
		"SELECT * FROM weekly.insole":                                                               "retention policy not found: weekly",
		"SHOW MEASUREMENTS ON other":                                                                "database not found: other",
		"SHOW TAG KEYS FROM other..insole":                                                          "database not found: other",
		"DROP DATABASE gait":                                                                        "DROP DATABASE is not supported",
		"SELECT nearby() INTO insole FROM insole":                                                   "holds recorded data",
		"SELECT * INTO gait.autogen.:MEASUREMENT FROM insole":                                       "holds recorded data",
		"SELECT nearby() INTO footfall_ledger FROM insole":                                          "bookkeeping",
		"DELETE FROM footfall_subjects":                                                             "bookkeeping",
		"DROP MEASUREMENT footfall_changes":                                                         "bookkeeping",
		"DELETE FROM insole WHERE p1 = 3":                                                           "fields not supported",
		"SELECT " + strings.Repeat("(", 2000) + "1" + strings.Repeat(")", 2000) + " FROM insole":    "nested deeper",
		strings.Repeat("SELECT * FROM (", 7) + "SELECT * FROM nearby" + strings.Repeat(")", 7):      "nested deeper",
	} {
		if _, err := f.Try(statement, engine.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %q", statement, err, want)
		}
	}
}

func TestReadOnlyRefusesBeforeAnythingRuns(t *testing.T) {
	f := withOracle(t)
	for _, statement := range []string{"SELECT * INTO x FROM insole", "DELETE FROM insole", "DROP MEASUREMENT insole", "DROP SERIES FROM insole"} {
		if answer, err := f.Try("SHOW DATABASES; "+statement, engine.Options{ReadOnly: true}); !errors.Is(err, engine.ErrReadOnly) || answer.Series != nil {
			t.Errorf("%s: got %v and %d series", statement, err, len(answer.Series))
		}
	}
}

func TestRowLimitIsAnError(t *testing.T) {
	f := withOracle(t)
	var limit *engine.LimitError
	if _, err := f.Try("SELECT * FROM nearby", engine.Options{MaxRows: 100}); !errors.As(err, &limit) {
		t.Errorf("got %v, want a LimitError", err)
	}
	if _, err := f.Try("SELECT * FROM nearby LIMIT 100", engine.Options{MaxRows: 100}); err != nil {
		t.Error(err)
	}
}

func TestNarrowWindowsReachOldRecordings(t *testing.T) {
	f := withOracle(t)
	for _, source := range []string{"nearby", "oracle"} {
		const statement = "SELECT sum(n) FROM (SELECT count(samples) AS n FROM %s WHERE subject = 'bo' GROUP BY time(1ms) fill(none))"
		if got, want := f.Query(statement, source), f.Query("SELECT count(p1) AS sum FROM insole WHERE subject = 'bo'"); got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
}

func TestOneRecordingsFailureFailsTheQuery(t *testing.T) {
	f := withOracle(t)
	must(t, archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "bo", Text: schema.Tags{"cohort": "broken"}}))
	for _, statement := range statements {
		statement = strings.NewReplacer("SOURCE", "nearby", "RANGE", "time > '2024-01-07T23:00:00Z' AND time < '2024-01-08T01:00:00Z'").Replace(statement)
		_, err := f.Try(statement, engine.Options{})
		if spared := strings.Contains(statement, "subject = 'ann'"); spared != (err == nil) ||
			err != nil && !strings.Contains(err.Error(), "recording walk of bo: nearby: this cohort cannot be computed") {
			t.Errorf("%s: got %v", statement, err)
		}
	}
}

func TestWarningsAreToldOnce(t *testing.T) {
	answer, err := withOracle(t).Try("SELECT mean(total), count(total) FROM nearby GROUP BY foot", engine.Options{})
	must(t, err)
	if got := strings.Join(answer.Warnings, "\n"); got != "recording walk of stranger: no height" {
		t.Errorf("got %q", got)
	}
}

func TestCancellingStopsAndLeavesNothingRunning(t *testing.T) {
	f := withOracle(t)
	f.Query("SELECT * FROM nearby") // starts the plugin and its connection
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	q, err := engine.Parse("SELECT * FROM nearby", nil)
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last *query.Result
	results := 0
	must(t, f.Execute(ctx, q, engine.Options{ChunkSize: 10}, func(r *query.Result) error {
		cancel()
		last, results = r, results+1
		return nil
	}))
	if !errors.Is(last.Err, context.Canceled) || results != 2 {
		t.Errorf("%d results, the last with %v; want 2 and a cancellation", results, last.Err)
	}
}

func TestBoundParametersStayText(t *testing.T) {
	f := withOracle(t)
	q, err := engine.Parse("SELECT max(samples) FROM (SELECT nearby($o) FROM insole) WHERE subject = $who GROUP BY subject",
		map[string]any{"who": enginetest.Subjects[2].ID, "o": "within=0s"})
	must(t, err)
	must(t, f.Execute(t.Context(), q, engine.Options{}, func(r *query.Result) error {
		if len(r.Series) != 1 || r.Series[0].Tags["subject"] != enginetest.Subjects[2].ID || r.Series[0].Values[0][1] != int64(1) {
			t.Errorf("got %v", r.Series)
		}
		return r.Err
	}))
}

func TestGrafanasYears(t *testing.T) {
	q, err := engine.Parse(`SELECT mean("1y") FROM m WHERE a = '2y' AND b =~ /3y/ GROUP BY time(1y)`, nil)
	must(t, err)
	if got, want := q.String(), `SELECT mean("1y") FROM m WHERE a = '2y' AND b =~ /3y/ GROUP BY time(365d)`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestShowListsFunctionsLikeMeasurements(t *testing.T) {
	f := withOracle(t)
	for _, statement := range []string{
		"SHOW TAG KEYS FROM %s", `SHOW TAG VALUES FROM %s WITH KEY IN ("subject", "foot") WHERE cohort = 'old'`,
		`SHOW TAG VALUES FROM %s WITH KEY = "cohort" WHERE time > '2024-01-08T00:01:00Z' LIMIT 1 OFFSET 1`,
	} {
		if got, want := f.Query(statement, "nearby"), f.Query(statement, "oracle"); got != want || got == "" {
			t.Errorf("%s:\n%s\nwant\n%s", statement, got, want)
		}
	}
	const fields = "age float \nheight float \nleg_length float \nmass float \nsamples integer \nsize string \ntotal float \n"
	if got := f.Query("SHOW FIELD KEYS FROM nearby"); got != "null [fieldKey fieldType]\n"+fields {
		t.Errorf("got %q, want the columns and the subjects' numbers", got)
	}
	if got := f.Query("SHOW MEASUREMENTS WITH MEASUREMENT =~ /(?i)NEAR/ LIMIT 100"); got != "null [name]\nnearby \n" {
		t.Errorf("got %q", got)
	}
	if got := f.Query(`SHOW TAG VALUES FROM nearby WITH KEY = "subject" WHERE time > '2025-01-01'`); got != "" {
		t.Errorf("got %q for a time without samples", got)
	}
}

func TestIntoKeepsEveryTag(t *testing.T) {
	f := withOracle(t)
	f.Query("SELECT nearby() INTO kept FROM insole; SELECT * INTO backwards FROM nearby GROUP BY * ORDER BY time DESC")
	want := f.Query("SELECT * FROM oracle GROUP BY *")
	for _, copied := range []string{"kept", "backwards"} {
		if got := f.Query("SELECT * FROM %s GROUP BY *", copied); got != want {
			t.Errorf("%s:\n%.500s\nwant\n%.500s", copied, got, want)
		}
	}
	answer, err := f.Try("SELECT mean(total) INTO means FROM nearby WHERE age > 0 GROUP BY cohort", engine.Options{})
	must(t, err)
	if len(answer.Warnings) != 1 || !strings.Contains(answer.Warnings[0], "no subject tag") || !strings.HasSuffix(answer.Text(), " 2 \n") {
		t.Errorf("got %s and warnings %q", answer.Text(), answer.Warnings)
	}
}

func TestDeleteTakesOnlyWhatIsPicked(t *testing.T) {
	f := withOracle(t)
	const doomed = "(subject = 'ann' AND foot = 'left' OR subject =~ /^b/)"
	want := f.Query("SELECT count(p1) FROM insole WHERE subject != 'bo' AND (subject != 'ann' OR foot = 'right') GROUP BY *")
	f.Query("DELETE WHERE " + doomed)
	if got := f.Query("SELECT count(p1) FROM insole GROUP BY *"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := f.Query("SELECT * FROM nearby, oracle WHERE " + doomed); got != "" {
		t.Errorf("rows are left: %.300s", got)
	}
	if subjects, err := archive.Subjects.Get(t.Context(), f.Archive.Reader, nil); len(subjects) != 3 {
		t.Errorf("DELETE reached the subjects: %v, %v", subjects, err)
	}
}

func TestMistakenDeletesLoseNothing(t *testing.T) {
	f := withOracle(t)
	const count = "SELECT count(p1) FROM insole GROUP BY *"
	before := f.Query(count)
	for statement, want := range map[string]string{
		"DELETE FROM insole WHERE subject = 'ann' AND recordng != 'walk'": `no tag "recordng"`,
		"DROP SERIES FROM insole WHERE cohort !~ /old/":                   `no tag "cohort"`,
		`DELETE FROM insole WHERE subject != "ann"`:                       "single quotes",
		"DELETE FROM insole WHERE subject = 'ann' OR time > 5":            "cannot join a time by OR",
	} {
		if _, err := f.Try(statement, engine.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", statement, err, want)
		}
	}
	for _, condition := range []string{"cohort = 'old'", "subject != 7"} {
		answer, err := f.Try("DELETE FROM insole WHERE "+condition, engine.Options{})
		if err != nil || !strings.Contains(strings.Join(answer.Warnings, ""), "nothing was deleted") {
			t.Errorf("%s: got %v and warnings %q", condition, err, answer.Warnings)
		}
	}
	if after := f.Query(count); after != before {
		t.Errorf("got\n%s\nwant\n%s", after, before)
	}
}

func TestTheWayOutLeavesOutOneRecordingOnly(t *testing.T) {
	f := withOracle(t)
	const count = "SELECT count(total) FROM nearby WHERE %s GROUP BY subject"
	want := f.Query(count, "subject != 'bo'")
	if err := archive.Subjects.Put(t.Context(), f.Archive, schema.Subject{ID: "bo", Text: schema.Tags{"cohort": "broken"}}); err != nil {
		t.Fatal(err)
	}
	_, err := f.Try("SELECT count(total) FROM nearby", engine.Options{})
	if err == nil {
		t.Fatal("the broken recording did not fail the query")
	}
	_, condition, _ := strings.Cut(strings.TrimSuffix(err.Error(), ")"), "add the condition ")
	if got := f.Query(count, condition); got != want {
		t.Errorf("with %s: got\n%s\nwant\n%s", condition, got, want)
	}
}

func TestDoubts(t *testing.T) {
	f := withOracle(t)
	for statement, want := range map[string]string{
		"SELECT count(p1) FROM insole GROUP BY cohort":                                                 `insole has no field or tag "cohort"`,
		"SELECT max(m) FROM (SELECT mean(p1) AS m FROM insole WHERE age > 60)":                         `insole has no field or tag "age"`,
		"SELECT p1 FROM insole WHERE time < 5000d OR time > 6000d":                                     "cannot join a time by OR",
		"SELECT p1 FROM insole WHERE subject = 7":                                                      "subject is text",
		"SELECT total FROM nearby WHERE cohort = 'Old'":                                                "nothing has cohort = 'Old'; its values are old",
		"SELECT mean(total) FROM (SELECT nearby() FROM insole) WHERE subject != 'an'":                  "nothing has subject = 'an'",
		"SELECT total FROM nearby WHERE subject = 'an'":                                                "nothing has subject = 'an'",
		"SELECT total FROM nearby WHERE subject = 'ann' AND cohort = 'Old'":                            "its values are old, young",
		"SELECT total FROM nearby WHERE subject = 'ann' AND cohort != 'young'":                         "",
		"SELECT total FROM nearby WHERE time > 10s":                                                    "counts from 1970",
		"SELECT nearby() FROM insole WHERE cohort = 'old' AND age > 1 AND time > 0":                    "",
		"SELECT m FROM (SELECT mean(p1) AS m FROM insole GROUP BY foot) WHERE m > 1 AND foot = 'left'": "",
		"SELECT total FROM nearby WHERE size = 'any' AND sex = '' AND time > now() - 1d":               "",
	} {
		q, err := engine.Parse(statement, nil)
		if err != nil {
			t.Fatal(err)
		}
		doubts, err := f.Doubts(t.Context(), q)
		if got := strings.Join(doubts, "\n"); err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q and %v, want %q", statement, got, err, want)
		}
	}
}

func TestIntoTellsOfRowsThatOverwriteEachOther(t *testing.T) {
	f := withOracle(t)
	f.Query("SELECT count(p1) INTO counts FROM insole GROUP BY subject") // four people's rows, all at the epoch
	for statement, want := range map[string]string{
		"SELECT count INTO c FROM counts":         "3 of the rows",
		"SELECT p1 INTO d FROM insole GROUP BY *": "",
	} {
		answer, err := f.Try(statement, engine.Options{})
		if got := strings.Join(answer.Warnings, ""); err != nil || !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q and %v, want %q", statement, got, err, want)
		}
	}
}
