package simulate

import "math"

// usualStraight is how many metres a walker of the protocol Life goes between turns, unless the Config says.
const usualStraight = 15

// live adds one thing that a person does in a day, and the standing before it.
func (p *plan) live() {
	p.stand(between(p.random, 1, 12))
	switch draw := p.random.IntN(100); {
	case draw < 35:
		p.walk(between(p.random, 2, 10))
	case draw < 60:
		p.walk(between(p.random, 10, 60))
	case draw < 64:
		p.walk(between(p.random, 60, 600))
	case draw < 68:
		if p.w.Kind == Young {
			p.run(between(p.random, 10, 120))
		}
	case draw < 72:
		p.march(between(p.random, 8, 30))
	case draw < 76:
		p.tap(between(p.random, 5, 20))
	case draw < 79:
		p.stand(between(p.random, 30, 240))
	case draw < 98:
		p.sit(between(p.random, 10, 400), 0)
	default:
		p.sit(between(p.random, 10, 30), between(p.random, 300, 2400))
	}
}

// takeOff leaves the insoles empty for a time, while the walker sits.
func (p *plan) takeOff(seconds float64) {
	seated := p.load.last()
	p.load.hold(p.now)
	p.load.add(p.now+1, 0)
	p.load.hold(p.now + 1 + seconds)
	p.load.add(p.now+2+seconds, seated)
	p.off = append(p.off, period{p.now + 1, p.now + 1 + seconds})
	p.rest(p.now+2+seconds, seatDrop)
}

// turnShape is how much of a turn's slowing each of its steps has.
var turnShape = [...]float64{0.3, 0.8, 1, 0.6, 0.2}

// A turn draws its steps out and shortens them. Some turns hardly show.
type turn struct {
	first            int
	longer, lessened float64
}

// nextTurn draws the turn that follows a straight from a step on.
func (p *plan) nextTurn(step int) turn {
	if p.straight == 0 {
		return turn{first: math.MaxInt}
	}
	steps := 2 * p.straight / (p.w.Speed * p.w.StrideTime) * between(p.random, 0.9, 1.1)
	return turn{step + max(1, int(steps)), between(p.random, 0.06, 0.35), between(p.random, 0.15, 0.6)}
}

// run alternates stances with flights. Only the forces bounce: the centre of gravity stays level.
func (p *plan) run(seconds float64) {
	const speed, stepTime, stanceShare = 2.8, 0.36, 0.72
	foot, start := p.random.IntN(2), p.now+weightShift
	steps := make([]step, max(6, int(seconds/stepTime)))
	p.speed.hold(p.now)
	p.speed.add(start+2*stepTime, speed)
	p.onRight.add(start, float64(1-foot))
	p.load.hold(start)
	// Each step starts as the other foot leaves the ground, and its own foot has been in the air since the step before.
	leaves, lifted := start+0.3, start
	for i := range steps {
		length := stepTime * (1 + 0.02*bounded(p.random))
		s := step{foot: foot, off: lifted, strike: leaves + (1-stanceShare)*length}
		p.load.add(leaves, 0)
		p.onRight.hold(leaves)
		p.load.add(s.strike, 0)
		p.onRight.add(s.strike, float64(foot))
		p.load.add((s.strike+leaves+length)/2, 2/stanceShare)
		steps[i], foot, lifted, leaves = s, 1-foot, leaves, leaves+length
	}
	last := steps[len(steps)-1].strike
	end := last + weightShift
	p.load.add(end, 1)
	p.speed.hold(last - stepTime)
	p.speed.add(end, 0)
	for i, s := range steps {
		f, over := &p.feet[s.foot], s.strike+stepTime/3
		if i+2 >= len(steps) {
			over = end
		}
		f.cop.add(s.off, 0.9)
		f.cop.add(s.strike, 0.25)
		f.swing(s, p.speed.integral(over), 0.15)
		p.events = append(p.events, event{s.off, s.foot, ToeOff}, event{s.strike, s.foot, HeelStrike})
	}
	p.changes = append(p.changes, change{start, Running}, change{last, Standing})
	p.rest(end, 0)
}

// march steps on the spot. Each foot lands on its ball, lowers its heel, and leaves from the ball again.
func (p *plan) march(seconds float64) {
	const ball = 0.68
	steps := p.timeSteps(seconds, false)
	for _, s := range steps {
		f := &p.feet[s.foot]
		p.onRight.add(s.off, float64(1-s.foot))
		p.onRight.hold(s.strike)
		f.cop.add(s.off, ball+0.02*bounded(p.random))
		f.cop.add(s.strike, ball+0.02*bounded(p.random))
		p.feet[1-s.foot].cop.add(s.midSwing(), restingCOP)
		f.swing(s, f.place.last(), 0.15)
	}
	last := steps[len(steps)-1].strike
	p.changes = append(p.changes, change{steps[0].off, Stepping}, change{last, Standing})
	p.rest(last+weightShift, 0)
}

// tap stands on one foot, and beats time with a third of the body's weight on the other.
func (p *plan) tap(seconds float64) {
	foot, beat, now := p.random.IntN(2), between(p.random, 0.5, 1), p.now+weightShift
	p.changes = append(p.changes, change{now, Stepping})
	for end := now + seconds; now < end; now += beat {
		p.onRight.add(now, float64(1-foot))
		p.onRight.hold(now + 0.4*beat)
		p.onRight.add(now+0.7*beat, math.Abs(float64(1-foot)-between(p.random, 0.3, 0.4)))
	}
	p.changes = append(p.changes, change{now, Standing})
	p.rest(now, 0)
}
