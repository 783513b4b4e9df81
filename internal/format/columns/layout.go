package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// A Layout says what each column of a table is. An index is -1 where there is no such column.
type Layout struct {
	// Time is the column of times, or of sample numbers.
	Time int
	// Place is the column that gives each row's foot or site.
	Place int
	// Subject and Recording are columns that repeat those names, as in the result of a query.
	Subject, Recording int
	// Numbers are the columns of sensors and the trigger, in ascending order.
	Numbers []int
	// Counters are the columns in which sensors count their samples. What is no number there is missing.
	Counters []int
	// Unused are the headings of the other columns.
	Unused []string

	// rateUnused says that a rate was given for a table that has its own times.
	rateUnused bool

	base timeBase
	// date is the column that dates a time of day.
	date    int
	trigger int
	// counters has a column for each side, or for all under "".
	counters map[string]int
	groups   []group
	taken    map[channel]bool
	mapping  *Mapping
}

// A group is the columns of one series, or of several if its place is empty and the table has a column for that.
type group struct {
	measurement, place string
	fields             []string
	sources            []source
	counter            int
}

// A source gives value×scale+offset.
type source struct {
	column        int
	scale, offset float64
}

// NewLayout reads headings by the source's mapping, or else as those of a plain table.
func NewLayout(src *ingest.Source, headings []textio.Column) (*Layout, error) {
	l := &Layout{Time: -1, Place: -1, Subject: -1, Recording: -1, date: -1, trigger: -1, counters: map[string]int{}, taken: map[channel]bool{}}
	var err error
	if src.Mapping == nil {
		err = l.addPlain(src, headings)
	} else if l.mapping, err = ParseMapping(src.Mapping); err == nil {
		err = l.addMapped(src, headings)
	}
	if err != nil {
		return nil, err
	}
	if len(l.groups) == 0 {
		return nil, errors.New("no column has a name such as left_p1, waist_ax or left_vertical; " +
			"ap, ml and vertical need a file name that ends in .cg.csv or .grf.csv, and other names need --map")
	}
	if l.trigger >= 0 {
		l.Numbers = append(l.Numbers, l.trigger)
	}
	slices.Sort(l.Numbers)
	if err := l.settleTime(src, headings); err != nil {
		return nil, err
	}
	if err := l.settlePlaces(src); err != nil {
		return nil, err
	}
	if l.mapping == nil {
		l.findCounters(headings)
	}
	l.settleCounters(headings)
	return l, nil
}

func (l *Layout) addPlain(src *ingest.Source, headings []textio.Column) error {
	_, holds := SplitName(src.Name)
	l.Time = indexOf(headings, timeNames...)
	if l.Time < 0 && src.Rate > 0 {
		l.Time, l.base.Rate = indexOf(headings, counterNames...), src.Rate
	} else if l.Time < 0 {
		l.Time = indexOf(headings, otherTimeNames...)
	} else {
		l.date = indexOf(headings, dateName, "day")
	}
	foreign := foreignNames(headings)
	l.Place, l.trigger = indexOf(headings, schema.TagFoot, schema.TagSite), indexOf(headings, Trigger, "sync")
	l.Subject, l.Recording = indexOf(headings, schema.TagSubject), indexOf(headings, schema.TagRecording)
	for i, h := range headings {
		if c, ok := channelNamed(h.Name, holds); ok && !foreign(c) {
			if err := l.add(c, source{i, 1, 0}, h.Unit, src); err != nil {
				return fmt.Errorf("column %s: %w", h.Text, err)
			}
		} else if l.Time >= 0 && i != l.Time && h.Name == headings[l.Time].Name {
			return fmt.Errorf("two columns are named %q", h.Name)
		} else if h.Text != "" && !slices.Contains([]int{l.Time, l.Place, l.Subject, l.Recording, l.trigger}, i) {
			l.Unused = append(l.Unused, h.Text)
		}
	}
	return nil
}

