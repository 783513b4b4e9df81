package engine_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/schema"
)

// This file answers statements by plain arithmetic on rows, with none of the engine's code or InfluxDB's.

// A plainRow has the columns total and samples, which every statement gives again. NaN is null.
type plainRow struct {
	tags   schema.Tags
	time   time.Time
	values [2]float64
}

var plainColumns = [2]string{"total", "samples"}

// An operation is a part of a statement, as text and as arithmetic.
type operation[F any] struct {
	text string
	do   F
}

type (
	// A formula has the text of its own column for %[1]s, and of the other one for %[2]s.
	formula   = operation[func(own, other float64) float64]
	condition = operation[func(plainRow) bool]
	// An aggregate gets at least one value, in order of time, and their times in seconds.
	aggregate = operation[func(values, seconds []float64) float64]
	// A transform gets the values so far, none of them null. Their times count in seconds, in the direction of the rows.
	transform = operation[func(values, seconds []float64) float64]
)

// A plainSelect is a SELECT over subqueries, or over the function if it has none.
type plainSelect struct {
	sources []*plainSelect
	// Each column is a formula of transforms of aggregates, of which any may be absent.
	aggregates    [2]aggregate
	transforms    [2]transform
	formulas      [2]formula
	where         condition
	start, end    time.Time
	tags          []string
	window        *plainWindow
	fill          string
	limit, offset int
}

// A plainWindow is some hours of the wall clock, from an offset.
type plainWindow struct {
	length, offset time.Duration
	zone           *time.Location
}

// start returns the start of the window that is some steps from the one around t.
func (w *plainWindow) start(t time.Time, steps int) time.Time {
	_, east := t.In(w.zone).Zone()
	wall := time.Duration(t.UnixNano()) + time.Duration(east)*time.Second - w.offset
	wall += w.offset + time.Duration(steps)*w.length - (wall%w.length+w.length)%w.length
	return time.Date(1970, 1, 1, 0, 0, int(wall/time.Second), 0, w.zone)
}

func (s *plainSelect) String() string {
	var calls [2]string
	for i, name := range plainColumns {
		calls[i] = fmt.Sprintf(cmp.Or(s.transforms[i].text, "%s"), fmt.Sprintf(cmp.Or(s.aggregates[i].text, "%s"), name))
	}
	var fields, sources, where []string
	for i, name := range plainColumns {
		fields = append(fields, fmt.Sprintf(s.formulas[i].text, calls[i], calls[1-i])+" AS "+name)
	}
	for _, source := range s.sources {
		sources = append(sources, "("+source.String()+")")
	}
	if s.where.text != "" {
		where = append(where, s.where.text)
	}
	if !s.start.IsZero() {
		where = append(where, fmt.Sprintf("time >= '%s'", s.start.Format(time.RFC3339)))
	}
	if !s.end.IsZero() {
		where = append(where, fmt.Sprintf("time < '%s'", s.end.Format(time.RFC3339)))
	}
	text := "SELECT " + strings.Join(fields, ", ") + " FROM " + cmp.Or(strings.Join(sources, ", "), "nearby")
	clause := func(present bool, format string, args ...any) {
		if present {
			text += fmt.Sprintf(format, args...)
		}
	}
	groups := slices.Clone(s.tags)
	if s.window != nil {
		groups = append(groups, fmt.Sprintf("time(%.0fh, %.0fh)", s.window.length.Hours(), s.window.offset.Hours()))
	}
	clause(where != nil, " WHERE %s", strings.Join(where, " AND "))
	clause(len(groups) > 0, " GROUP BY %s", strings.Join(groups, ", "))
	clause(s.fill != "", " fill(%s)", s.fill)
	text += " ORDER"
	clause(s.limit > 0, " LIMIT %d OFFSET %d", s.limit, s.offset)
	if s.window != nil && s.window.zone != time.UTC {
		text += fmt.Sprintf(" tz('%s')", s.window.zone)
	}
	return text
}

// A plainScope is what a subquery takes on from the statements around it.
type plainScope struct {
	rows       []plainRow
	start, end time.Time
	tags       []string
	window     *plainWindow
	descending bool
	nested     bool
}

