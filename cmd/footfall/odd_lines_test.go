package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// oddLines returns a few lines of one series. Each part of them is mostly right, and now and then anything but.
func oddLines(random *rand.Rand) string {
	pick := func(usual string, odd ...string) string {
		if random.IntN(4) > 0 {
			return usual
		}
		return odd[random.IntN(len(odd))]
	}
	key, fields := "insole", []string{"p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8", "p9"}
	switch key = pick(key, "imu", "imu", "imu", "grf", "cg"); key {
	case "insole":
		key += pick(",foot=left", ",foot=right", ",foot=both", "")
	case "imu":
		key, fields = key+pick(",site=left_foot", ",site=waist", ",site=right_heel", ",foot=left", ""), []string{"ax", "ay", "az", "gx", "gy", "gz"}
	default:
		key, fields = key+pick(",foot=left", ",foot=x", ""), []string{"ap", "ml", "vertical"}
	}
	key += pick(fmt.Sprint(",subject=odd", random.IntN(8)), "", `,subject=odd\ \,"'=`, ",subject=odd山田")
	key += pick(fmt.Sprint(",recording=r", random.IntN(8)), "", ",recording=old01_v2")
	key += pick(",device=fsr-9", "", ",device=nosuch", ",device=fsr-5", ",device=moticon-16", ",device=counts", ",device=infotronic-8")
	key += pick("", ",age=old", ",mass=x", ",height=1", ",steady=1", ",stride_time=2", ",force=x", ",cohort=z", ",task=x", ",visit=x", ",insole_size=99", ",serial=1",
		",site=x", ",topic=a", ",topic=b", ",battery=1", ",p1=1", ",footfall_speed=1", ",model=m", ",region=r", ",source=s", ",speed=x", ",kind=k", ",state=s", ",steps=1")
	fields = fields[random.IntN(2)*random.IntN(2):]
	more := pick("", ",p10=1", ",x1=1", ",counter=1", `,counter="a"`, ",counter=-1e308", ",trigger=t", `,note="a"`, ",note=1", `,subject="b"`, ",saturation=-1", ",footfall_doubtful_time=1")
	at := time.Date(2025, 1, 6, 9, 0, 0, 0, time.UTC).UnixNano()
	if random.IntN(4) == 0 {
		at = []int64{0, -1, 1736154000000, math.MinInt64 + 2, math.MaxInt64 - 300*int64(time.Second), math.MaxInt64 - 1, 7e18}[random.IntN(7)]
	}
	step := []int64{0, 1, 1e7, 1e7, 1e7, 1e9}[random.IntN(6)]
	odd := pick("", "0i", "5u", "-1", "1e29", "-1e308", "1e-320", `"7"`, `"ERR"`, "true", "9223372036854775807i")
	var text strings.Builder
	for i := range []int{1, 1, 2, 30, 300}[random.IntN(5)] {
		values := make([]string, len(fields))
		for k, field := range fields {
			if values[k] = fmt.Sprint(field, "=", 100*(i/50%2)); odd != "" && random.IntN(3) == 0 {
				values[k] = field + "=" + odd
			}
		}
		fmt.Fprintln(&text, key, strings.Join(values, ",")+more, at+int64(i+i/7*random.IntN(2)*5)*step)
	}
	return text.String()
}

// Whatever the server accepts, each function, the measures and the cohort's dashboard still answer, and with the same
// rows for everybody else.
func TestNoLineBreaksAQueryAboutOthers(t *testing.T) {
	if testing.Short() {
		t.Skip("runs every function over hundreds of odd recordings")
	}
	s := newStudy(t)
	device := filepath.Join(t.TempDir(), "counts.json")
	testenv.Must(t, os.WriteFile(device, []byte(`{"name": "counts", "unit": "count", "cells": [`+strings.Repeat(`{"ap": 0.2, "lateral": 0}, `, 8)+`{"ap": 0.8, "lateral": 0}]}`), 0o600))
	s.run(t, "devices", "add", device)
	server := startServe(t, s.data)

	bySubject := []string{
		"SELECT count(p1), mean(p2) FROM insole", "SELECT stride_time, speed FROM footfall_measures",
		"SELECT median(stride_time), median(speed) FROM strides WHERE steady = 1 AND kind = 'walk' AND age > 1 AND mass > 1",
		"SELECT count(force) FROM calibrate", "SELECT mean(force) FROM cop", "SELECT count(state) FROM cop_wl", "SELECT count(phase) FROM gait_phase",
		"SELECT sum(steps) FROM bouts", "SELECT sum(steps) FROM activity", "SELECT max(peak_force) FROM regions WHERE region = 'heel'",
		"SELECT count(ap) FROM predict_grf", "SELECT count(ml) FROM predict_cg", "SELECT count(braking) FROM grf_peaks", "SELECT count(ml_range) FROM cg_cycles",
	}
	answers := func() map[string]string {
		all := map[string]string{}
		for _, query := range bySubject {
			series, err := askAsGrafana(server.url, "gait", query+" GROUP BY subject")
			series = slices.DeleteFunc(series, func(r models.Row) bool { return r.Tags["subject"] == "" || strings.HasPrefix(r.Tags["subject"], "odd") })
			if err != nil || len(series) == 0 {
				t.Errorf("%s: %d series, %v", query, len(series), err)
			}
			text, _ := json.Marshal(series)
			all[query] = string(text)
		}
		return all
	}
	want := answers()

	view := grafanaView{server: server, all: map[string]string{"cohort": ".*"}, from: grafanaTime(t, "2000-01-01T00:00:00Z"), to: time.Now(),
		chosen: map[string][]string{"by": {"cohort"}, "measure": {"cadence"}, "percent": {"2"}, "wear": {"0"}}}
	random, statuses := rand.New(rand.NewPCG(19, 4)), map[int]int{}
	for range 300 {
		response, err := http.Post(server.url+"/write", "text/plain", strings.NewReader(oddLines(random)))
		testenv.Must(t, err)
		statuses[response.StatusCode]++
		testenv.Must(t, response.Body.Close())
	}
	for query, got := range answers() {
		if got != want[query] {
			t.Errorf("%s\ngot  %.500s\nwant %.500s", query, got, want[query])
		}
	}
	for _, p := range readDashboard(t, "cohort").Panels {
		if _, err := askAsGrafana(server.url, "gait", view.expand(t, p.Targets[0].Query)); err != nil {
			t.Errorf("%s: %v", p.Title, err)
		}
	}
	if !slices.Equal(slices.Sorted(maps.Keys(statuses)), []int{http.StatusNoContent, http.StatusBadRequest}) || statuses[http.StatusNoContent] < 100 {
		t.Errorf("the writes got the statuses %v", statuses)
	}
	for _, command := range [][]string{{"recordings", "list"}, {"measures"}, {"compare", "stride_time", "--by", "cohort"}, {"report", "-o", filepath.Join(t.TempDir(), "page.html")}} {
		if output, err := footfallIn(s.data, command...).CombinedOutput(); err != nil {
			t.Errorf("%v: %v\n%s", command, err, output[max(0, len(output)-500):])
		}
	}
}
