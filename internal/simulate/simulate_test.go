package simulate

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/schema"
)

func record(t *testing.T, c Config) *Recording {
	t.Helper()
	r, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func within(t *testing.T, name string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.4g, want %g to %g", name, got, low, high)
	}
}

func TestSamplesDependOnlyOnTheConfig(t *testing.T) {
	c := Config{Walker: NewWalker(Old, "a", 1), Duration: 20 * time.Second, Sites: WuSites, References: true, Device: BuiltinDevice("triaxial-4")}
	whole, part := record(t, c).All(), record(t, c).rows(700, 900)
	if len(whole) != 9 || whole[0].Len() != 2000 {
		t.Fatalf("got %d series of %d rows", len(whole), whole[0].Len())
	}
	for i, b := range whole {
		if err := b.Validate(); err != nil {
			t.Fatal(err)
		}
		for _, column := range b.Columns() {
			if !slices.Equal(b.Floats(column.Name)[700:900], part[i].Floats(column.Name)) {
				t.Errorf("%s %s differs in a block", b.Measurement, column.Name)
			}
		}
	}
	if c.Seed++; slices.Equal(record(t, c).All()[0].Floats("p1"), whole[0].Floats("p1")) {
		t.Error("the seed changes nothing")
	}
}

func TestBlocksCoverTheRecording(t *testing.T) {
	r := record(t, Config{Walker: NewWalker(Young, "a", 1), Duration: 31 * time.Second, Rate: 1000, Device: BuiltinDevice("fsr-5")})
	var times []int64
	for batches := range r.Blocks() {
		times = append(times, batches[0].Times()...)
	}
	if len(times) != 31000 || times[blockRows]-times[blockRows-1] != 1e6 {
		t.Errorf("got %d rows, %d ns apart at the border", len(times), times[blockRows]-times[blockRows-1])
	}
}

func TestForcesMoveTheCentreOfGravityByNewtonsLaw(t *testing.T) {
	for _, kind := range Kinds {
		r := record(t, Config{Walker: NewWalker(kind, "a", 2), Duration: 15 * time.Second, Protocol: Trials, References: true, Exact: true})
		all := r.All()
		for axis, gravity := range map[string]float64{"ap": 0, "ml": 0, "vertical": schema.Gravity} {
			left, right, position := all[2].Floats(axis), all[3].Floats(axis), all[4].Floats(axis)
			speed, worst := (position[2]-position[0])/0.02, 0.0
			for i := 2; i < len(position)-1; i++ {
				speed += ((left[i]+right[i]+left[i-1]+right[i-1])/2/r.Walker.Mass - gravity) * 0.01
				worst = max(worst, math.Abs(speed-(position[i+1]-position[i-1])/0.02))
			}
			within(t, string(kind)+" "+axis+" speed error", worst, 0, 0.01)
		}
		sum := 0.0
		for _, field := range r.Device.Fields() {
			sum += all[0].Floats(field)[700]
		}
		within(t, "cells less vertical force", sum-all[2].Floats("vertical")[700], -0.06, 0.06)
	}
}

// The ranges are the textbook ones for level walking at a comfortable speed.
func TestYoungWalkersMeetTheNorms(t *testing.T) {
	for _, c := range Cohort(Config{Duration: 20 * time.Second, Protocol: Continuous, References: true, Sites: []string{"left_foot"}}, []Kind{Young}, 5, 1) {
		r := record(t, c)
		strikes, offs := r.Times(schema.Left, HeelStrike), r.Times(schema.Left, ToeOff)
		all := r.All()
		for i := range all {
			all[i] = all[i].Between(strikes[4], strikes[10])
		}
		imu, grf, cg, weight := all[2], all[3], all[5], r.Walker.Mass*schema.Gravity
		cycle, ap, height := float64(strikes[10]-strikes[4])/6e9, cg.Floats("ap"), cg.Floats("vertical")
		within(t, "stride time", cycle, 0.9, 1.25)
		within(t, "stance share", float64(offs[6]-strikes[5])/float64(strikes[6]-strikes[5]), 0.57, 0.65)
		within(t, "speed", (ap[len(ap)-1]-ap[0])/(6*cycle), 1.1, 1.7)
		within(t, "vertical range", slices.Max(height)-slices.Min(height), 0.025, 0.065)
		within(t, "peak force", slices.Max(grf.Floats("vertical"))/weight, 1.05, 1.45)
		within(t, "push-off", slices.Max(grf.Floats("ap"))/weight, 0.12, 0.3)
		within(t, "mean force on the left foot, to the right", stat.Mean(grf.Floats("ml"), nil)/weight, 0.005, 0.06)
		within(t, "peak pitch rate", slices.Max(imu.Floats("gy")), 250, 700)
	}
}

