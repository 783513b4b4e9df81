package archive

import (
	"context"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Recording is the series of one measurement that differ only in foot or site: what a function sees together.
type Recording struct {
	Measurement string
	// Tags are those that its series share.
	Tags schema.Tags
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
func (a *Archive) Recordings(ctx context.Context, measurement string, match schema.Tags) ([]Recording, error) {
	series, err := a.Store.Series(ctx, measurement, match)
	if err != nil {
		return nil, err
	}
	byKey := map[string]schema.Tags{}
	for _, tags := range series {
		tags = RecordingTags(tags)
		byKey[tags.Key()] = tags
	}
	var recordings []Recording
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		recordings = append(recordings, Recording{measurement, byKey[key]})
	}
	return recordings, nil
}

// Samples reads a recording's rows from start until before end.
func (a *Archive) Samples(ctx context.Context, r Recording, start, end int64) ([]schema.Batch, error) {
	batches, err := a.Store.Read(ctx, store.All(r.Measurement, r.Tags).Between(start, end))
	// Series with further tags match too, but are another recording.
	return slices.DeleteFunc(batches, func(b schema.Batch) bool { return len(RecordingTags(b.Tags)) != len(r.Tags) }), err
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
