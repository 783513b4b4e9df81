package report

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

func (s *source) personPage(ctx context.Context, recordings []archive.Recording) (*page, error) {
	walks, err := s.walks(ctx, recordings)
	if err != nil {
		return nil, err
	} else if len(walks) == 0 {
		return nil, s.allFailed()
	}
	p := &page{Kind: "Gait report · person", Title: subjectName(walks[0].wearer), Subtitle: plural(len(walks), "recording", "recordings")}
	var profiles []profile
	for _, w := range walks {
		if err := s.addActivity(ctx, w); err != nil {
			return nil, err
		}
		profiles, p.Warnings = append(profiles, profileOf(pool{w})), append(p.Warnings, w.doubts()...)
	}
	dated := !slices.ContainsFunc(walks, func(w *walk) bool { return !w.dated() })
	if dated {
		p.Facts = []fact{{"First", s.date(walks[0], dateLayout)}, {"Latest", s.date(walks[len(walks)-1], dateLayout)}}
	} else if len(walks) > 1 {
		p.Warnings = append(p.Warnings, "Undated recordings come first, in the order of their names, which may not be that in which they were made.")
	}
	p.Facts = append(p.Facts, wearerFacts(walks[0].wearer)...)

	// The first and the latest recording are those with walking, if any has some.
	compared := slices.DeleteFunc(slices.Clone(walks), func(w *walk) bool { return pool{w}.strideCount() == 0 })
	if len(compared) == 0 {
		compared = walks
	}
	first, latest := compared[0], compared[len(compared)-1]
	p.Tiles = changeTiles(first, latest)
	if first != latest {
		trends, err := s.trendSections(ctx, walks, profiles, dated, first, latest)
		if err != nil {
			return nil, err
		}
		p.Sections, p.Facts = trends, append(p.Facts, fact{"Key figures of", latest.name()})
	}
	if dated {
		p.Sections = append(p.Sections, s.dailySection(walks)...)
	}
	p.Sections = append(p.Sections, s.recordingTables(walks, profiles),
		section{Chapter: true, Title: "In detail: " + latest.name(), Text: s.date(latest, dateLayout+", 15:04 MST") + " · " + duration(latest.Duration())})
	details, err := s.recordingSections(ctx, latest)
	p.Sections = append(p.Sections, details...)
	return p, err
}

func changeTiles(first, latest *walk) (tiles []tile) {
	for _, m := range measured {
		t := tile{Name: m.name, Value: m.format(m.of(pool{latest}, feet)), Unit: m.unit}
		if first != latest {
			t.Note = "at first " + m.format(m.of(pool{first}, feet))
		}
		tiles = append(tiles, t)
	}
	return tiles
}

func (s *source) trendSections(ctx context.Context, walks pool, profiles []profile, dated bool, first, latest *walk) ([]section, error) {
	// Recordings of one or two days are told apart by their numbers.
	byDate := dated && walks[len(walks)-1].Start-walks[0].Start > int64(48*time.Hour)
	xs := make([]float64, len(walks))
	for i, w := range walks {
		if xs[i] = float64(i + 1); byDate {
			xs[i] = seconds(w.Start)
		}
	}
	n := float64(len(walks))
	x := stepped("Recording", 0.6, n+0.4, max(1, roundStep(n, 6)))
	if byDate {
		x = dateAxis(xs, 4, s.zone)
	}
	charts := func(measures []measure) (charts []*chart) {
		for _, m := range known(measures, profiles) {
			values := m.across(profiles)
			c := newChart(m.name, third, 130, x, m.axis(m.unit, values))
			c.line("line body", xs, values)
			for i, value := range values {
				c.dot("body", xs[i], value, walks[i].name()+": "+m.format(value))
			}
			charts = append(charts, c)
		}
		return charts
	}
	sections := []section{{Title: "Trends", Text: "One point for each recording. Most axes do not start at zero.", Charts: charts(measured)}}
	if estimates := charts(estimated); len(estimates) > 0 {
		sections = append(sections, section{Title: "Trends of the centre of gravity and the ground reaction force",
			Text: estimatedBy(s.modelsOf(cgCycles, grfPeaks)), Charts: estimates})
	}
	var traces []trace
	for i, w := range []*walk{first, latest} {
		curve, err := s.loadCurve(ctx, w)
		if err != nil {
			return nil, err
		}
		if curve != nil {
			traces = append(traces, trace{[]string{"past", "body"}[i], []string{"First", "Latest"}[i], envelopeOf([][]float64{curve})})
		}
	}
	sections[0].Charts = append(sections[0].Charts, drawn(loadChart(traces))...)
	return sections, nil
}

