package live

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

type field struct{ measurement, name string }

// A gatherer sorts points into columns.
type gatherer struct {
	unit time.Duration
	now  time.Time
	// last is the series of the last good point.
	last       *series
	series     map[string]*series
	order      []*series
	types      map[field]models.FieldType
	columns    int
	line       []value
	firstError error
	dropped    int
	// notice tells of samples that are kept, but whose times are of little use.
	notice error
}

type series struct {
	measurement string
	tags        schema.Tags
	invalid     error
	columns     []*column
	byName      map[string]*column
	// untimed counts the lines without a time.
	untimed int
}

// A column keeps its own times, so that memory follows the number of values however sparse the lines are.
type column struct {
	name   string
	kind   models.FieldType
	times  []int64
	floats []float64
	ints   []int64
	texts  []string
	flags  []bool
}

// A value is one field of the line in hand.
type value struct {
	column  *column
	float   float64
	integer int64
	text    string
	flag    bool
}

func (g *gatherer) drop(err error, lines int) {
	g.firstError, g.dropped = cmp.Or(g.firstError, err), g.dropped+lines
}

// add takes all of a point's fields, or none.
func (g *gatherer) add(point models.Point) error {
	s := g.series[string(point.Key())]
	if s == nil {
		s = &series{measurement: string(point.Name()), tags: point.Tags().Map(), byName: map[string]*column{}}
		s.invalid = cmp.Or(schema.NewBatch(s.measurement, s.tags, nil).Validate(), s.checkTags())
		g.series[string(point.Key())], g.order = s, append(g.order, s)
	}
	if s.invalid != nil {
		return s.invalid
	}
	g.line = g.line[:0]
	for fields := point.FieldIterator(); fields.Next(); {
		v, kind, err := s.read(fields)
		if err != nil {
			return fmt.Errorf("field %.100q on measurement %q: %s", fields.FieldKey(), s.measurement, abridge(err.Error()))
		}
		if v.column, err = g.column(s, len(g.line), fields.FieldKey(), kind); err != nil {
			return err
		}
		g.line = append(g.line, v)
	}
	at := point.UnixNano()
	if point.Time().Equal(noTime) {
		if at, s.untimed = g.now.Truncate(g.unit).UnixNano(), s.untimed+1; archive.IsWorn(s.measurement) {
			at = g.now.UnixNano()
		}
	}
	if schema.IsRaw(s.measurement) && (at < archive.EarliestSample || at >= archive.LatestSample) {
		return fmt.Errorf("the time %d lies outside the years 1678 to 2261: check the precision", at/int64(g.unit))
	}
	g.last = s
	g.keepLine(at)
	return nil
}

// noTime is what the parser gives a line without a time: a whole hour that no sender means.
var noTime = time.Date(1680, 2, 29, 13, 0, 0, 0, time.UTC)

func (g *gatherer) keepLine(at int64) {
	for i := range g.line {
		g.line[i].appendAt(at)
	}
}

var typeNames = map[models.FieldType]string{
	models.Float: "float", models.Integer: "integer", models.String: "string", models.Boolean: "boolean",
}

// column finds a field's column, which is nearly always the one at its position in the line.
func (g *gatherer) column(s *series, position int, name []byte, kind models.FieldType) (*column, error) {
	var c *column
	if position < len(s.columns) && s.columns[position].name == string(name) {
		c = s.columns[position]
	} else {
		c = s.byName[string(name)]
	}
	if c != nil && c.kind == kind {
		return c, nil
	}
	f := field{s.measurement, string(name)}
	switch first, known := g.types[f]; {
	case !known:
		if err := schema.NewBatch(s.measurement, nil, nil, schema.Floats(f.name, nil)).Validate(); err != nil {
			return nil, err
		}
		g.types[f] = kind
	case first != kind:
		return nil, fmt.Errorf("field type conflict: input field %q on measurement %q is type %s, already exists as type %s",
			f.name, f.measurement, typeNames[kind], typeNames[first])
	}
	c = &column{name: f.name, kind: kind}
	s.columns, s.byName[c.name] = append(s.columns, c), c
	g.columns++
	return c, nil
}

func (v *value) appendAt(at int64) {
	c := v.column
	c.times = append(c.times, at)
	switch c.kind {
	case models.Float:
		c.floats = append(c.floats, v.float)
	case models.Integer:
		c.ints = append(c.ints, v.integer)
	case models.String:
		c.texts = append(c.texts, v.text)
	default:
		c.flags = append(c.flags, v.flag)
	}
}

// batches joins neighbouring columns that have the same times.
func (s *series) batches() []schema.Batch {
	columns := s.columns
	for _, c := range columns {
		c.sort()
	}
	var batches []schema.Batch
	for len(columns) > 0 {
		times := columns[0].times
		var together []schema.Column
		for len(columns) > 0 && slices.Equal(columns[0].times, times) {
			together, columns = append(together, columns[0].build()), columns[1:]
		}
		batches = append(batches, schema.NewBatch(s.measurement, s.tags, times, together...))
	}
	return batches
}

// sort orders the values by time, and keeps the last of each.
func (c *column) sort() {
	increasing := true
	for i := 1; i < len(c.times) && increasing; i++ {
		increasing = c.times[i] > c.times[i-1]
	}
	if increasing {
		return
	}
	order := make([]int, len(c.times))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(c.times[a], c.times[b]), b-a) })
	order = slices.CompactFunc(order, func(a, b int) bool { return c.times[a] == c.times[b] })
	c.times, c.floats, c.ints = pick(c.times, order), pick(c.floats, order), pick(c.ints, order)
	c.texts, c.flags = pick(c.texts, order), pick(c.flags, order)
}

func pick[T any](values []T, order []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(order))
	for i, from := range order {
		picked[i] = values[from]
	}
	return picked
}

func (c *column) build() schema.Column {
	var values arrow.Array
	switch c.kind {
	case models.Float:
		return schema.Floats(c.name, c.floats)
	case models.Integer:
		return schema.Ints(c.name, c.ints, nil)
	case models.String: // schema.Strings would drop the empty ones, which InfluxDB stores
		b := array.NewStringBuilder(memory.DefaultAllocator)
		b.AppendValues(c.texts, nil)
		values = b.NewArray()
	default:
		b := array.NewBooleanBuilder(memory.DefaultAllocator)
		b.AppendValues(c.flags, nil)
		values = b.NewArray()
	}
	return schema.Column{Name: c.name, Values: values}
}
