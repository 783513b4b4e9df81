package plugin

import (
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/udf"
)

const maxModelBytes = 256 << 20

// A modelCache keeps the newest model files, so that each crosses from the host once.
type modelCache struct {
	mu     sync.Mutex
	models []udf.Model // oldest first
	bytes  int
}

func (c *modelCache) index(id string) int {
	return slices.IndexFunc(c.models, func(m udf.Model) bool { return m.ID == id })
}

func (c *modelCache) get(id string) *udf.Model {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := c.index(id); i >= 0 {
		return new(c.models[i])
	}
	return nil
}

func (c *modelCache) put(m *udf.Model) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.index(m.ID) >= 0 {
		return
	}
	c.models, c.bytes = append(c.models, *m), c.bytes+len(m.Data)
	for c.bytes > maxModelBytes && len(c.models) > 1 {
		c.bytes -= len(c.models[0].Data)
		c.models = slices.Delete(c.models, 0, 1)
	}
}
