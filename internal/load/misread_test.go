package load

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// A draft writes a file of a simulated walker. Each unit, rate, count and sign in it is a place that can be wrong.
type draft struct {
	strings.Builder
	walker
	// faults has the number of ways in which each place can be wrong.
	faults map[string]int
	// place, unless it is empty, is wrong in that way.
	place string
	way   int
}

func (d *draft) printf(format string, args ...any) { fmt.Fprintf(d, format, args...) }

// pick returns the right value, or one of the wrong ones if this is the faulty place.
func pick[T any](d *draft, place string, right T, wrong ...T) T {
	switch d.place {
	case "":
		d.faults[place] = len(wrong)
	case place:
		return wrong[d.way]
	}
	return right
}

// rate is for one that another field of the file also gives.
func (d *draft) rate(place string, right float64) float64 {
	return right * pick(d, place, 1, 0.5, 2, 1.2, 0.1, 10, 1000, 0.001, -1)
}

// onlyRate is for one that nothing but the walk can show to be wrong. Somebody may well walk at half the pace.
func (d *draft) onlyRate(place string, right float64) float64 {
	return right * pick(d, place, 1, 0.1, 10, 1000, 0.001, -1)
}

func (d *draft) count(place string, right int) int {
	return pick(d, place, right, right+1, right-1, 2*right, right/2)
}

func (d *draft) sign(place string) float64 { return pick(d, place, 1.0, -1) }

// The factors by which numbers are off if they are in another unit than their file implies.
func (d *draft) forceScale() float64 {
	return pick(d, "unit of the forces", 1, 1e-3, 1/4.448, 1/9.807, 1000)
}
func (d *draft) timeScale() float64 { return pick(d, "unit of the times", 1, 1000, 1e-3, 1/86400.) }

// A reading is what became of a file.
type reading struct {
	err      error
	warnings []string
	// values has the times, in seconds, and each field of each series.
	values map[string][]float64
}

func (l *lab) read(r *run, kind goodFile, content string) reading {
	settings := kind.Settings
	settings.Subject = "S"
	j := r.parse(l.Context(), File{Path: l.file(kind.name, content), Settings: settings})
	defer j.spool.close()
	got := reading{j.Err, j.Warnings, map[string][]float64{}}
	l.must(j.spool.each(func(b schema.Batch) error {
		name := rows.Name(b.Measurement, b.Tags)
		for _, t := range b.Times() {
			got.values[name] = append(got.values[name], float64(t)/1e9)
		}
		for _, c := range b.Columns() {
			got.values[name+" "+c.Name] = append(got.values[name+" "+c.Name], b.Floats(c.Name)...)
		}
		return nil
	}))
	// An insole's cells mean nothing without their places and areas.
	if j.device != nil {
		got.values["device"] = []float64{j.device.Length, j.device.Width, j.device.Cells[0].Area}
	}
	if j.Err == nil && j.Format != kind.format {
		l.Fatalf("%s was read as %s", kind.name, j.Format)
	}
	return got
}

func sameValues(a, b map[string][]float64) bool {
	return maps.EqualFunc(a, b, func(x, y []float64) bool {
		return slices.EqualFunc(x, y, func(u, v float64) bool {
			return math.Abs(u-v) <= 1e-4*(1+math.Abs(u)) || math.IsNaN(u) && math.IsNaN(v)
		})
	})
}

