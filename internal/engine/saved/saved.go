// Package saved reads the saved queries and fills in their parameters.
//
// A file starts with comments: a summary, then a line "$name kind = default: help" for each parameter.
package saved

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/queries"
)

const extension = ".influxql"

// A Query is InfluxQL with parameters.
type Query struct {
	Name, Summary string
	Params        []Param
	body          string
}

// A Param is written $Name in a query. A name can be given an ending, as in $measure+_n.
type Param struct {
	Name string
	// Kind is text, number, name (of a tag or column), zone, condition, or the words allowed, between bars.
	Kind string
	// A parameter without a Default must be given.
	Default, Help string
}

var (
	declaration = regexp.MustCompile(`^-- \$(\w+) (\S+)(?: = (\S+))?: (.+)$`)
	reference   = regexp.MustCompile(`\$\w+(\+_\w+)?`)
)

// All returns the saved queries, sorted by name.
func All() []Query {
	names, _ := fs.Glob(queries.Saved, "*"+extension) // the pattern is valid
	all := make([]Query, len(names))
	for i, name := range names {
		text, _ := queries.Saved.ReadFile(name) // embedded files can be read
		all[i] = parse(strings.TrimSuffix(name, extension), string(text))
	}
	return all
}

func parse(name, text string) Query {
	q := Query{Name: name}
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, "\r\n")
		if q.Summary == "" {
			q.Summary = strings.TrimPrefix(line, "-- ")
		} else if parts := declaration.FindStringSubmatch(line); parts != nil {
			q.Params = append(q.Params, Param{parts[1], parts[2], parts[3], parts[4]})
		} else {
			q.body += line + "\n"
		}
	}
	return q
}

// Text returns the named query as plain InfluxQL. Parameters that have no value take their default.
func Text(name string, values map[string]string) (string, error) {
	var names []string
	for _, q := range All() {
		if q.Name == name {
			return q.fill(values)
		}
		names = append(names, q.Name)
	}
	return "", fmt.Errorf("there is no saved query %q; there are %s", name, strings.Join(names, ", "))
}

func (q Query) fill(values map[string]string) (string, error) {
	var names []string
	for _, p := range q.Params {
		names = append(names, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(names, name) {
			return "", fmt.Errorf("%s has no parameter %q; it has %s", q.Name, name, strings.Join(names, ", "))
		}
	}
	literals, given := map[string]string{}, map[string]string{}
	for _, p := range q.Params {
		value, ok := values[p.Name]
		if !ok {
			value = p.Default
		}
		if value == "" {
			return "", fmt.Errorf("%s needs a value for %s (%s): add --param %s=…", q.Name, p.Name, p.Help, p.Name)
		}
		literal, err := p.literal(value)
		if err != nil {
			return "", fmt.Errorf("%s: parameter %s: %w", q.Name, p.Name, err)
		}
		literals["$"+p.Name], given["$"+p.Name] = literal, value
	}
	return reference.ReplaceAllStringFunc(q.body, func(name string) string {
		if name, ending, longer := strings.Cut(name, "+"); longer {
			return influxql.QuoteIdent(given[name] + ending)
		}
		return literals[name]
	}), nil
}

// literal returns InfluxQL that stands for the value and can be nothing else.
func (p Param) literal(value string) (string, error) {
	switch p.Kind {
	case "text":
		return influxql.QuoteString(value), nil
	case "name":
		return influxql.QuoteIdent(value), nil
	case "number":
		number, err := strconv.ParseFloat(value, 64)
		if err != nil || !(math.Abs(number) < 1e15) {
			return "", fmt.Errorf("%q is not a number", value)
		}
		return strconv.FormatFloat(number, 'f', -1, 64), nil
	case "zone":
		if _, err := time.LoadLocation(value); err != nil {
			return "", fmt.Errorf("%q is not a zone such as Europe/Berlin", value)
		}
		return influxql.QuoteString(value), nil
	case "condition":
		return condition(value)
	}
	if choices := strings.Split(p.Kind, "|"); !slices.Contains(choices, value) {
		return "", fmt.Errorf("%q is not one of %s", value, strings.Join(choices, ", "))
	}
	return influxql.QuoteString(value), nil
}

func condition(text string) (string, error) {
	parser := influxql.NewParser(strings.NewReader(text))
	expr, err := parser.ParseExpr()
	if err != nil {
		return "", err
	}
	if token, _, _ := parser.ScanIgnoreWhitespace(); token != influxql.EOF {
		return "", errors.New("it must be one condition, and nothing more")
	}
	return "(" + store.ConditionText(expr) + ")", nil
}
