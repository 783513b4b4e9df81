package measure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait/plantar"
	"github.com/footfall-gait/footfall/schema"
)

// Regions is the function behind the measures of plantar pressure.
const Regions = archive.OwnPrefix + "regions"

// HighPressure is the default of a Request, in kPa.
const HighPressure = 200

// highestLimit, in kPa, refuses a limit that was meant in pascals.
const highestLimit = 5000

const tagRegion = archive.OwnPrefix + "region"

// ofRegion returns the median of a column of regions. Its name starts with the region, unless that is the whole sole.
func ofRegion(region, column, unit, help string) Measure {
	m := ofStrides(region+"_"+column, unit, "median", column, "median over the steady strides: "+help+" ("+region+")")
	if region == plantar.Whole {
		m.Name = column
	}
	m.From, m.Where, m.region = Regions, archive.OwnPrefix+steady, region
	m.Details = []Detail{{Suffix: "saturated_percent", Value: "100 * mean(footfall_saturated)"}}
	return m
}

func peakPressure(region string) Measure {
	return ofRegion(region, "peak_pressure", "Pa", "highest pressure on a cell in a stance")
}

func pressureTime(region string) Measure {
	return ofRegion(region, "pressure_time", "Pa·s", "that pressure, summed over a stance")
}

func contactArea(region string) Measure {
	return ofRegion(region, "contact_area", "m²", "area that is loaded in a stance")
}

// ofRegions returns every column's measure for each part of the sole, with the difference between the feet.
func ofRegions() (all []Measure) {
	for _, region := range plantar.Regions {
		medians := []Measure{peakPressure(region), pressureTime(region), contactArea(region)}
		if region != plantar.Whole { // whose forces are those of strides
			medians = append(medians, ofRegion(region, "peak_force", "N", "greatest force in a stance"), ofRegion(region, "impulse", "N·s", "force, summed over a stance"))
		}
		for _, m := range medians {
			size, signed := m, m
			size.Name, size.Unit, size.Level = m.Name+"_asymmetry", "%", SizeOfSides
			signed.Name, signed.Unit, signed.Level = m.Name+"_left_minus_right", "%", SignedSides
			all = append(all, m, size, signed)
		}
	}
	return all
}

// A tally is what one minute, or one day, adds to a daily count.
type tally struct{ high, known, steps, worn float64 }

// takeHighSteps counts each day's stances with a peak above the request's pressure. Wear comes from activity, and a
// day whose steps have no pressure is unknown.
func (r Request) takeHighSteps(measures []Measure, run Runner, rows map[string]*Row) error {
	limit := *cmp.Or(r.HighPressure, new(float64(HighPressure)))
	if !(limit >= 0 && limit <= highestLimit) {
		return fmt.Errorf("the limit of high pressure is in kPa, from 0 to %d, not %g", highestLimit, limit)
	}
	people := r
	people.Tags = slices.DeleteFunc(slices.Clone(r.Tags), func(tag string) bool { return tag == schema.TagFoot })
	minutes, groups := map[string]map[int64]tally{}, map[string]schema.Tags{}
	countPeaks := func(condition string, set func(*tally, float64)) error {
		return run(fmt.Sprintf("SELECT count(footfall_peak_pressure) FROM %s AND %s = '%s' GROUP BY %s, time(1m) fill(none)",
			r.source(Measure{From: Regions, Where: condition, Level: Daily}), tagRegion, plantar.Whole, quoted(r.Tags)), func(series *models.Row) error {
			key := r.Of(series.Tags).Key()
			if minutes[key] == nil {
				minutes[key], groups[key] = map[int64]tally{}, r.Of(series.Tags)
			}
			for _, cells := range series.Values {
				at := cells[0].(time.Time).UnixNano()
				t := minutes[key][at]
				set(&t, number(cells[1]))
				minutes[key][at] = t
			}
			return nil
		})
	}
	if err := countPeaks("", func(t *tally, n float64) { t.known = n }); err != nil || len(groups) == 0 {
		return err
	}
	if err := countPeaks("footfall_peak_pressure > "+strconv.FormatFloat(1000*limit, 'f', -1, 64), func(t *tally, n float64) { t.high = n }); err != nil {
		return err
	}
	wear := fmt.Sprintf("SELECT sum(footfall_steps), sum(footfall_worn) FROM %s GROUP BY %s, time(1m) fill(none)",
		r.source(Measure{From: archive.OwnPrefix + "activity", Level: Daily}), quoted(people.Tags))
	byPerson := map[string][][]any{}
	if err := run(wear, func(series *models.Row) error {
		key := people.Of(series.Tags).Key()
		byPerson[key] = append(byPerson[key], series.Values...)
		return nil
	}); err != nil {
		return err
	}
	for key, tags := range groups {
		parts := map[*Row][]part{}
		days := r.addUpDays(byPerson[people.Of(tags).Key()], minutes[key])
		for _, start := range slices.Sorted(maps.Keys(days)) {
			day, row := days[start], r.rowAt(rows, tags, start)
			if day.known == 0 && day.steps > 0 {
				day.high = math.NaN()
			}
			parts[row] = append(parts[row], part{Value: Value{Number: day.high, Count: int(math.Round(day.worn)), Details: []any{limit}}})
		}
		for row, days := range parts {
			for _, m := range measures {
				row.Values[m.Name] = r.reduce(m, days)
			}
		}
	}
	return nil
}

// addUpDays joins rows of a minute's steps and wear with its stances. Recordings that overlap count once, as in merged.
func (r Request) addUpDays(activity [][]any, stances map[int64]tally) map[int64]tally {
	days := map[int64]tally{}
	for _, cells := range activity {
		at, worn := cells[0].(time.Time).UnixNano(), number(cells[2])
		start, _ := query.IteratorOptions{Interval: query.Interval{Duration: Day}, Location: r.Zone}.Window(at)
		day, share := days[start], 60/max(60, worn)
		days[start] = tally{day.high + share*stances[at].high, day.known + stances[at].known, day.steps + number(cells[1]), day.worn + share*worn}
	}
	return days
}
