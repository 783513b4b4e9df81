package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// An Edit corrects recordings. What is left zero stays as it is.
type Edit struct {
	Target
	ToSubject, Rename string
	// Tags are set, or removed where their value is empty.
	Tags     schema.Tags
	SwapFeet bool
	// Sensors are the measurements whose feet are swapped. Without any, those are the insoles, with the IMUs that came
	// in their file, or else the first measurement that the recording has.
	Sensors []string
	// LabelsOnly says that each insole was on its own foot, so that each foot keeps its calibration.
	LabelsOnly bool
	Start      time.Time
	Reason     string
	// DryRun changes nothing.
	DryRun bool
	// Warn is told of what does not follow the edit.
	Warn func(string)
}

func (e *Edit) check() error {
	e.ToSubject, e.Rename = norm.NFC.String(strings.TrimSpace(e.ToSubject)), norm.NFC.String(strings.TrimSpace(e.Rename))
	for tag, flag := range map[string]string{schema.TagSubject: "--to-subject", schema.TagRecording: "--rename", schema.TagFoot: "--swap-feet", schema.TagSite: "--swap-feet"} {
		if _, ok := e.Tags[tag]; ok {
			return fmt.Errorf("the tag %s is changed with %s", tag, flag)
		}
	}
	for _, sensor := range e.Sensors {
		if !schema.IsRaw(sensor) || !e.SwapFeet {
			return fmt.Errorf("--sensors goes with --swap-feet, and takes %s", strings.Join(archive.Raw, ", "))
		}
	}
	if e.LabelsOnly && !e.SwapFeet {
		return errors.New("--labels-only goes with --swap-feet")
	} else if e.Recording == "" && e.Where == "" {
		return errors.New("name a recording, or pick some with --where")
	} else if e.ToSubject+e.Rename == "" && len(e.Tags) == 0 && !e.SwapFeet && e.Start.IsZero() {
		return errors.New("say what to change: --to-subject, --rename, --tag, --untag, --swap-feet or --start")
	}
	return e.Tags.With(schema.Tags{schema.TagSubject: e.ToSubject, schema.TagRecording: e.Rename}).Validate()
}

// Apply edits all the recordings or none, and returns an event for each one that has changed.
func (e Edit) Apply(ctx context.Context, a *archive.Archive) (events []archive.Event, err error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	err = a.Edit(ctx, func(d *archive.Draft) error {
		moves, err := e.plan(ctx, a.Reader)
		for _, m := range moves {
			events = append(events, m.event())
		}
		if err != nil || e.DryRun || len(moves) == 0 {
			return err
		}
		for _, m := range moves {
			if err := m.draft(ctx, d); err != nil {
				return fmt.Errorf("%s: %w", m.Name(), err)
			}
		}
		return cmp.Or(moveAttributes(ctx, a.Reader, d, moves), d.Write(ctx, archive.Logged(ctx, events...)...))
	})
	return events, err
}

// A move is the edit of one recording.
type move struct {
	Named
	edit    *Edit
	archive *archive.Reader
	catalog *archive.Catalog
	notes   []note
	// to holds the new subject and name, and tags the other changes.
	to, tags schema.Tags
	// start is where it starts before the edit, and shift how far it moves.
	start, shift int64
	// swapped lists the measurements whose feet change places.
	swapped []string
}

// plan returns the moves that change something.
func (e *Edit) plan(ctx context.Context, a *archive.Reader) (moves []*move, err error) {
	catalog, errCatalog := a.Catalog(ctx, "")
	withdrawn, errWithdrawn := a.Withdrawn(ctx)
	if err := cmp.Or(errCatalog, errWithdrawn, withdrawn.Check(e.ToSubject)); err != nil {
		return nil, err
	}
	picked, err := e.Find(ctx, a, catalog)
	if err != nil {
		return nil, err
	}
	taken := map[string]string{}
	for _, n := range picked {
		m := &move{Named: n, edit: e, archive: a, catalog: catalog, tags: maps.Collect(maps.All(e.Tags))}
		m.to = schema.Tags{schema.TagSubject: cmp.Or(e.ToSubject, n.Subject), schema.TagRecording: cmp.Or(e.Rename, n.Recording)}
		if other, ok := taken[m.to.Key()]; ok {
			return nil, fmt.Errorf("%s and %s would get the same name", other, n.Name())
		}
		taken[m.to.Key()] = n.Name()
		if err := m.prepare(ctx); err != nil {
			return nil, fmt.Errorf("%s: %w", n.Name(), err)
		}
		if event := m.event(); event.Before != event.After {
			moves = append(moves, m)
		}
	}
	if e.ToSubject != "" && len(moves) > 0 {
		err = e.warnOfStranger(ctx, a)
	}
	return moves, err
}

