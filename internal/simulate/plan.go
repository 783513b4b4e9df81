package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/footfall-gait/footfall/schema"
)

const (
	left, right = 0, 1

	// weightShift is how long the load takes to move onto one foot before a walk, and back after it.
	weightShift = 0.45
	sitDown     = 1.5
	seatDrop    = 0.4
	// restingCOP is where a standing foot is loaded, as a share of its length.
	restingCOP  = 0.42
	trialLength = 5.0
)

var footNames = [2]string{schema.Left, schema.Right}

// A plan is the whole motion, from which every signal follows. Its times are seconds from the recording's start.
type plan struct {
	w      Walker
	random *rand.Rand
	now    float64
	// straight is the metres between turns, or 0 for none.
	straight float64

	// speed, sway and rise move the centre of gravity forward, to the right and up.
	speed, sway, rise track
	// load is the share of body weight on the feet, and onRight the share of that on the right foot.
	load, onRight track
	feet          [2]footPlan

	changes []change
	events  []event
	// steps are those of walking, and off is when the insoles are not worn.
	steps []step
	off   []period
}

type period struct{ start, end float64 }

type footPlan struct {
	// place is how far forward the foot's middle is, and lift how far above the ground.
	place, lift track
	// pitch is in radians with the toes up, and cop is a share of the foot's length.
	pitch, cop track
}

type change struct {
	time  float64
	state string
}

type event struct {
	time float64
	foot int
	name string
}

// cvByVariation is a stride's variation over a step's. It follows from the draws of timeSteps.
const cvByVariation = 0.819

func newPlan(c Config) *plan {
	w, duration, random := c.Walker, c.Duration.Seconds(), newRandom(c.Seed, c.Recording+" plan")
	if c.StrideCV > 0 {
		w.Variation = c.StrideCV / 100 / cvByVariation
	}
	p := &plan{w: w, random: random, straight: c.Straight, changes: []change{{0, Standing}}}
	p.onRight.linear = 0.7
	p.load.add(0, 1)
	p.speed.add(0, 0)
	for i := range p.feet {
		f := &p.feet[i]
		f.cop.linear = 0.6
		f.place.add(0, 0)
		f.lift.add(0, 0)
		f.pitch.add(0, 0)
	}
	p.rest(0, 0)
	for p.now < duration {
		switch c.Protocol {
		case Life:
			p.live()
		case Continuous:
			p.stand(2)
			p.walk(duration + 2*w.StrideTime)
		case Trials:
			p.stand(between(random, 3, 6))
			p.walk(trialLength/w.Speed + w.StrideTime/2)
		default:
			p.stand(between(random, 2, 7))
			p.walk(between(random, 12, 45))
			if random.IntN(3) == 0 {
				p.stand(between(random, 1.5, 3))
				p.sit(between(random, 8, 25), 0)
			}
		}
	}
	return p
}

// rest adds a knot of standing, with the body some metres lower, somewhere within the range of quiet sway.
func (p *plan) rest(time, lower float64) {
	sideways, forward := 0.004*bounded(p.random), 0.02*bounded(p.random)
	p.sway.add(time, sideways)
	p.rise.add(time, -lower)
	p.onRight.add(time, 0.5+sideways/(2*p.w.StepWidth))
	for i := range p.feet {
		p.feet[i].cop.add(time, restingCOP+forward+0.012*bounded(p.random))
	}
	p.now = time
}

func (p *plan) stand(seconds float64) { p.stay(seconds, 0) }

func (p *plan) stay(seconds, lower float64) {
	end := p.now + seconds
	for end-p.now > 1.6 {
		p.rest(p.now+between(p.random, 0.5, 1.1), lower)
	}
	p.rest(end, lower)
}

// sit lasts twice that long if the insoles are off for some seconds in between.
func (p *plan) sit(seconds, off float64) {
	p.load.hold(p.now)
	p.changes = append(p.changes, change{p.now + sitDown/2, Unloaded})
	p.rest(p.now+sitDown, seatDrop)
	p.load.add(p.now, between(p.random, 0.1, 0.22))
	p.stay(seconds, seatDrop)
	if off > 0 {
		p.takeOff(off)
		p.stay(seconds, seatDrop)
	}
	p.load.hold(p.now)
	p.changes = append(p.changes, change{p.now + sitDown/2, Standing})
	p.rest(p.now+sitDown, 0)
	p.load.add(p.now, 1)
}

// A step is one swing, and the double support before it.
type step struct {
	foot               int
	start, off, strike float64
	// effort is the step's speed over the walker's usual one.
	effort float64
	// usual is false in a start, a stop or a turn.
	usual bool
}

func (s step) midSwing() float64 { return (s.off + s.strike) / 2 }