func (s *plainSelect) rows(scope plainScope) (rows []plainRow) {
	scope.start, scope.end = cmp.Or(scope.start, s.start), cmp.Or(scope.end, s.end)
	scope.tags, scope.window = slices.Concat(scope.tags, s.tags), cmp.Or(s.window, scope.window)
	if s.aggregates[0].do == nil && s.transforms[0].do == nil {
		rows = slices.DeleteFunc(s.input(scope), func(r plainRow) bool { return s.sources == nil && r.null() })
	} else {
		rows = joinColumns(s.column(0, scope), s.column(1, scope), s.absent())
	}
	rows = scope.sorted(rows)
	counts := map[string]int{}
	rows = slices.DeleteFunc(rows, func(r plainRow) bool {
		counts[scope.group(r).Key()]++
		n := counts[scope.group(r).Key()]
		return s.limit > 0 && (n <= s.offset || n > s.offset+s.limit)
	})
	for i, r := range rows {
		rows[i].values = [2]float64{s.formulas[0].do(r.values[0], r.values[1]), s.formulas[1].do(r.values[1], r.values[0])}
	}
	return rows
}

func (r plainRow) null() bool { return math.IsNaN(r.values[0]) && math.IsNaN(r.values[1]) }

func (scope plainScope) group(r plainRow) schema.Tags {
	group := schema.Tags{}
	for _, tag := range scope.tags {
		group[tag] = r.tags[tag]
	}
	return group
}

func (scope plainScope) sorted(rows []plainRow) []plainRow {
	slices.SortStableFunc(rows, func(x, y plainRow) int { return x.time.Compare(y.time) })
	if scope.descending {
		slices.Reverse(rows)
	}
	return rows
}

func (s *plainSelect) input(scope plainScope) (rows []plainRow) {
	scope.nested = true
	for _, source := range s.sources {
		// A subquery with calls passes on no row that is all null.
		calls := source.aggregates[0].do != nil || source.transforms[0].do != nil
		rows = append(rows, slices.DeleteFunc(source.rows(scope), func(r plainRow) bool { return calls && r.null() })...)
	}
	for _, r := range scope.rows {
		if s.sources == nil && !r.time.Before(scope.start) && (scope.end.IsZero() || r.time.Before(scope.end)) {
			rows = append(rows, r)
		}
	}
	return slices.DeleteFunc(rows, func(r plainRow) bool { return s.where.do != nil && !s.where.do(r) })
}

// column returns the rows of one column's call, with its value first.
func (s *plainSelect) column(i int, scope plainScope) (rows []plainRow) {
	// A transform looks one window back.
	if w := scope.window; s.aggregates[i].do != nil && s.transforms[i].do != nil && !strings.HasPrefix(s.transforms[i].text, "cumulative") {
		if !scope.descending && !scope.start.IsZero() {
			scope.start = earlier(scope.start.Add(w.start(scope.start, -1).Sub(w.start(scope.start, 0))), w.start(scope.start, 0).Add(-1))
		} else if last := scope.end.Add(-1); scope.descending && !scope.end.IsZero() {
			scope.end = later(scope.end.Add(w.start(last, 2).Sub(w.start(last, 1))), w.start(last, 1).Add(1))
		}
	}
	groups := map[string][]plainRow{}
	for _, r := range s.input(scope) {
		if group := scope.group(r); !math.IsNaN(r.values[i]) {
			groups[group.Key()] = append(groups[group.Key()], plainRow{group, r.time, [2]float64{r.values[i]}})
		}
	}
	for _, series := range groups {
		if s.aggregates[i].do != nil {
			series = s.fillWindows(i, scope, scope.sorted(scope.aggregate(s.aggregates[i], series)))
		}
		if s.transforms[i].do != nil {
			series = along(s.transforms[i], scope.sorted(series))
		}
		rows = append(rows, series...)
	}
	return rows
}

func earlier(x, y time.Time) time.Time { return slices.MinFunc([]time.Time{x, y}, time.Time.Compare) }
func later(x, y time.Time) time.Time   { return slices.MaxFunc([]time.Time{x, y}, time.Time.Compare) }

