// Package all registers every trainer.
package all

import (
	// Each of these registers one.
	_ "github.com/footfall-gait/footfall/internal/train/copwl"
	_ "github.com/footfall-gait/footfall/internal/train/gaitphase"
	_ "github.com/footfall-gait/footfall/internal/train/predictcg"
	_ "github.com/footfall-gait/footfall/internal/train/predictcop"
	_ "github.com/footfall-gait/footfall/internal/train/predictgrf"
)
