package archive

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// A Where picks recordings by their tags and their subject's attributes, and a span of time.
type Where struct {
	// Start and End are a half-open interval.
	Start, End int64
	// Condition has no time in it. Nil picks everything.
	Condition influxql.Expr
}

// ParseWhere reads an InfluxQL condition, as given to --where. The empty text picks everything.
func ParseWhere(text string) (Where, error) {
	if strings.TrimSpace(text) == "" {
		return Where{Start: schema.MinTime, End: schema.MaxTime}, nil
	}
	parser := influxql.NewParser(strings.NewReader(text))
	condition, err := parser.ParseExpr()
	if err != nil {
		return Where{}, fmt.Errorf("--where: %w", err)
	}
	if token, _, word := parser.ScanIgnoreWhitespace(); token != influxql.EOF {
		return Where{}, fmt.Errorf("--where: cannot read the condition from %q on", word+token.String())
	}
	w, err := NewWhere(condition, &influxql.NowValuer{Now: time.Now()})
	if err := cmp.Or(err, CheckTimes(condition)); err != nil {
		return w, fmt.Errorf("--where: %w", err)
	}
	return w, nil
}

// NewWhere splits a condition into its time span and the rest.
func NewWhere(condition influxql.Expr, now influxql.Valuer) (Where, error) {
	rest, span, err := influxql.ConditionExpr(condition, now)
	return Where{Start: span.MinTimeNano(), End: span.MaxTimeNano() + 1, Condition: rest}, err
}

// CheckTimes refuses a time within OR. InfluxQL has one span of time for the whole condition, and would silently
// take that OR for AND.
func CheckTimes(condition influxql.Expr) (err error) {
	switch e := condition.(type) {
	case *influxql.ParenExpr:
		return CheckTimes(e.Expr)
	case *influxql.BinaryExpr:
		if e.Op != influxql.OR {
			return cmp.Or(CheckTimes(e.LHS), CheckTimes(e.RHS))
		}
		influxql.WalkFunc(e, func(n influxql.Node) {
			if ref, ok := n.(*influxql.VarRef); ok && strings.EqualFold(ref.Val, "time") {
				err = errors.New("InfluxQL cannot join a time by OR: write (a OR b) AND time > …, or one statement for each span of time")
			}
		})
	}
	return err
}

// Match returns the subject and the recording that the condition insists on, if it does. It spares the store
// a search; the condition still has to be applied.
func (w Where) Match() schema.Tags {
	match := schema.Tags{}
	var visit func(influxql.Expr)
	visit = func(e influxql.Expr) {
		switch e := e.(type) {
		case *influxql.ParenExpr:
			visit(e.Expr)
		case *influxql.BinaryExpr:
			ref, isRef := e.LHS.(*influxql.VarRef)
			value, isText := e.RHS.(*influxql.StringLiteral)
			if e.Op == influxql.AND {
				visit(e.LHS)
				visit(e.RHS)
			} else if e.Op == influxql.EQ && isRef && isText && (ref.Val == schema.TagSubject || ref.Val == schema.TagRecording) {
				match[ref.Val] = value.Val
			}
		}
	}
	visit(w.Condition)
	return match
}

// Settle replaces the names in a condition that lookup knows, and returns what is left to decide row by row. A name
// that is known to have no value is looked up as nil: a comparison with it fails. A nil rest with ok picks every row.
func Settle(condition influxql.Expr, lookup func(*influxql.VarRef) (value any, known bool)) (rest influxql.Expr, ok bool) {
	switch e := condition.(type) {
	case nil:
		return nil, true
	case *influxql.ParenExpr:
		return Settle(e.Expr, lookup)
	case *influxql.BinaryExpr:
		if e.Op == influxql.AND || e.Op == influxql.OR {
			return settleLogic(e, lookup)
		}
	}
	open, missing := false, false
	settled := influxql.RewriteExpr(influxql.CloneExpr(condition), func(e influxql.Expr) influxql.Expr {
		if ref, isRef := e.(*influxql.VarRef); isRef {
			value, known := lookup(ref)
			switch value := value.(type) {
			case string:
				return &influxql.StringLiteral{Val: value}
			case float64:
				return &influxql.NumberLiteral{Val: value}
			}
			open, missing = open || !known, missing || known
		}
		return e
	})
	if missing {
		return nil, false
	}
	if open {
		return settled, true
	}
	return nil, Evaluator(influxql.MapValuer{}).EvalBool(settled)
}

