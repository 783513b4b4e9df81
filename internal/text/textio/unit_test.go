package textio

import (
	"math"
	"strings"
	"testing"
)

// The sizes are those of NIST Special Publication 811, appendix B.
func TestUnitsInEverySpelling(t *testing.T) {
	for _, c := range []struct {
		to, from string
		want     float64
	}{
		{"m", "m|M|meter|Metres|mete|metr", 1},
		{"m", "cm|centimeters|Centimetre|cent|centimetr", 0.01},
		{"m", "mm|millimeters|millimetres|mill|MM", 0.001},
		{"m", "in|in.|inch|inches", 0.0254},
		{"m", "ft|feet|foot", 0.3048},
		{"s", "ms|millis|milliseconds|msec|mill", 0.001},
		{"s", "us|µs|micros|microseconds", 1e-6},
		{"cm2", "mm2|mm²|mm^2|sq mm|square millimetres|millimeters2|millimeters squared", 0.01},
		{"cm2", "in2|sq. in.|square inches", 6.4516},
		{"kg", "lb|lbs|pounds|poun", 0.4535924},
		{"N", "N|Newtons|newt|nt", 1},
		{"N", "kg|kgf|kilograms|kilogrammes|kilogram-force|kp", 9.80665},
		{"N", "g|grams|gf|gram", 0.00980665},
		{"N", "lb|lbs|lbf|pounds|pound-force|poun", 4.448222},
		{"N", "oz|ounces", 0.2780139},
		{"Nm", "Nmm|N.mm|N-mm|N*mm|N·mm|newton millimetres", 0.001},
		{"Nm", "lb-in|in-lbs|lbf in", 0.1129848},
		{"Nm", "ft lb|foot-pounds", 1.355818},
		{"kPa", "KPa|kilopascals|kN/m2|kilo", 1},
		{"kPa", "N/cm2|N/cm²|N cm-2|N·cm⁻²|newtons per square centimetre", 10},
		{"kPa", "kg/cm2|kgf/cm^2", 98.0665},
		{"kPa", "PSI|lb/in2|pounds per square inch", 6.894757},
		{"kPa", "MPa|N/mm2", 1000},
		{"V", "mV|millivolts", 0.001},
		{"m/s", "km/h|kph", 0.2777778},
		{"m/s2", "m/s²|m/s^2|m/s/s|m s^-2|m/sec2|metres per second squared", 1},
		{"m/s2", "g|G", 9.80665},
		{"m/s2", "ft/s2", 0.3048},
		{"deg/s", "°/s|º/s|dps|deg/sec|degrees per second", 1},
		{"deg/s", "rad/s|rad s-1|radians/second", 57.29578},
	} {
		for from := range strings.SplitSeq(c.from, "|") {
			if got, err := Factor(from, c.to); err != nil || math.Abs(got/c.want-1) > 1e-6 {
				t.Errorf("%s is %g %s, %v; want %g", from, got, c.to, err, c.want)
			}
		}
	}
}

func TestWhatIsNoUnitOfAQuantityIsRefused(t *testing.T) {
	for to, names := range map[string]string{
		"m": "mil|me|s|kg|30|nm|/|-2", "N": "kilo|mm|V|BW|Nm|kPa", "kg": "N", "kPa": "N|N/cm|/m2", "m/s2": "m/s|148Hz|ms", "Nm": "mm|N|V", "s": "m",
	} {
		for from := range strings.SplitSeq(names, "|") {
			if got, err := Factor(from, to); err == nil {
				t.Errorf("%s is %g %s", from, got, to)
			}
		}
	}
}

// A unit has one size, whichever other unit of its quantity it is turned into.
func FuzzFactor(f *testing.F) {
	for _, seed := range []string{"pounds per square inch", "kg·m", "m s-2", "centimetr", "°/sec"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		UnitInName(name[:min(len(name), 100)], "N")
		for _, pair := range [][2]string{{"m", "mm"}, {"N", "kN"}, {"kPa", "Pa"}, {"m/s2", "mg"}, {"deg/s", "rpm"}, {"Nm", "Nmm"}, {"s", "ms"}} {
			first, err := Factor(name, pair[0])
			second, _ := Factor(name, pair[1])
			between, _ := Factor(pair[0], pair[1])
			if err == nil && name != "" && !(math.Abs(first*between/second-1) < 1e-9) {
				t.Fatalf("%q is %g %s, but %g %s", name, first, pair[0], second, pair[1])
			}
		}
	})
}
