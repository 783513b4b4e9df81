package footimu

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// A movement is a step if it takes the foot shortestStep metres, or turns it by leastTurn degrees.
	shortestStep = 0.1
	leastTurn    = 20
	// The foot has landed once its speed is under landedShare of its peak.
	landedShare = 0.05

	// The sensor cannot be believed if the foot ends with mostDrift m/s, or its gyroscope seems off by mostBias deg/s.
	mostDrift = 2
	mostBias  = 20
	// mostGravityError is a share of gravity.
	mostGravityError = 0.25
	// No foot takes a step without pitching by leastPitch degrees for each metre.
	leastPitch = 4
)

// A Swing takes a foot from one foot-flat to the next. Its measures are NaN where the sensor cannot be believed.
type Swing struct {
	// Span lies between the foot-flats.
	dsp.Span
	// Off is the toe-off, when the foot pitches down fastest. Strike is the heel strike, when it stops pitching up.
	Off, Strike int64
	// Length is the horizontal distance and Lift the rise, in metres.
	Length, Lift float64
	// Turn is the change of the foot's heading, to the left. StrikeAngle is how far the toes point up at the heel
	// strike, against the foot-flat after it. Both are in degrees.
	Turn, StrikeAngle float64
	// Veer is the change in the direction of travel since the swing before, to the left, in degrees.
	Veer float64

	// leaving is the direction of travel in the sensor's axes at the first foot-flat, and arriving at the last.
	up, leaving, arriving r3.Vec
}

// follow integrates between the middles of two foot-flats, in the axes that the sensor has at the first.
//
// Gravity must point the same way at both, so what is left between them is the gyroscope's bias. The foot must stand
// still at both, so the speed that is left is error. That arises where the acceleration changes faster than the
// sensor can follow, above all at the heel's impact, and is removed there.
func (s signal) follow(first, last int) (swing Swing, isStep bool) {
	from, _ := s.flat(first)
	_, to := s.flat(last)
	s, first, last = s.part(from, to), first-from, last-from
	turned, _ := s.turned(r3.Vec{})
	bias := r3.Scale(1/s.seconds(first, last), r3.Cross(r3.Unit(turned.gravity(first)), r3.Unit(turned.gravity(last))))
	turned, attitude := s.turned(bias)
	up, gravity := r3.Unit(turned.gravity(first)), (r3.Norm(turned.gravity(first))+r3.Norm(turned.gravity(last)))/2
	turned = turned.part(first, last+1)

	velocity, drift := turned.velocity(r3.Scale(gravity, up))
	var travel r3.Vec
	speed := make([]float64, len(velocity))
	for i := 1; i < len(velocity); i++ {
		travel = r3.Add(travel, r3.Scale(turned.seconds(i-1, i)/2, r3.Add(velocity[i-1], velocity[i])))
		speed[i] = r3.Norm(velocity[i])
	}
	swing = Swing{Span: dsp.Span{Start: s.times[first], End: s.times[last]}, Lift: r3.Dot(travel, up)}
	forward := r3.Sub(travel, r3.Scale(swing.Lift, up))
	swing.Length = r3.Norm(forward)
	inSensor := func(at int, v r3.Vec) r3.Vec { return r3.Rotation(quat.Conj(attitude[at])).Rotate(v) }
	swing.Veer, swing.up, swing.leaving, swing.arriving = math.NaN(), inSensor(first, up), inSensor(first, forward), inSensor(last, forward)
	change := quat.Mul(attitude[last], quat.Conj(attitude[first]))
	swing.Turn = math.Remainder(degrees(2*math.Atan2(r3.Dot(r3.Vec{X: change.Imag, Y: change.Jmag, Z: change.Kmag}, up), change.Real)), 360)
	if !(r3.Norm(travel) >= shortestStep || math.Abs(swing.Turn) >= leastTurn) || swing.Length == 0 {
		return swing, false
	}
	pitched := swing.time(turned, r3.Cross(r3.Unit(forward), up), speed)
	if drift > mostDrift || degrees(r3.Norm(bias)) > mostBias || math.Abs(gravity/schema.Gravity-1) > mostGravityError ||
		pitched < leastPitch*swing.Length {
		swing.Length, swing.Lift, swing.Turn, swing.StrikeAngle = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	}
	return swing, swing.Off < swing.Strike
}

