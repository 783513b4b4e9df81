package engine

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// intoValues is how many values SELECT INTO gathers for one write.
const intoValues = 1 << 20

func (x *execution) selectInto(ctx context.Context, stmt *influxql.SelectStatement) error {
	target := stmt.Target.Measurement.Name // empty for :MEASUREMENT
	if target != "" {
		if err := x.checkTarget(ctx, target); err != nil {
			return err
		}
	}
	stmt.Target = nil
	var pending []schema.Batch
	var written int64
	var seen overwrites
	values, anonymous := 0, false
	x.opt.ChunkSize = defaultChunkSize
	usedFunction, err := x.evaluate(ctx, withoutEmptyWindows(stmt), true, func(row *models.Row) error {
		name := cmp.Or(target, row.Name)
		if err := x.checkTarget(ctx, name); err != nil {
			return err
		}
		pending = append(pending, batchesOf(name, row)...)
		seen.add(name, row)
		written += int64(len(row.Values))
		anonymous = anonymous || row.Tags[schema.TagSubject] == ""
		if values += len(row.Values) * len(row.Columns); values < intoValues {
			return nil
		}
		defer func() { pending, values = nil, 0 }()
		return x.Archive.Write(ctx, pending)
	})
	if err == nil {
		err = x.Archive.Write(ctx, pending)
	}
	if err != nil {
		return err
	}
	if seen.count > 0 {
		x.note(fmt.Sprintf("%d of the rows have the time and tags of another, and overwrote its values; GROUP BY * keeps them apart", seen.count))
	}
	if usedFunction && anonymous {
		x.note("the rows have no subject tag, so deleting a subject will not reach them; GROUP BY subject keeps it")
	}
	return x.send(&models.Row{Name: "result", Columns: []string{"time", "written"}, Values: [][]any{{time.Unix(0, 0).UTC(), written}}})
}

// overwrites counts rows that land on the row before them. Each series arrives in order of time.
type overwrites struct {
	count  int
	series string
	time   time.Time
}

func (o *overwrites) add(measurement string, row *models.Row) {
	if series := measurement + "," + schema.Tags(row.Tags).Key(); series != o.series {
		o.series, o.time = series, time.Time{}
	}
	for _, values := range row.Values {
		t, _ := values[0].(time.Time)
		if t.Equal(o.time) {
			o.count++
		}
		o.time = t
	}
}

func (x *execution) checkTarget(ctx context.Context, name string) error {
	if schema.IsRaw(name) {
		return fmt.Errorf("INTO cannot write to %s, which holds recorded data: choose another name", name)
	}
	return x.CheckChangeable(ctx, name)
}
