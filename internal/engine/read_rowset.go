package engine

import "slices"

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

// where keeps the rows that pass, which it asks in order.
func (s rowSet) where(passes func(row int) bool) (kept rowSet) {
	for _, rows := range s {
		for row := rows.from; row < rows.to; row++ {
			if passes(row) {
				kept = kept.with(row, row+1)
			}
		}
	}
	return kept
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

// rowsWithAny lists the rows, of n, in which one of the vectors has a value.
func rowsWithAny(vectors []vector, n int) (found rowSet) {
	var present []bool
	for _, v := range vectors {
		rows, some := v.presence()
		switch {
		case !some:
		case rows == nil:
			return found.with(0, n)
		case present == nil:
			present = rows
		default:
			present = generate(n, func(row int) bool { return present[row] || rows[row] })
		}
	}
	next := func(row int, wanted bool) int {
		if i := slices.Index(present[row:], wanted); i >= 0 {
			return row + i
		}
		return len(present)
	}
	for to := 0; to < len(present); {
		from := next(to, true)
		to = next(from, false)
		found = found.with(from, to)
	}
	return found
}

// gather copies the given rows.
func gather[T any](values []T, s rowSet) []T {
	out := make([]T, 0, s.count())
	for _, rows := range s {
		out = append(out, values[rows.from:rows.to]...)
	}
	return out
}