func (scope plainScope) aggregate(a aggregate, series []plainRow) (rows []plainRow) {
	slices.SortStableFunc(series, func(x, y plainRow) int { return x.time.Compare(y.time) })
	values, seconds, first := map[int64][]float64{}, map[int64][]float64{}, map[int64]time.Time{}
	for _, r := range series {
		at := cmp.Or(scope.start, time.Unix(0, 0))
		if scope.window != nil {
			at = scope.window.start(r.time, 0)
		}
		values[at.UnixNano()] = append(values[at.UnixNano()], r.values[0])
		first[at.UnixNano()] = cmp.Or(first[at.UnixNano()], r.time)
		seconds[at.UnixNano()] = append(seconds[at.UnixNano()], r.time.Sub(first[at.UnixNano()]).Seconds())
	}
	for at := range values {
		rows = append(rows, plainRow{series[0].tags, time.Unix(0, at), [2]float64{a.do(values[at], seconds[at])}})
	}
	return rows
}

func (s *plainSelect) fillWindows(i int, scope plainScope, series []plainRow) []plainRow {
	w, rows := scope.window, slices.Clone(series)
	if w == nil || s.fill == "none" || s.fill == "" && scope.nested {
		return series
	}
	from, to := earlier(series[0].time, series[len(series)-1].time), later(series[0].time, series[len(series)-1].time).Add(1)
	for t := w.start(cmp.Or(scope.start, from), 0); t.Before(cmp.Or(scope.end, to)); t = w.start(t, 1) {
		next := slices.IndexFunc(series, func(r plainRow) bool { return r.time.Equal(t) || r.time.After(t) != scope.descending })
		if next >= 0 && series[next].time.Equal(t) {
			continue
		} else if next < 0 {
			next = len(series)
		}
		value := math.NaN()
		switch {
		case s.fill == "7":
			value = 7
		case s.fill == "" && strings.HasPrefix(s.aggregates[i].text, "count"):
			value = 0
		case s.fill == "previous" && next > 0:
			value = series[next-1].values[0]
		case s.fill == "linear" && next > 0 && next < len(series):
			x, y := series[next-1], series[next]
			steps := func(to time.Time) float64 { return math.Round(to.Sub(x.time).Hours() / w.length.Hours()) }
			value = x.values[0] + (y.values[0]-x.values[0])*steps(t)/steps(y.time)
		}
		rows = append(rows, plainRow{series[0].tags, t, [2]float64{value}})
	}
	return rows
}

// absent returns what stands for a column's call in a row that only the other one gives.
func (s *plainSelect) absent() [2]float64 {
	values := [2]float64{math.NaN(), math.NaN()}
	for i := range values {
		if s.fill == "7" && s.transforms[i].do == nil {
			values[i] = 7
		}
	}
	return values
}

func along(t transform, series []plainRow) (rows []plainRow) {
	var values, seconds []float64
	for _, r := range series {
		if !math.IsNaN(r.values[0]) {
			values, seconds = append(values, r.values[0]), append(seconds, r.time.Sub(series[0].time).Abs().Seconds())
			if r.values[0] = t.do(values, seconds); !math.IsNaN(r.values[0]) {
				rows = append(rows, r)
			}
		}
	}
	return rows
}

func joinColumns(total, samples []plainRow, absent [2]float64) []plainRow {
	joined := map[string]plainRow{}
	for i, column := range [][]plainRow{total, samples} {
		for _, r := range column {
			key := fmt.Sprint(r.tags.Key(), r.time.UnixNano())
			row, ok := joined[key]
			if !ok {
				row = plainRow{r.tags, r.time, absent}
			}
			row.values[i] = r.values[0]
			joined[key] = row
		}
	}
	var rows []plainRow
	for _, key := range slices.Sorted(maps.Keys(joined)) {
		rows = append(rows, joined[key])
	}
	return rows
}

