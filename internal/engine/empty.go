package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// WhyEmpty explains a query that gave no rows, where the reason is a measurement that does not exist or a store without
// recordings. InfluxDB's clients expect silence then, so this is not part of Execute.
func (e *Engine) WhyEmpty(ctx context.Context, q *influxql.Query) ([]string, error) {
	var read []string
	for _, stmt := range q.Statements {
		if stmt, ok := stmt.(*influxql.SelectStatement); ok {
			for _, m := range stmt.Sources.Measurements() {
				read = append(read, m.Name)
			}
		}
	}
	if len(read) == 0 {
		return nil, nil
	}
	names, _, err := e.measurements(ctx)
	if err != nil {
		return nil, err
	}
	var hints []string
	if !slices.ContainsFunc(names, schema.IsRaw) {
		hints = append(hints, "the store holds no recordings: ingest some, or check --data and --influx")
	}
	for _, name := range read {
		if name != "" && !schema.IsRaw(name) && !archive.IsOwn(name) && !slices.Contains(names, name) {
			hints = append(hints, fmt.Sprintf("there is no measurement or function %q; there are %s",
				name, strings.Join(slices.DeleteFunc(slices.Clone(names), archive.IsOwn), ", ")))
		}
	}
	return hints, nil
}
