package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// Grafana is not run. These tests do to each query what its InfluxDB data source does, by its source code.

type grafanaDashboard struct {
	Time       struct{ From, To string }
	Templating struct{ List []grafanaVariable }
	Panels     []grafanaPanel
}

type grafanaVariable struct {
	Type, Name, Query, AllValue string
	Current                     struct{ Value string }
}

type grafanaPanel struct {
	Type, Title string
	Targets     []struct{ Query, ResultFormat, Alias string }
	FieldConfig struct {
		Defaults  struct{ Unit string }
		Overrides []struct {
			Matcher    struct{ ID, Options string }
			Properties []struct{ ID string }
		}
	}
}

// A grafanaView is a dashboard as somebody has set it.
type grafanaView struct {
	server   *served
	from, to time.Time
	chosen   map[string][]string
	// all holds the custom value of the variables that are set to All, which Grafana does not escape.
	all map[string]string
}

var (
	grafanaReference = regexp.MustCompile(`\$\{(\w+):(\w+)\}`)
	grafanaSpecial   = regexp.MustCompile(`[\\^$*+?.()|[\]{}/]`)
)

func (v grafanaView) expand(t *testing.T, query string) string {
	// A panel has about a thousand points, and the data source a least interval of 10 ms.
	interval := 10 * time.Millisecond
	for interval*1000 < v.to.Sub(v.from) {
		interval *= 2
	}
	query = strings.NewReplacer(
		"$timeFilter", fmt.Sprintf("time >= %dms and time <= %dms", v.from.UnixMilli(), v.to.UnixMilli()),
		"$__interval", fmt.Sprintf("%dms", interval.Milliseconds())).Replace(query)
	return grafanaReference.ReplaceAllStringFunc(query, func(reference string) string {
		parts := grafanaReference.FindStringSubmatch(reference)
		values, format := slices.Clone(v.chosen[parts[1]]), parts[2]
		switch {
		case v.all[parts[1]] != "":
			return v.all[parts[1]]
		case format == "raw" && len(values) == 1:
			return values[0]
		case format == "doublequote" && len(values) == 1:
			return `"` + strings.ReplaceAll(values[0], `"`, `\"`) + `"`
		case format != "regex" || len(values) == 0:
			t.Fatalf("cannot expand %s", reference)
		}
		for i, value := range values {
			values[i] = grafanaSpecial.ReplaceAllString(value, `\$0`)
		}
		if len(values) == 1 {
			return values[0]
		}
		return "(" + strings.Join(values, "|") + ")"
	})
}

// ask sends a query as the provisioned data source does, and returns the series of an answer that has some.
func (v grafanaView) ask(t *testing.T, query string) []models.Row {
	t.Helper()
	query = v.expand(t, query)
	series, err := askAsGrafana(v.server.url, "gait", query)
	if len(series) == 0 {
		t.Fatalf("%s\ngave no series: %v", query, err)
	}
	return series
}

// askAsGrafana returns the series, or the error that Grafana would show.
func askAsGrafana(server, database, query string) ([]models.Row, error) {
	response, err := http.PostForm(server+"/query?epoch=ms&db="+database, url.Values{"q": {query}})
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []models.Row
		}
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || len(answer.Results) != 1 {
		return nil, cmp.Or(err, errors.New(answer.Error))
	} else if answer.Results[0].Error != "" {
		return nil, errors.New(answer.Results[0].Error)
	}
	return answer.Results[0].Series, nil
}

// choose checks that a variable offers the chosen values, or else its default, which it then takes.
func (v grafanaView) choose(t *testing.T, variable grafanaVariable) {
	var offered []string
	if variable.Type == "custom" {
		offered = strings.Split(variable.Query, ",")
	} else {
		for _, row := range v.ask(t, variable.Query)[0].Values {
			offered = append(offered, row[len(row)-1].(string))
		}
	}
	if v.chosen[variable.Name] == nil && variable.Current.Value == "$__all" {
		v.all[variable.Name] = variable.AllValue
	} else if v.chosen[variable.Name] == nil {
		v.chosen[variable.Name] = []string{variable.Current.Value}
	}
	for _, value := range v.chosen[variable.Name] {
		if !slices.Contains(offered, value) {
			t.Errorf("the variable %s offers %q, but not %q", variable.Name, offered, value)
		}
	}
}

