package stats_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/testenv"
)

func columns(e stats.Estimate, rank, effect float64) map[string]float64 {
	return map[string]float64{"difference": e.Value, "low": e.Low, "high": e.High, "p": e.P, "p_rank": rank, "effect": effect}
}

// The sizes lie on both sides of those at which the rank tests change their method, with and without ties.
func TestAgainstSciPy(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var cases []testenv.Statistic
	add := func(test string, got map[string]float64, samples ...[]float64) {
		cases = append(cases, testenv.Statistic{Test: test, Samples: samples, Got: got})
	}
	for _, n := range []int{5, 8, 9, 14, 50, 51, 90} {
		for _, grain := range []float64{1 << 30, 2} {
			draw := func(n int, mean, sd float64) (x []float64) {
				for range n {
					x = append(x, math.Round((mean+sd*random.NormFloat64())*grain)/grain)
				}
				return x
			}
			a, b, more, age := draw(n, 100, 2), draw(n, 101, 3), draw(n+7, 102, 4), draw(n, 70, 9)
			e := stats.Welch(a, more)
			add("welch", columns(e, stats.MannWhitney(a, more), stats.Hedges(e.Value, a, more)), a, more)
			d := floats.SubTo(make([]float64, n), b, a)
			e = stats.OneSample(d)
			add("paired", columns(e, stats.Wilcoxon(d), stats.Hedges(e.Value, d)), a, b)
			e, r, err := stats.Regress(a, age)
			testenv.Must(t, err)
			add("trend", columns(e, stats.Spearman(age, a), r), a, age)
			e, _, err = stats.Regress(a, b, age)
			testenv.Must(t, err)
			add("adjusted", columns(e, 0, 0), a, b, age)

			var people [][]float64
			for i, level := range age {
				people = append(people, draw(2+i%3, level, 4))
			}
			agreement := stats.Agree(people)
			add("reliability", map[string]float64{"icc": agreement.ICC, "icc_low": agreement.Low, "icc_high": agreement.High, "within_sd": agreement.Within}, people...)
			p, corrected := make([]float64, n), map[string]float64{}
			for i := range p {
				p[i] = math.Pow(random.Float64(), 4)
			}
			for i, value := range stats.Holm(append(p, math.NaN())) {
				corrected[strconv.Itoa(i)] = value
			}
			add("holm", corrected, p)
		}
	}
	testenv.AgreeWithSciPy(t, cases)
}

func TestWhatCannotBeTestedIsMissing(t *testing.T) {
	same := []float64{0.1, 0.1, 0.1}
	for what, p := range map[string]float64{
		"no spread": stats.Welch(same, []float64{0.3, 0.3, 0.3}).P, "one person": stats.Welch([]float64{1}, []float64{1, 2}).P,
		"nobody": stats.OneSample(nil).P, "no ranks": stats.MannWhitney(nil, same), "no differences": stats.Wilcoxon([]float64{0, 0}),
	} {
		if !math.IsNaN(p) {
			t.Errorf("%s gives p = %v", what, p)
		}
	}
	if _, _, err := stats.Regress([]float64{1, 2, 4, 3}, []float64{0, 0, 1, 1}, []float64{5, 5, 7, 7}); !errors.Is(err, stats.ErrCollinear) {
		t.Errorf("a covariate that repeats the groups gives %v", err)
	}
}

// Some people are far noisier than others, and all drift. None of that is change.
func TestUnevenNoiseIsNotTakenForChange(t *testing.T) {
	random, named := rand.New(rand.NewPCG(3, 3)), 0
	const rounds, people = 40, 50
	for range rounds {
		all := make([]stats.Course, people)
		for i := range all {
			own, drift := math.Exp(0.7*random.NormFloat64()), 0.0
			for visit := range 4 {
				drift += 0.7 * random.NormFloat64()
				all[i].Times, all[i].Values = append(all[i].Times, float64(visit)), append(all[i].Values, own*(drift+random.NormFloat64()))
			}
		}
		limit := stats.NoiseOf(all).Detectable()
		for _, c := range all {
			if math.Abs(c.Values[3]-c.Values[0]) > limit {
				named++
			}
		}
	}
	if named > rounds*people/10 {
		t.Errorf("%d of %d are named", named, rounds*people)
	}
}

