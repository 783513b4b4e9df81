package load

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/schema"
)

// A goodFile is one kind of file, with the settings that it needs.
type goodFile struct {
	format, name string
	write        func(*draft)
	Settings
	mapping func(*draft) string
}

var (
	fiveCells  = Settings{Device: "fsr-5"}
	leftFoot   = Settings{Tags: schema.Tags{schema.TagSite: "left_foot"}}
	bothPlates = Settings{Options: map[string]string{"feet": "left,right"}}
)

var goodFiles = []goodFile{
	{"table", "walk.csv", writeTable, fiveCells, nil},
	{"arrow", "walk.arrows", writeArrow, fiveCells, nil},
	{"parquet", "walk.parquet", writeParquet, fiveCells, nil},
	{"mapped", "walk.log", writeLog, fiveCells, writeMapping},
	{"lvm", "walk.lvm", writeLVM, fiveCells, nil},
	{"physionet", "GaCo01_01.txt", writePhysioNet, Settings{}, nil},
	{"moticon", "moticon.txt", writeMoticon, Settings{}, nil},
	{"loadsol", "loadsol.txt", writeLoadsol, Settings{}, nil},
	{"pedar", "walk.asc", writePedar, Settings{}, nil},
	{"fscan", "walkL.asf", writeFScan, Settings{}, nil},
	{"stappone", "stappone.csv", writeStappone, Settings{}, nil},
	{"trigno", "trigno.csv", writeTrigno, leftFoot, nil},
	{"xsens-dot", "dot.csv", writeDOT, leftFoot, nil},
	{"xsens-mtw", "mtw.txt", writeMTw, leftFoot, nil},
	{"opensim", "walk.trc", writeTRC, Settings{}, nil},
	{"opensim", "walk.mot", writeMOT, Settings{}, nil},
	{"kistler", "kistler.txt", writeKistler, bothPlates, nil},
	{"cortex", "walk.forces", writeCortex, bothPlates, nil},
	{"vicon", "vicon.csv", writeVicon, bothPlates, nil},
	{"c3d", "walk.c3d", writeC3D, bothPlates, nil},
}

func (d *draft) forceUnit() string  { return pick(d, "unit of force", "N", "kN", "lbf", "kg") }
func (d *draft) lengthUnit() string { return pick(d, "unit of length", "mm", "m", "cm", "in") }
func (d *draft) gravityUnit() string {
	return pick(d, "unit of acceleration", "g", "m/s2", "mg")
}

func (d *draft) seconds(row int) float64 { return float64(row) / d.hz }

// numbers writes a separator before each value.
func (d *draft) numbers(separator string, scale float64, values ...float64) {
	for _, v := range values {
		d.WriteString(separator)
		d.WriteString(strconv.FormatFloat(v*scale, 'g', 7, 64))
	}
}

// insole returns a foot's cells, of which one may be wired backwards.
func (d *draft) insole(side, row, n int) []float64 {
	cells := d.cells(side, row, n)
	cells[0] *= d.sign("sign of the " + sides[side] + " heel")
	return cells
}

// plate returns the reaction on a foot, of which each axis or all may have the other sign.
func (d *draft) plate(side, row int) (x, y, z float64) {
	x, y, z = d.force(side, row)
	all := d.sign("sign of the plates")
	return all * x * d.sign("sign of x"), all * y * d.sign("sign of y"), all * z * d.sign("sign of z")
}

// points returns the markers' coordinates in mm, of which an axis may have the other sign.
func (d *draft) points(row int) (values []float64) {
	for _, m := range d.markers(row) {
		values = append(values, 1000*m[0]*d.sign("the markers' x"), 1000*m[1]*d.sign("the markers' y"), 1000*m[2]*d.sign("the markers' z"))
	}
	return values
}

