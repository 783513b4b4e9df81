package main

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// A builder draws what Grafana's query builder can make of strides, from the names that the server offers it.
type builder struct {
	*rapid.T
	// fields has each one's type, and tags each one's values.
	fields map[string]string
	tags   map[string][]string
}

func (b builder) one(from ...string) string { return rapid.SampledFrom(from).Draw(b.T, "") }

func (b builder) field() string { return b.one(slices.Sorted(maps.Keys(b.fields))...) }
func (b builder) tag() string   { return b.one(slices.Sorted(maps.Keys(b.tags))...) }

// condition marks the quotes that the builder puts around a number as `, since InfluxDB must not see them.
func (b builder) condition() string {
	if b.one("tag", "field", "field") == "tag" {
		tag := b.tag()
		form := b.one("= '%s'", "= '%s'", "!= '%s'", "<> '%s'", "=~ /^%s$/", "!~ /^(%s|x)$/", "> %s")
		return fmt.Sprintf(`"%s"::tag `+form, tag, b.one(b.tags[tag]...))
	}
	field := b.one("steady", "age", "kind", b.field(), b.field())
	if b.fields[field] == "string" {
		return fmt.Sprintf(`"%s"::field `+b.one("= '%s'", "!= '%s'", "=~ /%s/", "> '%s'"), field, b.one("walk", "1"))
	}
	form := b.one("= `%s`", "= `%s`", "!= `%s`", "<> `%s`", ">= `%s`", "> %s", "< %s", "<= %s", "= %s", "=~ /^%s$/", "= 'x%s'")
	return fmt.Sprintf(`"%s"::field `+form, field, b.one("1", "1", "0", "1.1", "-1", "60"))
}

func (b builder) selector(aggregates bool) string {
	field := b.one(b.field(), b.field(), "stride_time", "age")
	text := `"` + field + `"` + b.one("", "::field")
	if aggregates {
		text = fmt.Sprintf(b.one("mean(%s)", "mean(%s)", "count(%s)", "count(distinct(%s))", "median(%s)", "sum(%s)", "spread(%s)",
			"stddev(%s)", "first(%s)", "last(%s)", "max(%s)", "min(%s)", "percentile(%s, 95)", "mode(%s)"), text)
	}
	return text + b.one("", "", " / 100", " * 2") + b.one("", "", ` AS "shown"`)
}

func (b builder) query(span string) string {
	var conditions, groups []string
	for i := range rapid.IntRange(0, 3).Draw(b.T, "conditions") {
		conditions = append(conditions, map[bool]string{true: b.one("AND ", "AND ", "OR ")}[i > 0]+b.condition())
	}
	if len(conditions) > 0 {
		span = "(" + strings.Join(conditions, " ") + ") AND " + span
	}
	// The rows of several series have no order within one time, so what depends on the order keeps the series apart.
	apart := []string{`"subject"::tag`, `"foot"::tag`}
	selectors, limit := b.selector(true), b.one("", "", " limit 3")
	switch b.one("rows", "aggregates", "aggregates", "several", "transform", "points") {
	case "rows":
		selectors, groups = b.selector(false), apart
	case "several":
		selectors, limit = selectors+", "+b.selector(true), ""
	case "transform":
		// InfluxDB's means of equal values differ in the last digit, which would decide whether a step is negative.
		selectors, groups = fmt.Sprintf(b.one("derivative(mean(%q), 10s)", "non_negative_derivative(median(%q), 1s)", "difference(mean(%q))",
			"non_negative_difference(max(%q))", "moving_average(mean(%q), 2)", "cumulative_sum(mean(%q))", "elapsed(mean(%q), 1s)"), b.field()), []string{"time(5s)"}
	case "points":
		selectors, groups = fmt.Sprintf(b.one(`top("%s", 3)`, `bottom("%s", 3)`, `difference("%s")`, `moving_average("%s", 3)`), b.field()), apart
		limit = "" // InfluxDB would pick the top of the first rows only
	}
	if len(groups) == 0 {
		groups = strings.Fields(b.one("", "time(10s)", "time(5s)", "time(1d)") + b.one("", ` "`+b.tag()+`"::tag`, ` "cohort"`))
		if regexp.MustCompile(`first|last|mode`).MatchString(selectors) {
			groups = append(slices.DeleteFunc(groups, func(g string) bool { return g[0] == '"' }), apart...)
		}
	}
	text := "SELECT " + selectors + " FROM " + b.one("", `"autogen".`) + `"strides" WHERE ` + span
	if len(groups) > 0 {
		if text += " GROUP BY " + strings.Join(groups, ", "); strings.HasPrefix(groups[0], "time") {
			text += b.one(" fill(null)", " fill(none)", " fill(0)", " fill(previous)", " fill(linear)")
		}
	}
	return text + b.one("", "", " ORDER BY time DESC") + limit + b.one("", "", " tz('Europe/Berlin')")
}

