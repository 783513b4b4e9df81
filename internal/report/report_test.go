package report_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/report"
	"github.com/footfall-gait/footfall/internal/report/reporttest"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf/all"
)

// The expected values are the simulator's truth. cmd/footfall compares pages with queries, and with trained models.

func TestMain(m *testing.M) {
	testenv.ServePlugin(all.Functions()...)
	m.Run()
}

var must = testenv.Must

type lab struct {
	t *testing.T
	*compute.Writer
}

func newLab(t *testing.T) lab {
	functions := host.New(host.Config{Builtin: testenv.PluginCommand(t)})
	t.Cleanup(func() { must(t, functions.Close()) })
	return lab{t, compute.NewWriter(archive.New(enginetest.Embedded(t)), functions, nil)}
}

// record stores a simulated recording of a subject without attributes, after an edit if there is one.
func (l lab) record(c simulate.Config, edit func(*udftest.Row) bool) *simulate.Recording {
	r, err := simulate.New(c)
	must(l.t, err)
	in := r.Input()
	if edit != nil {
		in = udftest.Edit(in, edit)
	}
	must(l.t, l.Archive.Write(l.t.Context(), in.Batches))
	return r
}

func (l lab) text(request report.Request) string {
	l.t.Helper()
	page, err := report.Make(l.t.Context(), &engine.Engine{Writer: l.Writer}, request)
	must(l.t, err)
	return string(page)
}

func (l lab) page(request report.Request) reporttest.Page {
	l.t.Helper()
	return reporttest.Parse(l.t, l.text(request))
}

func short(subject, recording string) simulate.Config {
	return simulate.Config{
		Walker: simulate.NewWalker(simulate.Young, subject, 1), Recording: recording, Duration: 20 * time.Second, Protocol: simulate.Continuous,
	}
}

func has(t *testing.T, page reporttest.Page, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(page.Text(), text) {
			t.Errorf("the page lacks %q; its warnings are %q", text, page.Texts("aside"))
		}
	}
}

func near(t *testing.T, what, shown string, want, tolerance float64) {
	t.Helper()
	if got, err := strconv.ParseFloat(strings.ReplaceAll(shown, "−", "-"), 64); err != nil || math.Abs(got-want) > tolerance {
		t.Errorf("%s is %q, want %.3f", what, shown, want)
	}
}

// walkingTime reads the timeline's legend.
func walkingTime(t *testing.T, page reporttest.Page) time.Duration {
	text := regexp.MustCompile(`walking ([\d hmins]+)standing`).FindStringSubmatch(page.Text())
	if text == nil {
		t.Fatal("the page has no timeline")
	}
	d, err := time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(text[1]))
	must(t, err)
	return d
}

func TestRecording(t *testing.T) {
	l := newLab(t)
	walker := simulate.NewWalker(simulate.Young, "ann", 1)
	walker.Asymmetry = 0.05
	r := l.record(simulate.Config{Walker: walker, Recording: "walk", Duration: 150 * time.Second}, nil)
	must(t, archive.Subjects.Put(t.Context(), l.Archive, walker.Subject()))
	zone, err := time.LoadLocation("Asia/Tokyo")
	must(t, err)
	page := l.page(report.Request{Recording: "walk", Note: "Simulated", Zone: zone})

	want := []string{"Timeline", "Strides", "Force under each foot", "Centre of pressure", "Load by region", "Centre of gravity", "Ground reaction force", "Stride by stride", "How to read this"}
	if got := slices.DeleteFunc(page.Texts("h2"), func(s string) bool { return s == "Warnings" }); !slices.Equal(got, want) {
		t.Errorf("the sections are %q", got)
	}
	has(t, page, "Simulated", "Research software", "6 Jan 2025, 18:00 JST", "2 min 30 s", "Gait line (", "Butterfly", "by the model kinetic", "predict_grf v2 (scaled)")
	// The cells are the unit, left, its quartiles, right, its quartiles, and the difference.
	near(t, "the left stride time", page.Row("Stride time")[1], walker.StrideTime, 0.04)
	near(t, "the difference in step time", page.Row("Step time")[5], 200*walker.Asymmetry, 1.5)
	var walked time.Duration
	for _, state := range r.States {
		if state.State == simulate.Walking {
			walked += time.Duration(state.End - state.Start)
		}
	}
	near(t, "the seconds of walking", fmt.Sprint(walkingTime(t, page).Seconds()), walked.Seconds(), 0.05*walked.Seconds())

	part := l.page(report.Request{Recording: "walk", Where: "time >= '2025-01-06T09:01:50Z' AND time < '2025-01-06T09:02:10Z'"})
	if part.Fact("Length") != "20 s" || walkingTime(t, part) > 20*time.Second {
		t.Errorf("twenty seconds have a length of %s, with %v of walking", part.Fact("Length"), walkingTime(t, part))
	}
}

