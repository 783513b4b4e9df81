package measure

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait/balance"
)

// Sway is the function behind the measures of standing balance.
const Sway = archive.OwnPrefix + "sway"

// OfSway reports whether the measure is one of standing, on which the choice of a walking task has no bearing.
func (m Measure) OfSway() bool { return m.From == Sway || archive.OwnPrefix+m.From == Sway }

func ofSway(column, unit, help string) Measure {
	m := Measure{Name: "sway_" + column, Unit: unit, Help: "mean over the windows of quiet standing: " + help,
		From: Sway, Value: "mean(footfall_" + column + ")", Count: archive.OwnPrefix + column}
	if !slices.Contains([]string{"ap_rms", "ap_velocity", "left_share"}, column) {
		m.Details = []Detail{{Suffix: "width_assumed_percent", Value: "100 * mean(footfall_width_assumed)"}}
	}
	return m
}

// swayColumns are the measures that can be named beside the listed ones.
var swayColumns = []Measure{
	ofSway("ap_rms", "m", "size of sway, fore and aft"), ofSway("ml_rms", "m", "size of sway, from side to side"),
	ofSway("ap_velocity", "m/s", "speed of sway, fore and aft"), ofSway("ml_velocity", "m/s", "speed of sway, from side to side"),
	ofSway("frequency", "Hz", "mean frequency of sway"), ofSway("left_share", "", "the left foot's part of the load"),
}

// swaySource calls sway with the request's options.
func (r Request) swaySource() string {
	window, cutoff := *cmp.Or(r.SwayWindow, new(balance.Length)), *cmp.Or(r.SwayLowpass, new(float64(balance.Cutoff)))
	return fmt.Sprintf("(SELECT %s('window=%v', 'lowpass=%v') FROM insole)", Sway, window, cutoff)
}
