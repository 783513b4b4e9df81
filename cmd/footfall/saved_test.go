package main

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/engine/saved"
)

// The expected values of the saved queries are worked out here, in plain loops over the functions' rows.

func groupBy(records []record, columns ...string) map[string][]record {
	groups := map[string][]record{}
	for _, r := range records {
		var key []string
		for _, column := range columns {
			key = append(key, r[column])
		}
		groups[strings.Join(key, "|")] = append(groups[strings.Join(key, "|")], r)
	}
	return groups
}

// each returns a number for each group, leaving out NaN.
func each(groups map[string][]record, of func([]record) float64) (values []float64) {
	for _, records := range groups {
		values = append(values, of(records))
	}
	return slices.DeleteFunc(values, math.IsNaN)
}

func sortedColumn(records []record, column string) (values []float64) {
	for _, r := range records {
		values = append(values, r.number(column))
	}
	return slices.Sorted(slices.Values(slices.DeleteFunc(values, math.IsNaN)))
}

func medianOf(column string) func([]record) float64 {
	return func(records []record) float64 { return middle(sortedColumn(records, column)) }
}

func middle(sorted []float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func percentOf(part, whole func([]record) float64) func([]record) float64 {
	return func(records []record) float64 { return 100 * part(records) / whole(records) }
}

func leftLessRight(column string) func([]record) float64 {
	return func(records []record) float64 {
		feet := groupBy(records, "foot")
		left, right := medianOf(column)(feet["left"]), medianOf(column)(feet["right"])
		return 100 * (left - right) / ((left + right) / 2)
	}
}

func variation(fewest int) func([]record) float64 {
	return func(records []record) float64 {
		return stat.Mean(each(groupBy(records, "recording", "foot"), func(records []record) float64 {
			if len(records) < fewest {
				return math.NaN()
			}
			times := sortedColumn(records, "stride_time")
			var distances []float64
			for _, time := range times {
				distances = append(distances, math.Abs(time-middle(times)))
			}
			slices.Sort(distances)
			centre, limit := middle(times), 3*1.4826*middle(distances)
			mean, sd := stat.MeanStdDev(slices.DeleteFunc(times, func(time float64) bool { return math.Abs(time-centre) > limit }), nil)
			return 100 * sd / mean
		}), nil)
	}
}

// measures says how each column follows from one person's rows.
type measures map[string]func([]record) float64

var gaitMeasures = measures{
	"stride_time": medianOf("stride_time"), "cadence": medianOf("cadence"),
	"stance_percent":         percentOf(medianOf("stance_time"), medianOf("stride_time")),
	"double_support_percent": percentOf(medianOf("double_support_time"), medianOf("stride_time")),
}

func expect(t *testing.T, got record, column string, want float64) {
	t.Helper()
	value := got.number(column)
	if _, ok := got[column]; !ok || math.IsNaN(value) != math.IsNaN(want) || math.Abs(value-want) > 1e-9*math.Abs(want) {
		t.Errorf("want %s = %v in %v", column, want, got)
	}
}

// expectPeople checks the count of people, and the mean and deviation across them.
func expectPeople(t *testing.T, got record, prefix string, rows []record, m measures) {
	t.Helper()
	for column, of := range m {
		people := each(groupBy(rows, "subject"), of)
		mean, sd := stat.MeanStdDev(people, nil)
		expect(t, got, prefix+"people", float64(len(people)))
		expect(t, got, prefix+column, mean)
		if _, ok := got[prefix+column+"_sd"]; ok {
			expect(t, got, prefix+column+"_sd", sd)
		}
	}
}

func expectGroups(t *testing.T, got []record, by string, rows []record, m measures) {
	t.Helper()
	groups := groupBy(rows, by)
	if len(got) != len(groups) || len(got) < 2 {
		t.Fatalf("got %v, want the groups %q", got, slices.Sorted(maps.Keys(groups)))
	}
	for _, r := range got {
		expectPeople(t, r, "", groups[r[by]], m)
	}
}

func only(records []record, keep func(record) bool) []record {
	return slices.DeleteFunc(slices.Clone(records), func(r record) bool { return !keep(r) })
}

func (s study) testSavedQueries(t *testing.T) {
	steady := func(function string) []record {
		return s.query(t, "SELECT *, age, mass FROM "+function+" WHERE steady = 1 GROUP BY *")
	}
	strides := steady("strides")
	days := func(records []record) (days [][]record) {
		byDay := map[string][]record{}
		for _, r := range records {
			byDay[r["time"][:10]] = append(byDay[r["time"][:10]], r)
		}
		for _, day := range slices.Sorted(maps.Keys(byDay)) {
			days = append(days, byDay[day])
		}
		return days
	}
	tests := map[string]func(t *testing.T, run func(params ...string) []record){
		"cohort-comparison": func(t *testing.T, run func(...string) []record) {
			for _, by := range []string{"cohort", "visit", "subject"} {
				expectGroups(t, run("by="+by), by, strides, gaitMeasures)
			}
			expectGroups(t, run("where=(age < 60 OR visit = '2') AND time > '2001-01-01'"), "cohort",
				only(strides, func(r record) bool { return r.number("age") < 60 || r["visit"] == "2" }), gaitMeasures)
		},
		"variability": func(t *testing.T, run func(...string) []record) {
			expectGroups(t, run(), "cohort", strides, measures{"cv_percent": variation(10)})
			// Shuffling walkers take fewer strides than this in a recording.
			expectGroups(t, run("by=visit", "min_strides=20"), "visit", strides, measures{"cv_percent": variation(20)})
		},
		"asymmetry": func(t *testing.T, run func(...string) []record) {
			for column, by := range map[string]string{"step_time": "cohort", "peak_force": "visit"} {
				expectGroups(t, run("measure="+column, "by="+by), by, strides, measures{
					"left_minus_right_percent": leftLessRight(column),
					"asymmetry_percent":        func(records []record) float64 { return math.Abs(leftLessRight(column)(records)) },
				})
			}
		},
		"visits": func(t *testing.T, run func(...string) []record) {
			got, want := run("subject="+slowing), days(groupBy(strides, "subject")[slowing])
			if len(got) != 3 || len(want) != 3 {
				t.Fatalf("got %v, want three visits", got)
			}
			for i, visit := range want {
				if got[i]["recording"] != visit[0]["recording"] || got[i]["time"] != visit[0]["time"][:10]+"T00:00:00Z" {
					t.Errorf("visit %d is %v, want that of %v", i, got[i], visit[0])
				}
				expect(t, got[i], "strides", float64(len(visit)))
				for column, of := range gaitMeasures {
					expect(t, got[i], column, of(visit))
				}
			}
		},
		"decline": func(t *testing.T, run func(...string) []record) {
			for _, c := range []struct {
				measure, worse string
				sign           float64
			}{{"cadence", "lower", -1}, {"stride_time", "higher", 1}, {"cadence", "higher", 1}} {
				got := groupBy(run("measure="+c.measure, "worse="+c.worse, "percent=1.5"), "subject")
				if len(got) == 0 {
					t.Errorf("nobody has a %s %s", c.worse, c.measure)
				}
				for subject, records := range groupBy(strides, "subject") {
					theirs := days(records)
					baseline, latest := medianOf(c.measure)(theirs[0]), medianOf(c.measure)(theirs[len(theirs)-1])
					change := 100 * (latest - baseline) / baseline
					if listed := got[subject] != nil; listed != (c.sign*change >= 1.5) {
						t.Errorf("%s, whose %s changed by %v%%, is listed as %s: %v", subject, c.measure, change, c.worse, listed)
					} else if listed {
						expect(t, got[subject][0], "days", float64(len(theirs)))
						expect(t, got[subject][0], "baseline", baseline)
						expect(t, got[subject][0], "change_percent", change)
					}
				}
			}
		},
		"daily-walking": func(t *testing.T, run func(...string) []record) {
			want := days(s.query(t, "SELECT * FROM activity WHERE subject = 'd'"))
			got := groupBy(run(), "subject")["d"]
			if len(got) != 2 || len(want) != 2 {
				t.Fatalf("got %v, want two days", got)
			}
			for i, day := range want {
				expect(t, got[i], "recorded_minutes", floats.Sum(sortedColumn(day, "recorded"))/60)
				expect(t, got[i], "walking_minutes", floats.Sum(sortedColumn(day, "walking"))/60)
				expect(t, got[i], "steps", floats.Sum(sortedColumn(day, "steps")))
			}
			// 09:00 UTC is still the day before in Honolulu.
			if local := run("timezone=Pacific/Honolulu", "where=subject = 'd'"); len(local) != 2 || local[0]["time"] != "2025-01-05T00:00:00-10:00" {
				t.Errorf("in Honolulu, got %v", local)
			}
		},
		"cg-by-age": func(t *testing.T, run func(...string) []record) {
			got, cycles := run("age=40")[0], steady("cg_cycles")
			ranges := measures{"ml": medianOf("ml_range"), "vertical": medianOf("vertical_range")}
			expectPeople(t, got, "younger_", only(cycles, func(r record) bool { return r.number("age") < 40 }), ranges)
			expectPeople(t, got, "older_", only(cycles, func(r record) bool { return r.number("age") >= 40 }), ranges)
			if !strings.HasPrefix(got["model"], "sway@") || got["models"] != "1" {
				t.Errorf("want the one model sway in %v", got)
			}
		},
		"braking-propulsion": func(t *testing.T, run func(...string) []record) {
			weight := func(records []record) float64 { return 9.80665 * records[0].number("mass") }
			expectGroups(t, run(), "cohort", steady("grf_peaks"), measures{
				"braking_percent": percentOf(medianOf("braking"), weight), "propulsion_percent": percentOf(medianOf("propulsion"), weight),
			})
		},
	}
	list := s.run(t, "query", "--saved")
	for _, q := range saved.All() {
		t.Run(q.Name, func(t *testing.T) {
			if tests[q.Name] == nil || !strings.Contains(list, q.Name+": "+q.Summary) {
				t.Fatal("it has no test, or is not listed")
			}
			tests[q.Name](t, func(params ...string) []record { return s.saved(t, q.Name, params...) })
		})
	}
}
