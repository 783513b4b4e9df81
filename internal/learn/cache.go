package learn

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// keep is how many decoded models a Cache holds.
const keep = 8

// A Cache decodes each model of one function once. It is safe for concurrent use, and so must T be.
type Cache[T any] struct {
	Function string
	Load     func(*models.Model) (T, error)

	mu      sync.Mutex
	entries []entry[T]
}

type entry[T any] struct {
	id        string
	card      models.Card
	predictor T
}

// Get returns the predictor of in.Model, which must not be nil, after checking that it suits the recording's device.
// The warnings belong in the function's Output.
func (c *Cache[T]) Get(in *udf.Input) (predictor T, warnings []string, err error) {
	e, err := c.decode(in.Model)
	if err != nil {
		return predictor, nil, fmt.Errorf("model %s: %w", in.Model.ID, err)
	}
	warnings, err = CheckDevice(e.id, e.card, in.Tags[schema.TagDevice])
	return e.predictor, append(warnings, Unlearnt(e.id, e.card)...), err
}

func (c *Cache[T]) decode(file *udf.Model) (entry[T], error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.entries {
		if e.id == file.ID {
			return e, nil
		}
	}
	m, _, err := models.Decode(file.Data)
	if err != nil {
		return entry[T]{}, err
	}
	if m.Card.Function != c.Function {
		return entry[T]{}, fmt.Errorf("it is a model of %s, not of %s", m.Card.Function, c.Function)
	}
	predictor, err := c.Load(m)
	if err != nil {
		return entry[T]{}, err
	}
	e := entry[T]{file.ID, m.Card, predictor}
	c.entries = append(c.entries[max(0, len(c.entries)+1-keep):], e)
	return e, nil
}

// CheckDevice returns an error if a model cannot run on a device, and a warning if it can but was not trained on it.
func CheckDevice(id string, card models.Card, device string) (warnings []string, err error) {
	if len(card.Devices) == 0 || slices.Contains(card.Devices, device) {
		return nil, nil
	}
	own := strings.Join(card.Devices, ", ")
	if card.Portable {
		return []string{fmt.Sprintf("model %s was trained on %s and is unvalidated on device %s", id, own, device)}, nil
	}
	return nil, fmt.Errorf("model %s is for device %s, not %s: train one on this device, or one with --features portable",
		id, own, device)
}
