package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// mostGroups is how many a warning lists.
const mostGroups = 12

// tellOrigins says where one value mixes sources, and how much of each group lies outside a model's range. The
// sickest people are the likeliest to lie there, so a loss that differs between groups can bias their comparison.
func (s *Study) tellOrigins(t *Table, m measure.Measure) {
	sources := slices.IndexFunc(m.Details, func(d measure.Detail) bool { return d.Suffix == measure.Sources })
	if sources < 0 {
		return
	}
	type tally struct{ outside, all, emptied int }
	groups, mixed, outside := map[string]tally{}, 0, 0
	for _, row := range t.Rows {
		v, group := row.Of(m.Name), s.groupOf(t, row)
		if sources < len(v.Details) {
			if n, _ := v.Details[sources].(float64); n > 1 {
				mixed++
			}
		}
		sum := groups[group]
		if sum.all += v.Count + v.Short; !s.KeepOutOfRange {
			sum.all += v.Outside
		}
		if sum.outside += v.Outside; v.Outside > 0 && math.IsNaN(v.Number) {
			sum.emptied++
		}
		groups[group], outside = sum, outside+v.Outside
	}
	if mixed > 0 {
		s.warnf("%s mixes sources or models within %d of its values; --per recording shows them", m.Name, mixed)
	}
	if outside == 0 {
		return
	}
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		if sum := groups[name]; sum.all > 0 && (sum.outside > 0 || len(groups) <= mostGroups) {
			text := strings.TrimSpace(fmt.Sprintf("%s %.1f%%", name, 100*float64(sum.outside)/float64(sum.all)))
			if sum.emptied > 0 {
				text += fmt.Sprintf(" (%d left without a value)", sum.emptied)
			}
			parts = append(parts, text)
		}
	}
	if len(parts) > mostGroups {
		parts = append(parts[:mostGroups], "…")
	}
	verb := "leaves out"
	if s.KeepOutOfRange {
		verb = "includes"
	}
	s.warnf("%s %s strides outside a model's range: %s", m.Name, verb, strings.Join(parts, ", "))
}

// groupOf names a row by the table's tags, less those that tell one person's rows apart.
func (s *Study) groupOf(t *Table, row measure.Row) string {
	var values []string
	for _, tag := range t.Per {
		if s.names[tag] == influxql.Tag && row.Tags[tag] != "" && !slices.Contains([]string{schema.TagRecording, schema.TagFoot, schema.TagDevice}, tag) {
			values = append(values, row.Tags[tag])
		}
	}
	return strings.Join(values, " ")
}
