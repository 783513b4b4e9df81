package archive

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/footfall-gait/footfall/schema"
)

// A Recording is the series of one measurement that differ only in foot or site, or in incidental tags: what a
// function sees together.
type Recording struct {
	Measurement string
	// Tags are those that its series share.
	Tags schema.Tags
	// During narrows it to a period, where its subject's attributes change. See Catalog.Split.
	During *Period
}

// Key tells apart the recordings of a measurement, and their periods.
func (r Recording) Key() string {
	if r.During == nil {
		return r.Tags.Key()
	}
	return r.Tags.Key() + strconv.FormatInt(r.During.Start, 10)
}

// Within returns the part of an interval that lies in the recording's period.
func (r Recording) Within(start, end int64) (int64, int64) {
	if r.During == nil {
		return start, end
	}
	start = max(start, r.During.Start)
	return start, max(start, min(end, r.During.End))
}

// RecordingTags returns the tags of the recording that a series belongs to.
func RecordingTags(series schema.Tags) schema.Tags {
	return series.With(schema.Tags{schema.TagFoot: "", schema.TagSite: ""})
}

// Name is how messages speak of the recording.
func (r Recording) Name() string {
	subject, recording := r.Tags[schema.TagSubject], r.Tags[schema.TagRecording]
	switch {
	case recording == "":
		return "the unnamed recording of subject " + subject
	case subject == "":
		return "recording " + recording
	}
	return "recording " + recording + " of " + subject
}

// Recordings lists the recordings of a measurement whose tags match, sorted by Key.
func (a *Reader) Recordings(ctx context.Context, measurement string, match schema.Tags) ([]Recording, error) {
	return a.recordingsWith(ctx, measurement, match, func(schema.Tags) bool { return true })
}

// recordingsWith lists only the recordings with a wanted series.
func (a *Reader) recordingsWith(ctx context.Context, measurement string, match schema.Tags, wanted func(schema.Tags) bool) ([]Recording, error) {
	series, err := a.Store.Series(ctx, measurement, namesIn(match))
	if err != nil {
		return nil, err
	}
	byKey, owners := map[string]schema.Tags{}, ownersOf(series)
	for _, tags := range series {
		if tags.Matches(match) && wanted(tags) {
			tags = owners.of(tags)
			byKey[tags.Key()] = tags
		}
	}
	var recordings []Recording
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		recordings = append(recordings, Recording{Measurement: measurement, Tags: byKey[key]})
	}
	return recordings, nil
}

// Common returns the subject and the recording's name, as far as all the recordings share them.
func Common(recordings []Recording) schema.Tags {
	common := schema.Tags{}
	for _, tag := range []string{schema.TagSubject, schema.TagRecording} {
		if len(recordings) > 0 && !slices.ContainsFunc(recordings, func(r Recording) bool { return r.Tags[tag] != recordings[0].Tags[tag] }) {
			common[tag] = recordings[0].Tags[tag]
		}
	}
	return common
}

// GoesWith reports whether the other's samples are analysed with r's. In r's own measurement only r's are. In another,
// they must have the same subject and name, and no tag that contradicts r's; only the device may differ.
func (r Recording) GoesWith(other Recording) bool {
	if other.Measurement == r.Measurement {
		return maps.Equal(r.Tags, other.Tags)
	}
	for key, value := range r.Tags {
		if other.Tags[key] != value && key != schema.TagDevice && other.Tags[key] != "" {
			return false
		}
	}
	return other.Tags.Matches(Common([]Recording{r}))
}

// Raw lists the measurements that hold recorded data, with the one that best stands for a recording first.
var Raw = []string{schema.Insole, schema.IMU, schema.GRF, schema.CG}

// RawRecordings is Recordings for all of Raw.
func (a *Reader) RawRecordings(ctx context.Context, match schema.Tags) (all []Recording, err error) {
	for _, measurement := range Raw {
		recordings, err := a.Recordings(ctx, measurement, match)
		if err != nil {
			return nil, err
		}
		all = append(all, recordings...)
	}
	return all, nil
}

// Further lists the tags of a series beside its subject, name, foot and site, as in "device=fsr-9, visit=2".
func Further(series schema.Tags) string {
	tags := RecordingTags(series).With(schema.Tags{schema.TagSubject: "", schema.TagRecording: ""})
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		pairs = append(pairs, key+"="+tags[key])
	}
	return strings.Join(pairs, ", ")
}
