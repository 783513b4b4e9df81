package load

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// UnknownSubject is the subject of a file that names none.
const UnknownSubject = "unknown"

const noSubject = "no subject is named, so it is "

// DefaultStart is where a file without a date starts.
var DefaultStart = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// maxWarnings bounds what one file can say.
const maxWarnings = 100

// A namer joins what a file says about itself with the user's settings. It is half of an ingest.Sink.
type namer struct {
	run      *run
	settings Settings
	stem     string
	// device is the one that the user named.
	device   *schema.Device
	info     ingest.Info
	warnings []string
	// reversed names the columns that have had their sign changed.
	reversed []string
}

func (n *namer) Describe(info ingest.Info) error {
	n.info = info
	if info.Device == nil || n.device != nil {
		n.info.Device = nil
		return nil
	}
	return info.Device.Validate()
}

func (n *namer) Warn(message string) {
	if len(n.warnings) < maxWarnings && !slices.Contains(n.warnings, message) {
		n.warnings = append(n.warnings, message)
	}
}

func (n *namer) subject() string { return cmp.Or(n.settings.Subject, n.info.Subject, UnknownSubject) }

func (n *namer) recording() string { return cmp.Or(n.settings.Recording, n.info.Recording, n.stem) }

func (n *namer) warnOfSubject() {
	if n.settings.Subject+n.info.Subject == "" {
		n.Warn(noSubject + UnknownSubject + "; --subject, --pattern or --manifest names one")
	}
}

// countGaps ends the count of each series, and tells of those that came in bursts.
func (n *namer) countGaps(all []*Series) {
	for _, s := range all {
		if s.countGaps(); s.Bursts {
			n.Warn(fmt.Sprintf("%s: its rows came in bursts, so functions space them evenly, at about %.3g Hz", s.Name(), s.Rate()))
		}
	}
}

// warnOfPlace tells of a tag foot or site that no series took, as when site means a study's centre.
func (n *namer) warnOfPlace(all []*Series) {
	for _, tag := range []string{schema.TagFoot, schema.TagSite} {
		value := n.settings.Tags[tag]
		if value != "" && !slices.ContainsFunc(all, func(s *Series) bool { return s.Tags[tag] == value }) {
			n.Warn(fmt.Sprintf("the tag %s=%s is left off: it only says where a sensor is worn, for a file that does not", tag, value))
		}
	}
}

// start returns the moment that the file's times count from, and whether the user or the file gave it.
func (n *namer) start() (start time.Time, dated bool) {
	for _, t := range []time.Time{n.settings.Start, n.info.Start} {
		if !t.IsZero() {
			return t.Add(n.settings.Offset), true
		}
	}
	return DefaultStart.Add(n.settings.Offset), false
}

// tags returns all tags of a batch's series, once it has checked that the functions could use that series.
func (n *namer) tags(b schema.Batch) (schema.Tags, error) {
	own := schema.Tags{schema.TagSubject: n.subject(), schema.TagRecording: n.recording(), schema.TagFoot: "", schema.TagSite: ""}
	if own[schema.TagRecording] == "" {
		return nil, errors.New("the recording needs a name: give it with --recording")
	}
	if tag := columns.PlaceTag(b.Measurement); tag != "" && schema.IsRaw(b.Measurement) {
		if own[tag] = cmp.Or(b.Tags[tag], n.settings.Tags[tag]); own[tag] == "" {
			return nil, fmt.Errorf("the file does not say which %s its %s is of: give it with --tag %s=…", tag, b.Measurement, tag)
		}
	}
	tags := b.Tags.With(n.settings.Tags).With(own)
	if b.Measurement == schema.Insole {
		if err := n.fitDevice(tags, b); err != nil {
			return nil, err
		}
	}
	for _, c := range b.Columns() {
		if _, both := tags[c.Name]; both {
			return nil, fmt.Errorf("the tag %s has the name of a field of %s: rename it", c.Name, b.Measurement)
		}
	}
	return tags, tags.Validate()
}

var cellField = regexp.MustCompile(`^[pxy]\d+$`)

// fitDevice sets the device tag, and checks the batch against that device.
func (n *namer) fitDevice(tags schema.Tags, b schema.Batch) error {
	var cells []string
	for _, c := range b.Columns() {
		if cellField.MatchString(c.Name) {
			cells = append(cells, c.Name)
		}
	}
	own := cmp.Or(n.info.Device, n.run.knownDevice(b.Tags[schema.TagDevice]))
	if own != nil && archive.GivesWay(*own) {
		own = nil // pedar's files may be masked to some cells, and are converted to the unit of --device
	}
	device := cmp.Or(n.device, own)
	switch {
	case device == nil && tags[schema.TagDevice] != "":
		return nil // the format knows the device by name alone
	case device == nil:
		return fmt.Errorf("the file does not say where its cells lie: name the insole with --device (%s)", n.devicesWith(cells))
	case own != nil && own.Unit != device.Unit:
		return fmt.Errorf("the file is in %s, but the device %s is in %s", own.Unit, device.Name, device.Unit)
	}
	tags[schema.TagDevice] = device.Name
	name, fields := rows.Name(b.Measurement, tags), device.Fields()
	if lacking := without(fields, cells); len(lacking) > 0 {
		return fmt.Errorf("%s lacks %s of the device %s (%s)", name, rows.List(lacking), device.Name, n.devicesWith(cells))
	}
	if extra := without(cells, fields); len(extra) > 0 {
		return fmt.Errorf("%s has %s, which the device %s lacks (%s)", name, rows.List(extra), device.Name, n.devicesWith(cells))
	}
	_, err := device.Layout(tags[schema.TagFoot], tags[schema.TagSize], schema.DefaultHeight)
	if err != nil {
		return fmt.Errorf("%w: give it with --tag", err)
	}
	return nil
}

func (n *namer) devicesWith(cells []string) string {
	var names []string
	for _, d := range n.run.devices {
		if fields := d.Fields(); len(fields) == len(cells) && len(without(fields, cells)) == 0 {
			names = append(names, d.Name)
		}
	}
	const advice = "`footfall devices add` describes your own"
	if len(names) == 0 {
		return "no known device has such cells; " + advice
	}
	return "such cells fit " + strings.Join(names, ", ") + "; " + advice
}

// without returns the names that are not among others.
func without(names, others []string) []string {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, found := slices.BinarySearch(others, name)
		return found
	})
}

// place returns the foot or site of a series.
func place(tags schema.Tags) string { return tags[schema.TagFoot] + tags[schema.TagSite] }

// moved returns b with other tags, and times that count from start.
func moved(b schema.Batch, tags schema.Tags, start int64) schema.Batch {
	times := make([]int64, b.Len())
	for i, t := range b.Times() {
		times[i] = start + t
	}
	return schema.NewBatch(b.Measurement, tags, times, b.Columns()...)
}

// checkSpan refuses rows that would lie outside the time that can be stored.
func checkSpan(start time.Time, first, last int64) error {
	for _, t := range []time.Time{start, start.Add(time.Duration(first)), start.Add(time.Duration(last))} {
		if t.Year() < 1678 || t.Year() > 2261 {
			return fmt.Errorf("its rows reach the year %d, outside 1678 to 2261", t.Year())
		}
	}
	return nil
}
