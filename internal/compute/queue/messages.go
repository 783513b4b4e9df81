package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/schema"
)

// messageFormat must rise with any change to an order or a report that an older program would misread.
const messageFormat = 1

// An order is a job on the queue. It names a chunk, and carries no samples.
type order struct {
	Format int `json:"format"`
	// Archive is an identity of the database that the job was planned on.
	Archive string `json:"archive"`
	// Run and Index tell which backfill is waiting, and for which of its jobs.
	Run   string       `json:"run"`
	Index int          `json:"index"`
	Job   backfill.Job `json:"job"`
}

// A report tells a backfill what became of one delivery of an order.
type report struct {
	Index  int    `json:"index"`
	Worker string `json:"worker"`
	// Refusal says why the worker put the job back, if it did.
	Refusal string `json:"refusal,omitempty"`
	// Deleted says that rows may have been deleted for the job, by this worker or one that had it before.
	Deleted bool `json:"deleted,omitempty"`

	Computed int      `json:"computed,omitempty"`
	Current  int      `json:"current,omitempty"`
	Failed   int      `json:"failed,omitempty"`
	Failures []string `json:"failures,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

func (q *Queue) publish(ctx context.Context, subject string, message any) error {
	data, err := json.Marshal(message)
	if err != nil {
		return err
	}
	if err := q.retry(ctx, func(ctx context.Context) error {
		_, err := q.js.Publish(ctx, subject, data)
		return err
	}); err != nil {
		return fmt.Errorf("publishing to NATS: %w", err)
	}
	return nil
}

// An identity is a random name of a database. Without it, a worker on the wrong server would find no samples for any
// job, and report that there was nothing to do. Backfills that start together may each add one.
type identity struct {
	ID string `json:"id"`
}

var identities = archive.Table[identity]{
	Measurement: "footfall_identities",
	Key:         func(i identity) schema.Tags { return schema.Tags{"id": i.ID} },
}

func identify(ctx context.Context, a *archive.Archive) (string, error) {
	known, err := identities.Get(ctx, a.Reader, nil)
	if err != nil {
		return "", err
	} else if len(known) > 0 {
		return known[0].ID, nil
	}
	id := rand.Text()
	return id, identities.Put(ctx, a, identity{id})
}