func TestOddRecordings(t *testing.T) {
	l := newLab(t)
	const none, oneFoot = "No steady walking was found", "The left foot has no steady stride"
	for name, c := range map[string]struct {
		edit func(*udftest.Row) bool
		want string
	}{
		"standing":   {func(row *udftest.Row) bool { return row.Index < 100 }, none},
		"one sample": {func(row *udftest.Row) bool { return row.Index == 0 }, none},
		"no load":    {func(row *udftest.Row) bool { clear(row.Values); return true }, none},
		"one insole": {func(row *udftest.Row) bool { return row.Foot == schema.Right }, oneFoot},
		"dead foot": {func(row *udftest.Row) bool {
			if row.Foot == schema.Left {
				clear(row.Values)
			}
			return true
		}, oneFoot},
		"a gap":       {func(row *udftest.Row) bool { return row.Index < 1000 || row.Index >= 1300 }, "For 3 s, left blank, samples are missing"},
		"a few steps": {func(row *udftest.Row) bool { return row.Index < 1200 }, "rest on only"},
	} {
		l.record(short("stranger", name), c.edit)
		page := l.page(report.Request{Recording: name})
		has(t, page, c.want, "height is unknown")
		if row := page.Row("Stride time"); c.want == oneFoot && (row[1] != "–" || row[3] == "–") {
			t.Errorf("with %s, the stride times are %q", name, row)
		}
	}
	has(t, l.page(report.Request{Subject: "stranger"}), "7 recordings", "Trends", none+" in standing")
	if got := l.page(report.Request{}).Row("stranger"); got[0] != "(none)" {
		t.Errorf("a stranger's row is %q", got)
	}
	has(t, l.page(report.Request{Where: "recording = 'standing'"}), none+" for stranger")
	has(t, l.page(report.Request{Subject: "stranger", Where: "recording = 'no load'"}), none)
}

func TestALongRecordingMakesNoLargerPage(t *testing.T) {
	if testing.Short() {
		t.Skip("writes a day's worth of chunks")
	}
	l := newLab(t)
	// Twenty seconds of every hour of a day.
	for hour := range 25 {
		c := short("ann", "day")
		c.Rate, c.Start = 50, time.Date(2025, 3, 1, hour, 0, 0, 0, time.UTC)
		l.record(c, nil)
	}
	text := l.text(report.Request{Recording: "day"})
	has(t, reporttest.Parse(t, text), "24 h 0 min", "Time from the start (h)")
	if len(text) > 300<<10 {
		t.Errorf("the page has %d bytes", len(text))
	}
	has(t, l.page(report.Request{Subject: "ann"}), "in 8 min 20 s on 2 days")
}

func TestARecordingThatFailsIsLeftOutOfAGroup(t *testing.T) {
	l := newLab(t)
	l.record(short("ann", "good"), nil)
	unknown := short("bo", "bad")
	unknown.Device = simulate.RawDevice(simulate.BuiltinDevice("fsr-5"))
	l.record(unknown, nil)

	var warnings []string
	page := l.page(report.Request{Warn: func(text string) { warnings = append(warnings, text) }})
	has(t, page, "1 person by cohort", "Left out: recording bad of bo: device")
	if !slices.Equal(warnings, page.Texts("li")) {
		t.Errorf("the caller was warned of %q, and the reader of %q", warnings, page.Texts("li"))
	}
	for _, request := range []report.Request{{Recording: "bad"}, {Subject: "bo"}, {Where: "subject = 'bo'"}} {
		if _, err := report.Make(t.Context(), &engine.Engine{Writer: l.Writer}, request); err == nil || !strings.Contains(err.Error(), "fsr-5-volts") {
			t.Errorf("%+v: got %v, want the device's name", request, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	l := newLab(t)
	l.record(short("ann", "walk"), nil)
	l.record(short("bo", "walk"), nil)
	for want, request := range map[string]report.Request{
		`2 recordings are named "walk" (device="fsr-9" subject="ann"; `: {Recording: "walk"},
		`no insole recording named "run" of subject "ann"`:              {Subject: "ann", Recording: "run"},
		"no insole recording where time < 0":                            {Where: "time < 0"},
		"--by age: no recording has such a tag":                         {By: "age"},
		"cannot go with --subject":                                      {Subject: "ann", By: "sex"},
		"--where":                                                       {Where: "weight >"},
	} {
		if _, err := report.Make(t.Context(), &engine.Engine{Writer: l.Writer}, request); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestExclusionsAreListedAndAChangeOfMassSplitsNoPage(t *testing.T) {
	l := newLab(t)
	first, _ := archive.Span(l.record(short("ann", "good"), nil).Input().Batches)
	l.record(short("ann", "bad"), nil)
	l.record(short("bo", "good"), nil)
	must(t, archive.Exclusions.Put(t.Context(), l.Archive,
		archive.Exclusion{ID: "x1", Subject: "ann", Recording: "bad", Start: schema.MinTime, End: schema.MaxTime, Reason: "used a <cane>"},
		archive.Exclusion{ID: "x2", Subject: "bo", Recording: "good", Foot: schema.Left, Start: first, End: first + 3e9, Reason: "slipped"}))
	must(t, archive.Histories.Put(t.Context(), l.Archive, archive.History{Subject: "ann", Rows: []archive.Dated{
		{When: archive.When{From: time.Unix(0, first+10e9)}, Numbers: map[string]float64{schema.Mass: 70}},
	}}))
	has(t, l.page(report.Request{}), "Excluded", "the whole recording", "used a <cane>", "the left foot from", "slipped")
	if page := l.text(report.Request{Subject: "ann"}); !strings.Contains(page, "cane") || strings.Contains(page, "slipped") || !strings.Contains(page, "1 recording<") {
		t.Error("ann's page must have one recording, and only her exclusion")
	}
	if page := l.text(report.Request{Subject: "ann", Recording: "good"}); strings.Contains(page, "Excluded") {
		t.Error("a recording's page lists another's exclusion")
	}
	_, err := report.Make(t.Context(), &engine.Engine{Writer: l.Writer}, report.Request{Recording: "bad"})
	testenv.WantError(t, err, "is excluded")
}
