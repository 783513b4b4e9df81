package storetest

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Change is a write or a delete.
type Change struct {
	batches []schema.Batch
	deleted *store.Selection
}

// DrawChange returns a change among few enough series and times for changes to meet. Some writes have bulk rows.
func DrawChange(random *rand.Rand, bulk int) Change {
	tags := []schema.Tags{left, right, {"subject": "b"}}[random.IntN(3)]
	start, version := monday-1500+random.Int64N(3000), float64(random.IntN(1e6))
	switch kind := random.IntN(10); {
	case kind == 0:
		return Change{deleted: new(store.All("m", schema.Tags{"subject": tags["subject"]}))}
	case kind <= 2:
		return Change{deleted: new(store.All("m", tags).Between(start, start+random.Int64N(1500)))}
	case kind <= 4:
		return Change{batches: []schema.Batch{ramp("m", tags, start, 1+random.Int64N(2), bulk+random.IntN(bulk), version)}}
	}
	return Change{batches: []schema.Batch{
		ramp("m", tags, start, 1+random.Int64N(40), 1+random.IntN(30), version), ones("m", left, fmt.Sprint("f", random.IntN(3)), start),
	}}
}

// Make makes the change in a store.
func (c Change) Make(ctx context.Context, s store.Store) error {
	if c.deleted != nil {
		return s.Delete(ctx, *c.deleted)
	}
	return s.Write(ctx, c.batches)
}

// Acknowledged is the plain model of the changes that a store has said it made.
type Acknowledged struct {
	model model
}

// Add notes a change.
func (a *Acknowledged) Add(c Change) {
	if a.model == nil {
		a.model = model{}
	}
	if c.deleted != nil {
		a.model.delete(*c.deleted)
	}
	a.model.write(c.batches)
}

// Compare reads a store by Read and by Select. It returns how the answers differ from the model's, or the store's error.
func (a *Acknowledged) Compare(ctx context.Context, s store.Reader) (difference string, err error) {
	all := store.All("m", nil)
	want, wantSum := a.model.read(all), int64(0)
	for _, series := range a.model["m"] {
		for _, y := range series.fields["y"] {
			wantSum += y.(int64)
		}
	}
	var sum int64
	selectErr := s.Select(ctx, parseSelect("SELECT sum(y), count(x) FROM m"), 0, func(row *models.Row) error {
		sum, _ = row.Values[0][1].(int64)
		return nil
	})
	if selectErr == nil && sum != wantSum {
		return fmt.Sprintf("SELECT gives the sum %d, want %d", sum, wantSum), nil
	}
	batches, err := s.Read(ctx, all)
	if err == nil && !slices.EqualFunc(batches, want, func(b schema.Batch, t table) bool { return b.Tags.Key() == t.tags.Key() && tableOf(b).equal(t) }) {
		return fmt.Sprintf("Read gives %d series that differ from the model's %d", len(batches), len(want)), nil
	}
	return "", cmp.Or(err, selectErr)
}
