package engine

import (
	"context"
	"fmt"
	"maps"

	"github.com/influxdata/influxdb/query"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A plan is what a view holds in an iterator's interval. The series of a unit are neighbours.
type plan struct {
	series []*series
	chunks []*chunk
}

type planner func(context.Context, query.IteratorOptions) (*plan, error)

// intervalOf returns an iterator's times as a half-open interval.
func intervalOf(opt query.IteratorOptions) (start, end int64) {
	return max(opt.StartTime, schema.MinTime), min(opt.EndTime, schema.MaxTime-1) + 1
}

// A unit is what is computed or read together: a recording, or a stored series.
type unit struct {
	recording archive.Recording
	numbers   map[string]float64
}

type series struct {
	unit *unit
	tags schema.Tags
	key  string
	// batchTags are those that a function's batches have, which may differ from tags. They are nil for other sources.
	batchTags schema.Tags
}

func (s *series) owns(b schema.Batch) bool {
	if s.batchTags != nil {
		return maps.Equal(b.Tags, s.batchTags)
	}
	return maps.Equal(b.Tags, s.tags)
}

// A chunk is what is loaded at once of one unit: a cell of the grid, a run of stored cells, or rows held in memory.
type chunk struct {
	unit *unit
	// No row lies outside the half-open interval.
	start, end int64
	load       func(context.Context) (*udf.Output, error)

	// Guarded by scan.mu.
	loading bool
	tasks   []*task
}

// planFor plans an interval once for all readers, whose options differ in nothing else that a plan depends on.
func (s *scan) planFor(v *view, opt query.IteratorOptions) (p *plan, err error) {
	s.planning.Lock()
	defer s.planning.Unlock()
	defer func() {
		// A subquery is evaluated here, in a goroutine of InfluxDB's that would take the process down.
		if r := recover(); r != nil {
			err = fmt.Errorf("a subquery of %s cannot be evaluated: %v", v.name, r)
		}
	}()
	interval := [2]int64{opt.StartTime, opt.EndTime}
	if s.plans[interval] == nil {
		p, err := v.plan(s.ctx, opt)
		if err != nil {
			return nil, err
		}
		s.plans[interval] = p
	}
	return s.plans[interval], nil
}

// planFunction plans the recordings whose series the view offers.
func (v *view) planFunction(call *compute.Call, catalog *archive.Catalog) planner {
	var recordings []archive.Recording
	offered := map[*unit][]schema.Tags{}
	for _, s := range v.series {
		if offered[s.unit] = append(offered[s.unit], s.batchTags); len(offered[s.unit]) == 1 {
			recordings = append(recordings, s.unit.recording)
		}
	}
	lenience := compute.NewLenience(catalog, recordings)
	return func(ctx context.Context, opt query.IteratorOptions) (*plan, error) {
		start, end := intervalOf(opt)
		runs, err := call.Runs(ctx, catalog, recordings, start, end, v.wanted)
		p, byKey := &plan{series: v.series}, v.unitsByKey()
		var u *unit
		for i, run := range runs {
			if i == 0 || !run.IsWith(runs[i-1]) {
				u = byKey[run.Picked.Key()]
			}
			series := offered[u]
			p.chunks = append(p.chunks, &chunk{unit: u, start: run.Start, end: run.End,
				load: func(ctx context.Context) (*udf.Output, error) { return lenience.Result(ctx, run, series) }})
		}
		return p, err
	}
}

// planStored plans the series of a stored measurement.
func (v *view) planStored(s store.Reader, measurement string, match schema.Tags) planner {
	return func(ctx context.Context, opt query.IteratorOptions) (*plan, error) {
		occupied, err := s.Occupied(ctx, store.All(measurement, match).Between(intervalOf(opt)), archive.ChunkWidth)
		p, byKey := &plan{series: v.series}, v.unitsByKey()
		for _, one := range occupied {
			u, sel := byKey[one.Tags.Key()], store.Selection{Measurement: measurement, Match: one.Tags, Fields: v.wanted}
			for _, at := range one.Cells {
				if u != nil {
					p.chunks = append(p.chunks, &chunk{unit: u, start: at, end: store.Shift(at, archive.ChunkWidth), load: func(ctx context.Context) (*udf.Output, error) {
						batches, err := s.Read(ctx, sel.Between(at, store.Shift(at, archive.ChunkWidth)))
						return &udf.Output{Batches: batches}, err
					}})
				}
			}
		}
		return p, err
	}
}

func (v *view) unitsByKey() map[string]*unit {
	byKey := map[string]*unit{}
	for i, s := range v.series {
		if i == 0 || s.unit != v.series[i-1].unit {
			byKey[s.unit.recording.Key()] = s.unit
		}
	}
	return byKey
}
