package predictgrf

import (
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// byPhysics gives the sum of each foot's cells, scaled so that both feet carry the wearer's weight. With foreAft, it
// also gives the forward force of each step.
func byPhysics(in *udf.Input, settings gait.Settings, paces speed.Rows, foreAft bool) (*udf.Output, error) {
	method := unscaled
	if in.Subject.Numbers[schema.Mass] > 0 {
		method, settings.Scale = scaled, gait.ScaleLoad
	}
	r, err := gait.Load(in, settings)
	if err != nil {
		return nil, err
	}
	if method == unscaled {
		r.Warn("the subject's mass is unknown, so the force is not scaled to body weight; `footfall subjects import` sets it")
	}
	walk, out := grf.Walk{Scaled: r, Plain: r, Strides: paces, Subject: in.Subject}, &udf.Output{}
	for _, foot := range r.Feet {
		rows := rows{side: foot.Side}
		rows.times, rows.mean[2] = dsp.Present(foot.Times, foot.Force)
		rows.distances = dsp.Missing(len(rows.times))
		if foreAft {
			rows.addForeAft(in, walk, foot)
		}
		out.Batches = append(out.Batches, rows.batch(method))
	}
	out.Warnings = r.Warnings
	return out, nil
}

func (r *rows) addForeAft(in *udf.Input, walk grf.Walk, foot *gait.Foot) {
	r.swings, r.mean[0] = foot.Swings(), dsp.Missing(len(r.times))
	dsp.Fill(r.mean[0], r.times, r.swings, 0)
	for _, stance := range gait.Stances(foot.Contacts(), grf.LongestStance) {
		if !near(in, stance) {
			continue
		}
		if p, complete := walk.Explain(foot.Side, stance); complete && !foot.IsFaulty(stance) {
			r.fill(r.mean[0], stance, p.AP, 1)
			r.judge(stance, learn.Verdict(p.Holds))
		}
	}
}
