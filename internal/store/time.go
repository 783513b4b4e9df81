package store

import "github.com/footfall-gait/footfall/schema"

// Floor returns the start of the cell that holds t, on a grid of the given width from the epoch.
func Floor(t, width int64) int64 {
	offset := t % width
	if offset < 0 {
		offset += width
	}
	return Shift(t, -offset)
}

// Shift returns t+by, held within the times that can be stored.
func Shift(t, by int64) int64 {
	switch {
	case by > 0 && t > schema.MaxTime-by:
		return schema.MaxTime
	case by < 0 && t < schema.MinTime-by:
		return schema.MinTime
	}
	return t + by
}
