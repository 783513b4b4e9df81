package plausible

import (
	"math"

	"github.com/footfall-gait/footfall/schema"
)

// inertial holds the sizes of acceleration in m/s², and of angular rate in deg/s.
type inertial struct {
	acceleration, rotation histogram
	hardest, fastest       float64
}

func (m *inertial) add(b schema.Batch) {
	addSizes := func(h *histogram, greatest *float64, prefix string) {
		x, y, z := b.Floats(prefix+"x"), b.Floats(prefix+"y"), b.Floats(prefix+"z")
		for i := range min(len(x), len(y), len(z)) {
			size := math.Sqrt(x[i]*x[i] + y[i]*y[i] + z[i]*z[i])
			if h.add(size); size > *greatest {
				*greatest = size
			}
		}
	}
	addSizes(&m.acceleration, &m.hardest, "a")
	addSizes(&m.rotation, &m.fastest, "g")
}

func (j *judge) inertial(s *Series) {
	const (
		g = schema.Gravity
		// These are beyond three axes at the ends of the widest ranges in use: 200 g and 4,000 deg/s.
		hardest, fastest = 350 * g, 7000
		// Axes of 2,000 deg/s reach this together, and no limb keeps it up.
		fastestForLong = 3500
	)
	m := s.inertial
	if m.acceleration.n < enough && m.rotation.n < enough {
		return
	}
	low, typical, high := m.acceleration.quantile(0.1), m.acceleration.quantile(0.5), m.acceleration.high()
	const mostly = "acceleration is mostly about %s m/s², where gravity is 9.81"
	switch {
	case low > 0.6 && typical > 0.9 && typical < 1.6, low > 6*g: // a sensor that leaves gravity out is often near 0
		j.doubt(s.name, impossible, AccelerationUnit, mostly, about(typical))
	case typical < 0.6*g || low > 2*g:
		j.doubt(s.name, unlikely, AccelerationUnit, mostly, about(typical))
	case m.hardest > hardest:
		j.doubt(s.name, unlikely, Sensor, "acceleration reaches %.4g m/s², which is a fault of the sensor", m.hardest)
	}
	// What shakes a body also turns it.
	slowest := 0.0
	for _, shaken := range []struct{ ratio, turning float64 }{{1.3, 4}, {2, 15}, {2.8, 30}} {
		if high > shaken.ratio*max(low, 0.8*g) {
			slowest = shaken.turning
		}
	}
	switch turning := m.rotation.high(); {
	case turning > fastestForLong:
		j.doubt(s.name, impossible, RotationUnit, "angular rate is often about %s deg/s, faster than any limb turns", about(turning))
	case turning > 0 && turning < slowest:
		j.doubt(s.name, unlikely, RotationUnit, "angular rate stays under about %s deg/s while the sensor is shaken, as if it were in rad/s", about(turning))
	case m.fastest > fastest:
		j.doubt(s.name, unlikely, Sensor, "angular rate reaches %.4g deg/s, which is a fault of the sensor", m.fastest)
	}
}

// centre holds the centre of gravity in metres.
type centre struct {
	// sizes are those of the heights, of which below are negative.
	sizes           histogram
	below           int
	vertical, ahead extent
}

func (c *centre) add(b schema.Batch) {
	for _, height := range b.Floats("vertical") {
		c.sizes.add(math.Abs(height))
		if c.vertical.add(height); height < 0 {
			c.below++
		}
	}
	for _, ap := range b.Floats("ap") {
		c.ahead.add(ap)
	}
}

// centre lets a movement about zero pass, which is no height.
func (j *judge) centre(s *Series) {
	const (
		lowest, low, high, highest = 0.15, 0.35, 2, 5
		sprint, hop                = 13, 3 // m/s and m
	)
	c := s.centre
	size, swing := c.sizes.quantile(0.5), c.vertical.high-c.vertical.low
	isHeight := swing < size/2
	switch speed := (c.ahead.high - c.ahead.low) / s.seconds(); {
	case c.sizes.n < 3:
	case size > highest || isHeight && size < lowest:
		j.doubt(s.name, impossible, LengthUnit, "the centre of gravity is about %s m high", about(size))
	case size > lowest && 10*c.below > 9*c.sizes.n:
		j.doubt(s.name, impossible, Sign, "the centre of gravity is about %s m below the floor", about(size)).Fields = []string{"cg_vertical"}
	case size > high || isHeight && size < low:
		j.doubt(s.name, unlikely, LengthUnit, "the centre of gravity is about %s m high", about(size))
	case s.rows >= enough && speed > sprint:
		j.doubt(s.name, unlikely, Clock, "the centre of gravity travels at %.3g m/s, faster than anybody runs: its times or the unit of ap are wrong", speed)
	case swing > hop && size < high && max(c.vertical.high, -c.vertical.low) > 2*highest:
		j.doubt(s.name, unlikely, Sensor, "the centre of gravity leaps between %.3g and %.3g m high", c.vertical.low, c.vertical.high)
	}
}
