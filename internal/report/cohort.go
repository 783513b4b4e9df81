package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/influxdata/influxql"
	"github.com/rivo/uniseg"
	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// colours is the number of groups that page.css can tell apart.
	colours = 6
	// longestLabel is the most columns of a group's name in a chart.
	longestLabel = 14
	// groupsAcross is how many groups fit side by side in a table.
	groupsAcross = 3
)

// A member is what is kept of one person in one group.
type member struct {
	wearer              schema.Subject
	recordings, strides int
	profile             profile
	load                []float64
}

type group struct {
	name, class string
	members     []*member
}

func (g group) profiles() (profiles []profile) {
	for _, m := range g.members {
		profiles = append(profiles, m.profile)
	}
	return profiles
}

func (s *source) cohortPage(ctx context.Context, recordings []archive.Recording, by string) (*page, error) {
	groups, err := s.groups(ctx, recordings, by)
	if err != nil {
		return nil, err
	}
	var profiles []profile
	var idle []string
	people, analysed, steady := map[string]bool{}, 0, 0
	for _, g := range groups {
		profiles = append(profiles, g.profiles()...)
		for _, m := range g.members {
			people[m.wearer.ID], analysed, steady = true, analysed+m.recordings, steady+m.strides
			if m.strides == 0 {
				idle = append(idle, subjectName(m.wearer))
			}
		}
	}
	p := &page{Kind: "Gait report · cohort", Title: plural(len(people), "person", "people") + " by " + by,
		Facts: []fact{{"Groups", strconv.Itoa(len(groups))}, {"Recordings", strconv.Itoa(analysed)}, {"Steady strides", strconv.Itoa(steady)}}}
	if len(idle) > 0 {
		p.Warnings = []string{"No steady walking was found for " + strings.Join(idle, ", ") + "; the means leave them out."}
	}
	p.Sections = []section{summarySection(groups, profiles)}
	if steady > 0 {
		p.Sections = append(p.Sections, section{Title: "Each person", Charts: append(stripCharts(groups, known(measured, profiles)), groupLoadChart(groups)...),
			Text: "A dot is a person. From three people on, a black mark shows the group's mean and its 95% confidence interval."})
	}
	if estimates := known(estimated, profiles); len(estimates) > 0 {
		p.Sections = append(p.Sections, section{Title: "Centre of gravity and ground reaction force",
			Text:   estimatedBy(s.modelsOf(cgCycles, grfPeaks)) + " The centre of gravity's range is from peak to valley within a stride.",
			Charts: append(stripCharts(groups, estimates), drawn(ageChart(groups, sway), ageChart(groups, bounce))...)})
	}
	p.Sections = append(p.Sections, peopleSection(groups, by, profiles))
	return p, nil
}

