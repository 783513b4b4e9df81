package engine

import (
	"sort"

	"github.com/influxdata/influxdb/query"
)

// next returns the rows that come next, by group, then time, then series: up to most of one piece, or a nil one at the end.
func (r *reader) next(most int) (p *piece, rows stretch, err error) {
	if r.limit > 0 && r.given >= r.limit {
		r.merging = nil
		for len(r.tasks) > 0 && r.tasks[0].group == r.group {
			r.view.scan.drop(r.tasks[0])
			r.tasks = r.tasks[1:]
		}
	}
	for len(r.merging) == 0 || r.horizon() <= r.merging[0].place {
		if len(r.tasks) == 0 {
			return nil, rows, nil
		}
		shares, err := r.await()
		if err != nil {
			return nil, rows, err
		}
		for _, one := range shares {
			r.merging.push(r.head(one.(*piece)))
		}
	}
	h := r.merging
	p = h[0].piece
	rows = stretch{p.row, p.row + 1}
	if most = min(most, len(p.times)-p.row); most > 1 {
		// The piece goes on until another's row, or a chunk that is not loaded yet, may come between.
		bound := r.horizon()
		for _, other := range h[1:min(len(h), 3)] {
			bound = min(bound, other.place)
		}
		if r.place(p.times[rows.to]) < bound {
			rows.to = rows.from + sort.Search(most, func(i int) bool { return r.place(p.times[rows.from+i]) >= bound })
		}
	}
	if p.row, r.given = rows.to, r.given+rows.to-rows.from; p.row < len(p.times) {
		h.replaceTop(head{r.place(p.times[p.row]), h[0].rank, p})
	} else {
		r.merging.pop()
	}
	return p, rows, nil
}

func (r *reader) head(p *piece) head {
	return head{r.place(p.times[0]), r.place(int64(p.series.rank)), p}
}

func (r *reader) Stats() query.IteratorStats { return query.IteratorStats{} }

// Close leaves the loads to the statement, which ends and awaits them.
func (r *reader) Close() error { return nil }

// A head is the current row of a piece.
type head struct {
	place, rank int64
	piece       *piece
}

func (h head) before(other head) bool {
	return h.place < other.place || h.place == other.place && h.rank < other.rank
}

// A pieceHeap has the first head on top. It is the inner loop of an export, where container/heap would cost a call for
// each comparison.
type pieceHeap []head

func (h *pieceHeap) push(added head) {
	all := append(*h, added)
	for i := len(all) - 1; i > 0 && all[i].before(all[(i-1)/2]); i = (i - 1) / 2 {
		all[i], all[(i-1)/2] = all[(i-1)/2], all[i]
	}
	*h = all
}

func (h *pieceHeap) pop() {
	last := len(*h) - 1
	moved := (*h)[last]
	if (*h)[last], *h = (head{}), (*h)[:last]; last > 0 {
		h.replaceTop(moved)
	}
}

func (h pieceHeap) replaceTop(moved head) {
	i := 0
	for child := 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(moved) {
			break
		}
		h[i] = h[child]
	}
	h[i] = moved
}
