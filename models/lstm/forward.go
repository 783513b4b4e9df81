package lstm

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
)

// predictBatch sequences share each pass over the weights, and their activations still fit the cache.
const predictBatch = 24

// Predict returns each sequence's outputs after its warm-up, row-major. It uses every core.
func (n *Network) Predict(ctx context.Context, sequences []Sequence) ([][]float32, error) {
	if err := n.check(sequences, false); err != nil {
		return nil, err
	}
	outputs := make([][]float32, len(sequences))
	workers := runtime.GOMAXPROCS(0)
	batches := min(len(sequences), workers*((len(sequences)-1)/(workers*predictBatch)+1))
	parallel(batches, func(b int) {
		if ctx.Err() != nil {
			return
		}
		from, to := b*len(sequences)/batches, (b+1)*len(sequences)/batches
		p := n.start(sequences[from:to], false)
		defer p.memory.release()
		features := p.forward()
		y := kernel.NewMatrix(features.Rows, n.shape.Outputs)
		kernel.Mul(y, features, &n.head.input, n.head.bias)
		rest := y.Data
		for i, s := range p.sequences {
			size := (p.joined.lengths[i] - s.Warmup) * y.Cols
			outputs[from+i], rest = rest[:size:size], rest[size:]
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return outputs, nil
}

// parallel calls job for 0 to n-1, on every core.
func parallel(n int, job func(int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)); i <= n; i = int(next.Add(1)) {
			job(i - 1)
		}
	}
	var helpers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}

// A pass takes one batch through the network.
type pass struct {
	*Network
	sequences []Sequence
	parts     []layout
	joined    layout
	memory    *arena
	// A training pass pushes a trace for each layer, which the way back pops.
	training bool
	traces   []trace
}

// A trace is what a layer's gradient needs of its forward pass.
type trace struct {
	x, y kernel.Matrix
	// gates, and the cell's state before and after each step, are by direction.
	gates, before, after [2]kernel.Matrix
}

func (n *Network) start(sequences []Sequence, training bool) *pass {
	p := &pass{Network: n, sequences: sequences, memory: arenas.Get().(*arena), training: training}
	totals := make([]int, len(sequences))
	for part, width := range n.shape.Inputs {
		lengths := make([]int, len(sequences))
		for i, s := range sequences {
			lengths[i] = len(s.Parts[part]) / width
			totals[i] += lengths[i]
		}
		p.parts = append(p.parts, newLayout(lengths))
	}
	p.joined = newLayout(totals)
	return p
}

// forward returns the head's input: a row for each frame after a warm-up, one sequence after another.
func (p *pass) forward() kernel.Matrix {
	x := p.memory.matrix(p.joined.rows(), p.trunk[0][0].inputs)
	for part, rows := range p.parts {
		y := p.memory.matrix(rows.rows(), p.shape.Inputs[part])
		for i, s := range p.sequences {
			for t := range rows.lengths[i] {
				copy(y.Row(rows.row(i, t)), s.Parts[part][t*y.Cols:])
			}
		}
		for _, l := range p.branches[part] {
			y = p.layerForward(l, rows, y)
		}
		p.eachFrame(part, func(own, joined int) { copy(x.Row(joined), y.Row(own)) })
	}
	for _, l := range p.trunk {
		x = p.layerForward(l, p.joined, x)
	}
	outputs := p.joined.rows()
	for _, s := range p.sequences {
		outputs -= s.Warmup
	}
	features := p.memory.matrix(outputs, x.Cols)
	p.eachOutput(func(output, joined int) { copy(features.Row(output), x.Row(joined)) })
	return features
}

// eachFrame pairs a part's rows with the trunk's.
func (p *pass) eachFrame(part int, f func(own, joined int)) {
	for i, length := range p.parts[part].lengths {
		start := 0
		for _, earlier := range p.parts[:part] {
			start += earlier.lengths[i]
		}
		for t := range length {
			f(p.parts[part].row(i, t), p.joined.row(i, start+t))
		}
	}
}

// eachOutput pairs the head's rows with the trunk's.
func (p *pass) eachOutput(f func(output, joined int)) {
	output := 0
	for i, s := range p.sequences {
		for t := s.Warmup; t < p.joined.lengths[i]; t++ {
			f(output, p.joined.row(i, t))
			output++
		}
	}
}

func (p *pass) layerForward(l layer, rows layout, x kernel.Matrix) kernel.Matrix {
	tr := trace{x: x, y: p.memory.matrix(x.Rows, l.width())}
	for d, a := range l {
		h := tr.y.ColRange(d*a.units, (d+1)*a.units)
		state := p.memory.zeros(len(p.sequences), a.units)
		scratch := p.memory.matrix(len(p.sequences), a.sums)
		if p.training {
			tr.gates[d] = p.memory.matrix(x.Rows, a.sums)
			tr.before[d], tr.after[d] = p.memory.matrix(x.Rows, a.units), p.memory.matrix(x.Rows, a.units)
		}
		for i := range rows.steps() {
			s := rows.step(i, a.reverse)
			gates, c := scratch.RowRange(0, s.to-s.from), block(state, 0, s.to-s.from)
			if p.training {
				gates = tr.gates[d].RowRange(s.from, s.to)
				copy(block(tr.before[d], s.from, s.to), c)
			}
			kernel.Mul(gates, x.RowRange(s.from, s.to), &a.input, a.bias)
			kernel.MulAdd(gates.RowRange(0, s.carried), h.RowRange(s.before, s.before+s.carried), &a.state)
			kernel.CellForward(h.RowRange(s.from, s.to), c, c, block(gates, 0, gates.Rows))
			if p.training {
				copy(block(tr.after[d], s.from, s.to), c)
			}
		}
	}
	if p.training {
		p.traces = append(p.traces, tr)
	}
	return tr.y
}

// block returns some rows of a matrix whose rows lie back to back.
func block(m kernel.Matrix, from, to int) []float32 { return m.Data[from*m.Cols : to*m.Cols] }
