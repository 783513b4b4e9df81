package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait/footimu"
	"github.com/footfall-gait/footfall/schema"
)

func init() {
	register(section{"foot-imu", 50, "Strides from an IMU on the foot", realData, footIMUSection})
}

var imuFields = []string{"ax", "ay", "az", "gx", "gy", "gz"}

func footIMUSection(b *bench) (string, error) {
	ingest := []string{"ingest", "--subject", "wearer", "--start", epoch}
	if err := errors.Join(b.turnedWalk(), b.each(
		append(ingest, "turned.imu.csv", b.data("foot-imu", "walk.imu.csv"), b.data("foot-imu", "stairs_up.imu.csv"), b.data("foot-imu", "short_walk.imu.csv")),
		[]string{"ingest", "--subject", "wearer", b.data("moticon", "230927_102114.txt"), b.data("moticon", "230927_102137.txt")})); err != nil {
		return "", err
	}
	rows := map[string][]record{}
	all, err := b.query("SELECT * FROM strides")
	if err != nil {
		return "", err
	}
	for _, row := range all {
		rows[row["recording"]] = append(rows[row["recording"]], row)
	}
	walk, errWalk := b.imuWalk(rows["walk"])
	gap, length, errLoop := b.loop(rows["short_walk"])
	if err := errors.Join(errWalk, errLoop); err != nil {
		return "", err
	} else if len(rows["turned"]) != len(rows["walk"]) {
		return "", errors.New("turning the sensors changes the number of strides")
	}
	var changed float64
	for i, row := range rows["walk"] {
		for _, column := range []string{"stride_time", "stride_length", "turn", "lift", "strike_angle"} {
			if change := math.Abs(row.number(column) - rows["turned"][i].number(column)); change > changed {
				changed = change
			}
		}
	}
	kinds := map[string]int{}
	for _, row := range rows["stairs_up"] {
		kinds[fmt.Sprint(row["kind"], row.number("lift") > 0.2)]++
	}
	moticon := newTable("Moticon's walk", "median stride (m)", "vendor's (m)", "difference")
	for i, vendor := range []float64{1.466, 1.047} {
		own, err := b.query("SELECT median(stride_length) FROM strides WHERE steady = 1 AND source = 'imu' AND recording = '%s'", moticonWalks[i].name)
		if err != nil {
			return "", err
		}
		moticon.row("%s | %.3f | %.3f | %+.1f%%", moticonWalks[i].name, own[0].number("median"), vendor, 100*(own[0].number("median")/vendor-1))
	}
	return fmt.Sprintf("One person's walk with motion capture, from mad-lab-fau/gaitmap (MIT), on the strides that turn by under 20°. gaitmap 2.6.0\n"+
		"has a mean absolute error of 3.8 cm there, and a constant 4.4 cm, so this walk tests bias more than tracking.\n\n%s\n"+
		"- With each sensor turned at random, no time, length or angle changes by more than %.0e.\n"+
		"- The same source's stairs have %d strides that rise by over 0.2 m, and %d of them are `walk`. Of all its %d strides, with the approach and\n"+
		"  the landing, %d are `stairs`.\n"+
		"- x-io's closed loop (xioTechnologies/Gait-Tracking, MIT), followed by `stride_length` and `veer`, ends %.2f m from its start after %.1f m: %.1f%%.\n"+
		"  Its first swing follows no heel strike and so has no row; that one length is taken from the package `footimu`.\n\n%s\n"+
		"The removal of drift was chosen among five on the left foot, and then run on the right. The gyroscope's bias was added after Moticon's walks\n"+
		"showed the need, so those are no independent test. The limits for stairs were set with these stairs in view.\n",
		walk, changed, kinds["stairstrue"]+kinds["walktrue"]+kinds["othertrue"], kinds["walktrue"], len(rows["stairs_up"]),
		kinds["stairstrue"]+kinds["stairsfalse"], gap, length, 100*gap/length, moticon.String()), nil
}

