// Package all lists the built-in functions.
package all

import (
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/activity"
	"github.com/footfall-gait/footfall/udf/bouts"
	"github.com/footfall-gait/footfall/udf/calibrate"
	"github.com/footfall-gait/footfall/udf/cgcycles"
	"github.com/footfall-gait/footfall/udf/cop"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/gaitphase"
	"github.com/footfall-gait/footfall/udf/grfpeaks"
	"github.com/footfall-gait/footfall/udf/predictcg"
	"github.com/footfall-gait/footfall/udf/predictcop"
	"github.com/footfall-gait/footfall/udf/predictgrf"
	"github.com/footfall-gait/footfall/udf/regions"
	"github.com/footfall-gait/footfall/udf/strides"
	"github.com/footfall-gait/footfall/udf/sway"
)

// Functions returns the built-in functions.
func Functions() []udf.Function {
	return []udf.Function{
		calibrate.Function,
		cop.Function,
		copwl.Function,
		gaitphase.Function,
		strides.Function,
		bouts.Function,
		activity.Function,
		regions.Function,
		sway.Function,
		predictcg.Function,
		cgcycles.Function,
		predictcop.Function,
		predictgrf.Function,
		grfpeaks.Function,
	}
}
