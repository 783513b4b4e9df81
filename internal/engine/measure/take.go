package measure

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// The defaults of a Request.
const (
	MinStrides = 10
	MinWear    = 10 * time.Hour
)

// Day is the window of the daily measures.
const Day = 24 * time.Hour

// A Request asks for measures of each person, apart for each value of some tags and each window of time.
type Request struct {
	Measures []Measure
	archive.Where
	Tags []string
	// Window is zero for all time. Windows and days are those of Zone. Take needs a window without an offset.
	Window query.Interval
	Zone   *time.Location
	// Monthly asks for calendar months in place of a Window.
	Monthly bool
	// MinStrides is the fewest with which a foot counts in a recording, for variability. MinWear is the least with
	// which a day counts.
	MinStrides int
	MinWear    time.Duration
	// KeepOutOfRange also takes the rows that a model made outside its range.
	KeepOutOfRange bool
	// Speed, if set, is the option of that name for the built-in functions that have it. The Runner applies it.
	Speed string
	// HighPressure is the peak, in kPa, above which a step counts as high. SwayWindow and SwayLowpass, in Hz, are
	// the options of sway. Each is nil for its default.
	HighPressure *float64
	SwayWindow   *time.Duration
	SwayLowpass  *float64
	// Task narrows the rows of all measures but those of days and of sway, which count whatever was done.
	Task influxql.Expr
}

// Of returns those of a series' tags that tell rows apart.
func (r Request) Of(series schema.Tags) schema.Tags {
	tags := schema.Tags{schema.TagSubject: series[schema.TagSubject]}
	for _, tag := range r.Tags {
		tags[tag] = series[tag]
	}
	return tags.With(nil)
}

// Origin is the time of a row without a window, as InfluxQL gives it to an aggregate.
func (r Request) Origin() int64 {
	if r.Start <= schema.MinTime {
		return 0
	}
	return r.Start
}

// A Row holds the measures of one person, by their names.
type Row struct {
	// Tags has the subject and the request's tags.
	Tags schema.Tags
	// Time is the start of the window. Start is that too, or without windows that of the first chunk with samples.
	Time, Start int64
	// Tasks are those of the recordings behind a row without a window.
	Tasks  []string
	Values map[string]Value
}

// A Value is a measure's number, or NaN, with the count behind it.
type Value struct {
	Number float64
	Count  int
	// Short counts the days or rows that were too little to use.
	Short int
	// Outside counts the rows outside a model's range, whether or not they are among Count.
	Outside int
	// Details hold a float64, a string or nil for each of the measure's.
	Details []any
}

// Of returns a measure's value, which is NaN if the row has none.
func (r Row) Of(name string) Value {
	if v, ok := r.Values[name]; ok {
		return v
	}
	return Value{Number: math.NaN()}
}

// A Runner runs a SELECT, in the request's zone.
type Runner func(text string, emit func(*models.Row) error) error

// Take works out the measures, with one statement for all that share their function, condition and level.
func Take(r Request, run Runner) ([]Row, error) {
	r.Tags = slices.Compact(slices.Sorted(slices.Values(append([]string{schema.TagSubject}, r.Tags...))))
	rows := map[string]*Row{}
	// InfluxQL gives no count of no rows. It is 0 where the function has rows, but none meets the measure's condition.
	var unconditional []Measure
	for _, m := range r.Measures {
		if m.Where != "" && m.Value == "count("+m.Count+")" {
			m.Name, m.Where = "all "+m.Name, ""
			unconditional = append(unconditional, m)
		}
	}
	for rest := slices.Concat(r.Measures, unconditional); len(rest) > 0; {
		first := rest[0]
		differs := func(m Measure) bool {
			return m.From != first.From || m.Where != first.Where || m.outside != first.outside || (m.region == "") != (first.region == "") ||
				m.Level != first.Level && (!m.Level.isSided() || !first.Level.isSided())
		}
		alike := slices.DeleteFunc(slices.Clone(rest), differs)
		if err := r.take(alike, run, rows); err != nil {
			return nil, err
		}
		if err := r.countOutside(alike, run, rows); err != nil {
			return nil, err
		}
		rest = slices.DeleteFunc(rest, func(m Measure) bool { return !differs(m) })
	}
	var sorted []Row
	for _, row := range rows {
		for _, all := range unconditional {
			if name := strings.TrimPrefix(all.Name, "all "); row.Of(all.Name).Count > 0 && row.Of(name).Count == 0 {
				row.Values[name] = Value{}
			}
			delete(row.Values, all.Name)
		}
		sorted = append(sorted, *row)
	}
	return sorted, nil
}

