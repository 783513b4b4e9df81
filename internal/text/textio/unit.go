package textio

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/schema"
)

// A quantity is what a unit measures, as messages call it.
type quantity string

const (
	duration     quantity = "time"
	age          quantity = "age"
	length       quantity = "length"
	area         quantity = "area"
	mass         quantity = "mass"
	force        quantity = "force"
	moment       quantity = "moment"
	pressure     quantity = "pressure"
	voltage      quantity = "voltage"
	count        quantity = "count"
	speed        quantity = "speed"
	acceleration quantity = "acceleration"
	angle        quantity = "angle"
	angularRate  quantity = "angular rate"
	rate         quantity = "rate"
)

const pound = 0.45359237

type unit struct {
	quantity quantity
	// symbols has the usual one first. A word may also be in the plural, or cut short.
	symbols, words string
	size           float64
}

// units has those with a name of their own, and the usual ones of each quantity. compound derives the rest.
var units = []unit{
	{duration, "s sec secs", "second", 1},
	{duration, "ms msec msecs millisec", "millisecond", 1e-3},
	{duration, "us μs usec μsec microsec", "microsecond", 1e-6},
	{duration, "ns nsec", "nanosecond", 1e-9},
	{duration, "min mins", "minute", 60},
	{duration, "h hr hrs", "hour", 3600},
	{age, "years yr yrs y", "year", 1},
	{age, "months", "month", 1.0 / 12},
	{length, "m", "meter", 1},
	{length, "dm", "decimeter", 0.1},
	{length, "cm", "centimeter", 0.01},
	{length, "mm", "millimeter", 0.001},
	{length, "in", "inch inches", 0.0254},
	{length, "ft", "foot feet", 0.3048},
	{area, "m2", "", 1},
	{area, "cm2", "", 1e-4},
	{area, "mm2", "", 1e-6},
	{area, "in2", "", 0.0254 * 0.0254},
	{mass, "kg kgs", "kilogram kilogramme", 1},
	{mass, "g gm", "gram gramme", 0.001},
	{mass, "lb lbs lbm", "pound", pound},
	{mass, "oz", "ounce", pound / 16},
	{force, "N nt", "newton", 1},
	{force, "kN", "kilonewton", 1000},
	{force, "daN", "decanewton dekanewton", 10},
	{force, "mN", "millinewton", 0.001},
	{force, "kgf kp", "kilogramforce kilogramsforce kilopond", schema.Gravity},
	{force, "gf", "gramforce gramsforce", schema.Gravity / 1000},
	{force, "lbf lbsf", "poundforce poundsforce", pound * schema.Gravity},
	{force, "ozf", "ounceforce ouncesforce", pound / 16 * schema.Gravity},
	{moment, "Nm", "", 1},
	{moment, "Nmm", "", 0.001},
	{pressure, "kPa", "kilopascal", 1},
	{pressure, "N/cm2", "", 10},
	{pressure, "Pa", "pascal", 0.001},
	{pressure, "hPa", "hectopascal", 0.1},
	{pressure, "MPa", "megapascal", 1000},
	{pressure, "psi", "", 6.894757293168361},
	{pressure, "kg/cm2", "", 98.0665},
	{pressure, "g/cm2", "", 0.0980665},
	{pressure, "bar bars", "", 100},
	{pressure, "mbar", "millibar", 0.1},
	{pressure, "mmHg torr", "", 0.133322},
	{pressure, "atm", "atmosphere", 101.325},
	{voltage, "V", "volt", 1},
	{voltage, "mV", "millivolt", 0.001},
	{voltage, "uV μV", "microvolt", 1e-6},
	{count, "count raw adc lsb", "count", 1},
	{speed, "m/s", "", 1},
	{speed, "km/h kph kmh", "", 1 / 3.6},
	{speed, "mph", "", 0.44704},
	{acceleration, "m/s2", "", 1},
	{acceleration, "g gs", "", schema.Gravity},
	{acceleration, "mg millig", "", schema.Gravity / 1000},
	{angle, "deg degs °", "degree", 1},
	{angle, "rad rads", "radian", 180 / math.Pi},
	{angle, "mdeg", "millidegree", 0.001},
	{angle, "mrad", "milliradian", 0.18 / math.Pi},
	{angularRate, "deg/s dps", "", 1},
	{angularRate, "mdps", "", 0.001},
	{angularRate, "rad/s", "", 180 / math.Pi},
	{angularRate, "rpm", "", 6},
	{rate, "Hz fps", "hertz", 1},
	{rate, "kHz", "kilohertz", 1000},
}

const (
	// shortestCut is the fewest letters of a word that count for it, as in "mete".
	shortestCut = 4
	longestUnit = 64
)

var (
	unitSpellings = strings.NewReplacer("metre", "meter", " per ", "/", "_per_", "/", "−", "-", "⁄", "/")
	// A minus sign counts only before a power, as in "m s-2".
	unitPunctuation = strings.NewReplacer("-1", "-1", "-2", "-2", "-", "", "^", "", " ", "", "_", "", ".", "", "*", "", "·", "", "⋅", "")
)

func simplifyUnit(name string) string {
	return unitPunctuation.Replace(unitSpellings.Replace(strings.ToLower(norm.NFKC.String(strings.ReplaceAll(name, "º", "°")))))
}