// groups analyses a few people at a time, and keeps none of their strides.
func (s *source) groups(ctx context.Context, recordings []archive.Recording, by string) ([]group, error) {
	if s.catalog.Names(recordings)[by] != influxql.Tag {
		return nil, fmt.Errorf("--by %s: no recording has such a tag, and no subject such a text attribute", by)
	}
	type place struct{ group, subject string }
	theirs := map[place][]archive.Recording{}
	for _, r := range recordings {
		at := place{s.catalog.ResultTags(r)[by], r.Tags[schema.TagSubject]}
		theirs[at] = append(theirs[at], r)
	}
	places := slices.SortedFunc(maps.Keys(theirs), func(a, b place) int {
		return cmp.Or(cmp.Compare(a.group, b.group), cmp.Compare(a.subject, b.subject))
	})
	members := make([]*member, len(places))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(cap(s.slots))
	for i, at := range places {
		g.Go(func() (err error) {
			members[i], err = s.member(ctx, theirs[at])
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	var groups []group
	for i, m := range members {
		if m == nil {
			continue
		}
		name := cmp.Or(places[i].group, "(none)")
		if len(groups) == 0 || groups[len(groups)-1].name != name {
			groups = append(groups, group{name: name, class: "group" + strconv.Itoa(len(groups)%colours)})
		}
		groups[len(groups)-1].members = append(groups[len(groups)-1].members, m)
	}
	if len(groups) == 0 {
		return nil, s.allFailed()
	}
	return groups, nil
}

// member is nil if all the recordings fail.
func (s *source) member(ctx context.Context, recordings []archive.Recording) (m *member, err error) {
	walks, err := s.walks(ctx, recordings)
	if len(walks) == 0 {
		return nil, err
	}
	m = &member{wearer: walks[0].wearer, recordings: len(walks), strides: walks.strideCount(), profile: profileOf(walks)}
	m.load, err = s.loadCurve(ctx, slices.MaxFunc(walks, func(a, b *walk) int { return pool{a}.strideCount() - pool{b}.strideCount() }))
	return m, err
}

func summarySection(groups []group, profiles []profile) section {
	s := section{Title: "Groups",
		Text: "Mean ± SD across people. Each person counts once, by the median of their steady strides; n is given where some have no value."}
	for some := range slices.Chunk(groups, groupsAcross) {
		t := table{Head: []cell{words("Measure"), words("Unit")}}
		people := []cell{words("People"), {}}
		for _, g := range some {
			t.Head, people = append(t.Head, cell{Text: g.name}, cell{}), append(people, count(len(g.members)), cell{})
		}
		t.Rows = [][]cell{people}
		for _, m := range slices.Concat(known([]measure{age}, profiles), measured, known(estimated, profiles)) {
			row := []cell{words(m.name), words(m.unit)}
			for _, g := range some {
				row = append(row, m.meanCells(g.profiles())...)
			}
			t.Rows = append(t.Rows, row)
		}
		s.Tables = append(s.Tables, t)
	}
	return s
}

func (m measure) meanCells(profiles []profile) []cell {
	values := present(m.across(profiles))
	mean, sd := stat.MeanStdDev(values, nil)
	spread := cell{Words: true}
	if len(values) > 1 {
		spread.Note = "± " + m.format(sd)
	}
	if len(values) > 0 && len(values) < len(profiles) {
		spread.Note += fmt.Sprintf(" (n\u00a0=\u00a0%d)", len(values))
	}
	return []cell{{Text: m.format(mean)}, spread}
}

// stripCharts gives each group a row of dots.
func stripCharts(groups []group, measures []measure) (charts []*chart) {
	y := axis{high: float64(len(groups))}
	for i, g := range groups {
		y.ticks = append(y.ticks, tick{y.high - float64(i) - 0.5, shorten(g.name)})
	}
	for _, m := range measures {
		var all []float64
		for _, g := range groups {
			values := m.across(g.profiles())
			all = append(append(all, values...), confidence(values)...)
		}
		c := newChart(m.name+" ("+m.unit+")", half, 30+34*y.high, m.axis("", all), y)
		for i, g := range groups {
			row := y.ticks[i].at
			for k, one := range g.members {
				// Multiples of the golden ratio spread the dots evenly, and the same way each time.
				_, jitter := math.Modf(0.5 + float64(k)*math.Phi)
				value := one.profile[m.name]
				c.dot("person "+g.class, value, row+0.6*(jitter-0.5), subjectName(one.wearer)+": "+m.format(value))
			}
			if ends := confidence(m.across(g.profiles())); ends != nil {
				mean := stat.Mean(ends, nil)
				c.line("mean", ends, []float64{row, row})
				c.line("mean", []float64{mean, mean}, []float64{row - 0.3, row + 0.3})
			}
		}
		charts = append(charts, c)
	}
	return charts
}

// confidence returns the ends of the mean's 95% confidence interval. That of two values is too wide to draw.
func confidence(values []float64) []float64 {
	if values = present(values); len(values) < 3 {
		return nil
	}
	n := float64(len(values))
	mean, sd := stat.MeanStdDev(values, nil)
	reach := stat.StdErr(sd, n) * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return []float64{mean - reach, mean + reach}
}

func shorten(name string) string {
	var short string
	for letters := uniseg.NewGraphemes(name); letters.Next(); short += letters.Str() {
		if uniseg.StringWidth(short) >= longestLabel {
			return short + "…"
		}
	}
	return name
}

func groupLoadChart(groups []group) []*chart {
	if len(groups) > colours {
		return nil
	}
	var traces []trace
	for _, g := range groups {
		var curves [][]float64
		for _, m := range g.members {
			if m.load != nil {
				curves = append(curves, m.load)
			}
		}
		traces = append(traces, trace{g.class, shorten(g.name), envelopeOf(curves)})
	}
	return drawn(loadChart(traces))
}

// ageChart is nil unless somebody has both an age and the measure.
func ageChart(groups []group, m measure) *chart {
	var ages, values []float64
	for _, g := range groups {
		for _, p := range g.profiles() {
			if finite(p[age.name] + p[m.name]) {
				ages, values = append(ages, p[age.name]), append(values, p[m.name])
			}
		}
	}
	if len(ages) == 0 {
		return nil
	}
	c := newChart(m.name+" by age", half, 180, fit("Age (years)", ages), m.axis(m.unit, values))
	for _, g := range groups {
		for _, one := range g.members {
			c.dot("person "+g.class, one.profile[age.name], one.profile[m.name], subjectName(one.wearer))
		}
		if len(groups) <= colours {
			c.explain("filled person "+g.class, shorten(g.name))
		}
	}
	return c
}

func peopleSection(groups []group, by string, profiles []profile) section {
	var names [][]cell
	for _, g := range groups {
		for _, m := range g.members {
			names = append(names, []cell{words(subjectName(m.wearer)), words(g.name), count(m.strides)})
		}
	}
	return section{Title: "People", Tables: profileTables([]cell{words("Subject"), words(by), {Text: "Steady strides"}}, names, profiles)}
}