// countOutside says how much of each measure's rows lies outside a model's range, also where nothing is left.
func (r Request) countOutside(measures []Measure, run Runner, rows map[string]*Row) error {
	first := measures[0]
	if first.outside == "" {
		return nil
	}
	count := Measure{Name: OutOfRange + " count", From: first.From, Where: first.Where + " AND " + first.outside, Value: "count(steady)", Count: "steady"}
	if err := r.take([]Measure{count}, run, rows); err != nil {
		return err
	}
	for _, row := range rows {
		outside := row.Of(count.Name).Count
		delete(row.Values, count.Name)
		for _, m := range measures {
			v := row.Of(m.Name)
			all := v.Count + v.Short
			if !r.KeepOutOfRange {
				all += outside
			}
			if all > 0 {
				v.Outside, v.Details = outside, append(v.Details, make([]any, len(m.Details)-len(v.Details))...)
				v.Details[len(m.Details)-1] = min(100*float64(outside)/float64(all), 100)
				row.Values[m.Name] = v
			}
		}
	}
	return nil
}

func (l Level) isSided() bool { return l == SignedSides || l == SizeOfSides }

// A part is a measure's aggregate over one foot, recording or day, or over all.
type part struct {
	foot string
	Value
}

func (r Request) take(measures []Measure, run Runner, rows map[string]*Row) error {
	daily := measures[0].Level == Daily
	if daily && r.Window.Duration%Day != 0 {
		return fmt.Errorf("%s is taken over whole days, so it has no value for windows of %v", measures[0].Name, r.Window.Duration)
	}
	if daily && measures[0].From == Regions {
		return r.takeHighSteps(measures, run, rows)
	}
	parts, divisors := map[*Row][][]part{}, make([]int, len(measures))
	for i, m := range measures {
		divisors[i] = len(m.divisors())
	}
	err := run(r.statement(measures), func(series *models.Row) error {
		tags := r.Of(series.Tags)
		for _, cells := range series.Values {
			row := r.rowAt(rows, tags, cells[0].(time.Time).UnixNano())
			if parts[row] == nil {
				parts[row] = make([][]part, len(measures))
			}
			cells = cells[1:]
			for i, m := range measures {
				asked := len(m.askedDetails())
				v := Value{Number: number(cells[0]), Details: cells[2 : 2+asked]}
				if count := number(cells[1]); count > 0 {
					v.Count = int(math.Round(count))
				}
				if cells = cells[2+asked:]; slices.ContainsFunc(cells[:divisors[i]], func(cell any) bool { return number(cell) == 0 }) {
					v.Number = math.NaN()
				}
				if cells = cells[divisors[i]:]; m.region == "" || m.region == series.Tags[tagRegion] {
					parts[row][i] = append(parts[row][i], part{series.Tags[schema.TagFoot], v})
				}
			}
		}
		return nil
	})
	for row, byMeasure := range parts {
		for i, m := range measures {
			// A subject's number may be asked of two functions.
			if math.IsNaN(row.Of(m.Name).Number) {
				row.Values[m.Name] = r.reduce(m, byMeasure[i])
			}
		}
	}
	return err
}

// rowAt returns the row for some tags and the window that holds a time. It adds one that is missing.
func (r Request) rowAt(rows map[string]*Row, tags schema.Tags, t int64) *Row {
	at := r.Origin()
	if r.Window.Duration > 0 {
		at, _ = query.IteratorOptions{Interval: r.Window, Location: r.Zone}.Window(t)
	}
	key := fmt.Sprint(tags.Key(), at)
	if rows[key] == nil {
		rows[key] = &Row{Tags: tags.With(nil), Time: at, Start: at, Values: map[string]Value{}}
	}
	return rows[key]
}

// number is NaN for anything but a finite number.
func number(cell any) float64 {
	switch v := cell.(type) {
	case int64:
		return float64(v)
	case float64:
		if !math.IsInf(v, 0) {
			return v
		}
	}
	return math.NaN()
}

// askedDetails are those that the statement gives. The one that it does not comes last.
func (m Measure) askedDetails() []Detail {
	return slices.DeleteFunc(slices.Clone(m.Details), func(d Detail) bool { return d.Value == "" })
}

// end is a condition without which a statement with windows would end now.
func (r Request) end() string {
	return fmt.Sprint("time < ", min(r.End, schema.MaxTime-2*int64(max(Day, r.Window.Duration))))
}