// unitsByName holds every whole spelling. Only "g" means two things.
var unitsByName = func() map[string][]unit {
	byName := map[string][]unit{}
	for _, u := range units {
		names := strings.Fields(strings.ToLower(u.symbols))
		for word := range strings.FieldsSeq(u.words) {
			names = append(names, word, word+"s")
		}
		for _, name := range names {
			byName[name] = append(byName[name], u)
		}
	}
	return byName
}()

// wholeSize returns the size of a simplified name that is written in full, or 0 if it is no unit of the quantity.
func wholeSize(name string, q quantity) float64 {
	for _, u := range unitsByName[name] {
		switch {
		case u.quantity == q:
			return u.size
		case u.quantity == mass && q == force:
			return u.size * schema.Gravity
		}
	}
	return compound(name, q)
}

// cutSize returns the size of the one unit of the quantity whose word begins with name, or 0.
func cutSize(name string, q quantity) (size float64) {
	name = strings.Replace(name, "metr", "mete", 1)
	for _, u := range units {
		for word := range strings.FieldsSeq(u.words) {
			if len(name) < shortestCut || !strings.HasPrefix(word, name) {
				continue
			}
			if found := wholeSize(word, q); size == 0 {
				size = found
			} else if found != 0 && math.Abs(found/size-1) > 1e-12 {
				return 0
			}
		}
	}
	return size
}

// compound returns the size of a unit that is made of others, such as "lb/in2" or "N mm", or 0.
func compound(name string, q quantity) float64 {
	// joined tries each way to part name in two.
	joined := func(name string, first, second quantity) (a, b float64) {
		for i := 1; i < len(name); i++ {
			if a, b = wholeSize(name[:i], first), wholeSize(name[i:], second); a != 0 && b != 0 {
				return a, b
			}
		}
		return 0, 1
	}
	// over reads "a/b" and "a b-1", or with the power 2, "a/b2", "a/b/b" and "a b-2".
	over := func(above, below quantity, power float64) float64 {
		if product, ok := strings.CutSuffix(name, fmt.Sprint(-power)); ok {
			a, b := joined(product, above, below)
			return a / math.Pow(b, power)
		}
		top, bottom, _ := strings.Cut(name, "/")
		if power == 2 {
			bottom = squareRoot(bottom)
		}
		if b := wholeSize(bottom, below); b != 0 {
			return wholeSize(top, above) / math.Pow(b, power)
		}
		return 0
	}
	switch q {
	case area:
		return math.Pow(wholeSize(squareRoot(name), length), 2)
	case moment:
		a, b := joined(name, force, length)
		if a == 0 {
			a, b = joined(name, length, force)
		}
		return a * b
	case pressure:
		return over(force, length, 2) / 1000
	case speed:
		return over(length, duration, 1)
	case acceleration:
		return over(length, duration, 2)
	case angularRate:
		return over(angle, duration, 1)
	default:
		return 0
	}
}

// squareRoot returns the "cm" of "cm2", "sqcm" or "cm/cm", or nothing.
func squareRoot(name string) string {
	if first, second, _ := strings.Cut(name, "/"); first == second {
		return first
	}
	for _, mark := range []string{"2", "squared", "square", "sq"} {
		if root, ok := strings.CutSuffix(name, mark); ok {
			return root
		} else if root, ok := strings.CutPrefix(name, mark); ok && mark != "2" {
			return root
		}
	}
	return ""
}

// IsUnit reports whether name is a unit, written in full.
func IsUnit(name string) bool {
	if len(name) > longestUnit {
		return false
	}
	name = simplifyUnit(name)
	return unitsByName[name] != nil || name == "millis" || name == "micros" ||
		slices.ContainsFunc([]quantity{pressure, speed, acceleration, angularRate}, func(q quantity) bool { return compound(name, q) != 0 })
}

// Factor returns what turns a value in the unit from into the unit to, which is a usual symbol such as "N" or "m/s2".
// From may be a symbol or a word, in either spelling, or cut short to four letters or more. A mass counts as its weight
// where a force is meant. An empty from is the same as to.
func Factor(from, to string) (float64, error) {
	if from == "" {
		return 1, nil
	}
	target := unit{}
	if found := unitsByName[simplifyUnit(to)]; found != nil {
		target = found[len(found)-1]
	}
	if name := simplifyUnit(from); len(name) <= longestUnit {
		if size := wholeSize(name, target.quantity); size != 0 {
			return size / target.size, nil
		} else if size := cutSize(name, target.quantity); size != 0 && unitsByName[name] == nil {
			return size / target.size, nil
		}
	}
	var names []string
	for _, u := range units {
		if u.quantity == target.quantity || u.quantity == mass && target.quantity == force {
			names = append(names, strings.Fields(u.symbols)[0])
		}
	}
	return 0, fmt.Errorf("the unit %.40q cannot be turned into %s; the units of %s are %s",
		from, to, target.quantity, strings.Join(names, ", "))
}

// UnitInName splits a column's name that ends in a unit which can be turned into to, such as force_kg. The stem of a
// name that is only a unit is empty. Without such a unit, the stem is all of name.
func UnitInName(name, to string) (stem, unit string) {
	for at := 0; ; {
		if _, err := Factor(name[at:], to); err == nil && IsUnit(name[at:]) {
			return name[:max(at-1, 0)], name[at:]
		}
		next := strings.IndexByte(name[at:], '_')
		if next < 0 {
			return name, ""
		}
		at += next + 1
	}
}
