package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
)

// A scope is the names that a statement can use, with their types.
type scope map[string]influxql.DataType

// usage is the names that a statement uses, at its own level.
type usage struct {
	values, groups []*influxql.VarRef
	// wildcard says that it selects columns by * or a pattern.
	wildcard bool
}

func usageOf(stmt *influxql.SelectStatement) (u usage) {
	collect := func(into *[]*influxql.VarRef, node influxql.Node) {
		influxql.WalkFunc(node, func(n influxql.Node) {
			if ref, ok := n.(*influxql.VarRef); ok && !strings.EqualFold(ref.Val, "time") {
				*into = append(*into, ref)
			} else if distinct, ok := n.(*influxql.Distinct); ok {
				*into = append(*into, &influxql.VarRef{Val: distinct.Val})
			}
		})
	}
	collect(&u.values, stmt.Fields)
	collect(&u.values, stmt.Condition)
	collect(&u.groups, stmt.Dimensions)
	u.wildcard = stmt.HasFieldWildcard()
	return u
}

// checkSelectedTags refuses to aggregate a tag, or to select nothing else: InfluxDB gives no rows for either, unless
// a subquery has made the tag a column.
func checkSelectedTags(stmt *influxql.SelectStatement, names scope) error {
	if slices.ContainsFunc(stmt.Sources, func(s influxql.Source) bool { _, ok := s.(*influxql.SubQuery); return ok }) {
		return nil
	}
	var tag, aggregated *influxql.VarRef
	isTag := func(ref *influxql.VarRef) bool { return ref.Type == influxql.Tag || names[ref.Val] == influxql.Tag }
	hasColumn := stmt.HasFieldWildcard()
	for _, ref := range usageOf(&influxql.SelectStatement{Fields: stmt.Fields}).values {
		if isTag(ref) {
			tag = ref
		} else {
			hasColumn = true
		}
	}
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && len(call.Args) > 0 {
			if ref, ok := call.Args[0].(*influxql.VarRef); ok && isTag(ref) {
				aggregated = ref
			}
		}
	})
	if aggregated == nil && (tag == nil || hasColumn) {
		return nil
	}
	return fmt.Errorf("%s is a tag, which InfluxQL selects only beside a column and never aggregates: use GROUP BY %[1]s, or SHOW TAG VALUES WITH KEY = %[1]s",
		influxql.QuoteIdent(cmp.Or(aggregated, tag).Val))
}

// checkTextArguments refuses arithmetic on a column of text, for which InfluxDB would name one of its own types.
func checkTextArguments(stmt *influxql.SelectStatement, names scope) (err error) {
	takeText := []string{"count", "distinct", "first", "last", "mode", "sample", "elapsed"}
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && len(call.Args) > 0 && !slices.Contains(takeText, call.Name) {
			if ref, ok := call.Args[0].(*influxql.VarRef); ok && names[ref.Val] == influxql.String {
				err = fmt.Errorf("%s() takes numbers, not a string such as %s: text goes with %s", call.Name, ref.Val, strings.Join(takeText, ", "))
			}
		}
	})
	return err
}

func (s scope) list(tags bool) string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(name string) bool { return (s[name] == influxql.Tag) != tags })
	const most = 60
	if len(names) > most {
		names = append(names[:most], "…")
	}
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}

// checkNames refuses a misspelling, which InfluxDB would answer with no rows.
func checkNames(stmt *influxql.SelectStatement, names, tags scope) error {
	for _, ref := range usageOf(stmt).values {
		if _, ok := names[ref.Val]; !ok || ref.Type == influxql.Tag && tags[ref.Val] != influxql.Tag {
			if tags[ref.Val] == influxql.Tag {
				return fmt.Errorf("the subquery does not pass on the tag %s: add it to its GROUP BY", ref.Val)
			}
			return fmt.Errorf("unknown column %q; the columns are %s; the tags are %s%s",
				ref.Val, names.list(false), names.list(true), archive.QuotingHint(stmt.Condition, ref.Val))
		}
	}
	for _, ref := range usageOf(stmt).groups {
		if tags[ref.Val] != influxql.Tag {
			return fmt.Errorf("cannot GROUP BY %q, which is no tag; the tags are %s", ref.Val, tags.list(true))
		}
	}
	return cmp.Or(archive.CheckComparisons(stmt.Condition, names), checkSelectedTags(stmt, names), checkTextArguments(stmt, names))
}
