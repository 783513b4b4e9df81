package imucop

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models/lstm"
)

const (
	// StanceReach is how far from a row the network's outputs can decide whether it lies in a stance.
	StanceReach = gait.LongestStride + Lead + time.Second/MinRate
	// Margin is how far the IMUs can affect a row. Two seconds are for the filter to settle.
	Margin = StanceReach + 2*LongestWindow + 2*time.Second

	shortestStance = 200 * time.Millisecond
	shortestSwing  = 100 * time.Millisecond
	// The swingPart on each side of a stance must hold leastMotion of the variance that walking had in training.
	swingPart   = 300 * time.Millisecond
	leastMotion = 0.02
	// farthest bounds a standardised input.
	farthest = 8
)

// Inputs returns the network's input for the frames from `from` until before `to`, which may lie outside the signal.
// It runs Delay ahead of them, and what is missing is given its mean.
func (m *Model) Inputs(s *Signal, side gait.Side, from, to int) []float32 {
	scaler, width := m.Feet[side].Scaler, s.Width+1
	from, to = from+m.Delay, to+m.Delay
	inputs := make([]float32, (to-from)*width)
	for k := from; k < to; k++ {
		row := inputs[(k-from)*width:][:width]
		row[s.Width] = float32(Outward(side))
		if k < 0 || k >= len(s.Times) || s.seen[k] == 0 {
			continue
		}
		for j, v := range s.Frame(k) {
			row[j] = float32(min(max((v-scaler.Mean[j])/scaler.Scale[j], -farthest), farthest))
		}
	}
	return inputs
}

// An Estimate holds one foot's values on a Signal's grid. They are missing where a frame is not Answerable.
type Estimate struct {
	Times []int64
	// AP and ML are in metres. They mean nothing in swing.
	AP, ML, Contact []float64
}

// Predict estimates the frames in a span for a wearer of the given height.
//
// The stream form starts afresh on a grid of one window that is anchored to the epoch, and warms up on the window
// before. So a frame's answer is the same wherever the caller began, at two steps of the network a frame.
func (m *Model) Predict(ctx context.Context, s *Signal, side gait.Side, span dsp.Span, height float64) (Estimate, error) {
	from, to := span.Rows(s.Times)
	e := Estimate{s.Times[from:to], dsp.Missing(to - from), dsp.Missing(to - from), dsp.Missing(to - from)}
	if from == to {
		return e, nil
	}
	first, run := from, 1
	if m.Form == FormStream {
		run = m.Window
		first -= (int(s.Times[from]/s.Step%int64(run)) + run) % run
	}
	warmup, width := m.Window-1, s.Width+1
	inputs := m.Inputs(s, side, first-warmup, to)
	var sequences []lstm.Sequence
	for k := first; k < to; k += run {
		frames := inputs[(k-first)*width:][:(warmup+min(run, to-k))*width]
		sequences = append(sequences, lstm.Sequence{Parts: [][]float32{frames}, Warmup: warmup})
	}
	outputs, err := m.LSTM.Predict(ctx, sequences)
	if err != nil {
		return e, err
	}
	if !m.ByHeight {
		height = 1
	}
	for k := from; k < to; k++ {
		if !s.Answerable(k) || !s.Answerable(k+m.Delay) {
			continue
		}
		y := outputs[(k-first)/run][(k-first)%run*Outputs:]
		value := func(j int) float64 { return m.Outputs.Mean[j] + m.Outputs.Scale[j]*float64(y[j]) }
		e.AP[k-from], e.ML[k-from], e.Contact[k-from] = height*value(AP), height*Outward(side)*value(Lateral), value(Contact)
	}
	return e, nil
}

// Stances returns the contacts of an estimate that are steps: with a swing on both sides, not too short or long, and
// with the IMUs in motion. The network has only ever seen walking, so its word alone does not count.
func (m *Model) Stances(e Estimate, s *Signal, side gait.Side) (stances dsp.Spans) {
	var contacts []gait.Contact
	for _, c := range dsp.Where(e.Times, s.Step, func(k int) bool { return e.Contact[k] > 0.5 }).Bridge(shortestSwing - 1).AtLeast(shortestStance) {
		from, to := c.Rows(e.Times)
		contacts = append(contacts, gait.Contact{Span: c, Strike: from > 0, Off: to < len(e.Times)})
	}
	for _, c := range gait.Stances(contacts, gait.LongestStride) {
		from, to := c.Rows(e.Times)
		moving := min(m.motion(s, side, c.Start-int64(swingPart)), m.motion(s, side, c.End)) >= leastMotion
		if moving && !math.IsNaN(stat.Mean(e.Contact[from-1:to+1], nil)) {
			stances = append(stances, c)
		}
	}
	return stances
}

// motion returns the sensors' mean variance over the swingPart from start on, as a share of that in training.
// A sensor's three axes count as one, since an axis that walking hardly moves holds only noise.
func (m *Model) motion(s *Signal, side gait.Side, start int64) (share float64) {
	const axes = 3
	from, to := dsp.Span{Start: start, End: start + int64(swingPart)}.Rows(s.Times)
	channel := make([]float64, to-from)
	for first := 0; first < s.Width; first += axes {
		var now, trained float64
		for j := first; j < first+axes; j++ {
			for k := range channel {
				channel[k] = s.Frame(from + k)[j]
			}
			scale := m.Feet[side].Scaler.Scale[j]
			now, trained = now+stat.Variance(channel, nil), trained+scale*scale
		}
		share += now / trained * axes / float64(s.Width)
	}
	return share
}

// shapeParts of a stance, with the swingPart on each side, describe it.
const shapeParts = 6

// Shape is what the model's range judges of a stance: its duration, and each sensor's mean in each part.
func (m *Model) Shape(s *Signal, side gait.Side, stance dsp.Span) learn.Shape {
	const axes = 3
	from, to := dsp.Span{Start: stance.Start - int64(swingPart), End: stance.End + int64(swingPart)}.Rows(s.Times)
	inputs, shape := m.Inputs(s, side, from-m.Delay, to-m.Delay), learn.Shape{Signals: [][]float64{{math.Log(stance.Duration().Seconds())}}}
	for first := 0; first < s.Width; first += axes {
		means := make([]float64, axes*shapeParts)
		for k := range to - from {
			for axis := range axes {
				means[k*shapeParts/(to-from)*axes+axis] += float64(inputs[k*(s.Width+1)+first+axis]) * shapeParts / float64(to-from)
			}
		}
		shape.Signals = append(shape.Signals, means)
	}
	return shape
}
