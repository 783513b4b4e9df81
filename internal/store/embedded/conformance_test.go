package embedded_test

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/store/storetest"
)

func TestConformance(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storetest.Opener {
		dir := t.TempDir()
		return func() (store.Store, error) { return embedded.Open(dir) }
	})
}