// source returns what follows FROM for a measure: its function, and the conditions on its rows.
func (r Request) source(m Measure) string {
	conditions := []string{r.end()}
	if r.Start > schema.MinTime {
		conditions = append(conditions, fmt.Sprint("time >= ", r.Start))
	}
	if m.Where != "" {
		conditions = append(conditions, m.Where)
	}
	if m.outside != "" && !r.KeepOutOfRange {
		conditions = append(conditions, "("+m.outside+") = false") // which, unlike !=, keeps a null
	}
	if r.Condition != nil {
		conditions = append(conditions, store.ConditionText(r.Condition))
	}
	if r.Task != nil && m.Level != Daily && !m.OfSway() {
		conditions = append(conditions, store.ConditionText(r.Task))
	}
	from := influxql.QuoteIdent(m.From)
	if m.From == Sway {
		from = r.swaySource()
	}
	return from + " WHERE (" + strings.Join(conditions, ") AND (") + ")"
}

func quoted(tags []string) string {
	var names []string
	for _, tag := range tags {
		names = append(names, influxql.QuoteIdent(tag))
	}
	return strings.Join(names, ", ")
}

// statement gives each measure's value, count, details and divisors, in that order. A day's count is its seconds of wear.
func (r Request) statement(measures []Measure) string {
	first, tags := measures[0], slices.Clone(r.Tags)
	if first.region != "" {
		tags = append(tags, tagRegion)
	}
	if first.Level == WithinFoot {
		tags = append(tags, schema.TagRecording)
	}
	if first.Level == WithinFoot || first.Level.isSided() {
		tags = append(tags, schema.TagFoot)
	}
	selection := func(fields []string, source string, window query.Interval) string {
		var columns []string
		for i, field := range fields {
			columns = append(columns, fmt.Sprintf("%s AS footfall_%d", field, i))
		}
		groups, tail := []string{quoted(tags)}, ""
		if window.Duration > 0 {
			groups = append(groups, fmt.Sprintf("time(%dns, %dns)", window.Duration, window.Offset))
			tail = " fill(none)"
		}
		return fmt.Sprintf("SELECT %s FROM %s GROUP BY %s%s", strings.Join(columns, ", "), source, strings.Join(groups, ", "), tail)
	}
	source := r.source(first)
	var fields, sums []string
	for i, m := range measures {
		if m.Level == Daily {
			fields, sums = append(fields, m.Value), append(sums, fmt.Sprintf("sum(footfall_%d)", i), fmt.Sprintf("sum(footfall_%d)", len(measures)))
			continue
		}
		fields = append(fields, m.Value, "count("+m.Count+")")
		for _, d := range m.askedDetails() {
			fields = append(fields, d.Value)
		}
		fields = append(fields, m.divisors()...)
	}
	if first.Level != Daily {
		return selection(fields, source, r.Window)
	}
	minutes := selection(append(fields, merged("worn", "worn")), source, query.Interval{Duration: time.Minute})
	return selection(sums, "("+minutes+") WHERE "+r.end(), query.Interval{Duration: Day})
}

// reduce makes one value of a measure's parts.
func (r Request) reduce(m Measure, parts []part) Value {
	v := Value{Number: math.NaN(), Details: make([]any, len(m.Details))}
	var numbers, counts []float64
	var used []part
	feet := map[string]float64{schema.Left: math.NaN(), schema.Right: math.NaN()}
	for _, p := range parts {
		if m.Level == Daily {
			if worn := time.Duration(p.Count) * time.Second; worn < r.MinWear {
				v.Short++
				continue
			}
			p.Count = 1
		} else if m.Level == WithinFoot && p.Count < r.MinStrides {
			v.Short += p.Count
			continue
		}
		if !math.IsNaN(p.Number) && p.Count > 0 {
			numbers, counts, used = append(numbers, p.Number), append(counts, float64(p.Count)), append(used, p)
			v.Count, feet[p.foot] = v.Count+p.Count, p.Number
		}
	}
	if len(used) == 0 {
		return v
	}
	if v.Number = stat.Mean(numbers, nil); m.Level.isSided() {
		left, right := feet[schema.Left], feet[schema.Right]
		if v.Number = number(200 * (left - right) / (left + right)); m.Level == SizeOfSides {
			v.Number = math.Abs(v.Number)
		}
	}
	for i, d := range m.askedDetails() {
		if v.Details[i] = used[len(used)-1].Details[i]; !d.Text && len(used) > 1 {
			for k, p := range used {
				numbers[k] = number(p.Details[i])
			}
			v.Details[i] = stat.Mean(numbers, counts)
		} else if !d.Text && v.Details[i] != nil {
			v.Details[i] = number(v.Details[i])
		}
	}
	return v
}
