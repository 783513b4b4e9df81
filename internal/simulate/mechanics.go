package simulate

import (
	"math"

	"github.com/footfall-gait/footfall/schema"
)

// A vector is forward, to the right and up.
type vector struct{ ap, ml, vertical float64 }

// footLengthByHeight sizes the foot itself, whatever insole it wears.
const footLengthByHeight = 0.152

func (p *plan) centreOfGravity(t float64) vector {
	return vector{p.speed.integral(t), p.sway.at(t), p.height() + p.rise.at(t)}
}

// specificForce is the centre of gravity's acceleration plus g: the ground's force for each kilogram.
func (p *plan) specificForce(t float64) vector {
	return vector{velocity(p.speed.at, t), acceleration(p.sway.at, t), schema.Gravity + acceleration(p.rise.at, t)}
}

// groundForces returns the force on each foot. They add up to what Newton's law asks for the centre of gravity's motion.
// Within that, each pushes from its centre of pressure towards a point somewhat above the centre of gravity.
func (p *plan) groundForces(t float64) [2]vector {
	total, cg, mass := p.specificForce(t), p.centreOfGravity(t), p.w.Mass*p.load.at(t)
	onRight := p.onRight.at(t)
	shares := [2]float64{1 - onRight, onRight}
	var forces [2]vector
	rest := vector{ap: mass * total.ap, ml: mass * total.ml}
	for i := range forces {
		f := &p.feet[i]
		vertical := shares[i] * mass * total.vertical
		perMetre := vertical / (1.2 * p.height())
		ahead := f.place.at(t) + (f.cop.at(t)-restingCOP)*footLengthByHeight*p.w.Height
		aside := p.w.StepWidth * (float64(i) - 0.5)
		forces[i] = vector{(cg.ap - ahead) * perMetre, (cg.ml - aside) * perMetre, vertical}
		rest.ap -= forces[i].ap
		rest.ml -= forces[i].ml
	}
	for i := range forces {
		forces[i].ap += shares[i] * rest.ap
		forces[i].ml += shares[i] * rest.ml
	}
	return forces
}

// lateralCOP is the path of the load across the foot, as a share of its width: along the outer edge, then to the great toe.
func lateralCOP(along float64) float64 { return 0.13*math.Sin(math.Pi*along/0.75) - 0.05*along }

// spread shares a load among cells by their distance from the centre of pressure.
func spread(shares []float64, cells []schema.Cell, along float64) {
	const reachAlong, reachAcross = 0.13, 0.3
	across, sum := lateralCOP(along), 0.0
	for i, c := range cells {
		a, b := (c.AP-along)/reachAlong, (c.Lateral-across)/reachAcross
		shares[i] = math.Exp(-(a*a + b*b) / 2)
		sum += shares[i]
	}
	for i := range shares {
		shares[i] /= sum
	}
}

// A mount is where an IMU sits on a foot: a share of the foot's length from the heel, and metres above the sole.
type mount struct {
	foot         int
	along, above float64
}

// mounts holds every site but the waist.
var mounts = map[string]mount{
	"left_toe": {left, 0.9, 0.03}, "left_heel": {left, 0, 0.04}, "left_lateral": {left, 0.45, 0.03}, "left_foot": {left, 0.55, 0.06},
	"right_toe": {right, 0.9, 0.03}, "right_heel": {right, 0, 0.04}, "right_lateral": {right, 0.45, 0.03}, "right_foot": {right, 0.55, 0.06},
}

// inertial returns what an IMU reads, in m/s² and deg/s. Its axes are x forward, y to the left and z up, when standing.
func (p *plan) inertial(site string, t float64) [6]float64 {
	const degrees = 180 / math.Pi
	m, onFoot := mounts[site]
	if !onFoot {
		// The trunk leans with the sway, and the pelvis turns with the legs.
		a := p.specificForce(t)
		legs := velocity(p.feet[right].place.at, t) - velocity(p.feet[left].place.at, t)
		return [6]float64{a.ap, -a.ml, a.vertical, degrees * velocity(p.sway.at, t) / p.height(), 0, 6 * legs}
	}
	f := &p.feet[m.foot]
	var points [3]vector
	for i := range points {
		points[i] = p.mountAt(m, t+float64(i-1)*derivativeStep)
	}
	const squared = derivativeStep * derivativeStep
	forward := (points[0].ap - 2*points[1].ap + points[2].ap) / squared
	up := (points[0].vertical-2*points[1].vertical+points[2].vertical)/squared + schema.Gravity
	sin, cos := math.Sincos(f.pitch.at(t))
	// The foot tilts by a few degrees towards the edge that is loaded.
	tilt := func(t float64) float64 { return 0.4 * lateralCOP(f.cop.at(t)) * float64(2*m.foot-1) }
	upright := up*cos - forward*sin
	return [6]float64{forward*cos + up*sin, upright * math.Sin(tilt(t)), upright * math.Cos(tilt(t)),
		degrees * velocity(tilt, t), -degrees * velocity(f.pitch.at, t), 0}
}

// mountAt places a point of a rigid foot whose pivot rolls from the heel, with the toes up, to the toes.
func (p *plan) mountAt(m mount, t float64) vector {
	f, length := &p.feet[m.foot], footLengthByHeight*p.w.Height
	pitch := f.pitch.at(t)
	pivot := 0.45 * (1 - math.Tanh(pitch/0.25))
	sin, cos := math.Sincos(pitch)
	arm := (m.along - pivot) * length
	return vector{ap: f.place.at(t) + pivot*length + arm*cos - m.above*sin, vertical: f.lift.at(t) + arm*sin + m.above*cos}
}
