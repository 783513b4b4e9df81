package load

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// A plan is what must change in the store for one file.
type plan struct {
	// write are the series to write, and clear the slots to empty first.
	write []note
	clear []slot
	// drop are what a replaced file had beyond the new one.
	drop []slot
	// unswap says that the new insole samples are not swapped, as those that they replace were.
	unswap bool
	event  archive.Event
}

// A refusal is a file's own fault. Any other error of planning is the store's, and ends the run.
type refusal struct{ error }

func refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// plan compares a parsed file with the store and the earlier files of the run, and sets its status.
func (r *run) plan(ctx context.Context, j *job) error {
	if j.device != nil {
		if isNew, err := r.isNewDevice(j.device); err != nil {
			return err
		} else if !isNew {
			j.device = nil
		}
	}
	j.Status = Unchanged
	var wanted, replaced []note
	fileDigest := j.digest()
	for _, s := range j.Series {
		n := note{
			Version: noteVersion, slot: slotOf(s.Measurement, s.Tags), Tags: s.Tags, File: filepath.Base(j.Path),
			FileDigest: fileDigest, Digest: s.digest(), Start: j.Start.UnixNano(), Synced: j.Sync != nil, SHA256: j.sha256,
			Warnings: slices.Clone(j.Warnings),
		}
		if old, ok := j.edits[n.slot]; ok {
			n.Edited, n.Synced, n.Warnings = old.Edited, old.Synced, old.Warnings
		} else if old := r.ledger.bySlot[n.slot]; differenceOf(old, n) == "" {
			n.Edited = old.Edited
		}
		old, err := r.planSeries(ctx, j, s, n)
		if err != nil {
			return err
		}
		if wanted = append(wanted, n); old != nil {
			replaced = append(replaced, *old)
		}
	}
	if err := r.warnOfTwin(ctx, j, wanted[0]); err != nil {
		return err
	}
	for _, n := range wanted {
		r.claimed[n.slot] = j.Path
	}
	r.planLeftovers(j, replaced)
	if err := r.planDecisions(ctx, j, replaced); err != nil {
		return err
	}
	for _, n := range j.write {
		r.ledger.put(n)
	}
	if j.device != nil {
		r.described[j.device.Name] = *j.device
	}
	return r.warnOfSplit(ctx, j, wanted[0])
}

// isNewDevice refuses a file's own device if another has its name.
func (r *run) isNewDevice(d *schema.Device) (bool, error) {
	known, ok := r.described[d.Name]
	if known.Description = d.Description; ok && !reflect.DeepEqual(known, *d) {
		return false, refusef("its insole differs from the stored device %s: describe it under another name, and give that with --device", d.Name)
	}
	return !ok, nil
}

// planSeries returns the note of what the series replaces, if anything.
func (r *run) planSeries(ctx context.Context, j *job, s *Series, n note) (*note, error) {
	old, noted := r.ledger.bySlot[n.slot]
	difference := differenceOf(old, n)
	if earlier, ok := r.claimed[n.slot]; ok {
		if difference != "" {
			return nil, refusef("%s is also the %s of %s: give each file a recording of its own", earlier, s.Name(), n.recordingName())
		}
		return nil, nil
	}
	occupied, err := r.occupied(ctx, n.slot)
	if err != nil {
		return nil, err
	}
	status := Stored
	switch {
	case !occupied:
	case noted && difference == "":
		if whole, err := r.isWhole(ctx, s, old); whole || err != nil {
			return nil, err
		}
	case !r.Replace && noted:
		return nil, refusef("the %s of %s is already stored, from %s, with %s; --replace overwrites it",
			s.Name(), n.recordingName(), old.File, difference)
	case !r.Replace:
		return nil, refusef("the %s of %s is already stored, but not from a file; --replace overwrites it", s.Name(), n.recordingName())
	default:
		status = Replaced
		j.clear = append(j.clear, n.slot)
	}
	// A replacement that was interrupted may have left old rows.
	if occupied && status == Stored && !old.Done {
		j.clear = append(j.clear, n.slot)
	}
	j.write, j.Status = append(j.write, n), max(j.Status, status)
	if noted && status == Replaced {
		return &old, nil
	}
	return nil, nil
}

