package simulate

import (
	"math"

	"github.com/footfall-gait/footfall/schema"
)

const (
	supplyVolts = 5.0
	adcCounts   = 4095
	// The sweeps load each cell up to sweepTop newtons.
	sweepTop, sweepLoads, sweepRepeats = 900.0, 40, 3
)

// RawDevice returns a device like d whose cells read volts.
func RawDevice(d *schema.Device) *schema.Device {
	raw := *d
	raw.Name, raw.Unit, raw.Description = d.Name+"-volts", "V", "Simulated: "+d.Name+" before calibration."
	return &raw
}

// A sensor is a force-sensing resistor in a divider: force = scale·(exp(growth·volts) − 1). Shear cells are linear.
type sensor struct {
	scale, growth  float64
	shear, counted bool
}

// newSensor draws a cell. All the recordings of one seed wear the same pair of insoles.
func newSensor(d *schema.Device, seed uint64, foot, field string) sensor {
	random := newRandom(seed, foot+field)
	return sensor{between(random, 14, 22), between(random, 0.9, 1.1), field[0] != 'p', d.Unit == "count"}
}

func (s sensor) read(newtons float64) float64 {
	volts := supplyVolts/2 + newtons/(25*s.scale)
	if !s.shear {
		volts = math.Log1p(newtons/s.scale) / s.growth
	}
	volts = min(supplyVolts, max(0, volts))
	if s.counted {
		return math.Round(volts / supplyVolts * adcCounts)
	}
	return round(volts, 1e4)
}

// A Load is one point of a calibration sweep.
type Load struct {
	Foot, Field    string
	Repeat         int
	Reading, Force float64
}

// Sweeps returns what a force gauge and the cells of a raw device read under rising loads.
func Sweeps(d *schema.Device, seed uint64) []Load {
	random := newRandom(seed, "sweeps")
	var loads []Load
	for _, foot := range footNames {
		for _, field := range d.Fields() {
			s := newSensor(d, seed, foot, field)
			for i := range sweepRepeats * (sweepLoads + 1) {
				share := float64(i%(sweepLoads+1)) / sweepLoads
				force := sweepTop * share * share
				if s.shear {
					force = sweepTop * (share - 0.5) / 2
				}
				felt := force * (1 + cellNoiseShare*random.NormFloat64())
				loads = append(loads, Load{foot, field, 1 + i/(sweepLoads+1), s.read(felt), round(force, 100)})
			}
		}
	}
	return loads
}
