//go:build peers

package peers

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/lstm"
)

// A network is a case for lstm.py. All its sequences are equally long, which suits the peers best.
type network struct {
	Name string
	lstm.Shape
	lstm.Training
	// Frames is the length of each part.
	Sequences, Frames, Warmup int
}

var (
	wu       = lstm.Shape{Inputs: []int{6}, Trunk: []int{64, 128, 64}, Outputs: 3}
	networks = []network{
		{"`predict_cg`", lstm.Shape{Inputs: []int{10, 13, 14, 15}, Branch: []int{64, 32}, Trunk: []int{32, 32}, Bidirectional: true, Outputs: 3},
			lstm.Training{Optimizer: lstm.Adam, BatchSize: 10}, 1200, 25, 0},
		{"`predict_cop`, window", wu, lstm.Training{Optimizer: lstm.RMSprop, BatchSize: 148}, 592, 148, 147},
		{"`predict_cop`, stream", wu, lstm.Training{Optimizer: lstm.Adam, BatchSize: 10}, 600, 109, 54},
	}
)

// prepare returns the network's weights and data as tensors, and the same data as sequences.
func (c network) prepare(t *testing.T) (*lstm.Network, models.Tensors, []lstm.Sequence) {
	t.Setenv("PYTHONPATH", filepath.Join(testenv.Root(), "oracle"))
	n, err := lstm.New(c.Shape, 1)
	must(t, err)
	r, sequences := rand.New(rand.NewPCG(1, 1)), make([]lstm.Sequence, c.Sequences)
	share := func(whole models.Tensor, i int) []float32 {
		size := len(whole.F32) / c.Sequences
		return whole.F32[i*size:][:size]
	}
	given := models.Tensors{"target": noise(r, c.Sequences, c.Frames*len(c.Inputs)-c.Warmup, c.Outputs)}
	given.Add("network", n.Tensors())
	for i := range sequences {
		sequences[i] = lstm.Sequence{Warmup: c.Warmup, Target: share(given["target"], i)}
	}
	for p, width := range c.Inputs {
		part := noise(r, c.Sequences, c.Frames, width)
		given[fmt.Sprint("part.", p)] = part
		for i := range sequences {
			sequences[i].Parts = append(sequences[i].Parts, share(part, i))
		}
	}
	return n, given, sequences
}

func (c network) peer(t *testing.T, given models.Tensors, want []float32, tolerance float64, task string) func() time.Duration {
	settings, err := json.Marshal(map[string]any{
		"shape": c.Shape, "warmup": c.Warmup, "optimizer": c.Optimizer, "batch": c.BatchSize, "threads": runtime.GOMAXPROCS(0),
	})
	must(t, err)
	return tensorScript(t, given, want, tolerance, "lstm.py", task, string(settings))
}

func predict(t *testing.T, n *lstm.Network, sequences []lstm.Sequence) []float32 {
	outputs, err := n.Predict(t.Context(), sequences)
	must(t, err)
	return slices.Concat(outputs...)
}

func TestLSTMInference(t *testing.T) {
	for _, c := range networks {
		n, given, sequences := c.prepare(t)
		want := predict(t, n, sequences)
		times := medians(timed(func() { predict(t, n, sequences) }),
			c.peer(t, given, want, 1e-5, "torch"), c.peer(t, given, want, 1e-5, "onnx"))
		work := fmt.Sprintf("inference of %s, %d sequences", c.Name, c.Sequences)
		ratio(t, work, "PyTorch, at its best batch size", times[0], times[1], 1)
		ratio(t, "the same", "ONNX Runtime, at its best batch size", times[0], times[2], 1)
	}
}

// TestLSTMEpoch compares the answers after a step on the first batch, as the two sides shuffle an epoch differently.
func TestLSTMEpoch(t *testing.T) {
	for _, c := range networks {
		n, given, sequences := c.prepare(t)
		c.Rate, c.Epochs = 0.001, 1
		fit := func(sequences []lstm.Sequence) {
			_, err := n.Fit(t.Context(), sequences, nil, c.Training)
			must(t, err)
		}
		fit(sequences[:c.BatchSize])
		want := predict(t, n, sequences[:c.BatchSize])
		times := medians(timed(func() { fit(sequences) }), c.peer(t, given, want, 1e-4, "epoch"))
		work := fmt.Sprintf("an epoch of %s, %d sequences in batches of %d", c.Name, c.Sequences, c.BatchSize)
		ratio(t, work, "PyTorch", times[0], times[1], 1)
	}
}
