package archive

import (
	"context"
	"maps"
	"regexp"
	"slices"

	"github.com/footfall-gait/footfall/schema"
)

// A sender adds tags that say how samples travelled, such as an MQTT topic or a battery's charge. Where these would
// split a recording, they are incidental: the stored series keep them, and the recording is without them.

const tagVisit = "visit"

// meaningful tags always tell recordings apart.
var meaningful = []string{
	schema.TagSubject, schema.TagRecording, schema.TagDevice, schema.TagSize, schema.TagSerial, schema.TagFoot, schema.TagSite, TagTask, tagVisit,
}

// transportTag matches the names that are incidental however they vary.
var transportTag = regexp.MustCompile(`(?i)^((.*_)?(topic|host|hostname|gateway|mac|ip|port|qos|rssi|snr|firmware|charging)|(bat|batt|battery|vbat)(_.*)?|battery.*)$`)

// onlyMeaningful reports whether no tag of a series can be incidental.
func onlyMeaningful(series schema.Tags) bool {
	for key := range series {
		if !slices.Contains(meaningful, key) {
			return false
		}
	}
	return true
}

// owners gives the tags of the recording that each series belongs to, by the series' Key. It holds only those that have
// an incidental tag.
type owners map[string]schema.Tags

func (o owners) of(series schema.Tags) schema.Tags {
	if len(o) > 0 {
		if tags, ok := o[series.Key()]; ok {
			return tags
		}
	}
	return RecordingTags(series)
}

// ownersOf needs all the series of each subject and name that it is to know.
func ownersOf(series []schema.Tags) owners {
	groups := map[string][]schema.Tags{}
	for _, tags := range series {
		if tags[schema.TagSubject] != "" { // or else a topic may be all that tells people apart
			key := tags[schema.TagSubject] + "\x00" + tags[schema.TagRecording] + "\x00" + tags[TagTask] + "\x00" + tags[tagVisit]
			groups[key] = append(groups[key], tags)
		}
	}
	o := owners{}
	for _, group := range groups {
		if !slices.ContainsFunc(group, func(tags schema.Tags) bool { return !onlyMeaningful(tags) }) {
			continue
		}
		without := schema.Tags{}
		for _, key := range differing(group) {
			if !slices.Contains(meaningful, key) && (transportTag.MatchString(key) || followsPlace(group, key)) {
				without[key] = ""
			}
		}
		for i := 0; i < len(group) && len(without) > 0; i++ {
			o[group[i].Key()] = RecordingTags(group[i]).With(without)
		}
	}
	return o
}

// followsPlace reports whether a tag has one value for each foot or site, as a sensor's address does.
func followsPlace(group []schema.Tags, key string) bool {
	byPlace := map[[2]string]string{}
	for _, tags := range group {
		place := [2]string{tags[schema.TagFoot], tags[schema.TagSite]}
		if value, seen := byPlace[place]; seen && value != tags[key] {
			return false
		}
		byPlace[place] = tags[key]
	}
	return true
}

// owners looks up the recordings of some series, which were found by a match. It asks the store only if it has to.
func (a *Reader) owners(ctx context.Context, measurement string, match schema.Tags, found []schema.Tags) (owners, error) {
	if !slices.ContainsFunc(found, func(tags schema.Tags) bool { return !onlyMeaningful(tags) }) {
		return nil, nil
	}
	series, err := a.Store.Series(ctx, measurement, namesIn(match))
	return ownersOf(series), err
}

// namesIn returns the part of a match that picks whole recordings.
func namesIn(match schema.Tags) schema.Tags {
	names := maps.Clone(match)
	maps.DeleteFunc(names, func(key, _ string) bool { return key != schema.TagSubject && key != schema.TagRecording })
	return names
}
