package kernel

// A Packed is a copy of the right-hand side of a product, laid out for the kernels. Products may share it.
type Packed struct {
	path       *path
	rows, cols int
	// data holds one panel of columns after another, each row-major and padded with zeros to its width.
	data []float32
}

// Pack returns b for use in products.
func Pack(b Matrix) *Packed {
	p := new(Packed)
	p.Set(b)
	return p
}

// PackTransposed returns bᵀ for use in products: b has a row for each output, as weights and support vectors do.
func PackTransposed(b Matrix) *Packed {
	p := new(Packed)
	p.SetTransposed(b)
	return p
}

// Set is Pack into p's memory.
func (p *Packed) Set(b Matrix) {
	b.mustBe(b.Rows, b.Cols)
	p.resize(b.Rows, b.Cols)
	for col := 0; col < p.cols; {
		width, _ := p.path.panel(p.cols - col)
		panel := p.data[col*p.rows:]
		for k := range p.rows {
			row := panel[k*width:][:width]
			clear(row[copy(row, b.Row(k)[col:]):])
		}
		col += width
	}
}

// SetTransposed is PackTransposed into p's memory.
func (p *Packed) SetTransposed(b Matrix) {
	b.mustBe(b.Rows, b.Cols)
	p.resize(b.Cols, b.Rows)
	for col := 0; col < p.cols && p.rows > 0; {
		width, _ := p.path.panel(p.cols - col)
		panel := p.data[col*p.rows:][:width*p.rows]
		j, filled := 0, min(width, p.cols-col)
		if filled < width {
			clear(panel)
		}
		for ; j+4 <= filled; j += 4 {
			r0, r1, r2, r3 := b.Row(col+j), b.Row(col+j+1), b.Row(col+j+2), b.Row(col+j+3)
			for k := range r0 {
				to := (*[4]float32)(panel[k*width+j:])
				to[0], to[1], to[2], to[3] = r0[k], r1[k], r2[k], r3[k]
			}
		}
		for ; j < filled; j++ {
			for k, v := range b.Row(col + j) {
				panel[k*width+j] = v
			}
		}
		col += width
	}
}

func (p *Packed) resize(rows, cols int) {
	p.path, p.rows, p.cols = active, rows, cols
	size := rows * (cols + maxLanes - 1)
	if cap(p.data) < size {
		p.data = Aligned(size)
	}
	p.data = p.data[:size]
}

// panel returns the width of the next panel, given the columns that are left, and the tiles of that width.
func (p *path) panel(left int) (width int, tiles *[tileRows]tileFunc) {
	if p == portable {
		return min(left, maxPanel), nil
	}
	v := len(p.tiles) - 1
	for v > 0 && p.lanes<<v > left {
		v--
	}
	return p.lanes << v, &p.tiles[v]
}
