package c3d

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest/internal/lab"
)

// The types of force plate, by what their channels hold.
const (
	plateCOP        = 1 // Fx Fy Fz Px Py Mz
	plateMoments    = 2 // Fx Fy Fz Mx My Mz
	plateKistler    = 3 // Fx12 Fx34 Fy14 Fy23 Fz1 Fz2 Fz3 Fz4
	plateCalibrated = 4 // as type 2, once multiplied by CAL_MATRIX
)

// A plate turns analog channels into a load in the lab's axes. Its lengths are in metres.
type plate struct {
	lab.Plate
	kind     int
	channels []channel
	// calibration holds the rows of CAL_MATRIX.
	calibration [6][6]float64
	// metres converts the length in the last three channels.
	metres float64
	// origin leads from the sensors' origin to the middle of the surface. For type 3, X and Y place the sensors.
	origin, centre r3.Vec
	// x, y and z are the plate's axes.
	x, y, z r3.Vec
}

// plates describes the force plates, given the unit of length. One that cannot be read is left out with a warning.
func (l *layout) plates(metres float64, warn func(string)) ([]plate, error) {
	used, _ := l.count("FORCE_PLATFORM:USED")
	if used > lab.MaxPlates {
		return nil, fmt.Errorf("FORCE_PLATFORM:USED declares %d plates; the limit is %d", used, lab.MaxPlates)
	}
	var plates []plate
	analogs := l.analogs()
	for i := range used {
		p := plate{Plate: lab.Plate{Number: i + 1}, kind: entry(l.counts("FORCE_PLATFORM:TYPE"), i), metres: metres}
		err := p.wire(l.parameters, i, analogs)
		if err == nil {
			err = p.place(l.parameters, i, metres)
		}
		if err != nil {
			warn(fmt.Sprintf("plate %d was left out: %v", i+1, err))
			continue
		}
		plates = append(plates, p)
	}
	return plates, nil
}

// wire finds the channels and the calibration of the ith plate.
func (p *plate) wire(file parameters, i int, analogs []channel) error {
	if p.kind < plateCOP || p.kind > plateCalibrated {
		return fmt.Errorf("its type is %d, and only types 1 to 4 are read", p.kind)
	}
	needed := 6
	if p.kind == plateKistler {
		needed = 8
	}
	numbers, stride := file.counts("FORCE_PLATFORM:CHANNEL"), entry(file.byName["FORCE_PLATFORM:CHANNEL"].dimensions, 0)
	if stride < needed || len(numbers) < stride*(i+1) {
		return fmt.Errorf("FORCE_PLATFORM:CHANNEL does not list its %d channels", needed)
	}
	for _, n := range numbers[stride*i:][:needed] {
		if n < 1 || n > len(analogs) {
			return fmt.Errorf("it reads channel %d, but the ANALOG group describes %d", n, len(analogs))
		}
		p.channels = append(p.channels, analogs[n-1])
	}
	if p.kind == plateCalibrated {
		return p.readCalibration(file, i)
	}
	// Moments should be in the points' unit, but some labs store Nm beside mm.
	unit := strings.TrimLeft(strings.ToLower(p.channels[3].unit), "n.*-· ")
	if metres, ok := lab.Metres(unit); ok {
		p.metres = metres
	}
	return nil
}

func (p *plate) readCalibration(file parameters, i int) error {
	const name = "FORCE_PLATFORM:CAL_MATRIX"
	values, dimensions := file.numbers(name), file.byName[name].dimensions
	rows, columns := entry(dimensions, 0), entry(dimensions, 1)
	if rows < 6 || columns < 6 || len(values) < rows*columns*(i+1) {
		return errors.New("it is of type 4, but " + name + " has no matrix for it")
	}
	for row := range 6 {
		for column := range 6 {
			p.calibration[row][column] = values[rows*columns*i+rows*column+row]
		}
	}
	return nil
}

// place finds the position and the axes of the ith plate. Its corners are in the order of the quadrants +x+y, −x+y,
// −x−y and +x−y.
func (p *plate) place(file parameters, i int, metres float64) error {
	vector := func(values []float64, n int) r3.Vec {
		return r3.Scale(metres, r3.Vec{X: entry(values, 3*n), Y: entry(values, 3*n+1), Z: entry(values, 3*n+2)})
	}
	corners := file.numbers("FORCE_PLATFORM:CORNERS")
	for n := range 4 {
		p.Corners = append(p.Corners, vector(corners, 4*i+n))
		p.centre = r3.Add(p.centre, r3.Scale(0.25, p.Corners[n]))
	}
	p.x = r3.Unit(r3.Sub(p.Corners[0], p.Corners[1]))
	p.z = r3.Unit(r3.Cross(p.x, r3.Sub(p.Corners[0], p.Corners[3])))
	p.y = r3.Cross(p.z, p.x)
	if math.IsNaN(r3.Norm(p.y)) {
		return errors.New("FORCE_PLATFORM:CORNERS does not give it an area")
	}
	// The plate's z points down, so the surface is at a negative z. Many files store the opposite vector.
	if p.origin = vector(file.numbers("FORCE_PLATFORM:ORIGIN"), i); p.origin.Z > 0 {
		p.origin = r3.Scale(-1, p.origin)
	}
	return nil
}

func (p *plate) toLab(v r3.Vec) r3.Vec {
	return r3.Add(r3.Scale(v.X, p.x), r3.Add(r3.Scale(v.Y, p.y), r3.Scale(v.Z, p.z)))
}

// load returns what the plate measures in one sample of a frame.
func (p *plate) load(l *layout, frame []byte, sample int) lab.Load {
	var v [8]float64
	for i, c := range p.channels {
		v[i] = l.analog(frame, sample, c)
	}
	if p.kind == plateCalibrated {
		raw := v
		for i := range p.calibration {
			v[i] = floats.Dot(p.calibration[i][:], raw[:6])
		}
	}
	force, origin := r3.Vec{X: v[0], Y: v[1], Z: v[2]}, p.origin
	moment := r3.Scale(p.metres, r3.Vec{X: v[3], Y: v[4], Z: v[5]})
	switch p.kind {
	case plateCOP:
		cop := r3.Vec{X: moment.X, Y: moment.Y}
		return lab.Load{Force: p.toLab(force), Point: r3.Add(p.centre, p.toLab(cop))}
	case plateKistler:
		a, b := math.Abs(origin.X), math.Abs(origin.Y)
		force, origin = r3.Vec{X: v[0] + v[1], Y: v[2] + v[3], Z: v[4] + v[5] + v[6] + v[7]}, r3.Vec{Z: origin.Z}
		moment = r3.Vec{X: b * (v[4] + v[5] - v[6] - v[7]), Y: a * (v[5] + v[6] - v[4] - v[7]), Z: b*(v[1]-v[0]) + a*(v[2]-v[3])}
	}
	moment = r3.Add(moment, r3.Cross(force, origin))
	return lab.Load{Force: p.toLab(force), Point: p.centre, Moment: p.toLab(moment)}
}