func writeTable(d *draft) {
	d.printf("time [%s]", pick(d, "unit of time", "s", "ms", "us", "min"))
	for i := range 10 {
		d.printf(",%s_p%d [%s]", sides[i/5], i%5+1, pick(d, "unit of the cells", "N", "kN", "lbf", "kg", "g"))
	}
	d.printf(",left_ap [%s],left_ml [%[1]s],left_vertical [%[1]s],cg_vertical [%s]", d.forceUnit(), d.lengthUnit())
	d.printf(",foot_ax [%s],foot_ay [%[1]s],foot_az [%[1]s]", d.gravityUnit())
	d.printf(",foot_gx [%s],foot_gy [%[1]s],foot_gz [%[1]s]\n", pick(d, "unit of rotation", "deg/s", "rad/s", "mdps"))
	for row := range d.rows() {
		d.printf("%.9g", d.seconds(row)*d.timeScale())
		d.numbers(",", 1, slices.Concat(d.insole(0, row, 5), d.insole(1, row, 5))...)
		x, y, z := d.plate(0, row)
		motion := d.inertial(row)
		d.numbers(",", 1, x, -y, z, d.points(row)[2])
		d.numbers(",", 1, motion[:]...)
		d.printf("\n")
	}
}

func (d *draft) record() arrow.Record {
	times, cells := make([]int64, d.rows()), make([][]float64, 5)
	for row := range times {
		times[row] = int64(1e9 * d.seconds(row) * d.timeScale())
		for i, newtons := range d.insole(0, row, len(cells)) {
			cells[i] = append(cells[i], newtons*d.forceScale())
		}
	}
	var columns []schema.Column
	for i, values := range cells {
		columns = append(columns, schema.Floats(fmt.Sprint("left_p", i+1), values))
	}
	return schema.NewBatch("", nil, times, columns...).Record
}

func writeParquet(d *draft) {
	record := d.record()
	w, err := pqarrow.NewFileWriter(record.Schema(), d, nil, pqarrow.DefaultWriterProps())
	if err != nil || w.Write(record) != nil || w.Close() != nil {
		panic("cannot write to memory")
	}
}

func writeArrow(d *draft) {
	record := d.record()
	w := ipc.NewWriter(d, ipc.WithSchema(record.Schema()))
	if w.Write(record) != nil || w.Close() != nil {
		panic("cannot write to memory")
	}
}

func writeLog(d *draft) {
	for row := range d.rows() {
		d.printf("%d", row)
		d.numbers(" ", d.forceScale(), d.insole(0, row, 5)...)
		d.printf("\n")
	}
}

func writeMapping(d *draft) string {
	return fmt.Sprintf(`{"time": {"column": 1, "rate": %g}, "columns": {"left_p1": 2, "left_p2": 3, "left_p3": 4, "left_p4": 5, "left_p5": 6}}`,
		d.onlyRate("rate", d.hz))
}

func writeLVM(d *draft) {
	d.printf("LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\nSamples\t%d\nY_Unit_Label%s\nX_Unit_Label\t%s\nDelta_X\t%g\n",
		d.count("Samples", d.rows()), strings.Repeat("\t"+d.forceUnit(), 5), pick(d, "unit of time", "s", "ms", "min"), 1/d.onlyRate("Delta_X", d.hz))
	d.printf("***End_of_Header***\nX_Value\tleft_p1\tleft_p2\tleft_p3\tleft_p4\tleft_p5\n")
	for row := range d.rows() {
		d.numbers("\t", 1, d.insole(0, row, 5)...)
		d.printf("\n")
	}
}

func writePhysioNet(d *draft) {
	for row := range d.rows() {
		d.printf("%.9g", d.seconds(row)*d.timeScale())
		_, _, left := d.force(0, row)
		_, _, right := d.force(1, row)
		d.numbers("\t", d.forceScale(), slices.Concat(d.insole(0, row, 8), d.insole(1, row, 8), []float64{left, right})...)
		d.printf("\n")
	}
}

// perNewton returns what each cell of a built-in device reads under one newton.
func perNewton(device, size string) []float64 {
	devices := schema.BuiltinDevices()
	layout, _ := devices[slices.IndexFunc(devices, func(d schema.Device) bool { return d.Name == device })].Layout(schema.Left, size, 1.7)
	for i, newtons := range layout.Newtons {
		layout.Newtons[i] = 1 / newtons
	}
	return layout.Newtons
}

