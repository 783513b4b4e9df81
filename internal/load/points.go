package load

import (
	"context"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
)

// Write stores a client's batches. It refuses them all with a *store.RejectedError if one is invalid, or is for one
// of Footfall's own measurements or a function's.
func Write(ctx context.Context, w *compute.Writer, batches []schema.Batch) error {
	checked := map[string]bool{}
	for _, b := range batches {
		if !checked[b.Measurement] {
			if err := w.CheckChangeable(ctx, b.Measurement); err != nil {
				return err
			}
		}
		checked[b.Measurement] = true
	}
	return w.Archive.WriteSent(ctx, batches)
}
