package archive

import (
	"cmp"
	"context"
	"slices"

	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Catalog is the subjects, devices, calibrations, default models and exclusions as they were at one moment.
type Catalog struct {
	archive      *Reader
	subjects     map[string]schema.Subject
	devices      []schema.Device
	calibrations []schema.Calibration
	defaults     []DefaultModel
	histories    map[string]*History
	// exclusions are in the order of their starts.
	exclusions map[name][]Exclusion
	swapped    map[name]bool
	// revisions were read before all else. They are nil where the store has none.
	revisions store.Revisions
}

// Catalog reads the catalog, with one subject only if one is named.
func (a *Reader) Catalog(ctx context.Context, subject string) (*Catalog, error) {
	c := &Catalog{archive: a, subjects: map[string]schema.Subject{}}
	var subjects []schema.Subject
	match := schema.Tags{schema.TagSubject: subject}.With(nil)
	if revised, ok := a.Store.(store.Revised); ok {
		var err error
		if c.revisions, err = revised.Revisions(ctx, match); err != nil {
			return nil, err
		}
	}
	g, ctx := errgroup.WithContext(ctx)
	g.Go(func() (err error) { subjects, err = Subjects.Get(ctx, a, match); return err })
	g.Go(func() error { return c.readHistories(ctx, match) })
	g.Go(func() error { return c.readExclusions(ctx, match) })
	g.Go(func() error { return c.readCorrections(ctx, match) })
	g.Go(func() (err error) { c.devices, err = a.Devices(ctx); return err })
	g.Go(func() (err error) { c.calibrations, err = Calibrations.Get(ctx, a, nil); return err })
	g.Go(func() (err error) { c.defaults, err = DefaultModels.Get(ctx, a, nil); return err })
	if err := g.Wait(); err != nil {
		return nil, err
	}
	for _, s := range subjects {
		c.subjects[s.ID] = s
	}
	slices.SortStableFunc(c.calibrations, func(x, y schema.Calibration) int { return x.ValidFrom.Compare(y.ValidFrom) })
	return c, nil
}

// A Revision stands for all that is stored about a recording's subject, and about nobody in particular.
type Revision struct {
	subject        string
	everybody, own uint64
}

// Stands reports whether a revision is still the store's.
func (r Revision) Stands(now store.Revisions) bool {
	return r.everybody == now[""] && r.own == now[r.subject]
}

// Revision is equal in two catalogs only if nothing that bears on the recording was changed between them. A lab's own
// InfluxDB has none, since anybody can write to it.
func (c *Catalog) Revision(r Recording) (revision Revision, known bool) {
	subject := r.Tags[schema.TagSubject]
	return Revision{subject, c.revisions[""], c.revisions[subject]}, c.revisions != nil
}

func (c *Catalog) readHistories(ctx context.Context, match schema.Tags) error {
	all, err := Histories.Get(ctx, c.archive, match)
	c.histories = map[string]*History{}
	for _, h := range all {
		if len(h.Rows) > 0 || !h.Born.IsZero() {
			c.histories[h.Subject] = &h
		}
	}
	return err
}

func (c *Catalog) readExclusions(ctx context.Context, match schema.Tags) error {
	all, err := Exclusions.Get(ctx, c.archive, match)
	slices.SortStableFunc(all, func(x, y Exclusion) int { return cmp.Compare(x.Start, y.Start) })
	c.exclusions = map[name][]Exclusion{}
	for _, e := range all {
		c.exclusions[name{e.Subject, e.Recording}] = append(c.exclusions[name{e.Subject, e.Recording}], e)
	}
	return err
}

func (c *Catalog) readCorrections(ctx context.Context, match schema.Tags) error {
	all, err := Corrections.Get(ctx, c.archive, match)
	c.swapped = map[name]bool{}
	for _, one := range all {
		c.swapped[name{one.Subject, one.Recording}] = one.Swapped
	}
	return err
}

// Recordings lists the recordings of a measurement that w's condition picks, less the excluded ones, and split where
// attributes change. It does not look at w's times.
func (c *Catalog) Recordings(ctx context.Context, measurement string, w Where) ([]Recording, error) {
	recordings, err := c.archive.Recordings(ctx, measurement, nil)
	if err == nil {
		recordings, err = c.Split(ctx, c.Included(recordings), schema.MinTime, schema.MaxTime)
	}
	if err != nil {
		return nil, err
	}
	return c.Pick(recordings, w.Condition)
}

// Subject returns the wearer of a recording, as they were in its period. One whom nobody has described has no attributes.
func (c *Catalog) Subject(r Recording) schema.Subject {
	if r.During != nil {
		return r.During.Subject
	}
	return c.SubjectAt(r, schema.MinTime)
}

// Device returns the recording's device, or nil if nobody has described it.
func (c *Catalog) Device(r Recording) *schema.Device {
	if i := slices.IndexFunc(c.devices, func(d schema.Device) bool { return d.Name == r.Tags[schema.TagDevice] }); i >= 0 {
		return &c.devices[i]
	}
	return nil
}

// DefaultModel returns the model that a function runs on the recording when none is named, or "".
func (c *Catalog) DefaultModel(function string, r Recording) string {
	var exact, fallback string
	for _, d := range c.defaults {
		if d.Function == function && d.Device == r.Tags[schema.TagDevice] {
			exact = d.Model
		} else if d.Function == function && d.Device == AnyDevice {
			fallback = d.Model
		}
	}
	return cmp.Or(exact, fallback)
}

// DefaultModels lists the models that a function runs on any device when none is named.
func (c *Catalog) DefaultModels(function string) (refs []string) {
	for _, d := range c.defaults {
		if d.Function == function {
			refs = append(refs, d.Model)
		}
	}
	return refs
}

// ResultTags returns the tags of a recording's results: the task that its name tells, over that its subject's text,
// and over that its own.
func (c *Catalog) ResultTags(r Recording) schema.Tags {
	return schema.Tags{TagTask: namedTask(r.Tags)}.With(c.Subject(r).Text).With(r.Tags)
}

// Names returns the tags and the subjects' numbers that a query of these recordings can name. The standard ones
// are always among them, so that a saved query still runs where nobody has a cohort yet.
func (c *Catalog) Names(recordings []Recording) map[string]influxql.DataType {
	names := map[string]influxql.DataType{}
	for _, name := range []string{schema.Age, schema.Height, schema.Mass, schema.LegLength} {
		names[name] = influxql.Float
	}
	for _, name := range []string{schema.TagSubject, schema.TagRecording, schema.TagDevice, schema.Cohort, schema.Sex, TagTask} {
		names[name] = influxql.Tag
	}
	for _, s := range c.subjects {
		addNames(names, s.Numbers, s.Text)
	}
	for _, h := range c.histories {
		for _, d := range h.Rows {
			addNames(names, d.Numbers, d.Text)
		}
	}
	for _, r := range recordings {
		if _, measured := c.Subject(r).Numbers[schema.MeasuredSpeed]; measured {
			names[schema.MeasuredSpeed] = influxql.Float
		}
		for name := range r.Tags {
			names[name] = influxql.Tag
		}
	}
	return names
}

func addNames(names map[string]influxql.DataType, numbers map[string]float64, text schema.Tags) {
	for name := range numbers {
		names[name] = influxql.Float
	}
	for name := range text {
		names[name] = influxql.Tag
	}
}
