package lstm

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
)

// gradient returns the sum of a batch's squared errors, and adds weight times that sum's gradient to grad.
func (n *Network) gradient(grad []float32, batch []Sequence, weight, dropout float32, r *rand.Rand) float64 {
	p := n.start(batch, true)
	defer p.memory.release()
	features := p.forward()
	var mask []float32
	if dropout > 0 {
		mask = p.memory.zeros(features.Rows, features.Cols).Data
		for i := range mask {
			if r.Float32() >= dropout {
				mask[i] = 1 / (1 - dropout)
			}
		}
	}
	applyMask(features.Data, mask)

	errs := p.memory.matrix(features.Rows, n.shape.Outputs)
	kernel.Mul(errs, features, &n.head.input, n.head.bias)
	loss, rest := 0.0, errs.Data
	for _, s := range batch {
		loss += subtract(rest, s.Target)
		rest = rest[len(s.Target):]
	}
	for i := range errs.Data {
		errs.Data[i] *= 2 * weight
	}

	kernel.MulAddTransposed(n.head.in(grad), p.operands(n.head, features), errs)
	kernel.Mul(features, errs, &n.head.inputBack, nil)
	applyMask(features.Data, mask)
	dy := p.memory.zeros(p.joined.rows(), features.Cols)
	p.eachOutput(func(output, joined int) { copy(dy.Row(joined), features.Row(output)) })
	p.backward(grad, dy)
	return loss
}

func applyMask(values, mask []float32) {
	for i, m := range mask {
		values[i] *= m
	}
}

// subtract turns outputs into errors, zero where the target is unknown, and returns the sum of their squares.
func subtract(outputs, target []float32) (squares float64) {
	for i, want := range target {
		outputs[i] -= want
		if math.IsNaN(float64(want)) {
			outputs[i] = 0
		}
		squares += float64(outputs[i]) * float64(outputs[i])
	}
	return squares
}

// backward takes the gradient of the trunk's output back through every layer.
func (p *pass) backward(grad []float32, dy kernel.Matrix) {
	branched := len(p.shape.Branch) > 0
	for i, l := range slices.Backward(p.trunk) {
		dy = p.layerBackward(grad, l, p.joined, dy, i > 0 || branched)
	}
	if !branched {
		return
	}
	for part, rows := range slices.Backward(p.parts) {
		d := p.memory.matrix(rows.rows(), dy.Cols)
		p.eachFrame(part, func(own, joined int) { copy(d.Row(own), dy.Row(joined)) })
		for i, l := range slices.Backward(p.branches[part]) {
			d = p.layerBackward(grad, l, rows, d, i > 0)
		}
	}
}

// layerBackward uses up dy and the last trace. It returns the gradient of the layer's input if that is needed.
func (p *pass) layerBackward(grad []float32, l layer, rows layout, dy kernel.Matrix, needInput bool) (dx kernel.Matrix) {
	tr := p.traces[len(p.traces)-1]
	p.traces = p.traces[:len(p.traces)-1]
	if needInput {
		dx = p.memory.zeros(tr.x.Rows, tr.x.Cols)
	}
	for d, a := range l {
		mark := p.memory.used
		h, dh := tr.y.ColRange(d*a.units, (d+1)*a.units), dy.ColRange(d*a.units, (d+1)*a.units)
		gates, dc := tr.gates[d], p.memory.zeros(len(p.sequences), a.units)
		operands := p.operands(a, tr.x)
		last := operands.ColRange(a.inputs, a.inputs+a.units)
		for i := rows.steps() - 1; i >= 0; i-- {
			s := rows.step(i, a.reverse)
			kernel.CellBackward(block(gates, s.from, s.to), block(dc, 0, s.to-s.from), dh.RowRange(s.from, s.to),
				block(tr.after[d], s.from, s.to), block(tr.before[d], s.from, s.to))
			kernel.MulAdd(dh.RowRange(s.before, s.before+s.carried), gates.RowRange(s.from, s.from+s.carried), &a.stateBack)
			for r := range s.to - s.from {
				if r < s.carried {
					copy(last.Row(s.from+r), h.Row(s.before+r))
				} else {
					clear(last.Row(s.from + r))
				}
			}
		}
		kernel.MulAddTransposed(a.in(grad), operands, gates)
		if needInput {
			kernel.MulAdd(dx, gates, &a.inputBack)
		}
		p.memory.used = mark
	}
	return dx
}

// operands returns what each row of a's weights was multiplied by, but for the columns of its units.
func (p *pass) operands(a *affine, x kernel.Matrix) kernel.Matrix {
	m := p.memory.matrix(x.Rows, a.rows())
	for i := range x.Rows {
		row := m.Row(i)
		copy(row, x.Row(i))
		row[len(row)-1] = 1
	}
	return m
}