func settleLogic(e *influxql.BinaryExpr, lookup func(*influxql.VarRef) (any, bool)) (influxql.Expr, bool) {
	left, leftOK := Settle(e.LHS, lookup)
	right, rightOK := Settle(e.RHS, lookup)
	switch {
	case e.Op == influxql.AND && (!leftOK || !rightOK), !leftOK && !rightOK:
		return nil, false
	case e.Op == influxql.OR && (leftOK && left == nil || rightOK && right == nil):
		return nil, true
	case left == nil:
		return right, true
	case right == nil:
		return left, true
	}
	return &influxql.BinaryExpr{Op: e.Op, LHS: left, RHS: right}, true
}

// Pick returns the recordings that the condition holds for. It refuses a name that none of them has.
func (c *Catalog) Pick(recordings []Recording, condition influxql.Expr) ([]Recording, error) {
	names := c.Names(recordings)
	for _, ref := range influxql.ExprNames(condition) {
		if _, ok := names[ref.Val]; !ok && len(recordings) > 0 {
			return nil, fmt.Errorf("--where: no recording or subject has %q; the names are time, %s%s",
				ref.Val, strings.Join(slices.Sorted(maps.Keys(names)), ", "), QuotingHint(condition, ref.Val))
		}
	}
	if err := CheckComparisons(condition, names); err != nil {
		return nil, fmt.Errorf("--where: %w", err)
	}
	return slices.DeleteFunc(recordings, func(r Recording) bool {
		tags, numbers := c.ResultTags(r), c.Subject(r).Numbers
		_, ok := Settle(condition, func(ref *influxql.VarRef) (any, bool) {
			if names[ref.Val] == influxql.Tag {
				return tags[ref.Val], true
			} else if value, ok := numbers[ref.Val]; ok {
				return value, true
			}
			return nil, true
		})
		return !ok
	}), nil
}

// QuotingHint ends the error about an unknown name that stands where a value would, as in cohort = "old".
func QuotingHint(condition influxql.Expr, name string) (hint string) {
	influxql.WalkFunc(condition, func(n influxql.Node) {
		if e, ok := n.(*influxql.BinaryExpr); ok && (e.Op == influxql.EQ || e.Op == influxql.NEQ) {
			if ref, ok := e.RHS.(*influxql.VarRef); ok && ref.Val == name {
				hint = "; text goes in single quotes, as in " + influxql.QuoteString(name)
			}
		}
	})
	return hint
}

// CheckComparisons refuses to compare text with a number, as in visit = 2 or age > '60': InfluxQL would pick no row,
// or every row, and say nothing.
func CheckComparisons(condition influxql.Expr, types map[string]influxql.DataType) (err error) {
	influxql.WalkFunc(condition, func(n influxql.Node) {
		e, ok := n.(*influxql.BinaryExpr)
		if !ok || err != nil {
			return
		}
		for _, sides := range [][2]influxql.Expr{{e.LHS, e.RHS}, {e.RHS, e.LHS}} {
			ref, ok := sides[0].(*influxql.VarRef)
			if !ok {
				continue
			}
			t := types[ref.Val]
			if ref.Type == influxql.Tag { // a column may have the same name
				t = influxql.Tag
			}
			isNumber, isText := t == influxql.Float || t == influxql.Integer, t == influxql.Tag || t == influxql.String
			switch sides[1].(type) {
			case *influxql.BooleanLiteral:
				if isNumber {
					err = fmt.Errorf("%s is a number, so in %s write 1 or 0", ref.Val, e)
				} else if isText {
					err = fmt.Errorf("%s is text, so in %s put the value in single quotes", ref.Val, e)
				}
			case *influxql.IntegerLiteral, *influxql.NumberLiteral:
				if isText {
					err = fmt.Errorf("%s is text, so in %s put the value in single quotes", ref.Val, e)
				}
			case *influxql.StringLiteral, *influxql.RegexLiteral:
				if isNumber {
					err = fmt.Errorf("%s is a number, so in %s give a number without quotes", ref.Val, e)
				} else if t == influxql.Tag && e.Op >= influxql.LT && e.Op <= influxql.GTE {
					err = fmt.Errorf("%s is a tag, and tags compare only by =, !=, =~ and !~, not as in %s", ref.Val, e)
				} else if isText && e.Op >= influxql.LT && e.Op <= influxql.GTE {
					err = fmt.Errorf("%s is text, which compares only by =, !=, =~ and !~, not as in %s", ref.Val, e)
				}
			}
		}
	})
	return err
}

// Evaluator evaluates conditions over values as InfluxDB's iterators do.
func Evaluator(values influxql.Valuer) *influxql.ValuerEval {
	return &influxql.ValuerEval{Valuer: influxql.MultiValuer(query.MathValuer{}, values)}
}