// veerFrom needs the foot to have stood still since the swing before.
func (swing *Swing) veerFrom(before Swing) {
	if swing.Start-before.End <= int64(longestRest) && min(swing.Length, before.Length) >= shortestStep {
		swing.Veer = degrees(math.Atan2(r3.Dot(r3.Cross(before.arriving, swing.leaving), swing.up), r3.Dot(before.arriving, swing.leaving)))
	}
}

func (s signal) seconds(from, to int) float64 { return float64(s.times[to]-s.times[from]) / 1e9 }

// gravity returns the mean acceleration in a foot-flat.
func (s signal) gravity(middle int) (mean r3.Vec) {
	from, to := s.flat(middle)
	for _, force := range s.force[from:to] {
		mean = r3.Add(mean, force)
	}
	return r3.Scale(1/float64(to-from), mean)
}

// turned returns the signal in the axes of its first sample, and the rotations that take each sample there.
func (s signal) turned(bias r3.Vec) (signal, []quat.Number) {
	n := len(s.times)
	out, attitude := signal{s.times, make([]r3.Vec, n), make([]r3.Vec, n)}, make([]quat.Number, n)
	q := quat.Number{Real: 1}
	for i := range n {
		if i > 0 {
			half := r3.Scale(s.seconds(i-1, i)/2, r3.Sub(r3.Scale(0.5, r3.Add(s.rate[i-1], s.rate[i])), bias))
			q = quat.Mul(q, quat.Exp(quat.Number{Imag: half.X, Jmag: half.Y, Kmag: half.Z}))
		}
		attitude[i], out.force[i], out.rate[i] = q, r3.Rotation(q).Rotate(s.force[i]), r3.Rotation(q).Rotate(r3.Sub(s.rate[i], bias))
	}
	return out, attitude
}

// velocity integrates a turned signal from rest to rest. It also returns the speed that it had to remove.
func (s signal) velocity(gravity r3.Vec) (velocity []r3.Vec, drift float64) {
	n := len(s.times)
	velocity, doubt := make([]r3.Vec, n), make([]float64, n)
	for i := 1; i < n; i++ {
		acceleration := r3.Sub(r3.Scale(0.5, r3.Add(s.force[i-1], s.force[i])), gravity)
		velocity[i] = r3.Add(velocity[i-1], r3.Scale(s.seconds(i-1, i), acceleration))
		doubt[i] = doubt[i-1] + r3.Norm2(r3.Sub(s.force[i], s.force[i-1]))
	}
	left := velocity[n-1]
	for i := range velocity {
		velocity[i] = r3.Sub(velocity[i], r3.Scale(doubt[i]/doubt[n-1], left))
	}
	return velocity, r3.Norm(left)
}

// time finds the events and the strike angle from the rotation about the axis to the foot's right. It returns the
// range of the foot's pitch in degrees.
func (swing *Swing) time(s signal, right r3.Vec, speed []float64) float64 {
	n := len(s.times)
	rate, pitch := make([]float64, n), make([]float64, n)
	for i := range n {
		if rate[i] = degrees(r3.Dot(s.rate[i], right)); i > 0 {
			pitch[i] = pitch[i-1] + s.seconds(i-1, i)*(rate[i-1]+rate[i])/2
		}
	}
	fastest := floats.MaxIdx(speed)
	landed := func(v float64) bool { return v < landedShare*speed[fastest] }
	// A foot that lands flat or on its toes goes on pitching up, so there it is the end of its travel that counts.
	end := min(fastest+slices.IndexFunc(speed[fastest:], landed), n-2)
	strike := fastest + floats.MaxIdx(pitch[fastest:max(end, fastest)+1])
	swing.Strike, swing.StrikeAngle = s.peakTime(pitch, strike), pitch[strike]-pitch[n-1]

	lowest, start := floats.MinIdx(pitch[:fastest+1]), fastest
	for start > 0 && !landed(speed[start]) {
		start--
	}
	swing.Off = s.peakTime(rate, start+floats.MinIdx(rate[start:max(lowest, start)+1]))
	return floats.Max(pitch) - floats.Min(pitch)
}

// peakTime times a peak or a trough between the samples, to a microsecond, by the parabola through three of them.
func (s signal) peakTime(x []float64, i int) int64 {
	if i == 0 || i == len(x)-1 || (x[i]-x[i-1])*(x[i]-x[i+1]) <= 0 {
		return s.times[i]
	}
	share := (x[i-1] - x[i+1]) / (2 * (x[i-1] - 2*x[i] + x[i+1]))
	return s.times[i] + int64(time.Duration(share*float64(s.times[i+1]-s.times[i-1])/2).Round(time.Microsecond))
}
