package engine

import (
	"cmp"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// A view is one source of a statement: a function's results, a stored measurement, or a subquery.
type view struct {
	// name is that of the result's series.
	name string
	// columns are what * selects. names are the tags and the subjects' numbers.
	columns, names scope
	// aliases gives the column behind each name that has Footfall's prefix.
	aliases map[string]string
	// taken lists the function's own tags whose names a user has.
	taken []string
	// series leaves out those that the statement's condition rules out.
	series []*series
	// clipped says that the rows are within the statement's times already, although a window's may lie before them.
	clipped bool
	// wanted are the columns to fetch; nil means all.
	wanted []string
	// groups are the tags of a subquery, whose series are not known before it has run.
	groups []string
	// subquery says that the view is one, whose tags can be aggregated or selected alone. keepsNulls says that it has no
	// aggregate, and that a row counts even where the selected columns are null.
	subquery, keepsNulls bool
	// tagColumns are the columns of a subquery that hold a tag.
	tagColumns map[string]bool
	plan       planner
	scan       *scan
}

func (v *view) typeOf(name string) influxql.DataType {
	if t, ok := v.columns[name]; ok {
		return t
	}
	return v.names[name]
}

// alias offers a column under Footfall's prefix too.
func (v *view) alias(column string) {
	v.columns[archive.OwnPrefix+column], v.aliases[archive.OwnPrefix+column] = v.columns[column], column
}

// column returns the name that a column has in the batches.
func (v *view) column(name string) string { return cmp.Or(v.aliases[name], name) }

func (v *view) isColumn(ref *influxql.VarRef) bool {
	_, ok := v.columns[ref.Val]
	return ok && (ref.Type != influxql.Tag || v.tagColumns[ref.Val])
}

// constant returns the value of a name that is no column, which is the same in every row of a series.
func (v *view) constant(s *series, ref *influxql.VarRef) any {
	if ref.Type == influxql.Tag || v.names[ref.Val] == influxql.Tag {
		return s.tags[ref.Val]
	} else if number, ok := s.unit.numbers[ref.Val]; ok {
		return number
	}
	return nil
}

// settle decides as much of a condition as a series alone can.
func (v *view) settle(s *series, condition influxql.Expr) (rest influxql.Expr, ok bool) {
	return archive.Settle(condition, func(ref *influxql.VarRef) (any, bool) {
		if v.isColumn(ref) {
			return nil, false
		}
		return v.constant(s, ref), true
	})
}

// offer adds a series, unless the condition rules it out.
func (v *view) offer(u *unit, tags schema.Tags, condition influxql.Expr) bool {
	s := &series{unit: u, tags: tags, key: tags.Key()}
	_, ok := v.settle(s, condition)
	if ok {
		v.series = append(v.series, s)
	}
	return ok
}

// tags returns what GROUP BY * groups by.
func (v *view) tags() map[string]struct{} {
	tags := map[string]struct{}{}
	for _, tag := range v.groups {
		tags[tag] = struct{}{}
	}
	for _, s := range v.series {
		for key := range s.tags {
			tags[key] = struct{}{}
		}
	}
	return tags
}

// want narrows the columns to fetch. A subject's number has a value in every row, so selecting one needs all.
func (v *view) want(stmt *influxql.SelectStatement, used usage) {
	selectsNumber := slices.ContainsFunc(usageOf(&influxql.SelectStatement{Fields: stmt.Fields}).values, func(ref *influxql.VarRef) bool {
		return !v.isColumn(ref) && v.names[ref.Val] == influxql.Float
	})
	if used.wildcard || selectsNumber {
		return
	}
	for _, ref := range used.values {
		if v.isColumn(ref) && !slices.Contains(v.wanted, v.column(ref.Val)) {
			v.wanted = append(v.wanted, v.column(ref.Val))
		}
	}
}
