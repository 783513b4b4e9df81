package kernel

import (
	"fmt"
	"unsafe"
)

// A Matrix is a view of row-major values: element (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float32
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix { return Dense(rows, cols, Aligned(rows*cols)) }

// Dense views data as rows that lie back to back.
func Dense(rows, cols int, data []float32) Matrix {
	return Matrix{rows, cols, cols, data[: rows*cols : len(data)]}
}

// Aligned returns n zeros that start on a cache line, where the kernels are fastest.
func Aligned(n int) []float32 {
	data := make([]float32, n+maxLanes-1)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) / 4 % maxLanes)
	return data[skip : skip+n : skip+n]
}

// Row returns row i, without copying.
func (m Matrix) Row(i int) []float32 { return m.Data[i*m.Stride:][:m.Cols] }

// RowRange returns the rows from `from` until before `to`, without copying.
func (m Matrix) RowRange(from, to int) Matrix {
	return Matrix{to - from, m.Cols, m.Stride, m.Data[min(from*m.Stride, len(m.Data)):]}
}

// ColRange returns the columns from `from` until before `to`, without copying.
func (m Matrix) ColRange(from, to int) Matrix {
	return Matrix{m.Rows, to - from, m.Stride, m.Data[min(from, len(m.Data)):]}
}

// mustBe guards the assembly, which checks no bounds.
func (m Matrix) mustBe(rows, cols int) {
	if m.Rows != rows || m.Cols != cols || rows < 0 || cols < 0 || m.Stride < cols ||
		rows > 0 && cols > 0 && len(m.Data) < (rows-1)*m.Stride+cols {
		panic(fmt.Sprintf("kernel: need a %d×%d matrix, have %d×%d with stride %d in %d values",
			rows, cols, m.Rows, m.Cols, m.Stride, len(m.Data)))
	}
}

func mustHave(values []float32, n int) {
	if len(values) != n {
		panic(fmt.Sprintf("kernel: need %d values, have %d", n, len(values)))
	}
}
