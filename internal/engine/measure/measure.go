// Package measure defines the measures: one number for a person, or for a person and visit. Commands, saved queries,
// reports and dashboards all take them from here.
package measure

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Source is the measurement under which queries find the measures.
const Source = archive.OwnPrefix + "measures"

// A Measure is an InfluxQL aggregate over a function's rows, and the way from there to one number.
type Measure struct {
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	Help string `json:"help,omitempty"`
	// From is the function, and Where picks its rows.
	From  string `json:"from"`
	Where string `json:"where,omitempty"`
	Value string `json:"value"`
	// Count is the column whose values are counted as the rows behind the measure.
	Count string `json:"count,omitempty"`

	Level     Level    `json:"-"`
	Details   []Detail `json:"-"`
	attribute bool
	// region picks the rows of Regions.
	region string
	// outside picks the rows that are left out, because a model made them outside its range.
	outside string
}

// A Level says over which rows the aggregate is taken.
type Level int

// The levels.
const (
	// Pooled takes all of a person's rows together.
	Pooled Level = iota
	// WithinFoot takes each foot of each recording alone, and averages these.
	WithinFoot
	// SignedSides takes each foot alone, and gives left less right in percent of their mean. SizeOfSides drops the sign.
	SignedSides
	SizeOfSides
	// Daily takes each minute alone, adds up each day, and averages the days with enough wear.
	Daily
)

// A Detail is a further aggregate that qualifies a measure, in the column NAME_Suffix. Take works out the one
// without a Value.
type Detail struct {
	Suffix, Value string
	Text          bool
}

// Counted names what a measure's count is a count of.
func (m Measure) Counted() string {
	if m.Level == Daily {
		return "days"
	} else if m.attribute {
		return "records of the subject"
	}
	return cmp.Or(map[string]string{Strides: "strides", Regions: "strides", Sway: "windows", "footfall_cg_cycles": "strides", "footfall_grf_peaks": "strides", "footfall_bouts": "bouts"}[m.From], "rows")
}

// Units returns the units of the measure's columns, by their names.
func (m Measure) Units() map[string]string {
	units := map[string]string{m.Name: m.Unit, m.Name + "_detectable": m.Unit}
	for _, d := range m.Details {
		if strings.HasSuffix(d.Suffix, "_percent") {
			units[m.Name+"_"+d.Suffix] = "%"
		}
	}
	return units
}

// Attribute returns a subject's number as a measure: its median over the rows from which another measure is taken.
func Attribute(name string, beside Measure) Measure {
	column := influxql.QuoteIdent(name)
	return Measure{Name: name, From: beside.From, Where: beside.Where, Value: "median(" + column + ")", Count: column, attribute: true}
}

// IsAttribute reports whether the measure is a subject's number.
func (m Measure) IsAttribute() bool { return m.attribute }

// Defined holds the users' own measures.
var Defined = archive.Table[Measure]{Measurement: archive.OwnPrefix + "measure_definitions", Key: func(m Measure) schema.Tags {
	return schema.Tags{"measure": m.Name}
}}

// A Set is the measures that can be named.
type Set struct {
	// Listed are the built-in measures and then the users' own.
	Listed []Measure
	byName map[string]Measure
	hidden []string
}

// NewSet takes the columns of strides, which of them yield to a user's attribute, and the users' measures. These keep
// their names if a release adds the same.
func NewSet(columns []udf.Column, yields func(column string) bool, defined []Measure) *Set {
	s := &Set{byName: map[string]Measure{}}
	var all []Measure
	for _, c := range columns {
		if c.Type != udf.String {
			if all = append(all, ofColumn(c)...); !yields(c.Name) {
				s.hidden = append(s.hidden, c.Name)
			}
		}
	}
	for _, m := range slices.Concat(all, ofRegions(), swayColumns, builtin) {
		s.byName[m.Name] = m
		m.Name = archive.OwnPrefix + m.Name
		s.byName[m.Name] = m
	}
	for _, m := range builtin {
		if slices.ContainsFunc(defined, func(theirs Measure) bool { return theirs.Name == m.Name }) {
			m.Name = archive.OwnPrefix + m.Name
		}
		s.Listed = append(s.Listed, m)
	}
	for _, m := range defined {
		s.Listed, s.byName[m.Name] = append(s.Listed, m), m
	}
	return s
}

