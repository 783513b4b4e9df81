package archive

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Waits says what an insole recording lacks before its samples can be understood, or returns "". A sender cannot send
// them again, so they are kept meanwhile.
func (c *Catalog) Waits(r Recording) string {
	if r.Measurement != schema.Insole {
		return ""
	}
	const remedy = "`footfall recordings edit --tag device=…`"
	name, device := r.Tags[schema.TagDevice], c.Device(r)
	if name == "" {
		return "it has no device; " + remedy + " names one"
	} else if device == nil {
		return fmt.Sprintf("device %q is unknown; `footfall devices add` describes it, or %s names another", name, remedy)
	}
	if _, err := device.Layout(schema.Left, r.Tags[schema.TagSize], schema.DefaultHeight); err != nil {
		return fmt.Sprintf("%v; `footfall recordings edit --tag %s=…` sets it", err, schema.TagSize)
	}
	return ""
}

// LeftOut is the warning about a recording that an analysis goes on without.
func LeftOut(reason string) string { return "left out: " + reason }

// SomeReady reports whether any of the recordings does not wait.
func (c *Catalog) SomeReady(recordings []Recording) bool {
	return slices.ContainsFunc(recordings, func(r Recording) bool { return c.Waits(r) == "" })
}

// Ready drops the recordings that wait, in place, and tells why. If all do, it keeps them, for the analysis to refuse.
func (c *Catalog) Ready(recordings []Recording, tell func(r Recording, reason string)) []Recording {
	if !c.SomeReady(recordings) {
		return recordings
	}
	return slices.DeleteFunc(recordings, func(r Recording) bool {
		reason := c.Waits(r)
		if reason != "" {
			tell(r, reason)
		}
		return reason != ""
	})
}

// CameInFile reports whether any of a recording was ingested from a file, and so checked while somebody watched.
func (a *Reader) CameInFile(ctx context.Context, r Recording) (bool, error) {
	name := schema.Tags{schema.TagSubject: r.Tags[schema.TagSubject], schema.TagRecording: r.Tags[schema.TagRecording]}
	notes, err := a.Store.Read(ctx, store.All(IngestedMeasurement, name))
	return len(notes) > 0, err
}

// IngestedMeasurement holds a note for each series that came from a file.
const IngestedMeasurement = OwnPrefix + "ingested"

// Splits returns a warning for each of the first few names under which there are several of the recordings. Those that
// differ in task or visit are meant to.
func Splits(recordings []Recording) (warnings []string) {
	groups := map[string][]schema.Tags{}
	for _, r := range recordings {
		if r.Tags[schema.TagRecording] != "" {
			key := fmt.Sprintf("%q", []string{r.Measurement, r.Name(), r.Tags[TagTask], r.Tags[tagVisit]})
			groups[key] = append(groups[key], r.Tags)
		}
	}
	for _, group := range groups {
		if keys := differing(group); len(keys) > 0 {
			warnings = append(warnings, fmt.Sprintf("%s is in parts that differ in %s, and each is analysed alone; "+
				"if it is one walk, `footfall recordings edit --untag %s` joins them", Recording{Tags: group[0]}.Name(), rows.List(keys), keys[0]))
		}
	}
	slices.Sort(warnings)
	const told = 5
	return warnings[:min(len(warnings), told)]
}

// differing returns the keys whose value is not the same in all the sets, sorted.
func differing(all []schema.Tags) []string {
	keys := map[string]bool{}
	for _, tags := range all[1:] {
		for _, pair := range [][2]schema.Tags{{tags, all[0]}, {all[0], tags}} {
			for key, value := range pair[0] {
				if pair[1][key] != value {
					keys[key] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(keys))
}
