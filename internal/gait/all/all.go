// Package all registers every trainer.
package all

import (
	// Each of these registers one.
	_ "github.com/footfall-gait/footfall/internal/gait/cg/trainer"
	_ "github.com/footfall-gait/footfall/internal/gait/classify/phasetrainer"
	_ "github.com/footfall-gait/footfall/internal/gait/classify/statetrainer"
	_ "github.com/footfall-gait/footfall/internal/gait/grf/trainer"
	_ "github.com/footfall-gait/footfall/internal/gait/imucop/trainer"
	_ "github.com/footfall-gait/footfall/internal/gait/speed/trainer"
)
