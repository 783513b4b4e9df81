package gait

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait/footimu"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// IMUMargin is how much further than StrideMargin a foot's IMU can affect a Stride.
const IMUMargin = footimu.Margin

const (
	// A stride that turns the foot by over sharpestTurn degrees is not steady.
	sharpestTurn = 20
	// A stride is on stairs if it rises or falls by lowestStair metres, and by steepestRamp of its length. The first
	// and the last of a flight are longer.
	lowestStair  = 0.12
	steepestRamp = 0.2
	// sameStrike is how far apart an insole and an IMU may time one heel strike.
	sameStrike = 250 * time.Millisecond
)

// A Motion is what a foot's IMU shows of a stride. What it does not show is NaN.
type Motion struct {
	// Length, Lift, Turn and Veer are those of the stride's swing, and StrikeAngle that of the heel strike that starts it.
	Length, Lift, Turn, Veer, StrikeAngle float64
	// Stayed says that the IMU saw no swing in this stride, though it did in others nearby.
	Stayed bool
}

// LoadWithIMUs is Load for results that also go by the IMUs on the feet. Without an insole, these time the steps.
func LoadWithIMUs(in *udf.Input, settings Settings) (r *Recording, err error) {
	has := func(measurement string) bool {
		return slices.ContainsFunc(in.Batches, func(b schema.Batch) bool { return b.Measurement == measurement })
	}
	if has(schema.Insole) || !has(schema.IMU) {
		if r, err = Load(in, settings); err != nil {
			return nil, err
		}
	} else {
		r = &Recording{subject: in.Subject, settings: settings, ByIMU: true}
		for _, side := range Sides {
			r.Feet[side] = &Foot{Side: side, Cells: [][]float64{nil}, recording: r}
		}
	}
	for _, f := range r.Feet {
		if f.IMU = footimu.Follow(in.Batches, f.Side.String()); f.IMU.Warning != "" {
			r.Warn("%s", f.IMU.Warning)
		}
		if r.ByIMU {
			f.contacts = new(contactsBetween(f.IMU))
			if i := slices.IndexFunc(in.Batches, func(b schema.Batch) bool { return footimu.FootOf(b.Tags[schema.TagSite]) == f.Side.String() }); i >= 0 {
				f.noteTiming(in.Batches[i])
			}
		}
	}
	return r, nil
}

// contactsBetween returns what lies between the swings.
func contactsBetween(track footimu.Track) (contacts []Contact) {
	swings := track.Swings
	for _, seen := range track.Seen {
		c := Contact{Span: seen}
		for ; len(swings) > 0 && swings[0].Start < seen.End; swings = swings[1:] {
			c.End, c.Off = swings[0].Off, true
			contacts, c = append(contacts, c), Contact{Span: dsp.Span{Start: swings[0].Strike, End: seen.End}, Strike: true}
		}
		contacts = append(contacts, c)
	}
	return contacts
}

// follow gives each stride its Motion.
func (f *Foot) follow(strides []Stride) {
	swings := f.IMU.Swings
	middles, landings := make([]int64, len(swings)), make([]int64, len(swings))
	for i, swing := range swings {
		middles[i], landings[i] = swing.Off+(swing.Strike-swing.Off)/2, swing.Strike
	}
	for i := range strides {
		s := &strides[i]
		s.Motion = Motion{Length: math.NaN(), Lift: math.NaN(), Turn: math.NaN(), Veer: math.NaN(), StrikeAngle: math.NaN()}
		if from, to := around(s.Strike, sameStrike).Rows(landings); to-from == 1 {
			s.StrikeAngle = swings[from].StrikeAngle
		}
		if !s.HasNext {
			continue
		}
		switch from, to := s.Cycle().Rows(middles); {
		case to-from == 1:
			s.Length, s.Lift, s.Turn, s.Veer = swings[from].Length, swings[from].Lift, swings[from].Turn, swings[from].Veer
		case from == to && covers(f.IMU.Seen, around(s.Next, LongestStride/2)):
			from, to = around(s.Strike, LongestStride).Rows(middles)
			s.Stayed = from < to
		}
	}
}

// findStairs corrects the kinds by the IMUs. A foot without one goes by the other.
func findStairs(strides [2][]Stride) {
	climbs := func(s Stride) bool { return math.Abs(s.Lift) >= max(lowestStair, steepestRamp*s.Length) }
	for _, own := range strides {
		for i := range own {
			s := &own[i]
			if math.IsNaN(s.Lift) {
				continue
			}
			if s.Doubt != OneFoot {
				s.Doubt = NoDoubt
			}
			if math.Abs(s.Lift) >= lowestStair && slices.ContainsFunc(own[max(i-1, 0):i+2], climbs) {
				s.Kind = Stairs
			}
		}
	}
	for _, side := range Sides {
		others := strides[side.Other()]
		otherStrikes := strikes(others)
		for i, s := range strides[side] {
			if from, to := s.Cycle().Rows(otherStrikes); s.HasNext && math.IsNaN(s.Lift) &&
				slices.ContainsFunc(others[max(from-1, 0):to], func(o Stride) bool { return o.Next > s.Strike && climbs(o) }) {
				strides[side][i].Kind = Stairs
			}
		}
	}
}

// wearOfIMUs cannot tell a shoe that is off from a foot at rest, so all such time is Still.
func (r *Recording) wearOfIMUs() Wear {
	left, right := r.Feet[Left].IMU, r.Feet[Right].IMU
	w := Wear{Recorded: dsp.Union(left.Seen, right.Seen)}
	stirred := dsp.Union(left.Seen.Without(left.Calm), right.Seen.Without(right.Calm))
	w.Still = w.Recorded.Without(stirred).AtLeast(shortestStill)
	return w
}
