package trainer

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/imucop"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// points is the length of a stance's curves in the scores.
const points = 101

// A stance is the Data of a step.
type stance struct {
	dsp.Span
	*foot
	// from and to bound the frames of the stance and of the swing before it, which no other stance has.
	from, to int
}

// A foot is one foot's part of a recording.
type foot struct {
	side   gait.Side
	sites  []string
	signal *imucop.Signal
	// cop is the insole's, on the signal's grid.
	cop         gait.COP
	height      float64
	heightKnown bool
}

func steps(rec *learn.Recording, v learn.Variant) ([]learn.Step, error) {
	rate, err := v.Settings.Float("rate", imucop.MinRate, imucop.MaxRate)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(rec.Batches, func(b schema.Batch) bool { return b.Measurement == schema.Insole }) {
		return nil, learn.Skip("it has no insole")
	}
	r, err := gait.Load(&rec.Input, gait.Settings{})
	if err != nil {
		return nil, err
	}
	height, known := rec.Subject.Numbers[schema.Height]
	have, strides := imucop.Sites(rec.Batches), r.Strides()
	var all []learn.Step
	var absent error
	for _, side := range feet(have) {
		f := &foot{side: side, sites: sitesFor(v.Settings["sites"], side, have), height: cmp.Or(height, schema.DefaultHeight), heightKnown: known}
		if f.signal, err = imucop.Resample(rec.Batches, f.sites, int64(math.Round(float64(time.Second)/rate))); err != nil {
			absent = learn.Skip(err.Error())
			continue
		}
		all = append(all, f.steps(r.Feet[side], strides[side])...)
	}
	if len(all) == 0 {
		return nil, absent
	}
	return all, nil
}

func (f *foot) steps(insole *gait.Foot, strides []gait.Stride) (steps []learn.Step) {
	cop, swings := insole.COP(gait.MinForce), insole.Swings()
	f.cop = gait.COP{AP: dsp.Resample(insole.Times, cop.AP, f.signal.Times), ML: dsp.Resample(insole.Times, cop.ML, f.signal.Times)}
	for _, stride := range strides {
		swing := swings.Overlapping(dsp.Span{Start: stride.Strike - 1, End: stride.Strike})
		if !stride.HasOff || len(swing) == 0 {
			continue
		}
		s := stance{Span: stride.Stance(), foot: f}
		s.from, s.to = dsp.Span{Start: max(swing[0].Start, s.Start-int64(time.Second)), End: s.End}.Rows(f.signal.Times)
		if !s.answerable() {
			continue
		}
		ap, _ := dsp.Normalize(insole.Times, cop.AP, s.Start, s.End, points)
		ml, _ := dsp.Normalize(insole.Times, cop.ML, s.Start, s.End, points)
		steps = append(steps, learn.Step{Start: s.Start, Truth: [][]float64{ap, ml}, Data: s,
			Scale: []float64{f.height, f.height * imucop.Outward(f.side)}})
	}
	return steps
}

// answerable reports whether the IMUs cover the stance, and the longest delay after it.
func (s stance) answerable() bool {
	from, to := s.Rows(s.signal.Times)
	to += int(int64(imucop.Lead) / s.signal.Step)
	for k := from - 1; k <= to; k++ {
		if !s.signal.Answerable(k) {
			return false
		}
	}
	return true
}

// target returns the outputs of one frame, with positions in the given unit of length.
func (s stance) target(k int, unit float64) []float64 {
	if s.signal.Times[k] < s.Start {
		return []float64{math.NaN(), math.NaN(), 0}
	}
	return []float64{s.cop.AP[k] / unit, imucop.Outward(s.side) * s.cop.ML[k] / unit, 1}
}