// clearErrors name the column or the function that does not fit, and say why.
var clearErrors = regexp.MustCompile(`is a number, so|is text|tags compare only|unknown column|takes numbers|incompatible types`)

// The oracle is a real InfluxDB, over a copy of the strides with the subjects' numbers as fields.
func TestGrafanasBuilder(t *testing.T) {
	site := newSite(t, testenv.Influx(t))
	site.load(site.simulate("--people", "1", "--duration", "30s", "--protocol", "continuous"))
	site.run("query", "SELECT *, age, height, leg_length, mass INTO copied FROM strides GROUP BY *")
	server := startServe(t, site.data, site.flags()...)
	v := grafanaView{server: server}
	b := builder{fields: map[string]string{}, tags: map[string][]string{}}
	for _, row := range v.ask(t, `SHOW FIELD KEYS FROM "strides"`)[0].Values {
		b.fields[row[0].(string)] = row[1].(string)
	}
	for _, row := range v.ask(t, `SHOW TAG VALUES FROM "strides" WITH KEY =~ /./ WHERE "age"::field != '0'`)[0].Values {
		b.tags[row[0].(string)] = append(b.tags[row[0].(string)], row[1].(string))
	}
	if b.fields["age"] != "float" || len(b.tags["cohort"]) != 3 {
		t.Fatalf("the builder is offered %v and %v", b.fields, b.tags)
	}
	// InfluxDB does not know a field that has no value.
	stored := v.ask(t, "SHOW FIELD KEYS FROM copied")[0].Values
	maps.DeleteFunc(b.fields, func(name, _ string) bool {
		return !slices.ContainsFunc(stored, func(row []any) bool { return row[0] == name })
	})
	start := time.UnixMilli(int64(v.ask(t, "SELECT first(steady) FROM strides")[0].Values[0][0].(float64))).Truncate(10 * time.Second)
	span := fmt.Sprintf("time >= %dms and time <= %dms", start.UnixMilli(), start.UnixMilli()+39_999)
	site.run("backfill", "strides", "--where", "cohort != 'old'")

	answered, refused := 0, 0
	testenv.Property(t, 200, func(t *rapid.T) {
		b.T = t
		drawn := b.query(span)
		query := strings.ReplaceAll(drawn, "`", "'")
		got, err := askAsGrafana(server.url, "gait", query)
		if err != nil {
			if refused++; !clearErrors.MatchString(err.Error()) {
				t.Fatalf("%s\nis refused with %v", query, err)
			}
			return
		}
		want, err := askAsGrafana(site.server.URL, site.database, strings.NewReplacer("`", "", `"strides"`, "copied").Replace(drawn))
		if answered += min(len(got), 1); err != nil || !slices.EqualFunc(got, want, sameSeries) {
			t.Fatalf("%s\ngave %.600s\nwant %.600s, %v", query, fmt.Sprint(got), fmt.Sprint(want), err)
		}
	})
	if t.Logf("%d queries gave rows, and %d were refused", answered, refused); answered < refused {
		t.Error("most queries are refused")
	}
}

func sameSeries(a, b models.Row) bool {
	return maps.Equal(a.Tags, b.Tags) && slices.Equal(a.Columns, b.Columns) && slices.EqualFunc(a.Values, b.Values, func(x, y []any) bool {
		return x[0] == y[0] && slices.EqualFunc(x[1:], y[1:], func(p, q any) bool {
			u, isNumber := p.(float64)
			v, alsoNumber := q.(float64)
			return p == q || isNumber && alsoNumber && math.Abs(u-v) <= 1e-9*max(1, math.Abs(v))
		})
	})
}