func (v grafanaView) check(t *testing.T, p grafanaPanel) {
	target := p.Targets[0]
	series := v.ask(t, target.Query)
	first := series[0]
	// kinds holds the Go type of each column that has a value.
	kinds := map[string]string{}
	for _, s := range series {
		if s.Columns[0] != "time" || !slices.Equal(s.Columns, first.Columns) || len(s.Tags) != len(first.Tags) {
			t.Fatalf("series %v %v is not shaped like the first, with time first", s.Tags, s.Columns)
		}
		if tag, ok := strings.CutPrefix(target.Alias, "$tag_"); ok && s.Tags[tag] == "" {
			t.Errorf("the alias names the tag %s, which %v lacks", tag, s.Tags)
		}
		var last float64
		for _, row := range s.Values {
			at, ok := row[0].(float64)
			if !ok || at != float64(int64(at)) || target.ResultFormat == "time_series" && at < last {
				t.Fatalf("the time %v is no whole number, or out of order", row[0])
			}
			last = at
			for i, value := range row[1:] {
				if value != nil {
					kinds[s.Columns[i+1]] = fmt.Sprintf("%T", value)
				}
			}
		}
	}
	showsText := p.Type == "table" || p.Type == "state-timeline"
	for _, column := range first.Columns[1:] {
		// One person has no deviation.
		if kind := kinds[column]; kind != "float64" && (!showsText || kind != "string") && !strings.HasSuffix(column, "_sd") {
			t.Errorf("a %s cannot show the column %s, whose values are %q", p.Type, column, kind)
		}
	}
	if p.Type == "barchart" && len(first.Tags) > 1 || p.Type == "xychart" && len(first.Columns) < 3 {
		t.Errorf("a %s cannot show the tags %v and columns %v", p.Type, first.Tags, first.Columns)
	}
	names := slices.AppendSeq(slices.Clone(first.Columns), maps.Keys(first.Tags))
	for _, override := range p.FieldConfig.Overrides {
		if override.Properties[0].ID == "links" && !slices.Contains(names, override.Matcher.Options) {
			t.Errorf("the link is on %s, which is not among %v", override.Matcher.Options, names)
		}
	}
}

func readDashboard(t *testing.T, name string) (d grafanaDashboard) {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "queries", "grafana", "dashboards", name+".json"))
	if err == nil {
		err = json.Unmarshal(text, &d)
	}
	if err != nil || len(d.Panels) == 0 {
		t.Fatalf("%s has no panels: %v", name, err)
	}
	return d
}

func (s study) testDashboards(t *testing.T) {
	server := startServe(t, s.data)
	for _, c := range []struct {
		name, dashboard string
		chosen          map[string][]string
		// zoom presses the button of the first panel; otherwise the time range is the default.
		zoom bool
		// blank matches the panels that have nothing to show.
		blank string
	}{
		{"a dated recording", "recording", map[string][]string{"subject": {slowing}, "recording": {"old01_v2"}}, true, "^$"},
		{"an undated recording of a stranger", "recording", map[string][]string{"subject": {stranger}, "recording": {"shuffling02_v1"}}, false, "Ground reaction"},
		{"a person", "person", map[string][]string{"subject": {slowing}}, false, "^$"},
		{"a stranger", "person", map[string][]string{"subject": {stranger}}, false, "braking"},
		{"everyone", "cohort", map[string][]string{"percent": {"2"}, "wear": {"0"}}, false, "^$"},
		{"two cohorts by visit", "cohort", map[string][]string{"cohort": {"old", "young"}, "by": {"visit"}, "percent": {"2"}, "wear": {"0"}}, false, "^$"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := readDashboard(t, c.dashboard)
			v := grafanaView{server: server, chosen: c.chosen, all: map[string]string{}, from: grafanaTime(t, d.Time.From), to: grafanaTime(t, d.Time.To)}
			for _, variable := range d.Templating.List {
				v.choose(t, variable)
			}
			if c.zoom {
				ends := v.ask(t, d.Panels[0].Targets[0].Query)[0].Values
				v.from, v.to = time.UnixMilli(int64(ends[0][0].(float64))), time.UnixMilli(int64(ends[len(ends)-1][0].(float64)))
				if length := v.to.Sub(v.from); length != 29990*time.Millisecond {
					t.Fatalf("zoomed to %v, want the recording", length)
				}
			}
			for _, p := range d.Panels {
				if !regexp.MustCompile(c.blank).MatchString(p.Title) && !pressurePanels.MatchString(p.Title) {
					t.Run(p.Title, func(t *testing.T) { v.check(t, p) })
				}
			}
		})
	}
}

