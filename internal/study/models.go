package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A ModelDiff asks how far results move from one model to another.
type ModelDiff struct {
	// Models is the function that both were trained for. A and B are values of the option model, or empty for the default.
	Models, A, B string
	// By is the tag whose values are the groups.
	By    string
	Where archive.Where
	Warn  func(string)
}

// A Shift is how far one column moves for a person, or on average for the people of a group.
type Shift struct {
	Function, Column, Unit string
	// Subject is empty for a group.
	Group, Subject string
	People         int
	// Rows have a value by both models, and Unmatched by only one.
	Rows, Unmatched int
	// A and B are the means, and RMS the root mean square of the rows' differences.
	A, B, RMS float64
	// Largest is the difference of means, B − A, of the person who moves most.
	Largest float64
}

// Shifts returns those of each group and then of its people, for each numeric column that differs anywhere.
func (d ModelDiff) Shifts(ctx context.Context, runner *compute.Runner) (all []Shift, err error) {
	functions, errFunctions := runner.Functions.List(ctx)
	catalog, errCatalog := runner.Reader.Catalog(ctx, "")
	if err := cmp.Or(errFunctions, errCatalog); err != nil {
		return nil, err
	}
	compared := false
	for _, f := range functions {
		if f.Models != d.Models {
			continue
		}
		sums, err := d.sum(ctx, runner, catalog, f)
		if err != nil {
			return nil, err
		}
		for _, column := range f.Columns {
			people := slices.DeleteFunc(slices.Collect(maps.Values(sums)), func(s *Shift) bool { return s.Column != column.Name })
			if compared = compared || len(people) > 0; slices.ContainsFunc(people, func(s *Shift) bool { return s.RMS > 0 || s.Unmatched > 0 }) {
				all = append(all, withGroups(people)...)
			}
		}
	}
	if !compared {
		return nil, errors.New("no recording gives results with both models")
	}
	return all, nil
}

// sum returns each person's sums for each column, where Shift has means.
func (d ModelDiff) sum(ctx context.Context, runner *compute.Runner, catalog *archive.Catalog, f host.Function) (map[[3]string]*Shift, error) {
	recordings, err := catalog.Recordings(ctx, f.Source, d.Where)
	if err != nil {
		return nil, err
	} else if catalog.Names(recordings)[d.By] != influxql.Tag {
		return nil, fmt.Errorf("--by: no recording or subject has the tag %q", d.By)
	}
	var plans [2][]*compute.Chunk
	for i, model := range []string{d.A, d.B} {
		call, err := runner.Bind(ctx, f.ID(), udf.Options{"model": model})
		if err == nil {
			plans[i], err = call.Plan(ctx, catalog, recordings, d.Where.Start, d.Where.End)
		}
		if err != nil {
			return nil, err
		}
		plans[i] = slices.DeleteFunc(plans[i], func(c *compute.Chunk) bool { return c.Orphan })
	}
	if len(plans[0]) != len(plans[1]) {
		return nil, errors.New("samples were written meanwhile: run it again, or give --where a time")
	}
	sums := map[[3]string]*Shift{}
	var summing sync.Mutex
	var failures compute.Warnings
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0) + 1)
	for i, chunk := range plans[0] {
		g.Go(func() error {
			a, errA := chunk.Result(ctx, nil, nil)
			b, errB := plans[1][i].Result(ctx, nil, nil)
			if failure, ok := errors.AsType[*compute.Failure](cmp.Or(errA, errB)); ok {
				failures.Add(failure.Recording, []string{"left out: " + failure.Err.Error()})
				return nil
			} else if err := cmp.Or(errA, errB); err != nil {
				return err
			}
			summing.Lock()
			defer summing.Unlock()
			d.add(sums, f, a.Batches, b.Batches)
			return nil
		})
	}
	err = g.Wait()
	for _, failure := range failures.List() {
		d.Warn(failure)
	}
	return sums, err
}

// add pairs the series of one chunk. Those of both feet together would count each foot twice.
func (d ModelDiff) add(sums map[[3]string]*Shift, f host.Function, a, b []schema.Batch) {
	pairs, tags := map[string][2]schema.Batch{}, map[string]schema.Tags{}
	for side, batches := range [][]schema.Batch{a, b} {
		for _, batch := range batches {
			key := batch.Tags.Key()
			pair := pairs[key]
			pair[side] = batch.Between(d.Where.Start, d.Where.End)
			pairs[key], tags[key] = pair, batch.Tags
		}
	}
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		if tags[key][schema.TagFoot] == schema.Both && len(pairs) > 1 {
			continue
		}
		for _, c := range f.Columns {
			one := Shift{Function: f.Name, Column: c.Name, Unit: c.Unit, Group: tags[key][d.By], Subject: tags[key][schema.TagSubject], People: 1}
			id := [3]string{c.Name, one.Group, one.Subject}
			if s := cmp.Or(sums[id], &one); s.addRows(pairs[key][0], pairs[key][1]) {
				sums[id] = s
			}
		}
	}
}

// addRows reports whether the shift has any row.
func (s *Shift) addRows(a, b schema.Batch) bool {
	timesA, valuesA := s.valuesOf(a)
	timesB, valuesB := s.valuesOf(b)
	matched, j := 0, 0
	for i, t := range timesA {
		for j < len(timesB) && timesB[j] < t {
			j++
		}
		if j < len(timesB) && timesB[j] == t {
			difference := valuesB[j] - valuesA[i]
			s.A, s.B, s.RMS, matched = s.A+valuesA[i], s.B+valuesB[j], s.RMS+difference*difference, matched+1
		}
	}
	s.Rows, s.Unmatched = s.Rows+matched, s.Unmatched+len(timesA)+len(timesB)-2*matched
	return s.Rows+s.Unmatched > 0
}

// valuesOf returns the column's values, in steady rows where the function tells them.
func (s *Shift) valuesOf(b schema.Batch) (times []int64, values []float64) {
	steady := b.Floats("steady")
	for i, value := range b.Floats(s.Column) {
		if !math.IsNaN(value) && (steady == nil || steady[i] == 1 || s.Column == "steady") {
			times, values = append(times, b.Times()[i]), append(values, value)
		}
	}
	return times, values
}

// withGroups turns people's sums into means, and puts before the people of each group their average.
func withGroups(people []*Shift) (all []Shift) {
	slices.SortFunc(people, func(x, y *Shift) int { return cmp.Or(cmp.Compare(x.Group, y.Group), cmp.Compare(x.Subject, y.Subject)) })
	var groups []int
	for i, p := range people {
		if i == 0 || p.Group != people[i-1].Group {
			groups, all = append(groups, len(all)), append(all, Shift{Function: p.Function, Column: p.Column, Unit: p.Unit, Group: p.Group})
		}
		n := float64(p.Rows)
		p.A, p.B, p.RMS, p.Largest = p.A/n, p.B/n, math.Sqrt(p.RMS/n), (p.B-p.A)/n
		all = append(all, *p)
		g := &all[groups[len(groups)-1]]
		if g.Rows, g.Unmatched = g.Rows+p.Rows, g.Unmatched+p.Unmatched; p.Rows > 0 {
			g.People, g.A, g.B, g.RMS = g.People+1, g.A+p.A, g.B+p.B, g.RMS+p.RMS
		}
		if math.Abs(p.Largest) > math.Abs(g.Largest) {
			g.Largest = p.Largest
		}
	}
	for _, i := range groups {
		g, n := &all[i], float64(all[i].People)
		g.A, g.B, g.RMS = g.A/n, g.B/n, g.RMS/n
	}
	return all
}
