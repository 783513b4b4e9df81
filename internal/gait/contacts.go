package gait

import (
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// ContactMargin is how far the forces can affect a contact's start or end.
const ContactMargin = envelopeReach + 2*longestDoubt

// The adaptive levels are shares of the way from a foot's local floor to its local peak.
const (
	envelopeReach = 2 * time.Second
	onShare       = 0.30
	offShare      = 0.15
	// eventShare times an event, above what the foot reads in the swing next to it.
	eventShare = 0.07
	// maxFloorShare keeps a standing foot's least force from passing for its floor.
	maxFloorShare = 0.15
	// A foot that still carries much is in swing only with under handoverShare of the other's load; else it is a lean.
	handoverShare = 1.0 / 3
	// minPeakShare of body weight keeps an idle foot's noise from passing for steps.
	minPeakShare = 0.1

	// spikeReach keeps a glitch of a few samples from passing for the peak.
	spikeReach    = 25 * time.Millisecond
	baselineReach = 300 * time.Millisecond
	// longestDoubt is how long a force between the levels can still be a swing.
	longestDoubt   = time.Second
	shortestSwing  = 80 * time.Millisecond
	shortestStance = 100 * time.Millisecond
	finestStep     = 50 * time.Microsecond
	coarsestStep   = 100 * time.Millisecond
	// longestHole is the longest gap across which an event is still timed.
	longestHole = 150 * time.Millisecond
)

// A Contact is a time for which a foot is on the ground.
type Contact struct {
	dsp.Span
	// Strike and Off say that Start is a heel strike and End a toe-off, rather than the edge of the samples or of a gap.
	Strike, Off bool
}

// Stances returns the contacts that are steps: seen from heel strike to toe-off, and no longer than a limit.
func Stances(contacts []Contact, longest time.Duration) (stances dsp.Spans) {
	for _, c := range contacts {
		if c.isStance(longest) {
			stances = append(stances, c.Span)
		}
	}
	return stances
}

func (c Contact) isStance(longest time.Duration) bool {
	return c.Strike && c.Off && c.Duration() <= longest
}

// Contacts returns the foot's contacts in order.
func (f *Foot) Contacts() []Contact {
	if f.contacts == nil {
		r := f.recording
		if dsp.Step(f.Times) > int64(coarsestStep) {
			r.Warn("the %s foot has under %d samples a second, too few to time steps: check the unit of its times", f.Side, time.Second/coarsestStep)
		}
		if step := dsp.Step(f.Times); step > 0 && step < int64(finestStep) {
			r.Warn("the %s foot's samples are only %v apart, so its steps cannot be timed: check the unit of its times, or the precision of its writes", f.Side, time.Duration(step))
		}
		weight, _ := r.Weight()
		contacts := findContacts(f, r.Feet[f.Side.Other()], r.settings.Contact, weight)
		f.contacts = &contacts
	}
	return *f.contacts
}

// OnGround returns the spans of the foot's contacts.
func (f *Foot) OnGround() dsp.Spans {
	spans := make(dsp.Spans, len(f.Contacts()))
	for i, c := range f.Contacts() {
		spans[i] = c.Span
	}
	return spans
}

// FindContacts finds the contacts in any vertical force, such as a force plate's. The method is a value of
// Settings.Contact, and the weight, in newtons, need only be rough.
func FindContacts(times []int64, force []float64, method string, weight float64) []Contact {
	return findContacts(&Foot{Times: times, Force: force}, &Foot{}, method, weight)
}

func findContacts(f, other *Foot, method string, weight float64) []Contact {
	times, force := dsp.Present(f.Times, f.Force)
	var contacts []Contact
	for _, run := range dsp.Runs(times, holeLimit(times)) {
		d := detector{times: times[run.From:run.To], force: force[run.From:run.To]}
		switch method {
		case ContactWu:
			d.fixedOn, d.fixedOff = 25, 10
		case ContactYamaguchi:
			d.fixedOn, d.fixedOff = 15, 15
		default:
			d.floor, d.peak = envelope(d.times, d.force, weight)
			d.other = dsp.Resample(other.Times, other.Force, d.times)
		}
		contacts = append(contacts, d.contacts()...)
	}
	return contacts
}

func holeLimit(times []int64) int64 { return max(int64(longestHole), dsp.MaxInterval(times)) }

// envelope returns what a foot reads when unloaded and when fully loaded, near each sample.
func envelope(times []int64, force []float64, weight float64) (floor, peak []float64) {
	floor = dsp.MovingMin(times, force, envelopeReach)
	peak = dsp.MovingMax(times, dsp.MovingMin(times, force, spikeReach), envelopeReach-spikeReach)
	for i := range peak {
		peak[i] = max(peak[i], minPeakShare*weight)
		floor[i] = min(floor[i], maxFloorShare*peak[i])
	}
	return floor, peak
}

// A detector works on one gap-free run. Its levels are fixed if it has no floor and peak.
type detector struct {
	times              []int64
	force, floor, peak []float64
	// other is the force on the other foot.
	other             []float64
	fixedOn, fixedOff float64
}

func (d *detector) levels(i int) (on, off float64) {
	if d.peak == nil {
		return d.fixedOn, d.fixedOff
	}
	span := d.peak[i] - d.floor[i]
	on, off = d.floor[i]+onShare*span, d.floor[i]+offShare*span
	if limit := max(offShare*d.peak[i], handoverShare*d.other[i]); limit < off {
		off = limit
	}
	return on, off
}

// A dip is a swing before it is timed: first and last are its outermost samples under the off level.
type dip struct{ first, last int }

// dips applies the hysteresis.
func (d *detector) dips() []dip {
	var dips []dip
	open := false
	for i, force := range d.force {
		on, off := d.levels(i)
		switch {
		case force < off && open:
			dips[len(dips)-1].last = i
		case force < off:
			dips, open = append(dips, dip{i, i}), true
		case open:
			open = force <= on && d.times[i]-d.times[dips[len(dips)-1].last] <= int64(longestDoubt)
		}
	}
	return dips
}

// contacts returns what lies between the swings.
func (d *detector) contacts() []Contact {
	var contacts []Contact
	current, onGround := Contact{Span: dsp.Span{Start: d.times[0]}}, true
	for _, dip := range d.dips() {
		off, offSeen := d.edge(dip.first, dip.last, -1)
		strike, strikeSeen := d.edge(dip.last, dip.first, 1)
		if offSeen && strikeSeen && strike-off < int64(shortestSwing) {
			continue
		}
		if onGround && offSeen {
			current.End, current.Off = off, true
			contacts = append(contacts, current)
		}
		current, onGround = Contact{Span: dsp.Span{Start: strike}, Strike: true}, strikeSeen
	}
	if onGround {
		current.End = d.times[len(d.times)-1] + 1
		contacts = append(contacts, current)
	}
	return slices.DeleteFunc(contacts, func(c Contact) bool {
		return c.Duration() <= 0 || c.Strike && c.Off && c.Duration() < shortestStance
	})
}

// edge times one end of a dip, where the force leaves the swing's level for good. The sample near is at that end, far
// at the other, and outward is the direction of the stance. It reports false if the samples end first.
func (d *detector) edge(near, far, outward int) (int64, bool) {
	level := d.eventLevel(near, far, outward)
	inside := near
	for inside != far && d.force[inside] > level {
		inside -= outward
	}
	for i := near + outward; i >= 0 && i < len(d.force); i += outward {
		if on, _ := d.levels(i); d.force[i] > on || abs(d.times[i]-d.times[near]) > int64(longestDoubt) {
			return d.crossing(inside, inside+outward, level), true
		}
		if d.force[i] <= level {
			inside = i
		}
	}
	return 0, false
}

func (d *detector) eventLevel(near, far, outward int) float64 {
	if d.peak == nil {
		if outward > 0 {
			return d.fixedOn
		}
		return d.fixedOff
	}
	deep := near
	for deep != far && abs(d.times[deep-outward]-d.times[near]) <= int64(baselineReach) {
		deep -= outward
	}
	baseline := stats.Median(d.force[min(near, deep) : max(near, deep)+1])
	return baseline + eventShare*(d.peak[near]-baseline)
}

// crossing interpolates the time, to a microsecond, at which the force passes a level between two samples.
func (d *detector) crossing(under, over int, level float64) int64 {
	share := 0.0
	if rise := d.force[over] - d.force[under]; rise > 0 {
		share = min(1, max(0, (level-d.force[under])/rise))
	}
	offset := time.Duration(share * float64(d.times[over]-d.times[under]))
	return d.times[under] + int64(offset.Round(time.Microsecond))
}

func abs(t int64) int64 { return max(t, -t) }
