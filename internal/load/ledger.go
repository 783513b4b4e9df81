package load

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const noteVersion = 1

// A note says which file one series of a recording came from.
type note struct {
	Version int `json:"version"`
	slot
	Tags schema.Tags `json:"tags"`
	// File is the base name, and FileDigest covers all the samples in it.
	File       string `json:"file"`
	FileDigest string `json:"file_digest"`
	// Digest covers the series' samples, with times from Start.
	Digest string `json:"digest"`
	Start  int64  `json:"start"`
	// Synced says that Start was found by synchronising with another series.
	Synced bool `json:"synced,omitempty"`
	// SHA256 is that of the file as it was saved, and Warnings what ingest doubted. Release 1 noted neither.
	SHA256   string   `json:"sha256,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Edited is set once the recording has been edited.
	Edited *edited `json:"edited,omitempty"`
	// Done is false while the rows are being written.
	Done bool `json:"done"`
}

// A slot has room for the samples of one file. It is a foot or a site, as some vendors write a file for each.
type slot struct {
	Subject     string `json:"subject"`
	Recording   string `json:"recording"`
	Measurement string `json:"measurement"`
	Place       string `json:"place,omitempty"`
}

var notes = archive.Table[note]{Measurement: archive.IngestedMeasurement, Key: func(n note) schema.Tags { return n.key() }}

func slotOf(measurement string, tags schema.Tags) slot {
	return slot{tags[schema.TagSubject], tags[schema.TagRecording], measurement, place(tags)}
}

func (s slot) key() schema.Tags {
	return schema.Tags{schema.TagSubject: s.Subject, schema.TagRecording: s.Recording, "source": s.Measurement, "place": s.Place}
}

func (s slot) recordingTags() schema.Tags {
	return schema.Tags{schema.TagSubject: s.Subject, schema.TagRecording: s.Recording}
}

// rows selects all that the slot holds, whatever further tags it has.
func (s slot) rows() store.Selection {
	match := s.recordingTags()
	if tag := columns.PlaceTag(s.Measurement); tag != "" {
		match[tag] = s.Place
	}
	return store.All(s.Measurement, match)
}

func (s slot) recordingName() string { return archive.Recording{Tags: s.recordingTags()}.Name() }

// A ledger is the notes as they will be once all that is planned has been written.
type ledger struct {
	bySlot map[slot]note
	// atStart holds the notes as they were read.
	atStart map[slot]note
	// byRecording and byContent may list slots that have since changed.
	byRecording map[[2]string][]slot
	byContent   map[string][]slot
	// byOrigin finds an edited series by the hash of its file.
	byOrigin map[string]note
}

func readLedger(ctx context.Context, a *archive.Archive) (*ledger, error) {
	all, err := notes.Get(ctx, a.Reader, nil)
	if err != nil {
		return nil, err
	}
	l := &ledger{map[slot]note{}, nil, map[[2]string][]slot{}, map[string][]slot{}, map[string]note{}}
	for _, n := range all {
		if n.Version > noteVersion {
			return nil, fmt.Errorf("%s was ingested by a newer Footfall", n.recordingName())
		}
		if l.put(n); n.Edited != nil {
			for _, origin := range n.Edited.Origins {
				l.byOrigin[origin] = n
			}
		}
	}
	l.atStart = maps.Clone(l.bySlot)
	return l, nil
}

func (l *ledger) put(n note) {
	if name := [2]string{n.Subject, n.Recording}; !slices.Contains(l.byRecording[name], n.slot) {
		l.byRecording[name] = append(l.byRecording[name], n.slot)
	}
	l.bySlot[n.slot], l.byContent[n.FileDigest] = n, append(l.byContent[n.FileDigest], n.slot)
}

// of returns the notes of a recording.
func (l *ledger) of(subject, recording string) []note {
	var found []note
	for _, s := range l.byRecording[[2]string{subject, recording}] {
		if n, ok := l.bySlot[s]; ok {
			found = append(found, n)
		}
	}
	return found
}

// twins returns the notes of other recordings whose file had the same samples as that of n.
func (l *ledger) twins(n note) []note {
	var found []note
	for _, s := range l.byContent[n.FileDigest] {
		if other := l.bySlot[s]; other.FileDigest == n.FileDigest && (s.Subject != n.Subject || s.Recording != n.Recording) {
			found = append(found, other)
		}
	}
	return found
}