func writeMoticon(d *draft) {
	d.printf("# Start time: 04.03.2025 10:00:00.000\n# Duration: 00:%06.3f\n# Sensor insoles: Left SN1\n# Size: %d\n# time",
		4*pick(d, "Duration", 1, 2, 0.5), pick(d, "Size", 7, 1, 9, 6))
	for i := range 16 {
		d.printf("\tleft pressure %d[%s]", i+1, pick(d, "unit of pressure", "N/cm²", "kPa", "psi", "bar", "Pa"))
	}
	d.printf("\tleft acceleration X[%s]\tleft acceleration Y[%[1]s]\tleft acceleration Z[%[1]s]", d.gravityUnit())
	d.printf("\tleft angular X[%s]\tleft angular Y[%[1]s]\tleft angular Z[%[1]s]", pick(d, "unit of rotation", "dps", "rad/s", "mdps"))
	d.printf("\tleft total force[%s]\n", d.forceUnit())
	reads := perNewton("moticon-16", "7")
	for row := range d.rows() {
		d.printf("%.9g", d.rate("the times", d.seconds(row)))
		for i, newtons := range d.insole(0, row, 16) {
			d.numbers("\t", reads[i], newtons)
		}
		motion := d.inertial(row)
		_, _, total := d.force(0, row)
		d.numbers("\t", 1, append(motion[:], total)...)
		d.printf("\n")
	}
}

func writeLoadsol(d *draft) {
	d.printf("walk.pdo\ncomment\n\tA-L::heel\tA-L::forefoot\tA-L\t\tA-L::xAcc\tA-L::yAcc\tA-L::zAcc\tA-L::xGyro\tA-L::yGyro\tA-L::zGyro\n")
	d.printf("Time[secs]\tForce[%s]\tForce[%s]\tForce[N]\tTime[secs]", d.forceUnit(), pick(d, "unit of one zone", d.forceUnit(), "lbf"))
	d.printf("%s%s\n", strings.Repeat("\t["+d.gravityUnit()+"]", 3), strings.Repeat("\t["+pick(d, "unit of rotation", "rad/s", "deg/s")+"]", 3))
	for row := range d.rows() {
		_, _, total := d.force(0, row)
		motion := d.inertial(row)
		d.printf("%.9g", d.seconds(row)*d.timeScale())
		d.numbers("\t", 1, append(d.insole(0, row, 2), total, d.seconds(row)*d.timeScale(), motion[0], motion[1], motion[2])...)
		d.numbers("\t", math.Pi/180, motion[3:]...)
		d.printf("\n")
	}
}

func writePedar(d *draft) {
	d.printf("file name: walk.sol\nsensor type: y-1865l-1870r\ntotal time [secs]: %g\ttime per frame [secs]: %.5g\tscanning rate [Hz]: %g\n",
		4*pick(d, "total time", 1, 2, 0.5), 1/d.rate("time per frame", d.hz), d.rate("scanning rate", d.hz))
	d.printf("pressure values in %s\n\ntime[secs]", pick(d, "unit of pressure", "kPa", "N/cm2", "psi", "Pa", "MPa"))
	for i := range 2 * 99 {
		d.printf("\t%d", i%99+1)
	}
	reads := perNewton("pedar-y", "")
	for row := range d.rows() {
		d.printf("\n%.9g", d.rate("the times", d.seconds(row)))
		for i, newtons := range slices.Concat(d.insole(0, row, 99), d.insole(1, row, 99)) {
			d.WriteString("\t" + strconv.Itoa(int(newtons*reads[i%99])))
		}
	}
	d.printf("\n")
}