func (l *Layout) addMapped(src *ingest.Source, headings []textio.Column) (err error) {
	if l.base = l.mapping.Time; l.base.Column != nil {
		if l.Time, err = l.base.Column.find(headings); err != nil {
			return err
		}
	}
	if l.base.Date != nil {
		if l.date, err = l.base.Date.find(headings); err != nil {
			return err
		}
	}
	taken := map[int]string{l.date: "the date", l.Time: "time"}
	for _, name := range slices.Sorted(maps.Keys(l.mapping.Columns)) {
		in := l.mapping.Columns[name]
		i, err := in.Column.find(headings)
		if err != nil {
			return err
		}
		if other, ok := taken[i]; ok {
			return fmt.Errorf("the mapping gives column %d to both %s and %s", i+1, other, name)
		}
		taken[i] = name
		side, isCounter := counterNamed(name)
		switch c, isChannel := channelNamed(name, ""); {
		case isCounter:
			l.counters[side] = i
		case isChannel:
			from, unit := source{i, 1, in.Offset}, l.mapping.unitOf(in, c)
			if in.Scale != nil {
				from.scale = *in.Scale
			} else {
				unit = cmp.Or(unit, headings[i].Unit)
			}
			if err := l.add(c, from, unit, src); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		case name == Trigger:
			l.trigger = i
		default:
			l.Place = i
		}
	}
	return nil
}

func (l *Layout) add(c channel, from source, unit string, src *ingest.Source) error {
	if stored := c.unit(src.Device); stored != "" {
		factor, err := rows.Factor(src, unit, stored)
		if err != nil {
			return err
		}
		from.scale, from.offset = from.scale*factor, from.offset*factor
	}
	i := slices.IndexFunc(l.groups, func(g group) bool { return g.measurement == c.measurement && g.place == c.place })
	if i < 0 {
		if i = len(l.groups); i == maxSeries {
			return errTooManySeries
		}
		l.groups = append(l.groups, group{measurement: c.measurement, place: c.place})
	}
	g := &l.groups[i]
	if l.taken[c] {
		return errors.New("another column has the same meaning")
	}
	l.taken[c] = true
	g.fields, g.sources, l.Numbers = append(g.fields, c.field), append(g.sources, from), append(l.Numbers, from.column)
	return nil
}

func (l *Layout) settleTime(src *ingest.Source, headings []textio.Column) error {
	if l.Time < 0 {
		if l.base.Rate = cmp.Or(src.Rate, l.base.Rate); l.base.Rate == 0 {
			return errors.New("there is no time column: head one `time`, or give the sampling rate with --rate")
		}
		return nil
	}
	if l.base.Rate != 0 {
		l.base.Rate = cmp.Or(src.Rate, l.base.Rate)
		return nil
	}
	l.rateUnused = src.Rate > 0
	h := headings[l.Time]
	l.base.Unit = cmp.Or(l.base.Unit, h.Unit)
	if suffix, ok := strings.CutPrefix(h.Name, "time_"); ok && slices.Contains(timeNames, h.Name) {
		l.base.Unit = cmp.Or(l.base.Unit, suffix)
	} else if l.mapping == nil && h.Name != dateName && slices.Contains(otherTimeNames, h.Name) {
		l.base.Unit = cmp.Or(l.base.Unit, h.Name)
	}
	l.base.Unit = cmp.Or(l.base.Unit, src.Options[TimeUnitOption])
	return nil
}

func (l *Layout) settlePlaces(src *ingest.Source) error {
	open := false
	for i, g := range l.groups {
		tag := PlaceTag(g.measurement)
		switch {
		case g.place != "" || tag == "":
		case slices.ContainsFunc(l.groups, func(o group) bool { return o.measurement == g.measurement && o.place != "" }):
			return fmt.Errorf("the column %s names no %s, although others do", g.fields[0], tag)
		case l.Place >= 0:
			open = true
		case src.Tags[tag] == "":
			return fmt.Errorf("the column %s names no %s: give it with --tag %s=…", g.fields[0], tag, tag)
		default:
			l.groups[i].place = src.Tags[tag]
		}
	}
	if !open {
		l.Place = -1
	}
	return nil
}
