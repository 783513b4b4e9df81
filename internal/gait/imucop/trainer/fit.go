package trainer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/imucop"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/learn/network"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/lstm"
)

// The window form has the paper's optimizer and batch size. The paper gives neither its rate nor its dropout.
var trainings = map[string]lstm.Training{
	imucop.FormWindow: {Optimizer: lstm.RMSprop, Rate: 0.001, BatchSize: 148, Dropout: 0.2, Plateau: 3, Patience: 7},
	imucop.FormStream: {Optimizer: lstm.Adam, Rate: 0.003, BatchSize: 10, Dropout: 0.2, Plateau: 4, Patience: 10},
}

const (
	// The stream form sees varied copies of each step, until an epoch has leastSequences.
	leastSequences = 200
	// A copy's channels each have their own gain and offset, and noise, in standard deviations.
	gainSD, offsetSD, noiseSD = 0.1, 0.05, 0.05
)

func fit(ctx context.Context, job learn.Job) (*models.Model, error) {
	fold, err := network.HoldOut(job)
	if err != nil {
		return nil, err
	}
	delay, err := job.Settings.Duration("delay", 0, imucop.Lead)
	if err != nil {
		return nil, err
	}
	m, err := newModel(job.Settings["form"], stances(job.Steps))
	if err != nil {
		return nil, err
	}
	m.Delay = int(int64(delay) / m.Step)
	var fitOn, validateOn []lstm.Sequence
	random := rand.New(rand.NewPCG(job.Seed, 2))
	for _, s := range stances(fold.Train) {
		fitOn = append(fitOn, sequences(m, s, m.Window-1)...)
		for i := 1; m.Form == imucop.FormStream && (i < 2 || i*len(fold.Train) < leastSequences); i++ {
			fitOn = append(fitOn, varied(m, s, random))
		}
	}
	for _, s := range stances(fold.Test) {
		validateOn = append(validateOn, sequences(m, s, m.Window-1)...)
	}
	file := job.Model()
	shape := lstm.Shape{Inputs: []int{job.Steps[0].Data.(stance).signal.Width + 1}, Trunk: []int{64, 128, 64}, Outputs: imucop.Outputs}
	if m.LSTM, err = network.Fit(ctx, job, shape, fitOn, validateOn, trainings[m.Form], file.Card.Details); m.LSTM == nil {
		return nil, err
	}
	file.Card.Details["window"] = fmt.Sprintf("%d frames", m.Window)
	m.Range = learn.FitRange(job.Steps, job.Seed, func(step learn.Step) []learn.Shape {
		s := step.Data.(stance)
		return []learn.Shape{m.Shape(s.signal, s.side, s.Span)}
	})
	m.Save(file)
	return file, err
}

func stances(steps []learn.Step) []stance {
	all := make([]stance, len(steps))
	for i, s := range steps {
		all[i] = s.Data.(stance)
	}
	return all
}

// newModel returns a model with everything but its network.
func newModel(form string, all []stance) (*imucop.Model, error) {
	m := &imucop.Model{Form: form, Step: all[0].signal.Step, ByHeight: true}
	var frames [2][]float64
	var means [2][][]float64
	for _, s := range all {
		if m.Feet[s.side] == nil {
			m.Feet[s.side] = &imucop.Foot{Sites: s.sites}
		}
		if known := m.Feet[s.side].Sites; !slices.Equal(known, s.sites) || len(known) != len(all[0].sites) {
			return nil, fmt.Errorf("some steps have IMUs at %v and some at %v: name those to use with --set sites=", all[0].sites, s.sites)
		}
		m.Window += s.to - s.from
		m.ByHeight = m.ByHeight && s.heightKnown
		for k := s.from; k < s.to; k++ {
			if s.signal.Answerable(k) {
				frames[s.side] = append(frames[s.side], s.signal.Frame(k)...)
			}
		}
		means[s.side] = addCurves(means[s.side], s)
	}
	m.Window = min(m.Window/len(all), int(int64(imucop.LongestWindow)/m.Step))
	width := all[0].signal.Width
	for side, f := range m.Feet {
		if f != nil {
			f.Scaler = models.FitScaler(mat.NewDense(len(frames[side])/width, width, frames[side]))
		}
	}
	// However the sensors are mounted, a channel that runs against the other foot's is its mirror image.
	for j := 0; j < width && means[gait.Left] != nil && means[gait.Right] != nil; j++ {
		if stat.Covariance(means[gait.Left][j], means[gait.Right][j], nil) < 0 {
			m.Feet[gait.Left].Scaler.Scale[j] *= -1
		}
	}
	return m, scaleOutputs(m, all)
}

// addCurves adds each channel, over the stance and the swing just before it, to sums of that length.
func addCurves(sums [][]float64, s stance) [][]float64 {
	if sums == nil {
		for range s.signal.Width {
			sums = append(sums, make([]float64, points))
		}
	}
	from, to := dsp.Span{Start: s.Start - int64(imucop.Lead), End: s.End}.Rows(s.signal.Times)
	for i := range points {
		for j, v := range s.signal.Frame(from + i*(to-from)/points) {
			sums[j][i] += v
		}
	}
	return sums
}

func unit(m *imucop.Model, s stance) float64 {
	if m.ByHeight {
		return s.height
	}
	return 1
}

func scaleOutputs(m *imucop.Model, all []stance) error {
	var columns [imucop.Outputs][]float64
	for _, s := range all {
		for k := s.from; k < s.to; k++ {
			for j, v := range s.target(k, unit(m, s)) {
				if !math.IsNaN(v) {
					columns[j] = append(columns[j], v)
				}
			}
		}
	}
	for _, column := range columns {
		mean, spread := stat.PopMeanStdDev(column, nil)
		if !(spread > 0) {
			return errors.New("the insoles' centre of pressure does not move along and across the foot, so there is nothing to learn")
		}
		m.Outputs.Mean, m.Outputs.Scale = append(m.Outputs.Mean, mean), append(m.Outputs.Scale, spread)
	}
	return nil
}

// sequences returns one for the whole step in the stream form, and one for each frame in the window form.
func sequences(m *imucop.Model, s stance, warmup int) []lstm.Sequence {
	inputs, width := m.Inputs(s.signal, s.side, s.from-warmup, s.to), s.signal.Width+1
	var targets []float32
	for k := s.from; k < s.to; k++ {
		for j, v := range s.target(k, unit(m, s)) {
			targets = append(targets, float32((v-m.Outputs.Mean[j])/m.Outputs.Scale[j]))
		}
	}
	if m.Form == imucop.FormStream {
		return []lstm.Sequence{{Parts: [][]float32{inputs}, Warmup: warmup, Target: targets}}
	}
	var all []lstm.Sequence
	for target := range slices.Chunk(targets, imucop.Outputs) {
		all = append(all, lstm.Sequence{Parts: [][]float32{inputs[len(all)*width:][:(warmup+1)*width]}, Warmup: warmup, Target: target})
	}
	return all
}

// varied returns a step as other sensors might have read it. Its warm-up is random too, since in use the state starts
// afresh anywhere in a stride.
func varied(m *imucop.Model, s stance, random *rand.Rand) lstm.Sequence {
	sequence := sequences(m, s, m.Window/2+random.IntN(m.Window))[0]
	inputs, channels := sequence.Parts[0], s.signal.Width
	for j := range channels {
		gain, offset := 1+gainSD*random.NormFloat64(), offsetSD*random.NormFloat64()
		for i := j; i < len(inputs); i += channels + 1 {
			inputs[i] = float32(gain*float64(inputs[i]) + offset + noiseSD*random.NormFloat64())
		}
	}
	return sequence
}