func (e *Edit) warnOfStranger(ctx context.Context, a *archive.Reader) error {
	match := schema.Tags{schema.TagSubject: e.ToSubject}
	described, errDescribed := archive.Subjects.Get(ctx, a, match)
	recordings, errRecordings := a.RawRecordings(ctx, match)
	if len(described)+len(recordings) == 0 {
		e.Warn(fmt.Sprintf("%s is a new subject, without attributes", e.ToSubject))
	}
	return cmp.Or(errDescribed, errRecordings)
}

func (m *move) prepare(ctx context.Context) (err error) {
	if m.notes, err = notes.Get(ctx, m.archive, m.Tags()); err != nil {
		return err
	}
	m.keepTask()
	if err := cmp.Or(m.findShift(ctx), m.findSwapped(ctx), m.checkRoom(ctx)); err != nil {
		return err
	}
	for _, part := range m.Parts {
		if err := m.checkTags(ctx, part.Measurement, m.retag(part.Measurement, part.Tags)); err != nil {
			return err
		}
	}
	return m.checkMerge(ctx)
}

// keepTask gives the recording a tag for the task that its old name told.
func (m *move) keepTask() {
	const task = archive.TagTask
	before := m.Parts[0]
	after := archive.Recording{Measurement: before.Measurement, Tags: m.retag(before.Measurement, before.Tags)}
	_, given := m.tags[task]
	if was := m.catalog.ResultTags(before)[task]; !given && was != "" && m.catalog.Subject(before).Text[task] == "" && was != m.catalog.ResultTags(after)[task] {
		m.tags[task] = was
	}
}

// findShift takes the start as ingest's --start does: for the time 0 of the file, if the samples begin near that.
func (m *move) findShift(ctx context.Context) error {
	if m.edit.Start.IsZero() {
		return nil
	}
	first, last, err := m.Extent(ctx, m.catalog)
	m.start = first
	for _, n := range m.notes {
		if n.Measurement == m.Parts[0].Measurement && !n.Synced && n.Start < m.start && first-n.Start < int64(time.Second) {
			m.start = n.Start
		}
	}
	if m.shift = int64(m.edit.Start.Sub(time.Unix(0, m.start))); m.shift == math.MaxInt64 || m.shift == math.MinInt64 {
		return errors.New("it cannot be moved by more than 290 years")
	}
	return cmp.Or(err, checkSpan(m.edit.Start, 0, last-m.start))
}

func (m *move) findSwapped(ctx context.Context) error {
	if !m.edit.SwapFeet {
		return nil
	}
	var sided []string
	for _, measurement := range archive.Raw {
		series, err := m.archive.Store.Series(ctx, measurement, m.Tags())
		if err != nil {
			return err
		} else if slices.ContainsFunc(series, func(tags schema.Tags) bool { return archive.Side(tags) != "" }) {
			sided = append(sided, measurement)
		}
	}
	var kept []string
	for i, measurement := range sided {
		inInsole := measurement == schema.IMU && slices.ContainsFunc(m.notes, func(imu note) bool {
			return imu.Measurement == schema.IMU && slices.ContainsFunc(m.notes, func(n note) bool { return n.Measurement == schema.Insole && n.FileDigest == imu.FileDigest })
		})
		if slices.Contains(m.edit.Sensors, measurement) || m.edit.Sensors == nil && (i == 0 || inInsole) {
			m.swapped = append(m.swapped, measurement)
		} else if m.edit.Sensors == nil {
			kept = append(kept, measurement)
		}
	}
	if len(m.swapped) == 0 {
		return errors.New("it has no left or right side to swap")
	} else if len(kept) > 0 {
		m.edit.Warn(fmt.Sprintf("%s: the sides of its %s stay as they are; --swap-feet --sensors %s swaps those", m.Name(), rows.List(kept), strings.Join(kept, ",")))
	}
	return nil
}

// checkRoom refuses a name under which the same sensors have samples already.
func (m *move) checkRoom(ctx context.Context) error {
	if maps.Equal(m.to, m.Tags()) {
		return nil
	}
	there, err := Target{Subject: m.to[schema.TagSubject], Recording: m.to[schema.TagRecording]}.Pick(ctx, m.archive, m.catalog)
	for _, other := range there {
		for _, part := range other.Parts {
			if slices.ContainsFunc(m.Parts, func(own archive.Recording) bool { return own.Measurement == part.Measurement }) {
				return fmt.Errorf("there is already a %s with %s samples: choose another name with --rename", other.Name(), part.Measurement)
			}
		}
	}
	return err
}

