package gait_test

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/calibrate"
	"github.com/footfall-gait/footfall/udf/cop"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/gaitphase"
	"github.com/footfall-gait/footfall/udf/strides"
)

var functions = []udf.Function{calibrate.Function, cop.Function, copwl.Function, gaitphase.Function, strides.Function}

// damaged returns a recording with random gaps and missing cells, and for some seeds a clock for each foot.
func damaged(t *testing.T, random *rand.Rand, seed uint64) (*simulate.Recording, *udf.Input) {
	const length = 80 * gaittest.Second
	walk := gaittest.Simulated(t, simulate.Kinds[seed%3], simulate.Config{Seed: seed, Duration: time.Duration(length), Rate: 50, Drift: 20,
		Protocol: []simulate.Protocol{simulate.Daily, simulate.Trials}[seed/3%2]})
	gaps := map[string]dsp.Spans{}
	for _, foot := range gaittest.Feet {
		for start := random.Int64N(length / 2); start < length; start += 4*gaittest.Second + random.Int64N(length/2) {
			gaps[foot] = append(gaps[foot], dsp.Span{Start: start, End: start + 30*gaittest.Ms<<random.IntN(8)})
		}
	}
	return walk, udftest.Edit(walk.Input(), func(r *udftest.Row) bool {
		if seed%2 == 1 && r.Foot == schema.Left {
			r.Time += 7 * gaittest.Ms
		}
		if random.IntN(500) == 0 {
			r.Values[0] = gaittest.NaN
		}
		return gaps[r.Foot].Overlap(dsp.Span{Start: r.Time, End: r.Time + 1}) == 0
	})
}

// TestChunksGiveTheWholeRecordingsAnswer tries as many recordings as FOOTFALL_TEST_SEEDS says.
func TestChunksGiveTheWholeRecordingsAnswer(t *testing.T) {
	seeds, err := strconv.ParseUint(os.Getenv("FOOTFALL_TEST_SEEDS"), 10, 64)
	if err != nil {
		if seeds = 6; testing.Short() {
			seeds = 2
		}
	}
	for seed := range seeds {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			walk, in := damaged(t, random, seed)
			var cuts []int64
			for range 4 {
				cuts = append(cuts, random.Int64N(int64(walk.Duration)), walk.Events[random.IntN(len(walk.Events))].Time+10*gaittest.Ms,
					walk.States[random.IntN(len(walk.States))].Start+random.Int64N(gaittest.Second))
			}
			for _, f := range functions {
				udftest.OneAnswer(t, f, nil, in, cuts...)
			}
			udftest.OneAnswer(t, copwl.Function, udf.Options{"method": "tam", "window": "3s"}, in, cuts...)
			udftest.OneAnswer(t, strides.Function, udf.Options{"contact": "wu"}, in, cuts...)
			udftest.OneAnswer(t, calibrate.Function, udf.Options{"drift": "swing"}, in, cuts[:3]...)
			udftest.OneAnswer(t, calibrate.Function, udf.Options{"scale": "load"}, in, cuts...)
			udftest.OneAnswer(t, cop.Function, udf.Options{"lowpass": "7"}, in, cuts...)
		})
	}
}

func TestMarginsStayWithinAChunk(t *testing.T) {
	for _, f := range functions {
		options, _ := f.Resolve(udf.Options{"lowpass": "1", "drift": "swing", "scale": "stance"})
		options["window"] = "10s"
		if call, err := f.Bind(options); err != nil || call.Margin > udf.ChunkWidth {
			t.Errorf("%s: margin %v, error %v", f.Name, call.Margin, err)
		}
	}
}

func TestNoiseAndScrapsGiveValidRows(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for trial := range 60 {
		rows := make([][]float64, 1+random.IntN(1<<(trial%11)))
		levels, row := []float64{0, 0, -50, 12, 300, 700, 1e9, gaittest.NaN}, make([]float64, 4)
		for i := range rows {
			for c := range row {
				if random.IntN(1+trial%20) == 0 {
					row[c] = levels[random.IntN(len(levels)-trial%2)]
				}
			}
			rows[i] = append([]float64(nil), row...)
		}
		stretch := []int64{1, 1, 7, 300}[trial%4]
		in := udftest.Edit(gaittest.Table(gaittest.HeelAndToe("N"), rows...), func(r *udftest.Row) bool { r.Time *= stretch; return true })
		for _, f := range functions {
			// Run fails the test on a batch that could not be stored.
			udftest.Run(t, f, nil, in)
			udftest.Run(t, f, udf.Options{"lowpass": "5", "drift": "swing", "scale": "load"}, in)
		}
	}
}

func BenchmarkFunctions(b *testing.B) {
	in := gaittest.Simulated(b, simulate.Old, simulate.Config{Duration: udf.ChunkWidth, Device: simulate.BuiltinDevice("infotronic-8")}).Input()
	for _, f := range functions {
		b.Run(f.Name, func(b *testing.B) {
			options, _ := f.Resolve(nil)
			call, err := f.Bind(options)
			for b.ReportAllocs(); err == nil && b.Loop(); {
				_, err = call.Run(b.Context(), in)
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(b.N*16*in.Batches[0].Len())/b.Elapsed().Seconds(), "values/s")
		})
	}
}
