package columns

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

const maxSeries = 256

var errTooManySeries = fmt.Errorf("more than the limit of %d feet and sites", maxSeries)

// A Router hands each row of a table to the writers of its series.
type Router struct {
	layout     *Layout
	sink       ingest.Sink
	byPlace    []map[string]*rows.Writer // for each group
	writers    []*rows.Writer
	missing    []float64
	row        []float64
	info       ingest.Info
	identified bool
}

// NewRouter warns of the unused columns. The router must be closed.
func NewRouter(l *Layout, sink ingest.Sink) *Router {
	r := &Router{layout: l, sink: sink}
	for range l.groups {
		r.byPlace = append(r.byPlace, map[string]*rows.Writer{})
	}
	if l.mapping != nil {
		for _, code := range l.mapping.Missing {
			if number, ok := code.(float64); ok {
				r.missing = append(r.missing, number)
			}
		}
	}
	if l.rateUnused {
		sink.Warn("--rate is not used, since the table has a time column")
	}
	if len(l.Unused) > 0 {
		sink.Warn("columns left out: " + rows.List(l.Unused))
	}
	return r
}

// Identify takes a row's cells of the Subject and Recording columns, which must be those of the first row.
func (r *Router) Identify(subject, recording []byte) error {
	if !r.identified {
		r.info.Subject, r.info.Recording, r.identified = string(subject), string(recording), true
	}
	if r.info.Subject != string(subject) || r.info.Recording != string(recording) {
		return errors.New("the subject or the recording changes, but a file must hold one recording")
	}
	return nil
}

// Begin comes before the first Add, with the moment that times count from, if the table has dates.
func (r *Router) Begin(start time.Time) error {
	if r.info.Start = start; r.info == (ingest.Info{}) {
		return nil
	}
	return r.sink.Describe(r.info)
}

// PlaceNamed returns the foot or site that a cell of the Place column means.
func (r *Router) PlaceNamed(cell string) (string, error) {
	place := textio.ParseColumn(cell).Name
	for _, g := range r.layout.groups {
		if g.place != "" || PlaceTag(g.measurement) != schema.TagFoot {
			continue
		}
		switch place {
		case "l", schema.Left:
			return schema.Left, nil
		case "r", schema.Right:
			return schema.Right, nil
		}
		return "", fmt.Errorf("the foot %.40q is neither left nor right", cell)
	}
	if place == "" {
		return "", errors.New("the site is missing")
	}
	return place, nil
}

// Add takes a row, with values indexed by column. Place is empty unless the layout has such a column.
func (r *Router) Add(t int64, place string, values []float64) error {
	for i, g := range r.layout.groups {
		r.row = r.row[:0]
		present := false
		for _, from := range g.sources {
			v := values[from.column]
			if slices.Contains(r.missing, v) {
				v = math.NaN()
			}
			r.row, present = append(r.row, v*from.scale+from.offset), present || !math.IsNaN(v)
		}
		if !present {
			continue
		}
		if r.layout.trigger >= 0 {
			r.row = append(r.row, values[r.layout.trigger])
		}
		if g.counter >= 0 {
			r.row = append(r.row, values[g.counter])
		}
		w, err := r.writer(i, place)
		if err != nil {
			return err
		}
		if err := w.Add(t, r.row); err != nil {
			return err
		}
	}
	return nil
}

func (r *Router) writer(group int, place string) (*rows.Writer, error) {
	g := &r.layout.groups[group]
	if g.place != "" || g.measurement == schema.CG {
		place = g.place
	}
	if w, ok := r.byPlace[group][place]; ok {
		return w, nil
	}
	if len(r.writers) == maxSeries {
		return nil, errTooManySeries
	}
	tags, fields := schema.Tags{}, g.fields
	if g.measurement == schema.IMU && g.place == "" && (place == schema.Left || place == schema.Right) {
		tags[schema.TagSite] = place + "_foot"
	} else if place != "" {
		tags[PlaceTag(g.measurement)] = place
	}
	if r.layout.trigger >= 0 {
		fields = append(slices.Clone(fields), Trigger)
	}
	if g.counter >= 0 {
		fields = append(slices.Clone(fields), Counter)
	}
	w := rows.NewWriter(r.sink, g.measurement, tags, fields)
	r.byPlace[group][place], r.writers = w, append(r.writers, w)
	return w, nil
}

// Flush passes on the rows so far.
func (r *Router) Flush() error {
	for _, w := range r.writers {
		if err := w.Flush(); err != nil {
			return err
		}
	}
	return nil
}

// Close passes on the remaining rows.
func (r *Router) Close() error { return rows.Close(r.writers...) }
