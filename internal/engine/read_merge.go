package engine

import (
	"cmp"
	"slices"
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

// An excerpt is some rows of a piece.
type excerpt struct {
	*piece
	stretch
}

// braid takes the next rows if all pieces under way share their times for long, as the feet of a recording do. The
// rows then come in rounds, with one of each excerpt. It returns from least to about most rows, or nil.
func (r *reader) braid(least, most int) []excerpt {
	h := r.merging
	if len(h) < 2 || r.given < r.unbraided || slices.ContainsFunc(h, func(other head) bool { return other.place != h[0].place }) {
		return nil
	}
	times, bound := h[0].piece.times[h[0].piece.row:], r.horizon()
	rounds := sort.Search(min(len(times), most/len(h)+1), func(i int) bool { return r.place(times[i]) >= bound })
	for _, other := range h[1:] {
		theirs, same := other.piece.times[other.piece.row:], 0
		for rounds = min(rounds, len(theirs)); same < rounds && theirs[same] == times[same]; {
			same++
		}
		rounds = same
	}
	if rounds*len(h) < least {
		r.unbraided = r.given + rounds*len(h)
		return nil
	}
	slices.SortFunc(h, func(x, y head) int { return cmp.Compare(x.rank, y.rank) })
	excerpts := generate(len(h), func(i int) excerpt { return excerpt{h[i].piece, stretch{h[i].piece.row, h[i].piece.row + rounds}} })
	r.merging, r.given = h[:0], r.given+rounds*len(h)
	for _, x := range excerpts {
		if x.row = x.to; x.row < len(x.times) {
			r.merging.push(r.head(x.piece))
		}
	}
	return excerpts
}

func (r *reader) head(p *piece) head {
	return head{r.place(p.times[p.row]), r.place(int64(p.series.rank)), p}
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