// One wrong unit, rate, count or sign gives the same values, a new warning or a refusal, and never other values in silence.
func TestNoFaultIsReadInSilence(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads some thousand files")
	}
	l := newLab(t)
	for _, format := range l.Formats {
		if !slices.ContainsFunc(goodFiles, func(f goodFile) bool { return f.format == format.Name }) {
			t.Fatalf("the format %s needs a good file here", format.Name)
		}
	}
	mapping := filepath.Join(l.folder, "map.json")
	tried := 0
	testenv.Property(t, 2, func(rt *rapid.T) {
		w := walker{
			mass: rapid.Float64Range(45, 110).Draw(rt, "mass"), stride: rapid.Float64Range(0.95, 1.3).Draw(rt, "stride"),
			hz: rapid.SampledFrom([]float64{100, 50, 200, 60}).Draw(rt, "rate"),
		}
		l.must(archive.Subjects.Put(t.Context(), l.Archive, schema.Subject{ID: "S", Numbers: map[string]float64{schema.Mass: w.mass}}))
		r, err := l.newRun(t.Context())
		l.must(err)
		for _, kind := range goodFiles {
			write := func(place string, way int) (*draft, reading) {
				d := &draft{walker: w, faults: map[string]int{}, place: place, way: way}
				kind := kind
				if kind.write(d); kind.mapping != nil {
					l.file(filepath.Base(mapping), kind.mapping(d))
					kind.Map = mapping
				}
				return d, l.read(r, kind, d.String())
			}
			d, good := write("", 0)
			doubted := func(warning string) bool {
				return strings.Contains(warning, "; check ") || strings.Contains(warning, "as if") || strings.Contains(warning, "were followed")
			}
			if good.err != nil || slices.ContainsFunc(good.warnings, doubted) {
				rt.Errorf("the good %s gives %v and %q", kind.name, good.err, good.warnings)
				continue
			}
			for _, place := range slices.Sorted(maps.Keys(d.faults)) {
				for way := range d.faults[place] {
					_, got := write(place, way)
					if tried++; got.err != nil && strings.Contains(got.err.Error(), "fault of Footfall") {
						rt.Errorf("%s, %s, way %d: %v", kind.name, place, way, got.err)
					} else if got.err == nil && len(without(got.warnings, good.warnings)) == 0 && !sameValues(good.values, got.values) {
						rt.Errorf("%s, %s, way %d: other values in silence", kind.name, place, way)
					}
				}
			}
		}
	})
	t.Logf("%d faulty files of %d kinds", tried, len(goodFiles))
}

// The flag that a message names gives the values of the good file.
func TestTheAdviceWorks(t *testing.T) {
	l := newLab(t)
	r, err := l.newRun(t.Context())
	l.must(err)
	w := walker{mass: 70, stride: 1.1, hz: 50}
	for _, c := range []struct {
		name, place string
		way         int
		flag, value string
	}{
		{"walk.trc", "the times", 1, "--rate", "50"},
		{"kistler.txt", "the times", 0, "--rate", "50"},
		{"kistler.txt", "Rate", 1, "--rate", "50"},
		{"mtw.txt", "tick", 4, "--rate", "50"},
		{"dot.csv", "OutputRate", 1, "--rate", "50"},
		{"walk.c3d", "POINT:RATE", 1, "--rate", "25"},
		{"walk.c3d", "unit of force", 0, "force_unit", "N"},
		{"walk.mot", "unit of the forces", 0, "force_unit", "kN"},
		{"walk.forces", "unit of the forces", 0, "force_unit", "kN"},
		{"vicon.csv", "unit of force", 1, "force_unit", "N"},
		{"GaCo01_01.txt", "unit of the forces", 0, "force_unit", "kN"},
		{"walk.asc", "unit of pressure", 0, "force_unit", "kPa"},
		{"walkL.asf", "UNITS", 0, "force_unit", "kPa"},
		{"moticon.txt", "unit of pressure", 0, "force_unit", "N/cm2"},
		{"loadsol.txt", "unit of force", 1, "force_unit", "N"},
		{"walk.lvm", "unit of force", 0, "force_unit", "N"},
		{"trigno.csv", "unit of acceleration", 0, "acceleration_unit", "g"},
		{"dot.csv", "unit of acceleration", 0, "acceleration_unit", "g"},
		{"mtw.txt", "unit of rotation", 0, "rotation_unit", "deg/s"},
		{"walk.csv", "unit of length", 0, "length_unit", "mm"},
		{"walk.csv", "sign of x", 0, "reverse", "left_ap"},
		{"walk.arrows", "sign of the left heel", 0, "reverse", "left_p1"},
	} {
		kind := goodFiles[slices.IndexFunc(goodFiles, func(f goodFile) bool { return f.name == c.name })]
		good, bad := &draft{walker: w, faults: map[string]int{}}, &draft{walker: w, place: c.place, way: c.way}
		kind.write(good)
		kind.write(bad)
		want, doubted := l.read(r, kind, good.String()), l.read(r, kind, bad.String())
		if said := fmt.Sprint(doubted.err, doubted.warnings); !strings.Contains(said, c.flag) {
			t.Errorf("%s, %s: no %s in %s", c.name, c.place, c.flag, said)
		}
		if c.flag == "--rate" {
			kind.Rate, _ = strconv.ParseFloat(c.value, 64)
		} else {
			kind.Options = schema.Tags(kind.Options).With(schema.Tags{c.flag: c.value})
		}
		if got := l.read(r, kind, bad.String()); got.err != nil || !sameValues(want.values, got.values) {
			t.Errorf("%s, %s: %s %s gives other values, %v and %q", c.name, c.place, c.flag, c.value, got.err, got.warnings)
		}
	}
}

