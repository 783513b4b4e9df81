package load

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// What a study has decided outlasts a new ingest of the same files: a recording that was edited stays so, and a person
// who has withdrawn stays away.

// edited leads from a file to the series that an edit has made of it.
type edited struct {
	// Place is the foot or site that the file gives.
	Place string `json:"place,omitempty"`
	// Origins has a hash for each name that the recording has had. They are hashes, as one may be another person's.
	Origins []string `json:"origins"`
	// Given is the hash of the tags and the start with which the file was ingested.
	Given string `json:"given"`
}

// origin is equal for the same samples of the same file, under the same name.
func origin(s slot, fileDigest, digest string) string {
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q", []string{s.Subject, s.Recording, s.Measurement, s.Place, fileDigest, digest})))
}

func given(tags schema.Tags, start int64) string {
	return archive.ShortHash([]any{tags.With(schema.Tags{schema.TagSubject: "", schema.TagRecording: ""}), start})
}

// edit returns the note of a series that has got other tags, and was moved in time.
func (n note) edit(tags schema.Tags, shift int64) note {
	e := edited{Place: n.Place, Given: given(n.Tags, n.Start)}
	if n.Edited != nil {
		e = *n.Edited
	}
	before := n.slot
	n.slot, n.Tags, n.Start, n.Edited = slotOf(n.Measurement, tags), tags, n.Start+shift, &e
	for _, s := range []slot{before, n.slot} {
		if s.Place = e.Place; !slices.Contains(e.Origins, origin(s, n.FileDigest, n.Digest)) {
			e.Origins = append(slices.Clip(e.Origins), origin(s, n.FileDigest, n.Digest))
		}
	}
	if shift != 0 {
		n.Warnings = slices.DeleteFunc(slices.Clone(n.Warnings), isNoDate)
	}
	if before.Subject != n.Subject {
		n.Warnings = slices.DeleteFunc(slices.Clone(n.Warnings), func(w string) bool { return strings.HasPrefix(w, noSubject) })
	}
	return n
}

func isNoDate(warning string) bool { return strings.HasPrefix(warning, noDate) }

// MovedFiles returns the hashes of a subject's files that were ingested under another name, for Withdraw.
func MovedFiles(ctx context.Context, a *archive.Reader, subject string) (hashes []string, err error) {
	all, err := notes.Get(ctx, a, schema.Tags{schema.TagSubject: norm.NFC.String(subject)})
	for _, n := range all {
		if n.Edited != nil {
			hashes = append(hashes, n.Edited.Origins...)
		}
	}
	return hashes, err
}

// followDecisions gives a parsed file the names, tags and start that edits have given it. It fails only for a person
// who has withdrawn.
func (r *run) followDecisions(j *job) error {
	fileDigest, start, differs := j.digest(), j.Start.UnixNano(), false
	for _, s := range j.Series {
		hash := origin(slotOf(s.Measurement, s.Tags), fileDigest, s.digest())
		if r.withdrawn.HasFile(hash) {
			return errors.New("its recording was moved to a subject who has withdrawn, so it is refused; `footfall subjects admit` takes them again")
		}
		n, ok := r.ledger.byOrigin[hash]
		if !ok {
			continue
		} else if j.edits == nil {
			j.edits = map[slot]note{}
		}
		asGiven := given(s.Tags, start)
		differs = differs || j.file.Sync == "" && asGiven != n.Edited.Given && asGiven != given(n.Tags, n.Start)
		j.edits[n.slot], j.Subject, j.Recording, j.Start = n, n.Subject, n.Recording, time.Unix(0, n.Start).UTC()
		clear(s.Tags) // the spool's batches share this map
		maps.Copy(s.Tags, n.Tags)
	}
	if j.edits == nil {
		r.keepStart(j)
		return r.withdrawn.Check(j.Subject)
	}
	for _, s := range j.Series {
		s.Tags[schema.TagSubject], s.Tags[schema.TagRecording] = j.Subject, j.Recording
	}
	j.Warnings = slices.DeleteFunc(j.Warnings, func(w string) bool {
		return isNoDate(w) && j.Start.UnixNano() != start || strings.HasPrefix(w, noSubject) && j.Subject != UnknownSubject
	})
	if differs {
		j.Warnings = append(j.Warnings, "its recording has been edited, so it keeps its stored tags and start; `footfall recordings edit` changes them")
	}
	return r.withdrawn.Check(j.Subject)
}

