package engine

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A functionSource is a function with the options that the statement gave it.
type functionSource struct {
	id      string
	options udf.Options
}

// rewrite turns both forms of calling a function into one, a source noted in b.sources. It also spells out sources
// that are regular expressions, and strips databases and retention policies, which confine has checked.
func (b *binding) rewrite(stmt *influxql.SelectStatement) error {
	if stmt.Target != nil {
		return errors.New("a subquery cannot have INTO")
	}
	flatten(stmt)
	call, err := b.takeCall(stmt)
	if err != nil {
		return err
	}
	var sources influxql.Sources
	for _, source := range stmt.Sources {
		switch source := source.(type) {
		case *influxql.SubQuery:
			if err := b.rewrite(source.Statement); err != nil {
				return err
			}
			if len(source.Statement.Sources) > 0 {
				sources = append(sources, source)
			}
		case *influxql.Measurement:
			names, err := b.expand(source)
			if err != nil {
				return err
			}
			for _, name := range names {
				m := &influxql.Measurement{Name: name}
				sources = append(sources, m)
				if call != nil {
					b.sources[m] = call
				} else if err := b.resolve(m); err != nil {
					return err
				}
			}
		}
	}
	stmt.Sources = sources
	return nil
}

// resolve notes the function that a measurement stands for, or else what its reader should know.
func (b *binding) resolve(m *influxql.Measurement) error {
	if m.Name == measure.Source {
		b.sources[m] = &functionSource{id: m.Name}
		return nil
	}
	f, err := b.Named(b.ctx, m.Name)
	if f != nil {
		b.sources[m], m.Name = &functionSource{id: f.ID()}, f.Name // rows are named without the prefix
		if b.speed != "" && f.Builtin && slices.ContainsFunc(f.Options, func(o udf.Option) bool { return o.Name == "speed" }) {
			b.sources[m].options = udf.Options{"speed": b.speed}
		}
	} else if err == nil {
		var caution string
		caution, err = b.Caution(b.ctx, m.Name)
		b.note(caution)
	}
	return err
}

// expand returns the measurements that a source names. A pattern as wide as to match recorded data matches no function.
func (b *binding) expand(m *influxql.Measurement) ([]string, error) {
	if m.Regex == nil {
		return []string{m.Name}, nil
	}
	names, functions, err := b.measurements(b.ctx)
	wide := matchesRaw(m.Regex.Val)
	return slices.DeleteFunc(names, func(name string) bool {
		return !m.Regex.Val.MatchString(name) || wide && functions[name] != nil
	}), err
}

func matchesRaw(pattern *regexp.Regexp) bool {
	return slices.ContainsFunc([]string{schema.Insole, schema.IMU, schema.GRF, schema.CG}, pattern.MatchString)
}

// isForeign reports whether a call is of a function that gives rows, and so of none of InfluxQL's or of ownAggregates.
func isForeign(call *influxql.Call) bool {
	if isOwnAggregate(call) {
		return false
	}
	probe := &influxql.SelectStatement{Fields: influxql.Fields{{Expr: &influxql.Call{Name: call.Name}}}}
	_, err := query.Compile(probe, query.CompileOptions{})
	return err != nil && strings.HasPrefix(err.Error(), "undefined function")
}

// flatten merges a subquery that only calls a function into its parent, so that the parent's conditions narrow what is
// computed, and it can name subjects' numbers.
func flatten(stmt *influxql.SelectStatement) {
	sub, ok := stmt.Sources[0].(*influxql.SubQuery)
	if !ok || len(stmt.Sources) > 1 {
		return
	}
	inner := sub.Statement
	call, ok := inner.Fields[0].Expr.(*influxql.Call)
	if !ok || !isForeign(call) || len(inner.Fields) > 1 || windowOf(inner) != 0 || inner.Target != nil ||
		inner.Limit+inner.Offset+inner.SLimit+inner.SOffset != 0 || inner.Location != nil && inner.Location != stmt.Location || len(inner.SortFields) > 0 ||
		stmt.HasDimensionWildcard() && len(inner.Dimensions) > 0 && !inner.HasDimensionWildcard() {
		return
	}
	stmt.Condition = both(inner.Condition, stmt.Condition)
	stmt.Sources = inner.Sources
	stmt.Fields = append(stmt.Fields, &influxql.Field{Expr: call, Alias: sourceOnly})
}

// sourceOnly is the alias, which no query can spell, of a call that flatten moved: it gives the rows but no columns.
const sourceOnly = "\x00source"

// takeCall replaces the statement's call of a function, if it has one, by *.
func (b *binding) takeCall(stmt *influxql.SelectStatement) (*functionSource, error) {
	var source *functionSource
	var fields influxql.Fields
	for _, field := range stmt.Fields {
		call, err := b.foreignCall(field)
		if err != nil {
			return nil, err
		}
		if call == nil {
			fields = append(fields, field)
			continue
		}
		if source != nil {
			return nil, fmt.Errorf("a SELECT can call one function, not both %s() and %s(): use two statements", strings.TrimPrefix(source.id, archive.OwnPrefix), call.Name)
		}
		if source, err = b.readCall(call, stmt.Sources); err != nil {
			return nil, err
		}
		if field.Alias != sourceOnly {
			fields = append(fields, &influxql.Field{Expr: &influxql.Wildcard{}})
			stmt.IsRawQuery = true
		}
	}
	stmt.Fields = fields
	return source, nil
}

// foreignCall returns the call of a function that a field consists of, or nil if it has none.
func (b *binding) foreignCall(field *influxql.Field) (found *influxql.Call, err error) {
	influxql.WalkFunc(field.Expr, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && found == nil && isForeign(call) {
			found = call
		}
	})
	if found == nil {
		return nil, nil
	}
	spec, err := b.Functions.Lookup(b.ctx, found.Name)
	if _, own := ownName(found); own && err != nil {
		return nil, checkOwnAggregate(found)
	}
	if err == nil && (field.Expr != found || field.Alias != "" && field.Alias != sourceOnly) {
		err = fmt.Errorf("%s() gives whole rows, so it stands alone; to work on a column, write as in SELECT mean(%s) FROM (SELECT %s FROM %s)",
			spec.Name, spec.Columns[0].Name, found, spec.Source)
	}
	return found, err
}

func (b *binding) readCall(call *influxql.Call, sources influxql.Sources) (*functionSource, error) {
	spec, err := b.Functions.Lookup(b.ctx, call.Name)
	if err != nil {
		return nil, err
	}
	if m, ok := sources[0].(*influxql.Measurement); !ok || len(sources) > 1 || m.Name != spec.Source && m.Name != spec.Inputs[0] && (!spec.FootIMU || m.Name != schema.IMU) {
		return nil, fmt.Errorf("%s() reads FROM %s, not %s", spec.Name, spec.Source, sources)
	}
	source := &functionSource{id: spec.ID(), options: udf.Options{}}
	for _, arg := range call.Args {
		text, ok := arg.(*influxql.StringLiteral)
		if !ok || !strings.Contains(text.Val, "=") {
			return nil, fmt.Errorf("%s: an option is written 'key=value', in single quotes, not %s", spec.Name, arg)
		}
		key, value, _ := strings.Cut(text.Val, "=")
		key = strings.TrimSpace(key)
		if _, twice := source.options[key]; twice {
			return nil, fmt.Errorf("%s: option %s is given twice", spec.Name, key)
		}
		source.options[key] = strings.TrimSpace(value)
	}
	return source, nil
}
