package lstm

import (
	"cmp"
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
)

// A layout gives each frame of a batch its row. Rows are ordered by time, then from the longest sequence to the
// shortest, so a step is one block of rows and nothing is padded.
type layout struct {
	lengths, rank []int
	// starts holds the first row of each step, then the number of rows.
	starts []int
}

func newLayout(lengths []int) layout {
	l := layout{lengths: lengths, rank: make([]int, len(lengths)), starts: make([]int, 1, slices.Max(lengths)+1)}
	order := count(len(lengths))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(lengths[b], lengths[a]) })
	for rank, i := range order {
		l.rank[i] = rank
	}
	for live := len(order); live > 0; live-- {
		for l.steps() < lengths[order[live-1]] {
			l.starts = append(l.starts, l.rows()+live)
		}
	}
	return l
}

func count(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func (l layout) steps() int { return len(l.starts) - 1 }
func (l layout) rows() int  { return l.starts[l.steps()] }

func (l layout) row(sequence, t int) int { return l.starts[t] + l.rank[sequence] }

// A step is the rows of one time, of which the first `carried` continue the rows from `before` on.
type step struct{ from, to, before, carried int }

// step returns the i-th step that a direction takes.
func (l layout) step(i int, reverse bool) step {
	t, before := i, i-1
	if reverse {
		t, before = l.steps()-1-i, l.steps()-i
	}
	s := step{from: l.starts[t], to: l.starts[t+1]}
	if i > 0 {
		s.before, s.carried = l.starts[before], min(s.to-s.from, l.starts[before+1]-l.starts[before])
	}
	return s
}

// An arena hands out the memory of one pass, and keeps it for the next.
type arena struct {
	memory []float32
	used   int
}

var arenas = sync.Pool{New: func() any { return new(arena) }}

// wholeLines rounds a count of floats up to whole cache lines.
func wholeLines(n int) int { return (n + 15) &^ 15 }

// matrix returns memory with any content.
func (a *arena) matrix(rows, cols int) kernel.Matrix {
	from := a.used
	a.used += wholeLines(rows * cols)
	if a.used > len(a.memory) {
		a.memory = kernel.Aligned(2 * a.used)
	}
	return kernel.Dense(rows, cols, a.memory[from:])
}

func (a *arena) zeros(rows, cols int) kernel.Matrix {
	m := a.matrix(rows, cols)
	clear(m.Data)
	return m
}

func (a *arena) release() {
	a.used = 0
	arenas.Put(a)
}