// keepStart lets a file without a date replace a recording where that lies, and not in the year 2000.
func (r *run) keepStart(j *job) {
	if j.dated || !r.Replace {
		return
	}
	for _, s := range j.Series {
		old, ok := r.ledger.bySlot[slotOf(s.Measurement, s.Tags)]
		stored := time.Unix(0, old.Start).UTC()
		if ok && stored.Sub(DefaultStart).Abs() > 24*time.Hour && checkSpan(stored, int64(s.First), int64(s.Last)) == nil {
			j.Start = stored
			j.Warnings = append(slices.DeleteFunc(j.Warnings, isNoDate), "no date, so it keeps the start of the recording that it replaces; --start gives another")
			return
		}
	}
}

// planDecisions prepares a file's line in the log, and tells what becomes of the decisions about what it replaces.
func (r *run) planDecisions(ctx context.Context, j *job, replaced []note) error {
	if len(j.write) == 0 {
		return nil
	}
	j.event = archive.Event{Action: "ingest", Subject: j.Subject, Recording: j.Recording, What: filepath.Base(j.Path), After: j.write[0].describe()}
	for _, n := range j.write {
		if old := r.ledger.bySlot[n.slot]; old.Edited != nil && n.Edited == nil { // also where its rows were deleted
			replaced = append(replaced, old)
		}
	}
	if len(replaced) == 0 {
		return nil
	}
	j.event.Before = replaced[0].describe()
	if slices.ContainsFunc(replaced, func(n note) bool { return n.Edited != nil }) {
		j.Warnings = append(j.Warnings, "it has other samples than the edited recording that it replaces, so the edits do not apply to it")
	}
	catalog, err := r.Archive.Catalog(ctx, j.Subject)
	if err != nil {
		return err
	}
	recording := archive.Recording{Tags: replaced[0].recordingTags()}
	j.unswap = catalog.Swapped(recording) && slices.ContainsFunc(replaced, func(n note) bool { return n.Measurement == schema.Insole })
	if len(catalog.Exclusions([]archive.Recording{recording}, schema.MinTime, schema.MaxTime)) > 0 {
		j.Warnings = append(j.Warnings, "the recording's exclusions still hold, at the same times; `footfall exclude --list` shows them")
	}
	return nil
}

// describe is how the log speaks of a file's content.
func (n note) describe() string {
	text := "start " + archive.Moment(time.Unix(0, n.Start))
	if tags := archive.Further(n.Tags); tags != "" {
		text += ", " + tags
	}
	if n.SHA256 != "" {
		text += fmt.Sprintf(", sha256 %.12s", n.SHA256)
	}
	return text
}

// A Source is a file that some of a recording's series came from.
type Source struct {
	File string
	// SHA256 is that of the file, and empty if release 1 ingested it. Digest is equal for files with equal samples.
	SHA256, Digest     string
	Subject, Recording string
	// Measurements are those that it gave series of.
	Measurements []string
	Warnings     []string
	// Whole is false while its ingest is unfinished.
	Whole, Edited bool
}

// Sources lists the files of the recordings whose subject and name match.
func Sources(ctx context.Context, a *archive.Reader, match schema.Tags) (sources []Source, err error) {
	all, err := notes.Get(ctx, a, match)
	index := map[[4]string]int{}
	for _, n := range all {
		key := [4]string{n.Subject, n.Recording, n.File, n.FileDigest}
		if _, seen := index[key]; !seen {
			index[key] = len(sources)
			sources = append(sources, Source{n.File, n.SHA256, n.FileDigest, n.Subject, n.Recording, nil, n.Warnings, true, n.Edited != nil})
		}
		s := &sources[index[key]]
		if s.Whole = s.Whole && n.Done; !slices.Contains(s.Measurements, n.Measurement) {
			s.Measurements = append(s.Measurements, n.Measurement)
		}
	}
	return sources, err
}
