package archive

import (
	"cmp"
	"context"
	"slices"

	"github.com/influxdata/influxql"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/schema"
)

// A Catalog is the subjects, devices, calibrations and default models as they were at one moment.
type Catalog struct {
	archive      *Reader
	subjects     map[string]schema.Subject
	devices      []schema.Device
	calibrations []schema.Calibration
	defaults     []DefaultModel
}

// Catalog reads the catalog, with one subject only if one is named.
func (a *Reader) Catalog(ctx context.Context, subject string) (*Catalog, error) {
	c := &Catalog{archive: a, subjects: map[string]schema.Subject{}}
	var subjects []schema.Subject
	g, ctx := errgroup.WithContext(ctx)
	g.Go(func() (err error) {
		subjects, err = Subjects.Get(ctx, a, schema.Tags{schema.TagSubject: subject}.With(nil))
		return err
	})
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

// Recordings lists the recordings of a measurement that w's condition picks. It does not look at w's times.
func (c *Catalog) Recordings(ctx context.Context, measurement string, w Where) ([]Recording, error) {
	recordings, err := c.archive.Recordings(ctx, measurement, nil)
	if err != nil {
		return nil, err
	}
	return c.Pick(recordings, w.Condition)
}

// Subject returns the wearer of a recording. One whom nobody has described has no attributes.
func (c *Catalog) Subject(r Recording) schema.Subject {
	s := c.subjects[r.Tags[schema.TagSubject]]
	s.ID = r.Tags[schema.TagSubject]
	return s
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
		for name := range s.Numbers {
			names[name] = influxql.Float
		}
		for name := range s.Text {
			names[name] = influxql.Tag
		}
	}
	for _, r := range recordings {
		for name := range r.Tags {
			names[name] = influxql.Tag
		}
	}
	return names
}