// The true noise is 1. A fall of 8 is that of a cadence by 10%, where days differ by 1.25%.
func TestRealChangeDoesNotInflateTheNoise(t *testing.T) {
	const fall, rounds = 8.0, 60
	courses := map[string]func(person int, progress float64) float64{
		"nobody changes":       func(int, float64) float64 { return 0 },
		"all fall steadily":    func(_ int, progress float64) float64 { return progress },
		"half fall steadily":   func(person int, progress float64) float64 { return float64(person%2) * progress },
		"all fall at the end":  func(_ int, progress float64) float64 { return math.Floor(progress) },
		"a third fall halfway": func(person int, progress float64) float64 { return float64(person%3/2) * math.Round(progress) },
	}
	for name, course := range courses {
		for _, size := range [][2]int{{30, 2}, {10, 2}, {30, 4}, {8, 4}, {1, 12}} {
			random := rand.New(rand.NewPCG(2, 2))
			var noises []float64
			var named, people [2]float64 // of the steady, and of the falling
			for range rounds {
				all := make([]stats.Course, size[0])
				for person := range all {
					for visit := range size[1] {
						progress := float64(visit) / float64(size[1]-1)
						all[person].Times = append(all[person].Times, progress)
						all[person].Values = append(all[person].Values, float64(80+person)+random.NormFloat64()-fall*course(person, progress))
					}
				}
				noise := stats.NoiseOf(all)
				noises = append(noises, noise.SD)
				for person, c := range all {
					falls := int(course(person, 1))
					if people[falls]++; math.Abs(c.Values[size[1]-1]-c.Values[0]) > noise.Detectable() {
						named[falls]++
					}
				}
			}
			found := 0.9
			if name == "half fall steadily" && size == [2]int{10, 2} {
				found = 0.6 // five steady pairs say too little of the noise: a limit that the manual states
			}
			if noise := stats.Median(noises); noise < 0.85 || noise > 1.25 || named[0] > 0.1*people[0] || named[1] < found*people[1] {
				t.Errorf("%s, %d people with %d visits: the noise is %.2f, and it names %v of %v steady and falling people", name, size[0], size[1], noise, named, people)
			}
		}
	}
}

// The true noise is 1, and every second person falls by 5: a cadence by 10%, where days differ by 2%.
func TestModestFallsInHalfOfACohortAreFound(t *testing.T) {
	const rounds, people = 100, 60
	random := rand.New(rand.NewPCG(5, 5))
	var named [2]int // of the steady, and of the falling
	for range rounds {
		all := make([]stats.Course, people)
		for i := range all {
			all[i] = stats.Course{Times: []float64{0, 1}, Values: []float64{random.NormFloat64(), random.NormFloat64() - float64(5*(i%2))}}
		}
		limit := stats.NoiseOf(all).Detectable()
		for i, c := range all {
			if math.Abs(c.Values[1]-c.Values[0]) > limit {
				named[i%2]++
			}
		}
	}
	if each := rounds * people / 2; named[0] > each/10 || named[1] < each*3/4 {
		t.Errorf("it names %v of %d steady and as many falling people", named, each)
	}
}

// A measure that is adjusted for itself leaves only rounding.
func TestRegressHasNoTestWhereNothingIsLeft(t *testing.T) {
	y := []float64{104.13801063422652, 91.29161661476992, 73.02490318638169, 71.57999720838011}
	if e, r, err := stats.Regress(y, []float64{0, 0, 1, 1}, y); err != nil || !math.IsNaN(e.P) || !math.IsNaN(r) {
		t.Errorf("got %+v, r = %v, %v; want no test", e, r, err)
	}
}
