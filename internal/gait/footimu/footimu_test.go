package footimu_test

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait/footimu"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/schema"
)

var fields = []string{"ax", "ay", "az", "gx", "gy", "gz"}

// table reads a public recording by column. Text is NaN, but right is 1.
func table(t *testing.T, name string) map[string][]float64 {
	file, err := os.Open(testenv.Data(t, "foot-imu", name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for c, cell := range row {
			v, err := strconv.ParseFloat(strings.Replace(cell, schema.Right, "1", 1), 64)
			if err != nil {
				v = math.NaN()
			}
			columns[rows[0][c]] = append(columns[rows[0][c]], v)
		}
	}
	return columns
}

// A sensor gives the acceleration and the angular rate of a sample.
type sensor func(i int) (force, rate r3.Vec)

func recorded(columns map[string][]float64, foot string) sensor {
	return func(i int) (force, rate r3.Vec) {
		at := func(field int) float64 { return columns[foot+"_foot_"+fields[field]][i] }
		return r3.Vec{X: at(0), Y: at(1), Z: at(2)}, r3.Vec{X: at(3), Y: at(4), Z: at(5)}
	}
}

func follow(seconds []float64, s sensor) footimu.Track {
	var times []int64
	var values [6][]float64
	for i, at := range seconds {
		if i > 0 && at == seconds[i-1] {
			continue
		}
		force, rate := s(i)
		times = append(times, int64(math.Round(at*1e9)))
		for field, v := range []float64{force.X, force.Y, force.Z, rate.X, rate.Y, rate.Z} {
			values[field] = append(values[field], v)
		}
	}
	var columns []schema.Column
	for field, name := range fields {
		columns = append(columns, schema.Floats(name, values[field]))
	}
	return footimu.Follow([]schema.Batch{schema.NewBatch(schema.IMU, schema.Tags{schema.TagSite: "left_foot"}, times, columns...)}, schema.Left)
}

// The truth is the motion capture of gaitmap's example walk (mad-lab-fau/gaitmap, MIT).
func TestAgainstMotionCapture(t *testing.T) {
	walk, truth := table(t, "walk.imu.csv"), table(t, "strides.csv")
	var lengths, strikes, turns []float64
	for side, foot := range gaittest.Feet {
		swings := follow(walk["time"], recorded(walk, foot)).Swings
		for i, strike := range truth["heel_strike"] {
			if truth["foot"][i] == 1 != (side == 1) || math.Abs(truth["turn"][i]) >= 20 {
				continue
			}
			miss := func(s footimu.Swing) float64 { return math.Abs(float64(s.Strike)/1e9 - strike) }
			s := slices.MinFunc(swings, func(a, b footimu.Swing) int { return int(1e6 * (miss(a) - miss(b))) })
			lengths, strikes = append(lengths, math.Abs(s.Length-truth["stride_length"][i])), append(strikes, miss(s))
			turns = append(turns, math.Abs(s.Turn-truth["turn"][i]))
		}
	}
	gaittest.Within(t, "strides", float64(len(lengths)), 53, 53)
	gaittest.Within(t, "mean error of length", stat.Mean(lengths, nil), 0, 0.033)
	gaittest.Within(t, "worst heel strike", slices.Max(strikes), 0, 0.025)
	gaittest.Within(t, "mean error of turn", stat.Mean(turns, nil), 0, 2)
}

func TestTheAxesDoNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"walk.imu.csv", "stairs_up.imu.csv"} {
		walk := table(t, name)
		plain := recorded(walk, schema.Right)
		want := follow(walk["time"], plain).Swings
		for range 5 {
			turn := r3.NewRotation(2*math.Pi*random.Float64(), r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
			got := follow(walk["time"], func(i int) (r3.Vec, r3.Vec) { force, rate := plain(i); return turn.Rotate(force), turn.Rotate(rate) }).Swings
			if !slices.EqualFunc(got, want, func(a, b footimu.Swing) bool {
				return a.Strike == b.Strike && a.Off == b.Off &&
					math.Abs(a.Length-b.Length)+math.Abs(a.Lift-b.Lift)+math.Abs(a.Turn-b.Turn)+math.Abs(a.StrikeAngle-b.StrikeAngle) < 1e-6
			}) {
				t.Fatalf("%s changes when the sensor is turned by %v", name, turn)
			}
		}
	}
}

