package main

import "math"

// epoch is the start at which a result's times are the file's own.
const epoch = "1970-01-01T00:00:00Z"

// seconds returns the time of a row of a recording that starts at epoch.
func (r record) seconds() float64 { return r.number("time") / 1e9 }

func secondsOf(rows []record) []float64 {
	times := make([]float64, len(rows))
	for i, row := range rows {
		times[i] = row.seconds()
	}
	return times
}

// offsetFrom returns how much later t is than the nearest of the times: infinity if there is none, and NaN if t is.
func offsetFrom(times []float64, t float64) float64 {
	offset := t - math.Inf(-1)
	for _, other := range times {
		if math.Abs(t-other) < math.Abs(offset) {
			offset = t - other
		}
	}
	return offset
}

// columnOf returns the numbers that a column holds.
func columnOf(rows []record, name string) (numbers []float64) {
	for _, row := range rows {
		if v := row.number(name); !math.IsNaN(v) {
			numbers = append(numbers, v)
		}
	}
	return numbers
}
