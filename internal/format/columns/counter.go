package columns

import (
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// A counter beside a column of times is stored with the samples, since those may be times of arrival.

// SensorCounters are the names by which a field or a column is known for a sensor's counter. The first one wins.
var SensorCounters = []string{Counter, "sample_counter", "sample", "frame", "seq", "sequence", "packet_counter", "packet"}

// counterNamed reads the name of a counter, which is of one side's sensors or else of all.
func counterNamed(name string) (side string, ok bool) {
	if side, rest, _ := strings.Cut(name, "_"); side == schema.Left || side == schema.Right {
		return side, slices.Contains(SensorCounters, rest)
	}
	return "", slices.Contains(SensorCounters, name)
}

// findCounters notes the counters among the columns that have no other use.
func (l *Layout) findCounters(headings []textio.Column) {
	for _, name := range SensorCounters {
		for side, prefix := range map[string]string{"": "", schema.Left: "left_", schema.Right: "right_"} {
			if _, found := l.counters[side]; !found && l.base.Rate == 0 {
				if i := indexOf(headings, prefix+name); i >= 0 && i != l.Time {
					l.counters[side] = i
				}
			}
		}
	}
}

// settleCounters gives each group of a worn sensor its counter.
func (l *Layout) settleCounters(headings []textio.Column) {
	for i := range l.groups {
		g := &l.groups[i]
		side, _, _ := strings.Cut(g.place, "_")
		column, found := l.counters[side]
		if !found {
			column, found = l.counters[""]
		}
		if g.counter = -1; !found || g.measurement != schema.Insole && g.measurement != schema.IMU {
			continue
		}
		if g.counter = column; !slices.Contains(l.Counters, column) {
			l.Counters = append(l.Counters, column)
			l.Unused = slices.DeleteFunc(l.Unused, func(text string) bool { return text == headings[column].Text })
		}
	}
}