// Lookup returns the measure of a name, or an error that lists the measures.
func (s *Set) Lookup(name string) (Measure, error) {
	if m, ok := s.byName[name]; ok {
		return m, nil
	}
	var names []string
	for _, m := range s.Listed {
		names = append(names, m.Name)
	}
	return Measure{}, fmt.Errorf("there is no measure %q; the measures are %s", name, strings.Join(names, ", "))
}

// Hides reports whether a column of strides wins over an attribute of this name, which therefore cannot be read.
func (s *Set) Hides(name string) bool { return slices.Contains(s.hidden, name) }

// IsBuiltin reports whether Footfall has a measure of this name.
func (s *Set) IsBuiltin(name string) bool {
	_, ok := s.byName[archive.OwnPrefix+name]
	return ok
}

var validName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

// transform matches a call of InfluxQL's that gives a row for each row.
var transform = regexp.MustCompile(`\b(\w*(difference|derivative|_average|cumulative_sum|elapsed|sample|_oscillator|_index|_ratio))\(`)

// divisors returns the aggregates by which a measure divides. InfluxQL would make a quotient 0 where one of them is.
func (m Measure) divisors() (all []string) {
	if m.Level == Daily {
		return nil
	}
	var visit func(influxql.Expr)
	visit = func(e influxql.Expr) {
		switch e := e.(type) {
		case *influxql.ParenExpr:
			visit(e.Expr)
		case *influxql.Call:
			if slices.ContainsFunc(e.Args, hasCall) { // arithmetic, such as abs, on aggregates
				for _, arg := range e.Args {
					visit(arg)
				}
			}
		case *influxql.BinaryExpr:
			if (e.Op == influxql.DIV || e.Op == influxql.MOD) && hasCall(e.RHS) {
				all = append(all, store.ConditionText(e.RHS))
			}
			visit(e.LHS)
			visit(e.RHS)
		}
	}
	value, _ := influxql.ParseExpr(m.Value) // the statement will report a fault
	visit(value)
	return all
}

func hasCall(e influxql.Expr) (found bool) {
	influxql.WalkFunc(e, func(n influxql.Node) {
		_, isCall := n.(*influxql.Call)
		found = found || isCall
	})
	return found
}

// Parse reads a user's definition: NAME = AGGREGATE FROM FUNCTION, perhaps with WHERE.
func Parse(text string) (m Measure, err error) {
	const form = "write NAME = AGGREGATE FROM FUNCTION [WHERE CONDITION], as in fast = percentile(cadence, 90) FROM strides WHERE steady = 1"
	name, definition, _ := strings.Cut(text, "=")
	if m.Name = strings.TrimSpace(name); !validName.MatchString(m.Name) || archive.IsOwn(m.Name) || strings.HasSuffix(m.Name, "_n") || strings.HasSuffix(m.Name, "_unit") {
		return m, fmt.Errorf("%.70q cannot name a measure: use lower-case letters, digits and underscores, without footfall_ before or _n or _unit behind; %s", m.Name, form)
	}
	q, err := influxql.ParseQuery("SELECT " + definition)
	if err != nil {
		return m, fmt.Errorf("%w; %s", err, form)
	}
	stmt := q.Statements[0].(*influxql.SelectStatement)
	source, ok := stmt.Sources[0].(*influxql.Measurement)
	plain := influxql.SelectStatement{Fields: stmt.Fields[:1], Sources: stmt.Sources[:1], Condition: stmt.Condition}
	// The first column that it names is counted.
	influxql.WalkFunc(stmt.Fields[0].Expr, func(n influxql.Node) {
		if ref, ok := n.(*influxql.VarRef); ok && m.Count == "" {
			m.Count = influxql.QuoteIdent(ref.Val)
		}
	})
	if !ok || source.Name == "" || len(q.Statements) > 1 || stmt.IsRawQuery || plain.String() != stmt.String() || m.Count == "" {
		return m, errors.New("a measure is one aggregate of one function's columns; " + form)
	}
	if call := transform.FindStringSubmatch(stmt.Fields[0].Expr.String()); call != nil {
		return m, fmt.Errorf("%s gives many rows, and a measure is one number; %s", call[1], form)
	}
	m.From, m.Value = source.Name, store.ConditionText(stmt.Fields[0].Expr)
	if stmt.Condition != nil {
		m.Where = store.ConditionText(stmt.Condition)
	}
	m.Help = strings.TrimSpace(definition)
	return m, nil
}