// testAdHocFilters puts a condition after the first WHERE of every panel's query.
func (s study) testAdHocFilters(t *testing.T) {
	v := grafanaView{server: startServe(t, s.data), all: map[string]string{"cohort": ".*"}, from: grafanaTime(t, "2000-01-01T00:00:00Z"), to: time.Now(),
		chosen: map[string][]string{"subject": {slowing}, "recording": {"old01_v2"}, "by": {"cohort"}, "measure": {"cadence"}, "percent": {"2"}, "wear": {"0"}}}
	// These compare the feet, show both as one, or need more strides a day than one foot has here.
	needsBothFeet := regexp.MustCompile(`(?i)asymmetry|butterfly|decline`)
	for _, name := range []string{"recording", "person", "cohort"} {
		for _, p := range readDashboard(t, name).Panels {
			query := v.expand(t, p.Targets[0].Query)
			whole, errWhole := askAsGrafana(v.server.url, "gait", query)
			for _, filter := range []string{`"foot" = 'left'`, `"foot"::tag != 'right' AND "subject" !~ /nobody/`} {
				got, err := askAsGrafana(v.server.url, "gait", strings.Replace(query, "WHERE", "WHERE "+filter+" AND", 1))
				if err := cmp.Or(errWhole, err); err != nil || len(got) == 0 && len(whole) > 0 && !needsBothFeet.MatchString(p.Title) {
					t.Errorf("%s, %s, with %s: %d of %d series, %v", name, p.Title, filter, len(got), len(whole), err)
				}
				if slices.ContainsFunc(got, func(series models.Row) bool { return series.Tags["foot"] == "right" }) {
					t.Errorf("%s, %s, with %s: the right foot is shown", name, p.Title, filter)
				}
			}
		}
	}
	for _, query := range []string{
		"SELECT steps FROM bouts WHERE %s", "SELECT steps_per_day FROM footfall_measures WHERE footfall_min_wear = 0 AND %s",
		"SELECT count(model) FROM cg_cycles, grf_peaks WHERE %s",
	} {
		if got, want := v.ask(t, fmt.Sprintf(query, "foot = 'left'"))[0], v.ask(t, fmt.Sprintf(query, "time > 0"))[0]; !reflect.DeepEqual(got.Values[0][1:], want.Values[0][1:]) {
			t.Errorf("%s: the whole person's rows are %v, want %v", query, got, want)
		}
	}
}

// pressurePanels need cells with areas, or quiet standing.
var pressurePanels = regexp.MustCompile(`by region|kPa|balance`)

// testPressurePanels checks those panels on the store of TestMeasuresOfPressureAndSway.
func (s study) testPressurePanels(t *testing.T) {
	server, checked := startServe(t, s.data), 0
	for _, name := range []string{"recording", "person", "cohort"} {
		for _, p := range readDashboard(t, name).Panels {
			if !pressurePanels.MatchString(p.Title) {
				continue
			}
			recording := map[bool]string{false: "young01_v1", true: "stand"}[strings.Contains(p.Title, "balance")]
			v := grafanaView{server: server, all: map[string]string{"cohort": ".*"}, from: grafanaTime(t, "2000-01-01T00:00:00Z"), to: time.Now(),
				chosen: map[string][]string{"subject": {"young01"}, "recording": {recording}, "by": {"cohort"}}}
			t.Run(name+" "+p.Title, func(t *testing.T) { v.check(t, p) })
			checked++
		}
	}
	if checked != 7 {
		t.Errorf("%d panels were checked", checked)
	}
}

func grafanaTime(t *testing.T, text string) time.Time {
	if text == "now" {
		return time.Now()
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t.Fatal(err)
	}
	return at
}
