package lstm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// stored reads what oracle/lstm_vectors.py made with PyTorch.
func stored(name string) (models.Tensors, *Network, []Sequence) {
	tensors := must(models.DecodeTensors(must(os.ReadFile("testdata/" + name + ".safetensors"))))
	n := must(Load(tensors.Sub("network")))
	var sequences []Sequence
	for {
		own := tensors.Sub(fmt.Sprint(len(sequences)))
		if len(own) == 0 {
			return tensors, n, sequences
		}
		s := Sequence{Target: own["target"].F32}
		for p := range n.Shape().Inputs {
			s.Parts = append(s.Parts, own[fmt.Sprint("part.", p)].F32)
		}
		s.Warmup = n.frames(s) - own.Dim("target", 0)
		sequences = append(sequences, s)
	}
}

func TestAgreesWithPyTorch(t *testing.T) {
	kernel.EachPath(func(path string) {
		for name, training := range map[string]Training{
			"branched": {Optimizer: Adam, Rate: 0.01},
			"stacked":  {Optimizer: RMSprop, Rate: 0.001},
		} {
			t.Run(path+"/"+name, func(t *testing.T) {
				tensors, n, sequences := stored(name)
				compare := func(what string, tolerance float64) {
					for i, got := range must(n.Predict(t.Context(), sequences)) {
						want := tensors[fmt.Sprint(i, ".", what)].F32
						if !slices.EqualFunc(got, want, func(a, b float32) bool { return math.Abs(float64(a-b)) <= tolerance }) {
							t.Fatalf("%s of sequence %d:\n got %v\nwant %v", what, i, got, want)
						}
					}
				}
				compare("output", 1e-6)
				training.BatchSize, training.Epochs = len(sequences), 3
				must(n.Fit(t.Context(), sequences, nil, training))
				compare("trained", 1e-5)
			})
		}
	})
}

func randomSequences(r *rand.Rand, shape Shape, n, longest int) []Sequence {
	noise := func(n int) []float32 {
		values := make([]float32, n)
		for i := range values {
			values[i] = float32(r.NormFloat64())
		}
		return values
	}
	sequences := make([]Sequence, n)
	for i := range sequences {
		s, frames := &sequences[i], 0
		for p, width := range shape.Inputs {
			length := r.IntN(longest) // a part may be empty
			if p == 0 {
				length++
			}
			s.Parts, frames = append(s.Parts, noise(length*width)), frames+length
		}
		s.Warmup = r.IntN(frames)
		s.Target = noise((frames - s.Warmup) * shape.Outputs)
	}
	return sequences
}

var smallShape = Shape{Inputs: []int{2, 3}, Branch: []int{16, 3}, Trunk: []int{4, 16}, Bidirectional: true, Outputs: 2}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	kernel.EachPath(func(path string) {
		r := rand.New(rand.NewPCG(3, 4))
		n, batch := must(New(smallShape, 1)), randomSequences(r, smallShape, 4, 5)
		batch[0].Target[0] = float32(math.NaN())
		for i := range n.weights {
			n.weights[i] *= 3 // so that the first layers' slopes stand clear of rounding
		}
		loss := func(grad []float32) float64 {
			n.pack()
			return n.gradient(grad, batch, 1, 0.25, rand.New(rand.NewPCG(5, 6)))
		}
		grad, unused := newFitter(n, Training{BatchSize: 1}).grads[0], make([]float32, len(n.weights))
		loss(grad)
		for _, a := range n.affines {
			w, g := a.in(n.weights), a.in(grad)
			for _, row := range []int{0, a.inputs - 1, a.inputs, w.Rows - 2, w.Rows - 1} {
				for range 4 {
					const step = 1.0 / 128
					col := r.IntN(w.Cols)
					weight := &w.Row(row)[col]
					was := *weight
					*weight = was + step
					above := loss(unused)
					*weight = was - step
					want := (above - loss(unused)) / (2 * step)
					*weight = was
					if got := float64(g.Row(row)[col]); !(math.Abs(got-want) <= 5e-4+2e-3*math.Abs(want)) {
						t.Errorf("%s: %s%s[%d][%d] has gradient %g, want %g", path, a.name, a.suffix, row, col, got, want)
					}
				}
			}
		}
	})
}

func TestPredictionIgnoresTheBatch(t *testing.T) {
	n, sequences := must(New(smallShape, 1)), randomSequences(rand.New(rand.NewPCG(1, 1)), smallShape, 70, 9)
	for i, together := range must(n.Predict(t.Context(), sequences)) {
		if alone := must(n.Predict(t.Context(), sequences[i:i+1]))[0]; !slices.Equal(alone, together) {
			t.Fatalf("sequence %d: %v alone, %v in a batch", i, alone, together)
		}
	}
}

