package report

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
)

func (s *source) personPage(ctx context.Context, recordings []archive.Recording) (*page, error) {
	walks, err := s.walks(ctx, recordings)
	if err != nil {
		return nil, err
	} else if len(walks) == 0 {
		return nil, s.allFailed()
	}
	if err := s.profile(ctx, walks); err != nil {
		return nil, err
	}
	p := &page{Kind: "Gait report · person", Title: subjectName(walks[0].wearer), Subtitle: plural(len(walks), "recording", "recordings")}
	for _, w := range walks {
		p.Warnings = append(p.Warnings, w.doubts()...)
	}
	dated := !slices.ContainsFunc(walks, func(w *walk) bool { return !w.dated() })
	if dated {
		p.Facts = []fact{{"First", s.date(walks[0], dateLayout)}, {"Latest", s.date(walks[len(walks)-1], dateLayout)}}
	} else if len(walks) > 1 {
		p.Warnings = append(p.Warnings, "Undated recordings come first, in the order of their names, which may not be that in which they were made.")
	}

	// The first and the latest recording are those with usual walking, if any has some.
	compared := preferring(preferring(walks, func(w *walk) bool { return w.strideCount() > 0 }), (*walk).isUsual)
	first, latest := compared[0], compared[len(compared)-1]
	p.Facts = append(p.Facts, wearerFacts(latest.wearer)...)
	for _, f := range measured {
		p.Tiles = append(p.Tiles, tile{Name: f.name, Value: f.format(f.of(latest.feet[noFoot])), Unit: f.unit})
	}
	if len(walks) > 1 {
		p.Facts = append(p.Facts, fact{"Key figures of", latest.name()})
	}
	if first != latest {
		if p.Sections, err = s.trendSections(ctx, walks, first, latest, dated); err != nil {
			return nil, err
		}
	}
	maps, err := s.visitMapSections(ctx, walks, latest)
	if err != nil {
		return nil, err
	}
	// The latest walk's own standing comes with its details.
	standing, err := s.balanceSections(ctx, walks, latest)
	if err != nil {
		return nil, err
	}
	p.Sections = slices.Concat(p.Sections, maps, standing)
	if dated {
		days, err := s.dailySection(ctx, walks)
		if err != nil {
			return nil, err
		}
		p.Sections = append(p.Sections, days...)
	}
	p.Sections = append(p.Sections, s.recordingTables(walks),
		section{Chapter: true, Title: "In detail: " + latest.name(), Text: s.date(latest, dateLayout+", 15:04 MST") + " · " + duration(latest.Duration())})
	details, err := s.recordingSections(ctx, latest)
	p.Sections = append(p.Sections, details...)
	return p, err
}

// preferring returns the walks of which something holds, or all if there is none.
func preferring(walks []*walk, holds func(*walk) bool) []*walk {
	if !slices.ContainsFunc(walks, holds) {
		return walks
	}
	return slices.DeleteFunc(slices.Clone(walks), func(w *walk) bool { return !holds(w) })
}

func (s *source) recordingTables(walks []*walk) section {
	var names [][]cell
	var profiles []profile
	for i, w := range walks {
		note := s.date(w, dateLayout)
		if w.task != "" {
			note += " · " + w.task
		}
		names, profiles = append(names, []cell{count(i + 1), {Text: w.name(), Note: note, Words: true}, count(w.strideCount())}), append(profiles, w.feet[noFoot])
	}
	head := []cell{{Text: "No."}, words("Recording"), {Text: "Steady strides"}}
	return section{Title: "Recordings", Tables: profileTables(head, names, profiles)}
}

// profileTables gives a row for each profile, after the cells that name it: one table of what is measured, and one of
// what is estimated.
func profileTables(head []cell, names [][]cell, profiles []profile) []table {
	var tables []table
	for i, figures := range [][]figure{measured, known(estimated, profiles)} {
		t := table{Caption: []string{"", "Estimated by models, unless speed was measured"}[i], Head: slices.Clone(head)}
		for _, m := range figures {
			t.Head = append(t.Head, m.heading())
		}
		for row, name := range names {
			cells := slices.Clone(name)
			for _, m := range figures {
				cells = append(cells, cell{Text: m.format(m.of(profiles[row]))})
			}
			t.Rows = append(t.Rows, cells)
		}
		if len(figures) > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}