func differenceOf(old, n note) string {
	switch {
	case old.Digest != n.Digest:
		return "other samples"
	case old.Start != n.Start:
		return "the start " + time.Unix(0, old.Start).UTC().Format(time.RFC3339Nano)
	case old.Tags.Key() != n.Tags.Key():
		return "other tags (" + differingTags(old.Tags, n.Tags) + ")"
	}
	return ""
}

// differingTags lists the values that a has where b has others.
func differingTags(a, b schema.Tags) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(a.With(b))) {
		if a[key] == "" {
			parts = append(parts, "no "+key)
		} else if a[key] != b[key] {
			parts = append(parts, key+"="+a[key])
		}
	}
	return strings.Join(parts, ", ")
}

func (r *run) occupied(ctx context.Context, s slot) (bool, error) {
	if _, ok := r.claimed[s]; ok {
		return true, nil
	}
	const anyWidth = int64(365 * 24 * time.Hour)
	found, err := r.Archive.Store.Occupied(ctx, s.rows(), anyWidth)
	return len(found) > 0, err
}

// isWhole reports whether the store still has every row. A DELETE takes all fields of a row, so one field can tell.
func (r *run) isWhole(ctx context.Context, s *Series, n note) (bool, error) {
	if !n.Done {
		return false, nil
	}
	sel, stored := n.rows(), 0
	sel.Match, sel.Fields = n.Tags, []string{s.fullest()}
	for _, span := range s.spans {
		batches, err := r.Archive.Store.Read(ctx, sel.Between(n.Start+span[0], n.Start+span[1]+1))
		if err != nil {
			return false, err
		}
		for _, b := range batches {
			stored += b.Len()
		}
	}
	return stored >= s.channels[s.fullest()].present, nil
}

// planLeftovers drops the other feet or sites of a replaced file. Its other measurements stay, with a warning.
func (r *run) planLeftovers(j *job, replaced []note) {
	for _, other := range r.ledger.of(j.Subject, j.Recording) {
		sameFile := func(old note) bool { return old.FileDigest == other.FileDigest && old.File == other.File }
		if _, taken := r.claimed[other.slot]; taken || !slices.ContainsFunc(replaced, sameFile) {
			continue
		}
		name := rows.Name(other.Measurement, other.Tags)
		if slices.ContainsFunc(replaced, func(old note) bool { return sameFile(old) && old.Measurement == other.Measurement }) {
			j.drop = append(j.drop, other.slot)
			delete(r.ledger.bySlot, other.slot)
			j.Warnings = append(j.Warnings, fmt.Sprintf("the %s of the replaced %s goes with it", name, other.File))
		} else {
			j.Warnings = append(j.Warnings, fmt.Sprintf("the %s of the replaced %s stays in the recording", name, other.File))
		}
	}
}

func (r *run) warnOfTwin(ctx context.Context, j *job, n note) error {
	for _, twin := range r.ledger.twins(n) {
		occupied, err := r.occupied(ctx, twin.slot)
		if err != nil {
			return err
		}
		if occupied {
			j.Warnings = append(j.Warnings, fmt.Sprintf("%s has identical content to %s (%s)", n.recordingName(), twin.recordingName(), twin.File))
			break
		}
	}
	return nil
}

// warnOfSplit tells of feet or sites that the functions will not see together, because their tags differ.
func (r *run) warnOfSplit(ctx context.Context, j *job, n note) error {
	shared := func(n note) schema.Tags { return n.Tags.With(schema.Tags{schema.TagFoot: "", schema.TagSite: ""}) }
	for _, other := range r.ledger.of(j.Subject, j.Recording) {
		if other.Measurement != n.Measurement || other.Place == n.Place || shared(other).Key() == shared(n).Key() {
			continue
		}
		occupied, err := r.occupied(ctx, other.slot)
		if occupied {
			j.Warnings = append(j.Warnings, fmt.Sprintf("the %s of this recording has other tags (%s), so the functions take it for another recording",
				rows.Name(other.Measurement, other.Tags), differingTags(shared(other), shared(n))))
		}
		return err
	}
	return nil
}
