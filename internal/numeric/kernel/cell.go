package kernel

// CellForward takes one step of an LSTM for each row of h. A row of gates holds the sums for the input, forget,
// candidate and output gates, in that order, and is left holding their activations. The states previous and c have
// h's shape with their rows back to back, and may be the same slice.
//
//	i, f, g, o = sigmoid(i), sigmoid(f), tanh(g), sigmoid(o)
//	c = f*previous + i*g
//	h = o*tanh(c)
func CellForward(h Matrix, c, previous, gates []float32) {
	if cellFitsVectors(h, gates, c, previous) {
		active.cellForward(&gates[0], &previous[0], &c[0], &h.Data[0], h.Stride, h.Rows, h.Cols)
		return
	}
	for row := range h.Rows {
		i, f, g, o := gatesOf(gates, row, h.Cols)
		for j := range h.Cols {
			at := row*h.Cols + j
			i[j], f[j], g[j], o[j] = sigmoid(i[j]), sigmoid(f[j]), tanh(g[j]), sigmoid(o[j])
			c[at] = f[j]*previous[at] + i[j]*g[j]
			h.Row(row)[j] = o[j] * tanh(c[at])
		}
	}
}

// CellBackward undoes CellForward for gradients. Given those of h and c in dh and dc, it replaces the activations
// in gates by the gradients of their sums, and dc by the gradient of previous.
func CellBackward(gates, dc []float32, dh Matrix, c, previous []float32) {
	if cellFitsVectors(dh, gates, c, previous, dc) {
		active.cellBackward(&gates[0], &previous[0], &c[0], &dc[0], &dh.Data[0], dh.Stride, dh.Rows, dh.Cols)
		return
	}
	for row := range dh.Rows {
		is, fs, gs, os := gatesOf(gates, row, dh.Cols)
		for j, dOut := range dh.Row(row) {
			at := row*dh.Cols + j
			i, f, g, o, squashed := is[j], fs[j], gs[j], os[j], tanh(c[at])
			d := dc[at] + dOut*o*(1-squashed*squashed)
			is[j] = d * g * (i - i*i)
			fs[j] = d * previous[at] * (f - f*f)
			gs[j] = d * i * (1 - g*g)
			os[j] = dOut * squashed * (o - o*o)
			dc[at] = d * f
		}
	}
}

// cellFitsVectors checks the shapes of a step, and reports whether the assembly can take it.
func cellFitsVectors(h Matrix, gates []float32, states ...[]float32) bool {
	h.mustBe(h.Rows, h.Cols)
	mustHave(gates, 4*h.Rows*h.Cols)
	for _, s := range states {
		mustHave(s, h.Rows*h.Cols)
	}
	return active != portable && len(gates) > 0 && h.Cols%maxLanes == 0
}

func gatesOf(gates []float32, row, units int) (i, f, g, o []float32) {
	gates = gates[4*units*row:]
	return gates[:units], gates[units:][:units], gates[2*units:][:units], gates[3*units:][:units]
}