// turnedWalk writes the walk as sensors in other orientations would have recorded it.
func (b *bench) turnedWalk() error {
	samples, err := readTable(b.data("foot-imu", "walk.imu.csv"))
	random, text := rand.New(rand.NewPCG(1, 1)), new(strings.Builder)
	turns := map[string]r3.Rotation{}
	text.WriteString("time")
	for _, foot := range feet {
		turns[foot] = r3.NewRotation(2*math.Pi*random.Float64(), r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
		text.WriteString("," + foot + "_foot_" + strings.Join(imuFields, ","+foot+"_foot_"))
	}
	for _, s := range samples {
		text.WriteString("\n" + s["time"])
		for _, foot := range feet {
			for _, sensor := range []string{foot + "_foot_a", foot + "_foot_g"} {
				v := turns[foot].Rotate(r3.Vec{X: s.number(sensor + "x"), Y: s.number(sensor + "y"), Z: s.number(sensor + "z")})
				fmt.Fprintf(text, ",%v,%v,%v", v.X, v.Y, v.Z)
			}
		}
	}
	return errors.Join(err, os.WriteFile(b.path("turned.imu.csv"), []byte(text.String()+"\n"), 0o666))
}

func (b *bench) imuWalk(rows []record) (string, error) {
	truth, err := readTable(b.data("foot-imu", "strides.csv"))
	t := newTable("foot", "strides", "length, mean absolute error (cm)", "bias (cm)", "heel strike, mean absolute error (ms)", "worst (ms)")
	for _, foot := range feet {
		var errs, misses, strikes []float64
		own := slices.DeleteFunc(slices.Clone(rows), func(r record) bool { return r["foot"] != foot })
		for _, stride := range truth {
			if stride["foot"] != foot || math.Abs(stride.number("turn")) >= 20 {
				continue
			}
			late := func(r record) float64 {
				return math.Abs(r.number("time")/1e9 + r.number("stride_time") - stride.number("heel_strike"))
			}
			i := slices.IndexFunc(own, func(r record) bool { return late(r) < 0.3 })
			if i < 0 {
				return "", fmt.Errorf("the %s stride that ends at %s s is not found", foot, stride["heel_strike"])
			}
			miss := 100 * (own[i].number("stride_length") - stride.number("stride_length"))
			errs, misses, strikes = append(errs, math.Abs(miss)), append(misses, miss), append(strikes, 1000*late(own[i]))
		}
		t.row("%s | %d | %.1f | %+.1f | %.1f | %.1f", foot, len(errs), stat.Mean(errs, nil), stat.Mean(misses, nil), stat.Mean(strikes, nil), slices.Max(strikes))
	}
	return t.String(), err
}

// loop returns how far the path ends from its start, and its length.
func (b *bench) loop(rows []record) (gap, length float64, err error) {
	samples, err := readTable(b.data("foot-imu", "short_walk.imu.csv"))
	if err != nil {
		return 0, 0, err
	}
	samples = slices.CompactFunc(samples, func(a, b record) bool { return a["time"] == b["time"] })
	var times []int64
	for _, s := range samples {
		times = append(times, int64(s.number("time")*1e9))
	}
	var columns []schema.Column
	for _, field := range imuFields {
		values := make([]float64, len(samples))
		for i, s := range samples {
			values[i] = s.number("left_foot_" + field)
		}
		columns = append(columns, schema.Floats(field, values))
	}
	length = footimu.Follow([]schema.Batch{schema.NewBatch(schema.IMU, schema.Tags{schema.TagSite: "left_foot"}, times, columns...)}, schema.Left).Swings[0].Length
	x, y, heading := length, 0.0, 0.0
	for _, row := range rows[:len(rows)-1] {
		stride := row.number("stride_length")
		heading += row.number("veer") * math.Pi / 180
		x, y, length = x+stride*math.Cos(heading), y+stride*math.Sin(heading), length+stride
	}
	return math.Hypot(x, y), length, nil
}
