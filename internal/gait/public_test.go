package gait_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/moticon"
	"github.com/footfall-gait/footfall/ingest/physionet"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/activity"
	"github.com/footfall-gait/footfall/udf/cop"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/strides"
)

func read(t *testing.T, format ingest.Format, path string) *udf.Input {
	file, in := formattest.Read(t, format, path, ingest.Source{}), &udf.Input{}
	for _, foot := range gaittest.Feet {
		s := file.Series[foot+" insole"]
		var columns []schema.Column
		for name, values := range s.Values {
			columns = append(columns, schema.Floats(name, values))
		}
		in.Tags, in.Device = s.Tags, simulate.BuiltinDevice(s.Tags[schema.TagDevice])
		in.Batches = append(in.Batches, schema.NewBatch(schema.Insole, s.Tags, s.Times, columns...))
	}
	return in
}

// readColumns returns the numbers below the first line that starts with header, with NaN for any other cell.
func readColumns(t *testing.T, path, header, separator string) map[string][]float64 {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(string(text), "\r", ""), "\n"), "\n")
	lines = lines[slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, header) }):]
	names, columns := strings.Split(lines[0], separator), map[string][]float64{}
	for _, line := range lines[1:] {
		for i, cell := range strings.Split(line, separator) {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				v = gaittest.NaN
			}
			columns[names[i]] = append(columns[names[i]], v)
		}
	}
	return columns
}

// The expected values are the vendor's own, from Moticon ReGo's test exports.
func TestMoticonsOwnResults(t *testing.T) {
	for _, name := range []string{"230927_102114.txt", "230927_102137.txt"} {
		path := testenv.Data(t, "moticon", name)
		in, vendor := read(t, moticon.Format, path), readColumns(t, path, "# time", "\t")
		pressure, steps := udftest.Run(t, cop.Function, nil, in), udftest.Run(t, strides.Function, nil, in)
		for side, foot := range gaittest.Feet {
			p, s := pressure.Series[foot], steps.Series[foot]
			var strikes, offs []float64
			for i, at := range vendor["# time"] {
				switch code := vendor[foot+" steps[]"][i]; math.Mod(code, 10) {
				case 1:
					strikes = append(strikes, at)
				case 5:
					offs = append(offs, at)
				}
				x, y := vendor[foot+" center of pressure X[-0.5...+0.5]"][i], vendor[foot+" center of pressure Y[-0.5...+0.5]"][i]
				if math.Abs(x) > 0 {
					row, _ := slices.BinarySearch(p.Times, int64(at*1e9)-gaittest.Ms)
					testenv.Near(t, "force", p.Numbers["force"][row:row+1], 2, vendor[foot+" total force[N]"][i])
					testenv.Near(t, "position", []float64{p.Numbers["ap"][row], p.Numbers["ml"][row]}, 0.0005, (x+0.5)*0.288, y*0.1014*float64(1-2*side))
				}
			}
			// The vendor leaves out the step that closes the walk.
			ours := gaittest.Seconds(s.Times[:len(s.Times)-1])
			testenv.Near(t, name+" heel strikes", ours, 0.03, strikes...)
			for i := range ours {
				ours[i] += s.Numbers["stance_time"][i]
			}
			testenv.Near(t, name+" toe-offs", ours, 0.04, offs...)
		}
	}
}

// The expected heel strikes are those listed with the data of Moore, Hnat and van den Bogert (2015).
func TestTreadmillHeelStrikes(t *testing.T) {
	samples := readColumns(t, testenv.Data(t, "treadmill", "UnpertPre_data.csv"), "time", ",")
	events := readColumns(t, testenv.Data(t, "treadmill", "UnpertPre__event.csv"), "lto", ",")
	var times []int64
	for _, at := range samples["time"] {
		times = append(times, int64(at*1e9))
	}
	for force, listed := range map[string]string{"LeftGRF_y": "lhs", "RightGRF_y": "rhs"} {
		var strikes []int64
		for _, c := range gait.FindContacts(times, samples[force], "", 780) {
			if c.Strike {
				strikes = append(strikes, c.Start)
			}
		}
		testenv.Near(t, listed, gaittest.Seconds(strikes), 0.03, slices.DeleteFunc(events[listed], math.IsNaN)...)
	}
}

