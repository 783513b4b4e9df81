package kernel

import "sync"

// A tileFunc is tilePortable for a fixed number of rows, with its strides in floats.
type tileFunc func(c, from, a, b *float32, cStride, fromStride, aRow, aStep, bStride, depth, cols int)

const (
	tileRows = 6
	maxPanel = 64
	// A block of a, blockRows × blockDepth, stays in the second-level cache while the panels pass over it.
	blockRows  = 96
	blockDepth = 256
	// transposedDepth is smaller because a transposed a takes a cache line for each step.
	transposedDepth = 96
)

var (
	zeros   [maxPanel]float32
	packers = sync.Pool{New: func() any { return new(Packed) }}
)

// Mul sets c = a·b, plus bias in every row unless it is nil. c must not overlap a.
//
//	c[i][j] = bias[j]; for k { c[i][j] += a[i][k] * b[k][j] }
func Mul(c, a Matrix, b *Packed, bias []float32) {
	if bias != nil {
		mustHave(bias, b.cols)
	}
	a.mustBe(c.Rows, b.rows)
	multiply(c, strided{bias, 0, 1}, strided{a.Data, a.Stride, 1}, b)
}

// MulAdd adds a·b to c, which must not overlap a.
//
//	for k { c[i][j] += a[i][k] * b[k][j] }
func MulAdd(c, a Matrix, b *Packed) {
	a.mustBe(c.Rows, b.rows)
	multiply(c, strided{c.Data, c.Stride, 1}, strided{a.Data, a.Stride, 1}, b)
}

// MulAddTransposed adds aᵀ·b to c, which must overlap neither. It is the gradient of a layer's weights.
//
//	for k { c[i][j] += a[k][i] * b[k][j] }
func MulAddTransposed(c, a, b Matrix) {
	a.mustBe(b.Rows, c.Rows)
	packed := packers.Get().(*Packed)
	defer packers.Put(packed)
	for k := 0; k < b.Rows; k += transposedDepth {
		packed.Set(b.RowRange(k, min(k+transposedDepth, b.Rows)))
		multiply(c, strided{c.Data, c.Stride, 1}, strided{a.RowRange(k, a.Rows).Data, 1, a.Stride}, packed)
	}
}

// A strided is a matrix whose element (i, j) is data[i*row+j*col].
type strided struct {
	data     []float32
	row, col int
}

// from returns the part that starts at element (i, j). Without data, that is a row of zeros.
func (s strided) from(i, j int) strided {
	if s.data == nil {
		return strided{zeros[:], 0, 1}
	}
	return strided{s.data[i*s.row+j*s.col:], s.row, s.col}
}

// multiply sets c = start + a·b. Each sum runs over k in order, whatever the blocking.
func multiply(c Matrix, start, a strided, b *Packed) {
	c.mustBe(c.Rows, b.cols)
	out := strided{c.Data, c.Stride, 1}
	if b.rows == 0 {
		for i := range c.Rows {
			for j := range c.Cols {
				c.Row(i)[j] = start.from(i, j).data[0]
			}
		}
	}
	for row := 0; row < c.Rows; row += blockRows {
		rows, sum := min(blockRows, c.Rows-row), start
		for k := 0; k < b.rows; k += blockDepth {
			depth := min(blockDepth, b.rows-k)
			for col := 0; col < b.cols; {
				width, tiles := b.path.panel(b.cols - col)
				panel := Dense(depth, width, b.data[col*b.rows+k*width:])
				if tiles == nil {
					tilePortable(out.from(row, col), sum.from(row, col), a.from(row, k), panel, rows)
				} else {
					tileDown(tiles, out.from(row, col), sum.from(row, col), a.from(row, k), panel, rows, min(width, b.cols-col))
				}
				col += width
			}
			sum = out
		}
	}
}

// tileDown covers the rows of one panel with tiles. The last two share their rows evenly, as a low tile is slow.
func tileDown(tiles *[tileRows]tileFunc, c, from, a strided, b Matrix, rows, cols int) {
	for i := 0; i < rows; {
		n := min(tileRows, rows-i)
		if left := rows - i; left > tileRows && left < 2*tileRows {
			n = left / 2
		}
		tiles[n-1](&c.data[i*c.row], &from.data[i*from.row], &a.data[i*a.row], &b.Data[0],
			c.row, from.row, a.row, a.col, b.Stride, b.Rows, cols)
		i += n
	}
}

// tilePortable sets c = from + a·b.
func tilePortable(c, from, a strided, b Matrix, rows int) {
	for i := range rows {
		sums := c.data[i*c.row:][:b.Cols]
		copy(sums, from.data[i*from.row:])
		x, k := a.data[i*a.row:], 0
		for ; k+4 <= b.Rows; k += 4 {
			x0, x1, x2, x3 := x[k*a.col], x[(k+1)*a.col], x[(k+2)*a.col], x[(k+3)*a.col]
			b0, b1, b2, b3 := b.Row(k), b.Row(k+1), b.Row(k+2), b.Row(k+3)
			for j, sum := range sums {
				sums[j] = sum + x0*b0[j] + x1*b1[j] + x2*b2[j] + x3*b3[j]
			}
		}
		for ; k < b.Rows; k++ {
			for j, w := range b.Row(k) {
				sums[j] += x[k*a.col] * w
			}
		}
	}
}