func writeFScan(d *draft) {
	const long, wide = 12, 4
	d.printf("DATA_TYPE MOVIE\nVERSION Tekscan\nROWS %d\nCOLS %d\nROW_SPACING 20 %s\nCOL_SPACING 20 %s\nSENSEL_AREA 400 %s\nSECONDS_PER_FRAME %g\n",
		d.count("ROWS", long), d.count("COLS", wide), d.lengthUnit(), pick(d, "unit of COL_SPACING", "mm", "cm"),
		pick(d, "unit of area", "mm2", "cm2", "in2"), 1/d.onlyRate("SECONDS_PER_FRAME", d.hz))
	d.printf("SATURATION_PRESSURE 1500 KPa\nSTART_FRAME 1\nEND_FRAME %d\nUNITS %s\nASCII_DATA @@\n",
		d.count("END_FRAME", d.rows()), pick(d, "UNITS", "KPa", "PSI", "mmHg", "kg/cm2", "N/cm2"))
	for row := range d.rows() {
		d.printf("\nFrame %d\n", row+1)
		for _, newtons := range slices.Backward(d.insole(0, row, long)) {
			d.printf("%.1f,%.1[1]f,%.1[1]f,%.1[1]f\n", newtons/wide/0.4)
		}
	}
	d.printf("@@\n")
}

func writeStappone(d *draft) {
	d.printf("sole_id,timestamp,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z")
	for i := range 12 {
		d.printf(",pressure_%02d", i+1)
	}
	for row := range d.rows() {
		motion := d.inertial(row)
		d.printf("\n1,%.3f", 1.7e12+1000*d.seconds(row)*d.timeScale())
		floats.Scale(pick(d, "unit of acceleration", 9807, 1, 9.807, 1000), motion[:3])
		floats.Scale(pick(d, "unit of rotation", 1e6*math.Pi/180, 1, 1000), motion[3:])
		for _, value := range append(motion[:], d.insole(0, row, 12)...) {
			d.printf(",%.0f", value)
		}
	}
	d.printf("\n")
}

func writeTrigno(d *draft) {
	var headings []string
	for i, channel := range []string{"ACC.X", "ACC.Y", "ACC.Z", "GYRO.X", "GYRO.Y", "GYRO.Z"} {
		unit := []string{d.gravityUnit(), pick(d, "unit of rotation", "°/s", "rad/s")}[i/3]
		d.printf("Label: Mini sensor 1: %s 1 Sampling frequency: %g Number of points: %d start: 0 Unit: %s Domain Unit: s\n",
			channel, d.rate("Sampling frequency", d.hz), d.count("Number of points", d.rows()), unit)
		headings = append(headings, "X[s],Mini sensor 1: "+channel+" 1")
	}
	d.printf("%s\n", strings.Join(headings, ","))
	for row := range d.rows() {
		var cells []string
		for _, value := range d.inertial(row) {
			cells = append(cells, fmt.Sprintf("%.9g,%.5g", d.rate("the times", d.seconds(row)), value))
		}
		d.printf("%s\n", strings.Join(cells, ","))
	}
}

// xsensRows takes the clock's ticks in a second, and the factor of angular rate from deg/s.
func (d *draft) xsensRows(separator string, ticks, rotation float64) {
	d.printf("%s\n", strings.ReplaceAll("PacketCounter SampleTimeFine Acc_X Acc_Y Acc_Z Gyr_X Gyr_Y Gyr_Z", " ", separator))
	for row := range d.rows() {
		motion := d.inertial(row)
		d.printf("%d%s%.0f", row*pick(d, "step of the counter", 1, 2, 0), separator, 1e6+d.seconds(row)*ticks*pick(d, "tick", 1, 100, 0.01, 10, 0.1, 2, 0.5))
		d.numbers(separator, pick(d, "unit of acceleration", schema.Gravity, 1, 1000, 32.17), motion[:3]...)
		d.numbers(separator, rotation, motion[3:]...)
		d.printf("\n")
	}
}

func writeDOT(d *draft) {
	d.printf("sep=,\nDeviceTag:,a\nSyncStatus:,Synced\nOutputRate:,%gHz\n\n", d.rate("OutputRate", d.hz))
	d.xsensRows(",", 1e6, pick(d, "unit of rotation", 1, math.Pi/180))
}