func TestEveryPlanRunsForward(t *testing.T) {
	for seed := range uint64(20) {
		configs := Cohort(Config{Seed: seed, Duration: 3 * time.Minute}, Kinds, 2, 6)
		for _, decline := range []float64{-20, 30} {
			extreme := Config{Seed: seed, Duration: time.Hour, Protocol: Life, StrideCV: MaxStrideCV, Straight: float64(seed)}
			configs = append(configs, Course{time.Hour, 10, &decline}.Cohort(extreme, Kinds, 1, 2)...)
		}
		for _, c := range configs {
			r := record(t, c)
			p := r.plan
			tracks := []track{p.speed, p.sway, p.rise, p.load, p.onRight}
			for _, f := range p.feet {
				tracks = append(tracks, f.place, f.lift, f.pitch, f.cop)
			}
			for k, track := range tracks {
				for i := 1; i < len(track.knots); i++ {
					if track.knots[i].time <= track.knots[i-1].time {
						t.Fatalf("seed %d, %s: track %d turns back at %g s", seed, c.Recording, k, track.knots[i].time)
					}
				}
			}
			for _, e := range r.Events {
				if e.Name == MidStance && r.StateAt(e.Time) != Walking {
					t.Fatalf("seed %d, %s: mid-stance outside walking", seed, c.Recording)
				}
			}
		}
	}
}

func TestWalkersDoAsTheyAreSet(t *testing.T) {
	for _, cv := range []float64{1, 10} {
		r := record(t, Config{Walker: NewWalker(Old, "a", 1), Duration: 3 * time.Hour, Protocol: Continuous, StrideCV: cv, Straight: 20})
		within(t, "stride time CV", r.Totals().StrideCV, 0.97*cv, 1.03*cv)
	}
	decline := 10.0
	configs := Course{24 * time.Hour, 2, &decline}.Cohort(Config{}, []Kind{Old}, 500, 3)
	for visit, want := range []float64{100, 95, 90} {
		var cadences []float64
		for i := visit; i < len(configs); i += 3 {
			w := configs[i].Walker
			cadences = append(cadences, 100*NewWalker(Old, w.ID, 0).StrideTime/w.StrideTime)
		}
		mean, sd := stat.MeanStdDev(cadences, nil)
		within(t, "cadence in percent of the person's own", mean, want-0.3, want+0.3)
		within(t, "its noise", 100*sd/mean, 1.8, 2.2)
		within(t, "hours from the first visit", configs[visit].Start.Sub(configs[0].Start).Hours(), float64(24*visit), float64(24*visit))
	}
}

func TestBadConfigs(t *testing.T) {
	for text, change := range map[string]func(*Config){
		"kind":     func(c *Config) { c.Walker.Kind = "brisk" },
		"protocol": func(c *Config) { c.Protocol = "run" },
		"duration": func(c *Config) { c.Duration = 0 },
		"turns":    func(c *Config) { c.Straight = -1 },
		"CV":       func(c *Config) { c.StrideCV = 40 },
		"rate":     func(c *Config) { c.Rate = math.NaN() },
		"knee":     func(c *Config) { c.Sites = []string{"knee"} },
		"twice":    func(c *Config) { c.Sites = []string{"waist", "waist"} },
	} {
		c := Config{Walker: NewWalker(Young, "a", 1), Duration: time.Minute}
		change(&c)
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want an error about %s", err, text)
		}
	}
}
