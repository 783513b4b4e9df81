package textio

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/schema"
)

type unit struct {
	// names are its spellings, the usual one first.
	names    string
	quantity string
	size     float64
}

var units = []unit{
	{"s sec secs second seconds", "time", 1},
	{"ms msec millis milliseconds", "time", 1e-3},
	{"us μs usec micros microseconds", "time", 1e-6},
	{"ns nanoseconds", "time", 1e-9},
	{"min minutes", "time", 60},
	{"years year yr yrs y", "age", 1},
	{"months month", "age", 1.0 / 12},
	{"m meter meters metre metres", "length", 1},
	{"cm", "length", 0.01},
	{"mm", "length", 0.001},
	{"in inch inches", "length", 0.0254},
	{"kg kgs", "mass", 1},
	{"lb lbs pounds", "mass", 0.45359237},
	{"N newton newtons", "force", 1},
	{"kN", "force", 1000},
	{"kgf", "force", schema.Gravity},
	{"lbf", "force", 0.45359237 * schema.Gravity},
	{"kPa", "pressure", 1},
	{"N/cm2", "pressure", 10},
	{"Pa", "pressure", 0.001},
	{"psi", "pressure", 6.894757293168361},
	{"bar", "pressure", 100},
	{"V volt volts", "voltage", 1},
	{"mV", "voltage", 0.001},
	{"count counts raw adc", "count", 1},
	{"m/s2 m/s/s", "acceleration", 1},
	{"g", "acceleration", schema.Gravity},
	{"mg", "acceleration", schema.Gravity / 1000},
	{"deg/s dps °/s deg/sec degrees/s", "angular rate", 1},
	{"mdps", "angular rate", 0.001},
	{"rad/s rad/sec", "angular rate", 180 / math.Pi},
	{"Hz", "rate", 1},
}

var unitsByName = func() map[string]unit {
	byName := map[string]unit{}
	for _, u := range units {
		for name := range strings.FieldsSeq(strings.ToLower(u.names)) {
			byName[name] = u
		}
	}
	return byName
}()

var unitPunctuation = strings.NewReplacer("^", "", " ", "")

func lookUpUnit(name string) (unit, bool) {
	u, ok := unitsByName[unitPunctuation.Replace(strings.ToLower(norm.NFKC.String(name)))]
	return u, ok
}

// Factor returns what turns a value in the unit from into the unit to. An empty from is the same as to.
func Factor(from, to string) (float64, error) {
	if from == "" {
		return 1, nil
	}
	target, _ := lookUpUnit(to)
	if source, ok := lookUpUnit(from); ok && source.quantity == target.quantity {
		return source.size / target.size, nil
	}
	var names []string
	for _, u := range slices.DeleteFunc(slices.Clone(units), func(u unit) bool { return u.quantity != target.quantity }) {
		names = append(names, strings.Fields(u.names)[0])
	}
	return 0, fmt.Errorf("the unit %q cannot be turned into %s; the units of %s are %s",
		from, to, target.quantity, strings.Join(names, ", "))
}
