package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

func init() {
	register(section{"treadmill", 20, "Heel strikes on a treadmill", realData, treadmillEventsSection})
}

func treadmillEventsSection(b *bench) (string, error) {
	if _, err := b.treadmill(); err != nil {
		return "", err
	}
	listed, err := readTable(b.data("treadmill", "UnpertPre__event.csv"))
	if err != nil {
		return "", err
	}
	t := newTable("foot", "listed", "detected", "within 30 ms", "median error (ms)", "worst (ms)")
	for _, foot := range feet {
		rows, err := b.query("SELECT steady FROM strides WHERE foot = '%s'", foot)
		if err != nil {
			return "", err
		}
		var misses []float64
		for _, at := range columnOf(listed, foot[:1]+"hs") {
			misses = append(misses, 1000*math.Abs(offsetFrom(secondsOf(rows), at)))
		}
		t.row("%s | %d | %d | %d | %.1f | %.1f", foot, len(misses), len(rows),
			floats.Count(func(ms float64) bool { return ms <= 30 }, misses), stats.Median(misses), slices.Max(misses))
	}
	return "Subject 15 of Moore, Hnat and van den Bogert 2015 (PeerJ 3:e918, CC0), as prepared in VU-HMS/Tutorial-stabilizing-walking.\n" +
		"Each belt's vertical force, on its jittered clock, is read as an insole of one cell. The contact levels were chosen with\n" +
		"this walk in view.\n\n" + t.String(), nil
}

// treadmill ingests each belt's vertical force as an insole of one cell, and returns the rows of the walk.
func (b *bench) treadmill() ([]record, error) {
	samples, err := readTable(b.data("treadmill", "UnpertPre_data.csv"))
	if err != nil {
		return nil, err
	}
	var forces strings.Builder
	forces.WriteString("time,left_p1,right_p1\n")
	for _, s := range samples {
		fmt.Fprintf(&forces, "%.6f,%s,%s\n", s.number("time"), s["LeftGRF_y"], s["RightGRF_y"])
	}
	const device = `{"name": "belt", "unit": "N", "cells": [{"ap": 0.5, "lateral": 0}]}`
	if err := errors.Join(os.WriteFile(b.path("belt.json"), []byte(device), 0o666),
		os.WriteFile(b.path("walk.insole.csv"), []byte(forces.String()), 0o666)); err != nil {
		return nil, err
	}
	return samples, b.each([]string{"devices", "add", "belt.json"},
		[]string{"ingest", "--subject", "15", "--device", "belt", "--start", epoch, "walk.insole.csv"})
}
