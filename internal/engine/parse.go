package engine

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/influxdata/influxql"
)

// The limits on a query's text. Parse refuses one past them with a *LimitError.
const (
	MaxQueryBytes      = 256 << 10
	MaxSubqueryDepth   = 6
	MaxExpressionDepth = 1000
)

// Parse reads the statements of a query, with $name standing for params[name].
func Parse(text string, params map[string]any) (*influxql.Query, error) {
	if len(text) > MaxQueryBytes {
		return nil, &LimitError{fmt.Sprintf("the query has %d bytes, and the limit is %d", len(text), MaxQueryBytes)}
	}
	q, err := parse(text, params)
	if err != nil {
		var again error
		if q, again = parse(yearsAsDays(text), params); again != nil {
			return nil, fmt.Errorf("error parsing query: %w%s", err, parseHint(text))
		}
	}
	var tooDeep error
	influxql.Walk(depth{err: &tooDeep}, q)
	return q, tooDeep
}

func parse(text string, params map[string]any) (*influxql.Query, error) {
	parser := influxql.NewParser(strings.NewReader(text))
	parser.SetParams(params)
	return parser.ParseQuery()
}

var (
	bareOption = regexp.MustCompile(`(?i)\bSELECT\s+\w+\(\s*\w+\s*=`)
	sqlList    = regexp.MustCompile(`(?i)\b(WHERE|AND|OR)\s+\S+\s+(NOT\s+)?(IN|LIKE|BETWEEN)\b`)
)

// parseHint ends the error of a query that does not parse, if it shows a habit from other languages.
func parseHint(text string) string {
	if bareOption.MatchString(text) {
		return "; a function's option is written 'key=value', in single quotes"
	} else if sqlList.MatchString(text) {
		return "; InfluxQL has no IN, LIKE or BETWEEN: use OR, AND, or a pattern such as subject =~ /^(a|b)$/"
	}
	return ""
}

// quotedOrYears passes over strings, quoted names and regular expressions.
var quotedOrYears = regexp.MustCompile(`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|~\s*/(?:[^/\\]|\\.)*/|\b\d{1,3}y\b`)

// yearsAsDays rewrites durations such as 1y, which Grafana sends and InfluxQL lacks.
func yearsAsDays(text string) string {
	return quotedOrYears.ReplaceAllStringFunc(text, func(match string) string {
		if years, err := strconv.Atoi(strings.TrimSuffix(match, "y")); err == nil {
			return strconv.Itoa(365*years) + "d"
		}
		return match
	})
}

type depth struct {
	subqueries, expressions int
	err                     *error
}

func (d depth) Visit(n influxql.Node) influxql.Visitor {
	switch n.(type) {
	case *influxql.SubQuery:
		d.subqueries++
	case influxql.Expr:
		d.expressions++
	}
	if d.subqueries > MaxSubqueryDepth {
		*d.err = &LimitError{fmt.Sprintf("subqueries are nested deeper than the limit of %d", MaxSubqueryDepth)}
	} else if d.expressions > MaxExpressionDepth {
		*d.err = &LimitError{fmt.Sprintf("an expression is nested deeper than the limit of %d", MaxExpressionDepth)}
	}
	if *d.err != nil {
		return nil
	}
	return d
}