func loadChart(traces []trace) *chart {
	return curveChart("Force under a foot", full, "% of stride from heel strike", "% of the mean load on both feet", traces...)
}

// dailySection is left out for a single day, whose timeline says more.
func (s *source) dailySection(walks pool) []section {
	recorded, walked := s.minutesByDay(walks, states...), s.minutesByDay(walks, walking)
	days := slices.Sorted(maps.Keys(recorded))
	if len(days) < 2 {
		return nil
	}
	x := dateAxis(days, 12, s.zone)
	c := newChart("Time walking", full, 140, x, fit("minutes a day", slices.Collect(maps.Values(walked)), []float64{0}))
	reach := (x.high - x.low) / 50
	for i := 1; i < len(days); i++ {
		reach = min(reach, 0.4*(days[i]-days[i-1]))
	}
	reach = max(reach, (x.high-x.low)/full)
	var total, totalWalked float64
	for _, day := range days {
		c.boxes(walking, box{day - reach, day + reach, 0, walked[day]})
		total, totalWalked = total+recorded[day], totalWalked+walked[day]
	}
	inMinutes := func(minutes float64) string { return duration(time.Duration(minutes * float64(time.Minute))) }
	return []section{{Title: "Daily walking", Charts: []*chart{c}, Text: "Only what was recorded counts: " + inMinutes(totalWalked) +
		" of walking in " + inMinutes(total) + " on " + strconv.Itoa(len(days)) + " days."}}
}

// minutesByDay adds up the time in some states, by the Unix seconds of each day's noon.
func (s *source) minutesByDay(walks pool, states ...string) map[float64]float64 {
	minutes := map[float64]float64{}
	for _, w := range walks {
		for _, rest := range w.spansIn(states...) {
			for rest.Start < rest.End {
				year, month, day := time.Unix(0, rest.Start).In(s.zone).Date()
				midnight := time.Date(year, month, day+1, 0, 0, 0, 0, s.zone).UnixNano()
				if midnight <= rest.Start { // the clocks skip that midnight
					midnight += int64(time.Hour)
				}
				today := dsp.Span{Start: rest.Start, End: min(rest.End, midnight)}
				minutes[float64(time.Date(year, month, day, 12, 0, 0, 0, s.zone).Unix())] += today.Duration().Minutes()
				rest.Start = today.End
			}
		}
	}
	return minutes
}

func (s *source) recordingTables(walks pool, profiles []profile) section {
	var names [][]cell
	for i, w := range walks {
		names = append(names, []cell{count(i + 1), {Text: w.name(), Note: s.date(w, dateLayout), Words: true}, count(pool{w}.strideCount())})
	}
	head := []cell{{Text: "No."}, words("Recording"), {Text: "Steady strides"}}
	return section{Title: "Recordings", Tables: profileTables(head, names, profiles)}
}

// profileTables gives a row for each profile, after the cells that name it: one table of what is measured, and one of
// what is estimated.
func profileTables(head []cell, names [][]cell, profiles []profile) []table {
	var tables []table
	for i, measures := range [][]measure{measured, known(estimated, profiles)} {
		t := table{Caption: []string{"", "Estimated by models"}[i], Head: slices.Clone(head)}
		for _, m := range measures {
			t.Head = append(t.Head, m.heading())
		}
		for row, name := range names {
			cells := slices.Clone(name)
			for _, m := range measures {
				cells = append(cells, cell{Text: m.format(profiles[row][m.name])})
			}
			t.Rows = append(t.Rows, cells)
		}
		if len(measures) > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}
