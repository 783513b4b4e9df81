package copwl

import (
	"math"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/udf"
)

var cache = learn.Cache[*classify.StateModel]{Function: name, Load: classify.LoadStateModel}

// byModel lets a network tell walking from standing. The factors in the result are its own inputs.
func byModel(r *gait.Recording, in *udf.Input) (*udf.Output, error) {
	model, warnings, err := cache.Get(in)
	if err != nil {
		return nil, err
	}
	inputs := classify.NewInputs(r, model.Window)
	judged := model.Predict(inputs, 0, len(r.Clock()))
	walking := make([]bool, len(judged))
	for i, v := range judged {
		walking[i] = v == 1
	}
	states := r.StatesFrom(walking)
	distances := model.Distances(inputs, r.Clock())
	for i, v := range judged {
		if states[i] == gait.Unloaded {
			distances[i] = math.NaN() // the network has no say there
		}
		if math.IsNaN(v) && states[i] == gait.Standing {
			states[i] = gait.Unknown
		}
	}
	for _, foot := range r.Feet {
		if len(foot.Times) == 0 {
			r.Warn("the network needs both feet, and the %s has no samples; 'method=threshold' works with one", foot.Side)
		}
	}
	out := output(r, inputs.Waveform, states, learn.InRangeColumn(distances))
	out.Warnings = warnings
	return out, nil
}
