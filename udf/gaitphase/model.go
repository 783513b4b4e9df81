package gaitphase

import (
	"fmt"
	"math"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/udf"
)

var cache = learn.Cache[*classify.PhaseModel]{Function: name, Load: classify.LoadPhaseModel}

// byModel returns the SVM's phase, or 0, for each time of the Clock, and the distance from its range. It has seen only
// walking, so it runs only there.
func byModel(r *gait.Recording, in *udf.Input) (phase []int64, distances []float64, err error) {
	model, warnings, err := cache.Get(in)
	if err != nil {
		return nil, nil, err
	}
	r.Warnings = append(r.Warnings, warnings...)
	var rows []int
	var times []int64
	for i, state := range r.States(gait.Rule{}) {
		if t := r.Clock()[i]; state == gait.Walking && t >= in.Start && t < in.End {
			rows, times = append(rows, i), append(times, t)
		}
	}
	frames := classify.NewFrames(r, model.Portable)
	predicted, err := model.Predict(frames, times)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", in.Model.ID, err)
	}
	phase, distances = make([]int64, len(r.Clock())), dsp.Missing(len(r.Clock()))
	everywhere := model.Distances(frames, r.Clock())
	for i, class := range predicted {
		if !math.IsNaN(class) {
			phase[rows[i]], distances[rows[i]] = int64(class)+1, everywhere[rows[i]]
		}
	}
	return phase, distances, nil
}
