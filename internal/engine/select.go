package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/engine/measure"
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