func TestAStreamTellsItsDoubtsWhileItRuns(t *testing.T) {
	l := newLab(t)
	in, device := io.Pipe()
	told := make(chan string, 1)
	l.Doubt = func(_, message string) {
		told <- message
		device.Close()
	}
	go func() {
		fmt.Fprintln(device, "time,cg_vertical")
		for row := range 300 {
			fmt.Fprintf(device, "%g,950\n", float64(row)/50)
		}
	}()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	result, err := l.Stream(ctx, in, Settings{Subject: "S"}, nil)
	if l.must(err); len(told) == 0 || !slices.Contains(result.Warnings, <-told) {
		t.Errorf("it was not told early, or not among %q", result.Warnings)
	}
}

// A walker is simulated. It goes along x at 1.2 m/s for four seconds, with z up and y to its left.
type walker struct{ mass, stride, hz float64 }

var sides = []string{schema.Left, schema.Right}

func (w walker) rows() int { return int(4 * w.hz) }

// stance returns how far a foot's stance has come, which is over 1 in swing, and the number of its stride.
func (w walker) stance(side, row int) (share, stride float64) {
	stride, phase := math.Modf(float64(row)/w.hz/w.stride + 0.5*float64(side) + 0.7)
	return phase / 0.62, stride
}

// force returns the ground's reaction on a foot.
func (w walker) force(side, row int) (x, y, z float64) {
	share, _ := w.stance(side, row)
	if share >= 1 {
		return 0, 0, 0
	}
	weight, angle := w.mass*schema.Gravity, math.Pi*share
	z = weight * (1.15*math.Sin(angle) + 0.33*math.Sin(3*angle))
	return -0.18 * weight * math.Sin(2*angle), 0.05 * z * float64(2*side-1), z
}

// cells shares a foot's force among n cells, from heel to toe.
func (w walker) cells(side, row, n int) []float64 {
	share, _ := w.stance(side, row)
	_, _, force := w.force(side, row)
	cells, sum := make([]float64, n), 0.0
	for i := range cells {
		cells[i] = math.Exp(-8 * math.Pow((float64(i)+0.5)/float64(n)-min(share, 1), 2))
		sum += cells[i]
	}
	for i := range cells {
		cells[i] *= force / sum
	}
	return cells
}

// inertial returns a foot's acceleration in g, and its angular rate in deg/s.
func (w walker) inertial(row int) [6]float64 {
	share, _ := w.stance(0, row)
	swing := math.Sin(2 * math.Pi * max(share-1, 0) * 0.62 / 0.38)
	return [6]float64{0.02 + 2.5*swing, 0.1 * swing, 1 + 0.8*swing, 1 + 30*swing, 350 * swing, 40 * swing}
}

var markerNames = []string{"LASI", "RASI", "SACR", "LHEE", "LTOE", "RHEE", "RTOE"}

// markers are in metres.
func (w walker) markers(row int) [][3]float64 {
	seconds := float64(row) / w.hz
	angle := 2 * math.Pi * seconds / w.stride
	x, y, z := 1.2*seconds, 0.02*math.Sin(angle), 0.95+0.02*math.Cos(2*angle)
	markers := [][3]float64{{x + 0.1, y + 0.12, z}, {x + 0.1, y - 0.12, z}, {x - 0.1, y, z}}
	for side := range sides {
		share, stride := w.stance(side, row)
		heel := 1.2*w.stride*(stride+max(share-1, 0)*0.62/0.38-0.5*float64(side)-0.4) - 0.1
		markers = append(markers, [3]float64{heel, 0.09 * float64(1-2*side), 0.04}, [3]float64{heel + 0.2, 0.1 * float64(1-2*side), 0.03})
	}
	return markers
}