func writeMTw(d *draft) {
	d.printf("// Start Time: Unknown\n// Update Rate: %gHz\n", d.rate("Update Rate", d.hz))
	d.xsensRows("\t", 1e4, pick(d, "unit of rotation", math.Pi/180, 1))
}

func writeTRC(d *draft) {
	d.printf("PathFileType\t4\t(X/Y/Z)\twalk.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n%g\t%g\t%d\t%d\t%s\n",
		d.rate("DataRate", d.hz), d.rate("CameraRate", d.hz), d.count("NumFrames", d.rows()), d.count("NumMarkers", len(markerNames)), d.lengthUnit())
	d.printf("Frame#\tTime\t%s\t\t\n\t\tX1\tY1\tZ1\n\n", strings.Join(markerNames, "\t\t\t"))
	for row := range d.rows() {
		d.printf("%d\t%.9g", row+1, d.rate("the times", d.seconds(row)))
		d.numbers("\t", pick(d, "unit of the markers", 1, 0.001, 0.1, 1000), d.points(row)...)
		d.printf("\n")
	}
}

func writeMOT(d *draft) {
	d.printf("walk\nnRows=%d\nnColumns=%d\nendheader\ntime", d.count("nRows", d.rows()), d.count("nColumns", 7))
	for _, side := range sides {
		d.printf("\t%s_force_vx\t%[1]s_force_vy\t%[1]s_force_vz", side)
	}
	for row := range d.rows() {
		d.printf("\n%.9g", d.seconds(row)*d.timeScale())
		for side := range sides {
			x, y, z := d.plate(side, row)
			d.numbers("\t", d.forceScale(), x, z, -y)
		}
	}
	d.printf("\n")
}

func writeKistler(d *draft) {
	d.printf("BioWare Version 5 Export\nSamples (#):\t%d\nRate (Hz):\t%g\nabs time (%s)\tFx\tFy\tFz\tFx\tFy\tFz\n%s",
		d.count("Samples", d.rows()), d.rate("Rate", d.hz), pick(d, "unit of time", "s", "ms"), strings.Repeat("\t"+d.forceUnit(), 6))
	for row := range d.rows() {
		d.printf("\n%.9g", d.rate("the times", d.seconds(row)))
		for side := range sides {
			x, y, z := d.plate(side, row)
			d.numbers("\t", 1, x, y, z)
		}
	}
	d.printf("\n")
}

func writeCortex(d *draft) {
	d.printf("[Force Data]\nNumberOfForcePlates=%d\nSampleRate=%g\nNumberOfSamples=%d\n#Sample", d.count("plates", 2), d.onlyRate("SampleRate", d.hz), d.count("samples", d.rows()))
	for side := range sides {
		d.printf("\tFX%d\tFY%[1]d\tFZ%[1]d\tX%[1]d\tY%[1]d\tZ%[1]d\tMZ%[1]d", side+1)
	}
	for row := range d.rows() {
		d.printf("\n%d", row+1)
		for side := range sides {
			x, y, z := d.plate(side, row)
			d.numbers("\t", d.forceScale(), x, y, z)
			d.numbers("\t", 1, 0, float64(100-200*side), 0, 0)
		}
	}
	d.printf("\n")
}

func writeVicon(d *draft) {
	d.printf("Devices\n%g\n,,Plate #1 - Force,,,Plate #2 - Force,,\nFrame,Sub Frame,Fx,Fy,Fz,Fx,Fy,Fz\n,%s\n", d.rate("rate of Devices", d.hz), strings.Repeat(","+d.forceUnit(), 6))
	for row := range d.rows() {
		d.printf("%d,0", row+1)
		for side := range sides {
			x, y, z := d.plate(side, row)
			d.numbers(",", -1, x, y, z)
		}
		d.printf("\n")
	}
	d.printf("\nTrajectories\n%g\n,,%s,,\nFrame,Sub Frame%s\n,%s\n", d.rate("rate of Trajectories", d.hz), strings.Join(markerNames, ",,,"),
		strings.Repeat(",X,Y,Z", len(markerNames)), strings.Repeat(","+d.lengthUnit(), 3*len(markerNames)))
	for row := range d.rows() {
		d.printf("%d,0", row+1)
		d.numbers(",", 1, d.points(row)...)
		d.printf("\n")
	}
}

