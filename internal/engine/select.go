package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

func (x *execution) selectRows(ctx context.Context, stmt *influxql.SelectStatement) error {
	if stmt.Target != nil {
		return x.selectInto(ctx, stmt)
	}
	_, err := x.evaluate(ctx, stmt, false, func(row *models.Row) error { return x.send(row) })
	return err
}

// evaluate runs a statement that has no INTO, and changes it. With keepTags, rows of functions that are not
// aggregated are grouped by all their tags.
func (x *execution) evaluate(ctx context.Context, stmt *influxql.SelectStatement, keepTags bool, emit func(*models.Row) error) (usedFunction bool, err error) {
	// An iterator's failure cancels with its cause, because some of InfluxDB's iterators drop their input's errors.
	outer := ctx
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	b := &binding{execution: x, ctx: ctx, fail: fail, now: time.Now(), sources: map[*influxql.Measurement]*functionSource{}}
	original := stmt.Clone()
	if err := b.rewrite(stmt); err != nil {
		return false, err
	}
	chunkSize := cmp.Or(x.opt.ChunkSize, defaultChunkSize)
	if len(stmt.Sources) == 0 {
		return false, nil
	} else if len(b.sources) == 0 && !usesOwnAggregate(stmt) {
		if bound := b.bindSamples(stmt, keepTags); bound != nil {
			defer b.finish()
			return false, b.results(bound, windows{}, chunkSize, emit)
		}
		return false, x.Archive.Store.Select(ctx, stmt, chunkSize, emit)
	}
	if keepTags && stmt.IsRawQuery {
		// Only the measures' rows depend on the tags that are named.
		if !slices.ContainsFunc(slices.Collect(maps.Values(b.sources)), func(s *functionSource) bool { return s.id == measure.Source }) {
			stmt.Dimensions = nil
		}
		stmt.Dimensions = append(stmt.Dimensions, &influxql.Dimension{Expr: &influxql.Wildcard{}})
	}
	defer b.finish()
	if err := checkGrammar(stmt, b.now); err != nil {
		return true, err
	}
	if err := b.passWholeBody(stmt); err != nil {
		return true, err
	}
	if _, err := b.bind(stmt, nil); err != nil {
		return true, err
	}
	if x.opt.Blocks != nil && !keepTags {
		b.exported = stmt
	}
	begun := false
	err = b.results(stmt, windows{}, chunkSize, func(row *models.Row) error { begun = true; return emit(row) })
	if errors.Is(err, errTooManyKept) && !begun && x.rows == 0 {
		return true, b.stream(outer, original, chunkSize, emit)
	}
	return true, err
}

// bindSamples binds an export of recorded samples that can leave as columns, with just the rows that the store would
// give. It returns nil for any other statement. Each group must be one series, since InfluxDB orders the rows of one
// time in its own way. What * stands for within some times is also for InfluxDB to say.
func (b *binding) bindSamples(stmt *influxql.SelectStatement, into bool) *influxql.SelectStatement {
	m, isStored := stmt.Sources[0].(*influxql.Measurement)
	_, near := b.Archive.Store.(store.Revised)
	if b.opt.Blocks == nil || into || !near || !isStored || len(stmt.Sources) > 1 || !schema.IsRaw(m.Name) || len(callsIn(stmt.Fields)) > 0 ||
		stmt.SLimit+stmt.SOffset > 0 || stmt.HasWildcard() && influxql.HasTimeExpr(stmt.Condition) {
		return nil
	}
	// The store reports what is wrong with a statement.
	bound := stmt.Clone()
	if checkGrammar(bound, b.now) != nil {
		return nil
	} else if _, err := b.bind(bound, nil); err != nil {
		return nil
	}
	v := b.views[0]
	v.groups = slices.Collect(maps.Keys(v.names))
	spelled, err := b.spelledOut(bound)
	if err != nil || !(&evaluation{binding: b, stmt: spelled}).leavesAsColumns() {
		return nil
	}
	groups, tags := map[string]bool{}, usageOf(spelled).groups
	for _, s := range v.series {
		groups[fmt.Sprintf("%q", generate(len(tags), func(i int) string { return s.tags[tags[i].Val] }))] = true
	}
	if len(groups) < len(v.series) {
		return nil
	}
	b.exported = bound
	return bound
}