// walk takes steps for about that long, and ends with the feet side by side.
func (p *plan) walk(seconds float64) {
	steps := p.timeSteps(seconds, true)
	p.steps = append(p.steps, steps...)
	first, last := steps[0], steps[len(steps)-1]
	end := last.strike + weightShift
	p.changes = append(p.changes, change{first.off, Walking}, change{last.strike, Standing})
	p.speed.hold(p.now)
	for i, s := range steps {
		p.moveBody(s, i > 0)
		p.events = append(p.events, event{s.off, s.foot, ToeOff}, event{s.midSwing(), 1 - s.foot, MidStance}, event{s.strike, s.foot, HeelStrike})
	}
	p.speed.add(end, 0)
	for i, s := range steps {
		// A foot lands where the body will pass over it, and the last two where it comes to rest.
		over, flat := end, end
		if i+1 < len(steps) {
			flat = steps[i+1].off
		}
		if i+2 < len(steps) {
			over = steps[i+1].midSwing()
		}
		p.moveFoot(s, p.speed.integral(over), flat, i > 0)
	}
	p.rest(end, 0)
}

func (p *plan) timeSteps(seconds float64, mayTurn bool) []step {
	w := p.w
	count := max(4, int(math.Round(2*seconds/w.StrideTime)))
	steps := make([]step, count)
	foot, now, pace := p.random.IntN(2), p.now, 0.0
	next := p.nextTurn(0)
	for i := range steps {
		// Pace wanders slowly, so that neighbouring steps are alike.
		pace = 0.8*pace + 0.6*bounded(p.random)
		length := w.StrideTime / 2 * (1 + w.Variation*(0.7*pace+0.7*bounded(p.random)))
		length *= 1 + w.Asymmetry*float64(1-2*foot)
		effort, turning := 1-0.7*w.Variation*pace, mayTurn && i >= next.first
		if turning {
			share := turnShape[i-next.first]
			length, effort = length*(1+share*next.longer), effort*(1-share*next.lessened)
			if i+1-next.first == len(turnShape) {
				next = p.nextTurn(i + 1)
			}
		}
		both := 2 * w.DoubleSupport * length
		s := step{foot: foot, start: now, off: now + both, effort: effort, usual: !turning && i > 1 && i < count-2}
		switch i {
		case 0:
			s.off, s.effort = now+weightShift, 0.5
		case 1, count - 2:
			s.effort, length = 0.85, 1.08*length
		case count - 1:
			s.effort = 0.3
		}
		s.strike = s.off + length - both
		steps[i], now, foot = s, s.strike, 1-foot
	}
	return steps
}

// moveBody vaults the centre of gravity over the standing foot, as an inverted pendulum.
func (p *plan) moveBody(s step, underWay bool) {
	w := p.w
	speed, stepTime := w.Speed*s.effort, w.StrideTime/2
	// A stiff leg would lower the body by its length times 1 − cos of half the step's angle. Knee and ankle halve that.
	halfStep := min(speed*stepTime/2, 0.7*w.LegLength)
	drop := 0.5 * (w.LegLength - math.Sqrt(w.LegLength*w.LegLength-halfStep*halfStep))
	// About two thirds of the height that is lost comes back as speed.
	surge := 0.65 * schema.Gravity * drop / (2 * speed)
	if underWay {
		lowest := (s.start + s.off) / 2
		p.rise.add(lowest, -drop)
		p.speed.add(lowest, (p.speed.last()+speed+3*surge)/2)
	}
	p.rise.add(s.midSwing(), 0)
	p.speed.add(s.midSwing(), speed-surge)

	// The pendulum answers the first harmonic of a support that moves from foot to foot.
	frequency := math.Pi / stepTime
	sway := 2 / math.Pi * w.StepWidth / (1 + frequency*frequency*p.height()/schema.Gravity)
	p.sway.add(s.midSwing(), sway*float64(1-2*s.foot)*(1+0.05*bounded(p.random)))

	for _, time := range []float64{s.off, s.midSwing(), s.strike} {
		drag := w.Drag * between(p.random, 0.2, 1)
		p.onRight.add(time, [2]float64{left: 1 - drag, right: drag / 2}[s.foot])
	}
}

// moveFoot rolls a foot off the ground, swings it to a place, and has it flat there at a time.
func (p *plan) moveFoot(s step, place, flat float64, underWay bool) {
	f, roll := &p.feet[s.foot], p.w.Roll*min(1, 0.3+s.effort)
	const degree = math.Pi / 180
	cop := func(time, full float64) {
		f.cop.add(time, restingCOP+(full-restingCOP)*roll*(1+0.03*bounded(p.random)))
	}
	if underWay {
		f.pitch.hold(s.start - 0.2*p.w.StrideTime/2)
		cop(s.start, 0.76)
	} else {
		f.pitch.hold(s.start)
	}
	f.pitch.add(s.off, -55*degree*roll*roll)
	f.pitch.add(s.strike, 22*degree*roll*roll)
	f.pitch.add(flat, 0)
	cop(s.off, 0.93)
	cop(s.strike, 0.05)
	if flat-s.strike < weightShift-1e-6 {
		cop(flat, 0.24)
	}
	f.swing(s, place, 0.03*roll)
}

// swing carries the foot to a place, some metres above the ground.
func (f *footPlan) swing(s step, place, height float64) {
	f.place.hold(s.off)
	f.place.add(s.strike, place)
	f.lift.hold(s.off)
	f.lift.add(s.midSwing(), height)
	f.lift.add(s.strike, 0)
}

// height is that of the standing walker's centre of gravity.
func (p *plan) height() float64 { return 0.56 * p.w.Height }