// wantWalk checks that every stride is a walk's, and that most of those between the start and the stop are steady.
func wantWalk(t *testing.T, name string, in *udf.Input) {
	t.Helper()
	for _, foot := range gaittest.Feet {
		s := udftest.Run(t, strides.Function, nil, in).Series[foot]
		gaittest.Within(t, name+": share of walk", gaittest.Share(s, func(i int) bool { return s.Text["kind"][i] == "walk" }), 1, 1)
		gaittest.Within(t, name+": share of steady", floats.Sum(s.Numbers["steady"])/float64(len(s.Times)-3), 0.7, 1)
	}
}

// fromColumns makes insoles of a table whose column for a foot's cell has the given name.
func fromColumns(table map[string][]float64, device *schema.Device, name func(side int, field string) string) *udf.Input {
	in := &udf.Input{Device: device}
	var times []int64
	for _, at := range table["time"] {
		times = append(times, int64(at*1e9))
	}
	for side, foot := range gaittest.Feet {
		var columns []schema.Column
		for _, field := range device.Fields() {
			columns = append(columns, schema.Floats(field, table[name(side, field)]))
		}
		in.Batches = append(in.Batches, schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: foot}, times, columns...))
	}
	return in
}

// These are straight walks from 0.5 m/s to a brisk pace. Only Moticon's insoles are real; the others are virtual.
func TestRealWalksStaySteady(t *testing.T) {
	for _, name := range []string{"230927_102114.txt", "230927_102137.txt", "walk_with_events.txt"} {
		wantWalk(t, name, read(t, moticon.Format, testenv.Data(t, "moticon", name)))
	}
	for _, folder := range []string{"slow", "paired"} {
		paths, _ := filepath.Glob(filepath.Join(filepath.Dir(testenv.Data(t, folder, "subjects.csv")), "*.insole.csv"))
		gaittest.Within(t, "walks in "+folder, float64(len(paths)), 2, 28)
		for _, path := range paths {
			wantWalk(t, filepath.Base(path), fromColumns(readColumns(t, path, "time", ","), simulate.BuiltinDevice("fsr-9"),
				func(side int, field string) string { return gaittest.Feet[side] + "_" + field }))
		}
	}
	plate := &schema.Device{Name: "plate", Unit: "N", Length: 0.25, Width: 0.1, Cells: []schema.Cell{{AP: 0.5}}}
	wantWalk(t, "treadmill", fromColumns(readColumns(t, testenv.Data(t, "treadmill", "UnpertPre_data.csv"), "time", ","), plate,
		func(side int, _ string) string { return []string{"LeftGRF_y", "RightGRF_y"}[side] }))
}

func TestPhysioNetsHardWalks(t *testing.T) {
	if testing.Short() {
		t.Skip("unpacking the walks is slow under the race detector")
	}
	folder := testenv.PhysioNet(t, "GaCo13_10.txt", "SiPt35_01.txt")
	in := read(t, physionet.Format, filepath.Join(folder, "GaCo13_10.txt"))
	walking, sitting := dsp.Span{Start: 2 * gaittest.Second, End: 55 * gaittest.Second}, dsp.Span{Start: 63 * gaittest.Second, End: 108 * gaittest.Second}
	s := udftest.Run(t, copwl.Function, nil, in).Series[""]
	for span, state := range map[dsp.Span]string{walking: "walking", sitting: "unloaded"} {
		from, to := span.Rows(s.Times)
		if got := slices.Compact(slices.Clone(s.Text["state"][from:to])); !slices.Equal(got, []string{state}) {
			t.Errorf("got %v, want %s", got, state)
		}
	}
	for foot, s := range udftest.Run(t, strides.Function, nil, in).Series {
		if from, to := sitting.Rows(s.Times); from < to {
			t.Errorf("the %s foot strides while sitting", foot)
		}
	}
	minutes := udftest.Run(t, activity.Function, nil, in).Series[""].Numbers
	testenv.Near(t, "worn, also while sitting", minutes["worn"], 0, minutes["recorded"]...)

	// This walk never halts, and a lost strike would double a stride's time.
	in = read(t, physionet.Format, filepath.Join(folder, "SiPt35_01.txt"))
	for _, foot := range gaittest.Feet {
		s := udftest.Run(t, strides.Function, nil, in).Series[foot]
		cycles := s.Numbers["stride_time"][:len(s.Times)-1]
		gaittest.Within(t, "strikes", float64(len(s.Times)), 100, 110)
		gaittest.Within(t, "longest stride over the median", slices.Max(cycles)/stats.Median(cycles), 1, 1.5)
	}
}
