// Package trainer trains the models of predict_cop.
package trainer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait/imucop"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func init() { learn.Register(trainer) }

var trainer = &learn.Trainer{
	Function:   imucop.Function,
	Input:      schema.IMU,
	References: []string{schema.Insole},
	Needs:      "walks with imu and insole under the same subject and recording, and on the same clock",
	Targets:    []learn.Target{{Name: "ap", Unit: "m"}, {Name: "ml", Unit: "m"}},
	Outcomes:   []learn.Outcome{{Name: "ap_range", Unit: "m", Partial: true, Of: learn.Extent}, {Name: "ml_range", Unit: "m", Target: 1, Partial: true, Of: learn.Extent}},
	Methods:    []learn.Method{{Name: "lstm", Help: "Wu's 64/128/64 LSTM, which also learns when the foot is on the ground"}},
	Settings: []learn.Setting{
		{Option: udf.Option{Name: "sites", Default: allSites,
			Help: "the IMUs to use, joined by +, such as toe+heel+waist; each foot takes the one on its own side"}},
		{Option: udf.Option{Name: "form", Default: imucop.FormStream, Choices: []string{imucop.FormStream, imucop.FormWindow},
			Help: "stream carries the network's state; window reruns a stride for every frame, as the paper does"}},
		{Option: udf.Option{Name: "delay", Default: "300ms", Help: "how far the network sees past the moment that it answers for; the paper has 0s"}},
		{Option: udf.Option{Name: "rate", Default: "50", Help: "the network's frames a second"}},
		{Option: udf.Option{Name: "epochs", Default: "200", Help: "the most epochs; training stops when validation no longer improves"}},
	},
	Compare: func(recordings []*learn.Recording) map[string][]string {
		return map[string][]string{"sites": combinations(recordings)}
	},
	Steps:       steps,
	Fit:         fit,
	Predict:     predict,
	CurveScores: map[string]func(truth, predicted []float64) float64{"jaccard": jaccard},
}

// predict gives the centre of pressure over the insole's stance, as the paper scores it. How well the IMUs find that
// stance is the score "stance_overlap": the time in both over the time in either.
func predict(file *models.Model, steps []learn.Step) ([]learn.Prediction, error) {
	m, err := imucop.Load(file)
	if err != nil {
		return nil, err
	}
	predictions := make([]learn.Prediction, len(steps))
	for i, step := range steps {
		s := step.Data.(stance)
		if foot := m.Feet[s.side]; foot == nil || !slices.Equal(foot.Sites, s.sites) {
			return nil, fmt.Errorf("the model did not learn the %s foot from the IMUs at %v", s.side, s.sites)
		}
		around := dsp.Span{Start: s.Start - int64(imucop.Lead), End: s.End + int64(imucop.Lead)}
		e, err := m.Predict(context.Background(), s.signal, s.side, around, s.height)
		if err != nil {
			return nil, err
		}
		ap, _ := dsp.Normalize(e.Times, e.AP, s.Start, s.End, points)
		ml, _ := dsp.Normalize(e.Times, e.ML, s.Start, s.End, points)
		found := m.Stances(e, s.signal, s.side).Overlapping(s.Span)
		both := found.Overlap(s.Span).Seconds()
		either := s.Duration().Seconds() + found.Overlap(around).Seconds() - both
		predictions[i] = learn.Prediction{Values: [][]float64{ap, ml}, Scores: learn.RangeScore(m.Range.Distance(m.Shape(s.signal, s.side, s.Span)))}
		predictions[i].Scores["stance_overlap"] = both / either
	}
	return predictions, nil
}

// jaccard moves both curves to start at zero, and returns the area that lies between the axis and both, over the area
// between the axis and either. Pairs with a NaN are left out.
func jaccard(a, b []float64) float64 {
	var both, either float64
	first := -1
	for i := range a {
		if math.IsNaN(a[i] + b[i]) {
			continue
		}
		if first < 0 {
			first = i
		}
		x, y := a[i]-a[first], b[i]-b[first]
		either += max(x, y, 0) - min(x, y, 0)
		if x*y > 0 {
			both += min(math.Abs(x), math.Abs(y))
		}
	}
	return both / either
}