// checkMerge lets two series become one only where they have no time in common.
func (m *move) checkMerge(ctx context.Context) error {
	for _, measurement := range archive.Raw {
		all, err := m.archive.Store.Series(ctx, measurement, m.Tags())
		if err != nil {
			return err
		}
		count := map[string]int{}
		for _, series := range all {
			count[m.retag(measurement, series).Key()]++
		}
		if len(count) == len(all) {
			continue
		}
		taken := map[string]map[int64]bool{}
		err = m.archive.Scan(ctx, store.All(measurement, m.Tags()), func(b schema.Batch) error {
			key := m.retag(measurement, b.Tags).Key()
			if count[key] == 1 {
				return nil
			} else if taken[key] == nil {
				taken[key] = map[int64]bool{}
			}
			for _, t := range b.Times() {
				if taken[key][t] {
					return fmt.Errorf("only that tag tells apart two series of its %s, which would overwrite each other", rows.Name(measurement, b.Tags))
				}
				taken[key][t] = true
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// checkTags refuses the tags that ingest would.
func (m *move) checkTags(ctx context.Context, measurement string, tags schema.Tags) error {
	fields, err := m.archive.Store.Fields(ctx, measurement)
	for key, value := range m.tags {
		if _, both := fields[key]; both && value != "" {
			return fmt.Errorf("the tag %s has the name of a field of %s: choose another", key, measurement)
		}
	}
	_, newDevice := m.tags[schema.TagDevice]
	if _, newSize := m.tags[schema.TagSize]; err != nil || measurement != schema.Insole || !newDevice && !newSize {
		return err
	}
	device, err := m.archive.Device(ctx, tags[schema.TagDevice])
	if err != nil {
		return err
	}
	_, err = device.Layout(schema.Left, tags[schema.TagSize], schema.DefaultHeight)
	return cmp.Or(m.checkCells(ctx, device), err)
}

// checkCells refuses a device whose cells are not those of the samples. Cells that never gave a value are those of the
// device that the recording has, if it is known.
func (m *move) checkCells(ctx context.Context, device *schema.Device) error {
	old := m.catalog.Device(m.Parts[0])
	if old != nil && slices.Equal(old.Fields(), device.Fields()) {
		return nil
	}
	found := map[string]bool{}
	err := m.archive.Scan(ctx, store.All(schema.Insole, m.Tags()), func(b schema.Batch) error {
		for _, c := range b.Columns() {
			if cellField.MatchString(c.Name) {
				found[c.Name] = true
			}
		}
		return nil
	})
	cells := slices.Sorted(maps.Keys(found))
	if err != nil || slices.Equal(cells, slices.Sorted(slices.Values(device.Fields()))) {
		return err
	} else if old != nil {
		return fmt.Errorf("the device %s has other cells than %s", device.Name, old.Name)
	}
	return fmt.Errorf("the device %s has other cells than the samples, which have %s", device.Name, rows.List(cells))
}

// retag returns the tags of a series after the edit.
func (m *move) retag(measurement string, series schema.Tags) schema.Tags {
	tags := series.With(m.tags).With(m.to)
	if measurement != schema.Insole && m.Parts[0].Measurement == schema.Insole {
		tags[schema.TagDevice] = series[schema.TagDevice]
	}
	if slices.Contains(m.swapped, measurement) {
		tags[schema.TagFoot], tags[schema.TagSite] = archive.OtherSide(tags[schema.TagFoot]), archive.OtherSide(tags[schema.TagSite])
	}
	return tags.With(nil)
}

// event says what changes. Its Before and After are equal if nothing does.
func (m *move) event() archive.Event {
	var before, after []string
	note := func(name, was, is string) {
		if was != is && !slices.Contains(before, name+"="+was) {
			before, after = append(before, name+"="+was), append(after, name+"="+is)
		}
	}
	for _, part := range m.Parts {
		tags := m.retag(part.Measurement, part.Tags)
		for _, key := range slices.Sorted(maps.Keys(tags.With(part.Tags))) {
			note(key, part.Tags[key], tags[key])
		}
	}
	note("start", archive.Moment(time.Unix(0, m.start)), archive.Moment(time.Unix(0, m.start+m.shift)))
	for _, measurement := range m.swapped {
		note(measurement+" feet", "left/right", map[bool]string{false: "right/left", true: "right/left (labels only)"}[m.edit.LabelsOnly])
	}
	e := archive.Event{Action: "edit", Subject: m.to[schema.TagSubject], Recording: m.to[schema.TagRecording],
		Before: strings.Join(before, ", "), After: strings.Join(after, ", "), Reason: m.edit.Reason}
	if e.Subject != m.Subject {
		e.Former = []string{m.Subject}
	}
	return e
}
