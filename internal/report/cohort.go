package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/study"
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
	profile
	recordings int
	sex        string
	load       []float64
}

func (m *member) name() string { return cmp.Or(m.Tags[schema.TagSubject], unnamed) }

func (m *member) strides() int { return m.Of(strideTime.key).Count }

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
	if s.catalog.Names(recordings)[by] != influxql.Tag {
		return nil, fmt.Errorf("--by %s: no recording has such a tag, and no subject such a text attribute", by)
	}
	t, err := s.table(ctx, inquiry{figures: slices.Concat(measured, described, estimated, daily, loadAndSway)}, by)
	if err != nil {
		return nil, err
	}
	if err := s.describeStanding(ctx, t); err != nil {
		return nil, err
	}
	groups, err := s.groups(ctx, t, recordings, by)
	if err != nil {
		return nil, err
	}
	var idle []string
	people, analysed, steady := map[string]bool{}, 0, 0
	for _, g := range groups {
		for _, m := range g.members {
			people[m.name()], analysed, steady = true, analysed+m.recordings, steady+m.strides()
			if m.strides() == 0 {
				idle = append(idle, m.name())
			}
		}
	}
	p := &page{Kind: "Gait report · cohort", Title: plural(len(people), "person", "people") + " by " + by,
		Facts: []fact{{"Groups", strconv.Itoa(len(groups))}, {"Recordings", strconv.Itoa(analysed)}, {"Steady strides", strconv.Itoa(steady)}}}
	if len(idle) > 0 {
		p.Warnings = []string{"No steady walking was found for " + strings.Join(idle, ", ") + "; the means of gait leave them out."}
	}
	figures := slices.Concat(measured, known(estimated, t.Rows), known(daily, t.Rows), known(loadAndSway, t.Rows))
	if steady == 0 && len(figures) > len(measured) {
		figures = figures[len(measured):]
	}
	comparisons, err := s.compare(ctx, t, figures, by, len(people) < len(t.Rows))
	if err != nil {
		return nil, err
	}
	p.Sections = slices.Concat([]section{participantsSection(groups, t.Rows), summarySection(groups, figures)}, comparisonSections(comparisons, figures))
	if steady > 0 {
		p.Sections = append(p.Sections, section{Title: "Each person", Charts: append(stripCharts(groups, known(measured, t.Rows)), groupLoadChart(groups)...),
			Text: "A dot is a person. From three people on, a black mark shows the group's mean and its 95% confidence interval."})
	}
	if days := known(daily, t.Rows); len(days) > 0 {
		p.Sections = append(p.Sections, section{Title: "Daily activity", Charts: stripCharts(groups, days),
			Text: fmt.Sprintf("Each person's mean over the days with %g hours of wear or more.", measure.MinWear.Hours())})
	}
	if figures := known(loadAndSway, t.Rows); len(figures) > 0 {
		p.Sections = append(p.Sections, section{Title: "Peak pressure and standing balance", Charts: stripCharts(groups, figures),
			Text: "Each person's median over the steady strides, and mean over the windows of quiet standing."})
	}
	if estimates := known(estimated, t.Rows); len(estimates) > 0 {
		p.Sections = append(p.Sections, section{Title: "Centre of gravity and ground reaction force",
			Text:   s.describeEstimates(estimates) + " The centre of gravity's range is from peak to valley within a stride.",
			Charts: append(stripCharts(groups, estimates), drawn(ageChart(groups, sway), ageChart(groups, bounce))...)})
	}
	p.Sections = append(p.Sections, s.methodsSection(t, len(people), analysed, comparisons), peopleSection(groups, by))
	return p, nil
}

