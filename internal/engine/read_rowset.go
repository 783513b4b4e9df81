package engine

import "bytes"

// A rowSet lists some rows of a batch as ascending stretches, since missing values come in long ones.
type rowSet []stretch

type stretch struct{ from, to int }

// with adds rows that follow the others.
func (s rowSet) with(from, to int) rowSet {
	if last := len(s) - 1; last >= 0 && s[last].to == from {
		s[last].to = to
	} else if from < to {
		return append(s, stretch{from, to})
	}
	return s
}

func (s rowSet) count() (n int) {
	for _, rows := range s {
		n += rows.to - rows.from
	}
	return n
}

// page keeps at most limit rows, after the first skipped.
func (s rowSet) page(skipped, limit int) (kept rowSet) {
	for _, rows := range s {
		from := min(rows.from+skipped, rows.to)
		to := from + min(limit, rows.to-from)
		kept, skipped, limit = kept.with(from, to), skipped-(from-rows.from), limit-(to-from)
	}
	return kept
}

// gather copies the given rows.
func gather[T any](values []T, s rowSet) []T {
	out := make([]T, 0, s.count())
	for _, rows := range s {
		out = append(out, values[rows.from:rows.to]...)
	}
	return out
}

// before takes the rows under a bound off the front.
func (s *rowSet) before(bound int) (front rowSet) {
	all, n := *s, 0
	for n < len(all) && all[n].to <= bound {
		n++
	}
	if front, *s = all[:n:n], all[n:]; n < len(all) && all[n].from < bound {
		front, all[n].from = append(front, stretch{all[n].from, bound}), bound
	}
	return front
}

// common returns the rows that are in both sets.
func (s rowSet) common(other rowSet) (both rowSet) {
	for len(s) > 0 && len(other) > 0 {
		if from, to := max(s[0].from, other[0].from), min(s[0].to, other[0].to); from < to {
			both = append(both, stretch{from, to})
		}
		if s[0].to < other[0].to {
			s = s[1:]
		} else {
			other = other[1:]
		}
	}
	return both
}

func (m mask) rows() (found rowSet) {
	next := func(row int, wanted byte) int {
		if i := bytes.IndexByte(m[row:], wanted); i >= 0 {
			return row + i
		}
		return len(m)
	}
	for to := 0; to < len(m); {
		from := next(to, 1)
		to = next(from, 0)
		found = found.with(from, to)
	}
	return found
}

// rowsWithAny lists the rows, of n, in which one of the vectors has a value.
func rowsWithAny(n int, vectors ...vector) rowSet {
	var present mask
	for _, v := range vectors {
		rows, some := v.presence()
		switch {
		case !some:
		case rows == nil:
			return rowSet{}.with(0, n)
		case present == nil:
			present = rows
		default:
			present = generate(n, func(row int) byte { return present[row] | rows[row] })
		}
	}
	return present.rows()
}