// x-io's walk (xioTechnologies/Gait-Tracking, MIT) ends where it began.
func TestALoopCloses(t *testing.T) {
	walk := table(t, "short_walk.imu.csv")
	var x, y, heading, length float64
	for i, s := range follow(walk["time"], recorded(walk, schema.Left)).Swings {
		if i > 0 {
			heading += s.Veer * math.Pi / 180
		}
		x, y, length = x+s.Length*math.Cos(heading), y+s.Length*math.Sin(heading), length+s.Length
	}
	gaittest.Within(t, "length", length, 20, 27)
	gaittest.Within(t, "gap over length", math.Hypot(x, y)/length, 0, 0.02)
	t.Log(math.Hypot(x, y), length)
}

// A gait is a simulated foot that swings on a smooth path, whose derivatives are exact.
type gait struct{ stride, swing, length, lift, pitch float64 }

func (g gait) track(hertz float64, spoil func(force, rate r3.Vec) (r3.Vec, r3.Vec)) footimu.Track {
	var seconds []float64
	for i := range int(10.5 * g.stride * hertz) {
		seconds = append(seconds, float64(i)/hertz)
	}
	return follow(seconds, func(i int) (r3.Vec, r3.Vec) {
		u := (math.Mod(seconds[i], g.stride) - (g.stride - g.swing)) / g.swing
		if u < 0 {
			return spoil(r3.Vec{Z: schema.Gravity}, r3.Vec{})
		}
		sin, cos := math.Sincos(2 * math.Pi * u)
		// The foot has gone u − sin(2πu)/2π of its way, and its toes point up by −pitch·sin(2πu)·(1 − cos 2πu)/2.
		thrust, up := 2*math.Pi*sin/(g.swing*g.swing), -g.pitch*sin*(1-cos)/2
		force := r3.NewRotation(up*math.Pi/180, r3.Vec{Y: 1}).Rotate(r3.Vec{X: g.length * thrust, Z: g.lift*thrust + schema.Gravity})
		return spoil(force, r3.Vec{Y: g.pitch * math.Pi / g.swing * (cos*(1-cos) + sin*sin)})
	})
}

func TestOtherGaitsAndSensors(t *testing.T) {
	biased := func(force, rate r3.Vec) (r3.Vec, r3.Vec) { return force, r3.Add(rate, r3.Vec{X: 3, Y: -4}) }
	for name, g := range map[string]gait{
		"shuffle": {1, 0.45, 0.3, 0, 8}, "very slow": {2.6, 1.2, 0.7, 0, 30}, "run": {0.72, 0.56, 2.6, 0, 70}, "downstairs": {1.2, 0.7, 0.6, -0.34, 25},
	} {
		for _, hertz := range []float64{60, 400} {
			swings := g.track(hertz, biased).Swings
			if len(swings) != 10 {
				t.Fatalf("%s at %g Hz has %d swings of 10", name, hertz, len(swings))
			}
			gaittest.Within(t, name+" length", swings[5].Length, 0.97*g.length, 1.03*g.length)
			gaittest.Within(t, name+" lift", swings[5].Lift, g.lift-0.03, g.lift+0.03)
		}
	}
}

func TestWrongUnitsGiveNoLength(t *testing.T) {
	walk := table(t, "walk.imu.csv")
	plain := recorded(walk, schema.Left)
	for name, factors := range map[string][2]float64{"g": {1 / schema.Gravity, 1}, "rad/s": {1, math.Pi / 180}, "ft/s²": {3.28, 1}} {
		track := follow(walk["time"], func(i int) (r3.Vec, r3.Vec) {
			force, rate := plain(i)
			return r3.Scale(factors[0], force), r3.Scale(factors[1], rate)
		})
		if track.Warning == "" || slices.ContainsFunc(track.Swings, func(s footimu.Swing) bool { return s.Length > 0 }) {
			t.Errorf("samples in %s give a length, or no warning: %q", name, track.Warning)
		}
	}
	if track := (gait{1, 0.6, 1.3, 0, 50}).track(25, func(force, rate r3.Vec) (r3.Vec, r3.Vec) { return force, rate }); !strings.Contains(track.Warning, "under 40") {
		t.Errorf("25 Hz gives the warning %q", track.Warning)
	}
}
