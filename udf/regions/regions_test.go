package regions_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/regions"
	"github.com/footfall-gait/footfall/udf/strides"
)

// second returns some columns of a region in the left foot's second stance.
func second(t *testing.T, in *udf.Input, o udf.Options, region string, columns ...string) (values []float64) {
	t.Helper()
	s := udftest.Run(t, regions.Function, o, in).Series["left "+region]
	for _, column := range columns {
		values = append(values, s.Numbers[column][1])
	}
	return values
}

// squares has strides of 1 s. A foot reads 200 at the heel for 0.3 s, and then 300 at the toe for 0.3 s.
func squares(device *schema.Device) *udf.Input {
	var rows [][]float64
	for i := range 600 {
		row := make([]float64, 4)
		for side := range 2 {
			if at := (i + 50*side) % 100; at >= 10 && at < 70 {
				row[2*side+at/40] = float64(200 + at/40*100)
			}
		}
		rows = append(rows, row)
	}
	return gaittest.Table(device, rows...)
}

func TestValuesByHand(t *testing.T) {
	device := &schema.Device{Name: "two", Unit: "kPa", Cells: []schema.Cell{{AP: 0.1, Area: 30}, {AP: 0.7, Lateral: 0.1, Area: 21}}}
	in, nan := squares(device), math.NaN()
	columns := []string{"peak_force", "impulse", "peak_pressure", "pressure_time", "contact_area", "cells"}
	check := func(o udf.Options, region string, want ...float64) {
		t.Helper()
		testenv.Near(t, region, second(t, in, o, region, columns...), 1e-6, want...)
	}
	check(nil, "heel", 600, 180, 200e3, 60e3, 0.003, 1)
	check(nil, "lateral_forefoot", 630, 189, 300e3, 90e3, 0.0021, 1)
	check(nil, "whole", 630, 369, 300e3, 150e3, 0.0051, 2)
	check(nil, "midfoot", nan, nan, nan, nan, nan, 0)
	check(udf.Options{"min_pressure": "200"}, "whole", 630, 369, 300e3, 150e3, 0.0021, 2)
	check(udf.Options{"ignore": "left_p1"}, "heel", nan, nan, nan, nan, nan, 0)

	// On a foot of 24 cm, a cell 21 cm from the heel lies under the toes.
	device.Length, device.Width, in.Subject.Numbers = 0.3, 0.1, map[string]float64{"foot_length": 0.24}
	check(nil, "toes", 630, 189, 300e3, 90e3, 0.0021, 1)
	in.Subject.Numbers["foot_length"] = 24
	check(nil, "toes", nan, nan, nan, nan, nan, 0)
	gaittest.Warns(t, udftest.Run(t, regions.Function, nil, in), "no length in metres")

	device.Regions = map[string][]int{"toes": {2}}
	check(nil, "toes", 630, 189, 300e3, 90e3, 0.0021, 1)
	check(nil, "heel", nan, nan, nan, nan, nan, 0)

	device.Unit, device.Regions, device.Cells[0].Area = "N", nil, 0
	check(nil, "heel", 200, 60, nan, nan, nan, 1)
	check(nil, "whole", 300, 150, nan, nan, nan, 2)
	check(nil, "lateral_forefoot", 300, 90, 300/0.0021, 90/0.0021, 0.0021, 1)
}

func TestAWrongMaskIsRefused(t *testing.T) {
	for _, mask := range []map[string][]int{{"arch": {1}}, {"heel": {0}}, {"heel": {3}}, {"heel": {1}, "toes": {1}}, {"whole": {1}}} {
		device := gaittest.HeelAndToe("N")
		if device.Regions = mask; device.Validate() == nil {
			t.Errorf("%v is accepted", mask)
		}
	}
	for _, d := range schema.BuiltinDevices() {
		testenv.Must(t, d.Validate())
	}
}

func TestImpulsesAddUpWhateverTheDeviceAndTheChunks(t *testing.T) {
	for seed, name := range []string{"fsr-5", "infotronic-8", "pedar-w"} {
		walk := gaittest.Simulated(t, simulate.Kinds[seed], simulate.Config{Duration: 70 * time.Second, Rate: 50, Seed: uint64(seed), Device: simulate.BuiltinDevice(name)})
		in := udftest.Edit(walk.Input(), func(r *udftest.Row) bool { return r.Index%700 > 3 || r.Foot == schema.Right })
		options := udf.Options{"lowpass": []string{"0", "10", "0"}[seed]}
		got, steps := udftest.Run(t, regions.Function, options, in), udftest.Run(t, strides.Function, options, in)
		for _, foot := range gaittest.Feet {
			want := slices.DeleteFunc(steps.Series[foot].Numbers["impulse"], math.IsNaN)
			sum := make([]float64, len(want))
			for _, region := range schema.Regions() {
				if s := got.Series[foot+" "+region]; s.Numbers["cells"][0] > 0 {
					floats.Add(sum, s.Numbers["impulse"])
				}
			}
			testenv.Near(t, name+" parts", sum, 1e-9, want...)
			testenv.Near(t, name+" whole", got.Series[foot+" whole"].Numbers["impulse"], 1e-9, want...)
			testenv.Near(t, name+" saturated", []float64{floats.Sum(got.Series[foot+" whole"].Numbers["saturated"])}, 0, 0)
		}
		udftest.OneAnswer(t, regions.Function, options, in, 20_300*gaittest.Ms, 41*gaittest.Second)
	}
}

func TestSaturation(t *testing.T) {
	walk := gaittest.Simulated(t, simulate.Young, simulate.Config{Duration: 20 * time.Second, Protocol: simulate.Continuous}).Input()
	ceiling := 0.7 * slices.Max(walk.Batches[0].Floats("p5")) // under the heel
	flagged := func(in *udf.Input, o udf.Options, want ...float64) {
		t.Helper()
		testenv.Near(t, "heel, toes and whole", slices.Concat(second(t, in, o, "heel", "saturated"), second(t, in, o, "toes", "saturated"),
			second(t, in, o, "whole", "saturated")), 0, want...)
	}
	clipped := udftest.Edit(walk, func(r *udftest.Row) bool { r.Values[4] = min(r.Values[4], ceiling); return true })
	flagged(walk, nil, 0, 0, 0)
	flagged(clipped, nil, 1, 0, 1)
	flagged(clipped, udf.Options{"lowpass": "6"}, 1, 0, 1)
	flagged(udftest.Edit(walk, func(r *udftest.Row) bool {
		for i, v := range r.Values {
			r.Values[i] = 20 * math.Round(v/20)
		}
		return true
	}), nil, 0, 0, 0)

	device := gaittest.HeelAndToe("N")
	device.Saturation, device.Cells[1].AP = 300, 0.9
	flagged(squares(device), nil, 0, 1, 1)

	raw := squares(&schema.Device{Name: "raw", Unit: "count", Cells: device.Cells})
	curve := schema.Curve{Form: schema.Polynomial, Coefficients: []float64{0, 700}, High: 300, Saturation: 700}
	for _, foot := range gaittest.Feet {
		raw.Calibrations = append(raw.Calibrations, schema.Calibration{Version: 1, Foot: foot, Curves: map[string]schema.Curve{"p1": curve, "p2": curve}})
	}
	flagged(raw, nil, 0, 1, 1)
}