// writeC3D writes Intel floats, with two plates of type 2 whose x is the lab's and whose z is down.
func writeC3D(d *draft) {
	const channels, samples, start = 12, 2, 5
	frames, rate := d.rows()/samples, d.hz/samples
	put := func(b []byte, values ...any) []byte {
		for _, v := range values {
			b, _ = binary.Append(b, binary.LittleEndian, v)
		}
		return b
	}
	head := put([]byte{2, 0x50}, int16(d.count("word 2", len(markerNames))), int16(pick(d, "word 3", channels*samples, channels, samples, 48, 0, 25)),
		int16(pick(d, "first frame", 1, 2, 11)), int16(d.count("last frame", frames)), int16(0), float32(-d.sign("the header's scale")),
		int16(pick(d, "word 9", start, start+1, start-1)), int16(d.count("word 10", samples)), float32(d.rate("the header's rate", rate)))
	head = append(append(head, make([]byte, 512-len(head))...), 1, 0x50, start-2, 84)
	group := 0
	record := func(name string, id int, body []byte) {
		head = append(put(head, int8(len(name)), int8(id), []byte(name), int16(len(body)+3), body), 0)
	}
	begin := func(name string) { group++; record(name, -group, nil) }
	count := func(name string, n int) { record(name, group, put([]byte{2, 0}, int16(n))) }
	reals := func(name string, values ...float32) {
		record(name, group, put([]byte{4, 1, byte(len(values))}, values))
	}
	texts := func(name string, values ...string) {
		body := []byte{0xff, 2, 4, byte(len(values))}
		for _, v := range values {
			body = fmt.Appendf(body, "%-4s", v)
		}
		record(name, group, body)
	}
	begin("POINT")
	count("USED", d.count("POINT:USED", len(markerNames)))
	count("FRAMES", d.count("POINT:FRAMES", frames))
	count("DATA_START", pick(d, "POINT:DATA_START", start, start+1, start-1))
	reals("SCALE", float32(-d.sign("POINT:SCALE")))
	reals("RATE", float32(d.rate("POINT:RATE", rate)))
	texts("UNITS", d.lengthUnit())
	texts("LABELS", markerNames...)
	begin("ANALOG")
	count("USED", d.count("ANALOG:USED", channels))
	reals("RATE", float32(d.rate("ANALOG:RATE", d.hz)))
	reals("GEN_SCALE", float32(d.forceScale()))
	reals("SCALE", slices.Repeat([]float32{1}, channels)...)
	force, moment := d.forceUnit(), pick(d, "unit of moment", "Nmm", "Nm")
	texts("UNITS", slices.Repeat([]string{force, force, force, moment, moment, moment}, 2)...)
	begin("FORCE_PLATFORM")
	count("USED", pick(d, "FORCE_PLATFORM:USED", 2, 1, 3, 0))
	record("TYPE", group, put([]byte{2, 1, 2}, []int16{2, 2}))
	record("CHANNEL", group, put([]byte{2, 2, 6, 2}, []int16{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}))
	reals("CORNERS", 1500, 0, 0, 0, 0, 0, 0, 500, 0, 1500, 500, 0, 1500, -500, 0, 0, -500, 0, 0, 0, 0, 1500, 0, 0)
	file := append(head, make([]byte, (start-1)*512-len(head))...)
	for frame := range frames {
		for point := range slices.Chunk(d.points(frame*samples), 3) {
			file = put(file, []float32{float32(point[0]), float32(point[1]), float32(point[2]), 0})
		}
		for i := range samples * len(sides) {
			x, y, z := d.plate(i%2, frame*samples+i/2)
			file = put(file, []float32{float32(x), float32(-y), float32(-z), 0, 0, 0})
		}
	}
	d.printf("%s", append(file, make([]byte, -len(file)&511)...))
}