func plainMedian(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// back returns the value n before the last one, or NaN.
func back(x []float64, n int) float64 {
	if n >= len(x) {
		return math.NaN()
	}
	return x[len(x)-1-n]
}

// atEdge returns the greatest value of one time, as first() and last() do.
func atEdge(values, seconds []float64, edge float64) float64 {
	greatest := math.Inf(-1)
	for i, value := range values {
		if seconds[i] == edge {
			greatest = max(greatest, value)
		}
	}
	return greatest
}

var (
	floatAggregates = []aggregate{
		{"mean(%s)", func(x, _ []float64) float64 { return stat.Mean(x, nil) }},
		{"median(%s)", func(x, _ []float64) float64 { return plainMedian(x) }},
		{"stddev(%s)", func(x, _ []float64) float64 { return stat.StdDev(x, nil) }},
		{"cv(abs(%s) + 1)", func(x, _ []float64) float64 {
			shifted := make([]float64, len(x))
			for i, value := range x {
				shifted[i] = math.Abs(value) + 1
			}
			return 100 * stat.StdDev(shifted, nil) / stat.Mean(shifted, nil)
		}},
	}
	otherAggregates = []aggregate{
		{"count(%s)", func(x, _ []float64) float64 { return float64(len(x)) }},
		{"sum(%s)", func(x, _ []float64) float64 { return floats.Sum(x) }},
		{"max(%s)", func(x, _ []float64) float64 { return slices.Max(x) }},
		{"min(%s)", func(x, _ []float64) float64 { return slices.Min(x) }},
		{"spread(%s)", func(x, _ []float64) float64 { return slices.Max(x) - slices.Min(x) }},
		{"percentile(%s, 60)", func(x, _ []float64) float64 {
			return slices.Sorted(slices.Values(x))[int(math.Round(0.6*float64(len(x))))-1]
		}},
	}
	timedAggregates = []aggregate{
		{"first(%s)", func(x, seconds []float64) float64 { return atEdge(x, seconds, seconds[0]) }},
		{"last(%s)", func(x, seconds []float64) float64 { return atEdge(x, seconds, back(seconds, 0)) }},
		{"slope(%s, 2d)", func(x, seconds []float64) float64 {
			if seconds[0] == back(seconds, 0) {
				return math.NaN()
			}
			return 2 * day.Seconds() * stat.Covariance(seconds, x, nil) / stat.Variance(seconds, nil)
		}},
	}
	transforms = []transform{
		{"difference(%s)", func(x, _ []float64) float64 { return back(x, 0) - back(x, 1) }},
		{"derivative(%s, 1d)", func(x, seconds []float64) float64 {
			return day.Seconds() * (back(x, 0) - back(x, 1)) / (back(seconds, 0) - back(seconds, 1))
		}},
		{"moving_average(%s, 3)", func(x, _ []float64) float64 { return (back(x, 0) + back(x, 1) + back(x, 2)) / 3 }},
		{"cumulative_sum(%s)", func(x, _ []float64) float64 { return floats.Sum(x) }},
	}
	formulas = []formula{
		{"%[1]s", func(own, _ float64) float64 { return own }},
		{"%[1]s / 8", func(own, _ float64) float64 { return own / 8 }},
		{"%[1]s - 2 * %[2]s", func(own, other float64) float64 { return own - 2*other }},
		{"%[1]s * 120 / (%[2]s + 6 + abs(%[2]s - 6))", func(own, other float64) float64 { return own * 120 / (other + 6 + math.Abs(other-6)) }},
		{"sqrt(%[1]s - 1.5)", func(own, _ float64) float64 { return math.Sqrt(own - 1.5) }},
		{"pow(%[1]s, -1 + 3)", func(own, _ float64) float64 { return own * own }},
	}
	conditions = []condition{
		{},
		{"samples >= 1.99", func(r plainRow) bool { return r.values[1] >= 1.99 }},
		{"samples / 4 > 0.31", func(r plainRow) bool { return r.values[1]/4 > 0.31 }},
		{"(abs(total - 20) > 4.13 OR samples < 1.01)", func(r plainRow) bool { return math.Abs(r.values[0]-20) > 4.13 || r.values[1] < 1.01 }},
	}
)