// groups sorts a table's rows into groups, and finds each person's force curve a few people at a time.
func (s *source) groups(ctx context.Context, t *study.Table, recordings []archive.Recording, by string) ([]group, error) {
	rows, entered := measure.Request{Tags: t.Per}, map[string]bool{}
	for _, series := range t.Series {
		entered[archive.RecordingTags(series.Tags).Key()] = true
	}
	theirs := map[string][]archive.Recording{}
	for _, r := range recordings {
		if tags := s.catalog.ResultTags(r); entered[tags.Key()] {
			theirs[rows.Of(tags).Key()] = append(theirs[rows.Of(tags).Key()], r)
		}
	}
	byName := map[string][]*member{}
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(cap(s.slots))
	for _, row := range t.Rows {
		own := theirs[row.Tags.Key()]
		m, name := &member{profile: row, recordings: len(archive.Rejoin(own))}, cmp.Or(row.Tags[by], "(none)")
		if by != archive.TagTask && slices.Contains(t.Per, archive.TagTask) {
			name += " · " + row.Tags[archive.TagTask]
		}
		byName[name] = append(byName[name], m)
		g.Go(func() error {
			walks, err := s.walks(ctx, own)
			if len(walks) > 0 {
				m.sex = walks[0].wearer.Text[schema.Sex]
				m.load, err = s.loadCurve(ctx, slices.MaxFunc(walks, func(a, b *walk) int { return a.strideCount() - b.strideCount() }))
			}
			return err
		})
	}
	var groups []group
	for i, name := range slices.SortedFunc(maps.Keys(byName), measure.NaturalOrder()) {
		groups = append(groups, group{name, "group" + strconv.Itoa(i%colours), byName[name]})
	}
	return groups, g.Wait()
}

// groupTables puts a few groups side by side: their numbers of people, the figures' means, and any further rows.
func groupTables(groups []group, figures []figure, more ...groupRow) (tables []table) {
	rows := []groupRow{{"People", "", func(g group) []cell { return []cell{count(len(g.members)), {}} }}}
	for _, f := range figures {
		rows = append(rows, groupRow{f.name, f.unit, func(g group) []cell { return f.meanCells(g.profiles()) }})
	}
	for some := range slices.Chunk(groups, groupsAcross) {
		t := table{Head: []cell{words("Measure"), words("Unit")}}
		for _, g := range some {
			t.Head = append(t.Head, cell{Text: g.name}, cell{})
		}
		for _, row := range append(rows, more...) {
			cells := []cell{words(row.name), words(row.unit)}
			for _, g := range some {
				cells = append(cells, row.cells(g)...)
			}
			t.Rows = append(t.Rows, cells)
		}
		tables = append(tables, t)
	}
	return tables
}

// A groupRow gives two cells for each group: a value, and what qualifies it.
type groupRow struct {
	name, unit string
	cells      func(group) []cell
}

// participantsSection is a paper's table 1.
func participantsSection(groups []group, profiles []profile) section {
	total := func(name, unit string, of func(*member) int) groupRow {
		return groupRow{name, unit, func(g group) []cell {
			sum := 0
			for _, m := range g.members {
				sum += of(m)
			}
			if unit == "" {
				return []cell{count(sum), {}}
			}
			return []cell{count(sum), {Note: fmt.Sprintf("(%.0f%%)", 100*float64(sum)/float64(len(g.members))), Words: true}}
		}}
	}
	sexes := map[string]bool{}
	for _, g := range groups {
		for _, m := range g.members {
			sexes[m.sex] = true
		}
	}
	var more []groupRow
	for _, sex := range slices.Sorted(maps.Keys(sexes)) {
		if sex != "" || len(sexes) > 1 {
			more = append(more, total("Sex: "+cmp.Or(sex, "unknown"), "people", func(m *member) int { return map[bool]int{true: 1}[m.sex == sex] }))
		}
	}
	more = append(more, total("Recordings", "", func(m *member) int { return m.recordings }), total("Steady strides", "", (*member).strides))
	return section{Title: "Table 1. Participants", Text: "Mean ± SD across people; n is given where some have no value.",
		Tables: groupTables(groups, known(described, profiles), more...)}
}

func summarySection(groups []group, figures []figure) section {
	return section{Title: "Groups", Tables: groupTables(groups, figures), Text: "Mean ± SD across people. Each person counts once, however long they walked."}
}

func peopleSection(groups []group, by string) section {
	var names [][]cell
	var profiles []profile
	for _, g := range groups {
		for _, m := range g.members {
			names, profiles = append(names, []cell{words(m.name()), words(g.name), count(m.strides())}), append(profiles, m.profile)
		}
	}
	return section{Title: "People", Tables: profileTables([]cell{words("Subject"), words(by), {Text: "Steady strides"}}, names, profiles)}
}

func (m figure) meanCells(profiles []profile) []cell {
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
