package remote

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"
	"github.com/tinylib/msgp/msgp"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Read returns one batch for each series with selected rows, sorted by Key.
func (s *Store) Read(ctx context.Context, sel store.Selection) ([]schema.Batch, error) {
	if sel.Start >= sel.End || sel.Fields != nil && len(sel.Fields) == 0 {
		return nil, nil
	}
	statements, err := s.readStatements(ctx, sel)
	if err != nil || len(statements) == 0 {
		return nil, err
	}
	var tables map[string]*table
	err = s.retry(ctx, func() error {
		tables = map[string]*table{}
		return s.query(ctx, statements, defaultChunkSize, &reply{scan: func(row *models.Row, n int, in *msgp.Reader) error {
			key := schema.Tags(row.Tags).Key()
			if tables[key] == nil {
				tables[key] = &table{tags: seriesTags(row), names: row.Columns, columns: make([]array.Builder, len(row.Columns))}
			}
			return tables[key].scan(row, n, in)
		}})
	})
	if err != nil {
		return nil, err
	}
	var batches []schema.Batch
	for _, t := range sortedByKey(tables) {
		batches = append(batches, t.batch(sel.Measurement))
	}
	return batches, nil
}

// readStatements asks for each series of samples by itself. In a statement for several, the server copies every row
// through a merge, which costs it a sixth more.
func (s *Store) readStatements(ctx context.Context, sel store.Selection) ([]string, error) {
	matches := []schema.Tags{sel.Match}
	if schema.IsRaw(sel.Measurement) {
		series, err := s.Series(ctx, sel.Measurement, sel.Match)
		if err != nil {
			return nil, err
		}
		if len(series) <= statementsPerRequest {
			matches = nil
			for _, tags := range series {
				matches = append(matches, store.Exactly(tags, series))
			}
		}
	}
	statements := make([]string, len(matches))
	for i, match := range matches {
		one := sel
		one.Match = maps.Collect(maps.All(sel.Match))
		maps.Copy(one.Match, match)
		statements[i] = "SELECT " + fieldList(sel.Fields) + from(one) + " GROUP BY *"
	}
	return statements, nil
}

func fieldList(fields []string) string {
	if fields == nil {
		return "*::field"
	}
	names := slices.Compact(slices.Sorted(slices.Values(fields)))
	for i, name := range names {
		names[i] = influxql.QuoteIdent(name) + "::field"
	}
	return strings.Join(names, ", ")
}

// A table gathers the chunks of one series into columns.
type table struct {
	tags  schema.Tags
	times []int64
	// names and columns have time at index 0. A column is nil until its first value gives it a type.
	names   []string
	columns []array.Builder
}

func (t *table) scan(row *models.Row, lines int, in *msgp.Reader) error {
	if !slices.Equal(row.Columns, t.names) {
		return fmt.Errorf("columns %q became %q", t.names, row.Columns)
	}
	for range lines {
		if err := startLine(in, row); err != nil {
			return err
		}
		time, err := in.ReadInt64()
		if err != nil {
			return err
		}
		for i := 1; i < len(t.columns); i++ {
			if err := t.scanValue(i, in); err != nil {
				return err
			}
		}
		t.times = append(t.times, time)
	}
	return nil
}

func (t *table) scanValue(i int, in *msgp.Reader) error {
	if in.IsNil() {
		if t.columns[i] != nil {
			t.columns[i].AppendNull()
		}
		return in.ReadNil()
	}
	switch column := t.columns[i].(type) {
	case *array.Float64Builder:
		value, err := in.ReadFloat64()
		column.Append(value)
		return err
	case *array.Int64Builder:
		value, err := in.ReadInt64()
		column.Append(value)
		return err
	case *array.StringBuilder:
		value, err := in.ReadString()
		column.Append(value)
		return err
	case *array.BooleanBuilder:
		value, err := in.ReadBool()
		column.Append(value)
		return err
	}
	if err := t.startColumn(i, in); err != nil {
		return err
	}
	return t.scanValue(i, in)
}

// startColumn gives column i the type of the next value.
func (t *table) startColumn(i int, in *msgp.Reader) error {
	kind, err := in.NextType()
	if err != nil {
		return err
	}
	switch kind {
	case msgp.Float64Type, msgp.Float32Type:
		t.columns[i] = array.NewFloat64Builder(memory.DefaultAllocator)
	case msgp.IntType, msgp.UintType:
		t.columns[i] = array.NewInt64Builder(memory.DefaultAllocator)
	case msgp.StrType:
		t.columns[i] = array.NewStringBuilder(memory.DefaultAllocator)
	case msgp.BoolType:
		t.columns[i] = array.NewBooleanBuilder(memory.DefaultAllocator)
	default:
		return fmt.Errorf("field %s holds a value of type %v", t.names[i], kind)
	}
	t.columns[i].AppendNulls(len(t.times))
	return nil
}

func (t *table) batch(measurement string) schema.Batch {
	var columns []schema.Column
	for i, column := range t.columns {
		if column != nil {
			columns = append(columns, schema.Column{Name: t.names[i], Values: column.NewArray()})
		}
	}
	slices.SortFunc(columns, func(a, b schema.Column) int { return strings.Compare(a.Name, b.Name) })
	return schema.NewBatch(measurement, t.tags, t.times, columns...)
}
