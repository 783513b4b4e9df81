package storetest

import (
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/footfall-gait/footfall/schema"
)

const (
	second = int64(time.Second)
	minute = int64(time.Minute)
	week   = 7 * 24 * int64(time.Hour)
	// monday is 2000-01-03, where one of InfluxDB's shards ends and the next begins.
	monday = 946857600 * second
)

// bulkRows of two fields are enough for the embedded store's columnar path, and for several requests to a server.
// A short run, as under the race detector, has only enough for several chunks of a reply.
func bulkRows() int {
	if testing.Short() {
		return 1200
	}
	return 17000
}

var (
	left  = schema.Tags{"subject": "a", "foot": "left"}
	right = schema.Tags{"subject": "a", "foot": "right"}
)

// ramp returns n rows whose fields x and y tell the row and the version apart.
func ramp(measurement string, tags schema.Tags, start, step int64, n int, version float64) schema.Batch {
	times, x, y := make([]int64, n), make([]float64, n), make([]int64, n)
	for i := range times {
		times[i], x[i], y[i] = start+int64(i)*step, version+float64(i)/8, int64(version)-int64(i)
	}
	return schema.NewBatch(measurement, tags, times, schema.Floats("x", x), schema.Ints("y", y, nil))
}

// ones returns rows in which the one field is 1.
func ones(measurement string, tags schema.Tags, field string, times ...int64) schema.Batch {
	values := make([]float64, len(times))
	for i := range values {
		values[i] = 1
	}
	return schema.NewBatch(measurement, tags, times, schema.Floats(field, values))
}

func booleans(name string, values, present []bool) schema.Column {
	b := array.NewBooleanBuilder(memory.DefaultAllocator)
	b.AppendValues(values, present)
	return schema.Column{Name: name, Values: b.NewArray()}
}

// texts differs from schema.Strings in that the empty string is a value.
func texts(name string, values ...string) schema.Column {
	b := array.NewStringBuilder(memory.DefaultAllocator)
	b.AppendValues(values, nil)
	return schema.Column{Name: name, Values: b.NewArray()}
}
