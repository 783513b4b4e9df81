package embedded

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// contents is what the journal's records add up to.
type contents struct {
	start
	// files is oldest first. Of two values for one time, the later file's wins, and a cached one wins over both.
	files        []*file
	measurements map[string]*measurement
	// logged is about how many bytes the records after the first take, in memory and in the journal.
	logged int
}

type fieldTypes = map[string]influxql.DataType

// A measurement has at least one series, and a series at least one part or cached value.
type measurement struct {
	fields    fieldTypes
	bySubject map[string]map[string]*series
	// byRecording is made when first needed, and dropped when series come or go.
	byRecording atomic.Pointer[map[string][]*series]
}

type series struct {
	key, measurement string
	// parsed are its tags, once they have been needed. Most commands need those of few series.
	parsed atomic.Pointer[schema.Tags]
	parts  []*part
	// cached holds the values that are only in the journal, by field.
	cached map[string]column
}

func seriesKey(measurement string, tags schema.Tags) string {
	return string(models.MakeKey([]byte(measurement), models.NewTags(tags.With(nil))))
}

func parseKey(key string) (measurement string, tags schema.Tags) {
	name, parsed := models.ParseKeyBytes([]byte(key))
	return string(name), parsed.Map()
}

// placeOf returns a key's measurement and the value of one tag. Only an escape makes it parse the key.
func placeOf(key, tag string) (measurement, value string) {
	if strings.Contains(key, `\`) {
		measurement, tags := parseKey(key)
		return measurement, tags[tag]
	}
	measurement, _, _ = strings.Cut(key, ",")
	_, value, _ = strings.Cut(key, ","+tag+"=")
	value, _, _ = strings.Cut(value, ",")
	return measurement, value
}

func (one *series) tags() schema.Tags {
	if one.parsed.Load() == nil {
		_, tags := parseKey(one.key)
		one.parsed.Store(&tags)
	}
	return *one.parsed.Load()
}

func (one *series) matches(match schema.Tags) bool {
	for _, value := range match {
		if !strings.Contains(one.key, value) && !strings.Contains(one.key, `\`) {
			return false
		}
	}
	return len(match) == 0 || one.tags().Matches(match)
}

// seriesOf finds or adds a series, and notes its fields.
func (c *contents) seriesOf(key string, fields fieldTypes) *series {
	name, subject := placeOf(key, schema.TagSubject)
	m := c.measurements[name]
	if m == nil {
		m = &measurement{fields: fieldTypes{}, bySubject: map[string]map[string]*series{}}
		c.measurements[name] = m
	}
	maps.Copy(m.fields, fields)
	if m.bySubject[subject] == nil {
		m.bySubject[subject] = map[string]*series{}
	}
	if m.bySubject[subject][key] == nil {
		m.bySubject[subject][key] = &series{key: key, measurement: name}
		m.byRecording.Store(nil)
	}
	return m.bySubject[subject][key]
}

// matching returns series in no order.
func (c *contents) matching(name string, match schema.Tags) (found []*series) {
	m := c.measurements[name]
	if m == nil {
		return nil
	}
	subjects := m.bySubject
	if subject, named := match[schema.TagSubject]; named {
		subjects = map[string]map[string]*series{subject: subjects[subject]}
	} else if recording, named := match[schema.TagRecording]; named {
		return slices.DeleteFunc(slices.Clone(m.recordings()[recording]), func(one *series) bool { return !one.matches(match) })
	}
	for _, all := range subjects {
		for _, one := range all {
			if one.matches(match) {
				found = append(found, one)
			}
		}
	}
	return found
}

func (m *measurement) recordings() map[string][]*series {
	if known := m.byRecording.Load(); known != nil {
		return *known
	}
	byName := map[string][]*series{}
	for _, all := range m.bySubject {
		for key, one := range all {
			_, name := placeOf(key, schema.TagRecording)
			byName[name] = append(byName[name], one)
		}
	}
	m.byRecording.Store(&byName)
	return byName
}

func (c *contents) allSeries() (all []*series) {
	for name := range c.measurements {
		all = append(all, c.matching(name, nil)...)
	}
	return all
}

// apply makes a record's change, both when it is written and when the journal is read.
func (c *contents) apply(r record) error {
	if r.Start != nil {
		c.start = *r.Start
	}
	if len(r.Files)+len(r.Replaces) > 0 {
		c.replace(r.Replaces, r.Files)
	}
	var one *series
	for _, logged := range r.Values {
		if one == nil || one.key != logged.Series {
			one = c.seriesOf(logged.Series, nil)
		}
		for _, data := range logged.Blocks {
			values, err := decodeBlock(data)
			if err != nil {
				return err
			}
			c.cache(one, logged.Field, values)
		}
	}
	if r.Delete != nil {
		c.delete(*r.Delete)
	}
	return nil
}

func (c *contents) cache(one *series, field string, values column) {
	c.logged += 16 * len(values.timestamps())
	c.measurements[one.measurement].fields[field] = values.fieldType()
	if one.cached == nil {
		one.cached = map[string]column{}
	} else if earlier := one.cached[field]; earlier != nil && earlier.fieldType() == values.fieldType() {
		values = earlier.overlay(values)
	}
	one.cached[field] = values
}

func (c *contents) replace(names []string, added []*file) {
	place := slices.IndexFunc(c.files, func(f *file) bool { return slices.Contains(names, f.Name) })
	if place < 0 {
		place = len(c.files)
	}
	c.insert(place, names, added)
}

// insert puts files at a place, and takes out the named ones, which lie from there on.
func (c *contents) insert(place int, names []string, added []*file) {
	touched := map[*series]bool{}
	for _, f := range c.files[place:] {
		if f.replaced = slices.Contains(names, f.Name); f.replaced {
			for _, p := range f.liveParts() {
				touched[c.seriesOf(p.Series, nil)] = true
			}
		}
	}
	c.files = slices.Insert(slices.DeleteFunc(c.files, func(f *file) bool { return f.replaced }), place, added...)
	for i, f := range c.files {
		f.place = i
	}
	for _, f := range added {
		c.Next = max(c.Next, fileNumber(f.Name)+1)
		f.link()
		continued := 0
		var last *part
		var lastSeries *series
		for _, p := range f.liveParts() {
			one := c.seriesOf(p.Series, nil)
			if last == nil || p.Layout != last.Layout || one.measurement != lastSeries.measurement {
				maps.Copy(c.measurements[one.measurement].fields, p.fields())
			}
			if last, lastSeries, one.parts = p, one, append(one.parts, p); len(one.parts) > 1 {
				touched[one] = true
				continued++
			}
		}
		f.complete = f.Size >= completeFileBytes && 4*continued < len(f.Parts)
	}
	emptied := map[string]bool{}
	for one := range touched {
		one.parts = slices.DeleteFunc(one.parts, func(p *part) bool { return p.file.replaced })
		slices.SortFunc(one.parts, func(x, y *part) int { return cmp.Compare(x.file.place, y.file.place) })
		if len(one.parts) == 0 {
			emptied[one.measurement] = true
		}
	}
	for name := range emptied {
		c.prune(name)
	}
}

// isPerson reports whether a delete is of all that a subject has in a measurement.
func isPerson(sel store.Selection) bool {
	return len(sel.Match) == 1 && sel.Match[schema.TagSubject] != "" && sel.Start == schema.MinTime && sel.End == schema.MaxTime
}

func (c *contents) delete(sel store.Selection) {
	c.Erasing = c.Erasing || isPerson(sel)
	gone := false
	for _, one := range c.matching(sel.Measurement, sel.Match) {
		before := len(one.parts) + len(one.cached)
		for _, p := range one.parts {
			p.hide(span{sel.Start, sel.End - 1})
		}
		one.parts = slices.DeleteFunc(one.parts, (*part).isGone)
		for field, values := range one.cached {
			if len(values.between(sel.Start, sel.End).timestamps()) == 0 {
				continue
			}
			kept := values.between(schema.MinTime, sel.Start).overlay(values.between(sel.End, schema.MaxTime))
			if one.cached[field] = kept; len(kept.timestamps()) == 0 {
				delete(one.cached, field)
			}
		}
		gone = gone || len(one.parts)+len(one.cached) < before
	}
	if gone {
		c.prune(sel.Measurement)
	}
}

// prune forgets the series and the fields that a measurement has nothing left of, and then perhaps the measurement.
func (c *contents) prune(name string) {
	m := c.measurements[name]
	m.fields = fieldTypes{}
	m.byRecording.Store(nil)
	seen := map[*fieldTypes]bool{}
	for subject, all := range m.bySubject {
		for key, one := range all {
			one.parts = slices.DeleteFunc(one.parts, (*part).isGone)
			for _, p := range one.parts {
				if layout := &p.file.Layouts[p.Layout]; !seen[layout] {
					seen[layout] = true
					maps.Copy(m.fields, *layout)
				}
			}
			for field, values := range one.cached {
				m.fields[field] = values.fieldType()
			}
			if len(one.parts)+len(one.cached) == 0 {
				delete(all, key)
			}
		}
		if len(all) == 0 {
			delete(m.bySubject, subject)
		}
	}
	if len(m.bySubject) == 0 {
		delete(c.measurements, name)
	}
}
