package c3d

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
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
	// newtons converts the forces, and lever the last three channels of a plate of six.
	newtons, lever float64
	// railed counts the values so far that are at the end of the converter's range.
	railed int
	// origin leads from the sensors' origin to the middle of the surface. For type 3, X and Y place the sensors.
	origin, centre r3.Vec
	// x, y and z are the plate's axes.
	x, y, z r3.Vec
}

// plates describes the force plates, given the unit of length. One that cannot be read is left out with a warning.
func (l *layout) plates(src *ingest.Source, unit lab.Unit, warn func(string)) ([]plate, error) {
	used, _ := l.count("FORCE_PLATFORM:USED")
	if used > lab.MaxPlates {
		return nil, fmt.Errorf("FORCE_PLATFORM:USED declares %d plates; the limit is %d", used, lab.MaxPlates)
	}
	if described := min(len(l.counts("FORCE_PLATFORM:TYPE")), len(l.numbers("FORCE_PLATFORM:CORNERS"))/12); described > used &&
		floats.Norm(l.numbers("FORCE_PLATFORM:CORNERS")[12*used:], 1) > 0 {
		warn(fmt.Sprintf("FORCE_PLATFORM:USED is %d, but TYPE and CORNERS describe %s; the others were left out", used, rows.Count(described, "plate")))
	}
	var plates []plate
	analogs := l.analogs()
	for i := range used {
		p := plate{Plate: lab.Plate{Number: i + 1}, kind: entry(l.counts("FORCE_PLATFORM:TYPE"), i)}
		metres := l.plateUnit(i, unit, warn).Metres
		err := cmp.Or(p.wire(l.parameters, i, analogs), p.place(l.parameters, i, metres))
		if err != nil {
			warn(fmt.Sprintf("plate %d was left out: %v", i+1, err))
			continue
		}
		if err := p.setUnits(src, metres, warn); err != nil {
			return nil, err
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
	return nil
}

// plateUnit returns the unit of the ith plate's corners: that of the points, unless no plate could have that size.
func (l *layout) plateUnit(i int, unit lab.Unit, warn func(string)) lab.Unit {
	const least, small, large, most = 0.1, 0.35, 3, 6 // metres from corner to corner
	corners := l.numbers("FORCE_PLATFORM:CORNERS")
	if len(corners) < 12*(i+1) {
		return unit
	}
	size := unit.Metres * floats.Distance(corners[12*i:][:3], corners[12*i+6:][:3], 2)
	if size == 0 || size >= least && size <= most {
		return unit
	}
	text := fmt.Sprintf("in %s, FORCE_PLATFORM:CORNERS makes plate %d %.3g m across", unit.Name, i+1, size)
	fit, ok := unit.Fit(size, small, large)
	if !ok {
		warn(text + ", so where a step lies is not to be trusted")
		return unit
	}
	warn(text + ", so they were taken to be in " + fit.Name)
	return fit
}

// setUnits follows ANALOG:UNITS. Those of type 4 are of the signals before the matrix, and say nothing of its result.
func (p *plate) setUnits(src *ingest.Source, metres float64, warn func(string)) (err error) {
	force, last := p.channels[2].unit, p.channels[3].unit
	if p.kind == plateCalibrated {
		force, last = "", ""
	}
	stated, err := textio.Factor(force, "N")
	if err != nil {
		if src.Options[rows.ForceUnit] == "" {
			warn(fmt.Sprintf("ANALOG:UNITS gives the force of plate %d in %.20q, so ANALOG:SCALE was taken to give N; --option %s=UNIT says otherwise",
				p.Number, force, rows.ForceUnit))
		}
		force, stated = "", 1
	}
	if p.newtons, err = rows.Factor(src, force, "N"); err != nil {
		return err
	}
	forces := p.channels[:3]
	if p.kind == plateKistler {
		forces = p.channels
	}
	for i, c := range forces {
		if own, err := textio.Factor(c.unit, "N"); err == nil && c.unit != "" && force != "" && src.Options[rows.ForceUnit] == "" && own != stated {
			forces[i].scale *= own / stated
			warn(fmt.Sprintf("ANALOG:UNITS gives the forces of plate %d in both %.20s and %.20s, and each was followed", p.Number, c.unit, force))
		}
	}
	// Moments should be in the points' unit, but some labs store Nm beside mm.
	if own, err := textio.Factor(last, "m"); err == nil && last != "" {
		metres = own
	}
	p.lever = metres * p.newtons
	if own, err := textio.Factor(last, "Nm"); p.kind == plateCOP {
		p.lever = metres
	} else if err == nil && last != "" {
		p.lever = own * p.newtons / stated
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
		if v[i] = l.analog(frame, sample, c); l.atRail(frame, sample, c) {
			p.railed++
		}
	}
	if p.kind == plateCalibrated {
		raw := v
		for i := range p.calibration {
			v[i] = floats.Dot(p.calibration[i][:], raw[:6])
		}
	}
	moment := r3.Scale(p.lever, r3.Vec{X: v[3], Y: v[4], Z: v[5]})
	floats.Scale(p.newtons, v[:])
	force, origin := r3.Vec{X: v[0], Y: v[1], Z: v[2]}, p.origin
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