func TestTrainingIgnoresTheThreadCount(t *testing.T) {
	sequences := randomSequences(rand.New(rand.NewPCG(1, 1)), smallShape, 50, 6)
	fit := func(threads int, seed uint64) []float32 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		n := must(New(smallShape, 1))
		must(n.Fit(t.Context(), sequences, nil, Training{Optimizer: Adam, Rate: 0.01, BatchSize: 40, Epochs: 2, Dropout: 0.2, Seed: seed}))
		return n.weights
	}
	if !slices.Equal(fit(1, 7), fit(5, 7)) {
		t.Error("the weights depend on the number of threads")
	}
	if slices.Equal(fit(1, 7), fit(1, 8)) {
		t.Error("the weights do not depend on the seed")
	}
}

// Targets that are noise make the validation loss rise as the network learns them by heart.
func TestKeepsTheBestEpoch(t *testing.T) {
	sequences := randomSequences(rand.New(rand.NewPCG(2, 2)), smallShape, 30, 6)
	train, validation := sequences[:20], sequences[20:]
	for _, interrupt := range []bool{false, true} {
		n := must(New(smallShape, 1))
		ctx, cancel := context.WithCancel(t.Context())
		var history []Epoch
		best, err := n.Fit(ctx, train, validation, Training{
			Optimizer: Adam, Rate: 0.02, BatchSize: 5, Epochs: 100, Plateau: 4, Patience: 10,
			Progress: func(e Epoch) {
				if history = append(history, e); interrupt && e.Number == 9 {
					cancel()
				}
			},
		})
		cancel()
		last := history[len(history)-1]
		if interrupt && (!errors.Is(err, context.Canceled) || last.Number != 9) {
			t.Fatalf("interrupted after epoch 9, but ran %d and returned %v", last.Number, err)
		}
		if !interrupt && (err != nil || last.Number != best.Number+10 || last.Rate != best.Rate/4) {
			t.Fatalf("best %+v, last %+v, error %v", best, last, err)
		}
		loss := 0.0
		for i, y := range must(n.Predict(t.Context(), validation)) {
			loss += subtract(y, validation[i].Target)
		}
		loss /= float64(known(validation))
		if loss != best.Validation || loss >= last.Validation || slices.ContainsFunc(history, func(e Epoch) bool { return e.Validation < loss }) {
			t.Errorf("the kept weights have loss %g; history %v", loss, history)
		}
	}
}

func TestTensorsKeepPyTorchsNames(t *testing.T) {
	tensors, n, _ := stored("branched")
	theirs, ours := tensors.Sub("network"), n.Tensors()
	for name, want := range theirs {
		got := ours[name]
		if !slices.Equal(got.Shape, want.Shape) || strings.Contains(name, "weight") && !slices.Equal(got.F32, want.F32) {
			t.Errorf("tensor %s changed", name)
		}
	}
	if again := must(Load(ours)); !slices.Equal(again.weights, n.weights) || !reflect.DeepEqual(again.Shape(), n.Shape()) {
		t.Error("saving and loading changed the network")
	}
}

func TestRefusals(t *testing.T) {
	n := must(New(Shape{Inputs: []int{2}, Trunk: []int{3}, Outputs: 1}, 1))
	load := func(change func(models.Tensors)) error {
		tensors := n.Tensors()
		change(tensors)
		_, err := Load(tensors)
		return err
	}
	fit := func(s Sequence, optimizer Optimizer) error {
		_, err := n.Fit(t.Context(), []Sequence{s}, nil, Training{Optimizer: optimizer, Rate: 0.1, BatchSize: 1, Epochs: 2})
		return err
	}
	nan, frame := float32(math.NaN()), [][]float32{{1, 2}}
	for want, err := range map[string]error{
		"no tensor":       load(func(t models.Tensors) { delete(t, "trunk.0.bias_hh_l0") }),
		"needs the":       load(func(t models.Tensors) { clear(t) }),
		"has no place":    load(func(t models.Tensors) { t["trunk.0.weight_ih_l1"] = t["trunk.0.weight_hh_l0"] }),
		"whole frames":    fit(Sequence{Parts: [][]float32{{1, 2, 3}}}, Adam),
		"warm-up":         fit(Sequence{Parts: frame, Warmup: 1}, Adam),
		"0 target values": fit(Sequence{Parts: frame}, Adam),
		"no target value": fit(Sequence{Parts: frame, Target: []float32{nan}}, Adam),
		"not finite":      fit(Sequence{Parts: [][]float32{{1, nan}}, Target: []float32{1}}, Adam),
		"optimizer":       fit(Sequence{Parts: frame, Target: []float32{1}}, "sgd"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
