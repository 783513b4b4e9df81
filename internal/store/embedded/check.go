package embedded

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// A corruption is a failure that lies in what the disk holds, so that trying again cannot help.
type corruption string

func (c corruption) Error() string { return string(c) }

// Damage is one thing that is wrong in a data folder.
type Damage struct {
	// File is relative to the folder.
	File, Cause string
	// Lost says that rows or changes cannot be read. Otherwise the folder has them elsewhere.
	Lost bool
	// Measurement is set if it is known whose rows are lost. They lie from First to Last.
	Measurement string
	Tags        schema.Tags
	First, Last int64

	part *part
}

func (d Damage) String() string {
	text := fmt.Sprintf("%s is damaged: %s", d.File, d.Cause)
	if d.Measurement == "" {
		return text
	}
	at := func(t int64) string { return time.Unix(0, t).UTC().Format(time.RFC3339Nano) }
	return fmt.Sprintf("%s (%s from %s to %s)", text, seriesKey(d.Measurement, d.Tags), at(d.First), at(d.Last))
}

func (d Damage) Error() string { return d.String() + "; run `footfall check`" }

// damageIn says whose rows a corruption has hit. Any other error stays as it is.
func damageIn(p *part, times span, err error) error {
	cause, isDamage := errors.AsType[corruption](err)
	if !isDamage {
		return err
	}
	d := Damage{File: p.file.Name, Cause: string(cause), Lost: true, First: times.First, Last: times.Last, part: p}
	d.Measurement, d.Tags = parseKey(p.Series)
	return d
}

// A Report is what a check has read, and found.
type Report struct {
	Files  int
	Bytes  int64
	Damage []Damage
}

// mostTries bounds how often a look at a folder starts again because the process that holds it has moved on.
const mostTries = 20

// Check reads all of a folder and changes nothing. It needs no lock, so a server may write meanwhile.
func Check(ctx context.Context, dir string) (report Report, err error) {
	sound := map[string]bool{}
	for range mostTries {
		d := &disk{dir: dir}
		before := report.Damage
		_, report, err = inspect(ctx, d, sound)
		d.closeAll()
		// A file that a merge has just removed looks damaged, but only once.
		if err != nil || slices.EqualFunc(before, report.Damage, func(x, y Damage) bool { return x.String() == y.String() }) && len(before) > 0 || len(report.Damage) == 0 {
			break
		}
	}
	return report, err
}

// inspect loads a folder and verifies its files, except those known to be sound, to which it adds.
func inspect(ctx context.Context, d *disk, sound map[string]bool) (*Store, Report, error) {
	formatErr := checkFormat(d)
	_, isUnknown := errors.AsType[formatError](formatErr)
	if formatErr != nil && !isUnknown && !errors.Is(formatErr, os.ErrNotExist) {
		return nil, Report{}, formatErr
	}
	s, damage, err := load(d)
	if formatErr != nil && (err != nil || s.Format != journalFormat) {
		return nil, Report{}, formatErr
	} else if err != nil {
		return nil, Report{}, err
	} else if formatErr != nil {
		damage = append(damage, Damage{File: formatFile, Cause: "it does not name the journal's format"})
	}
	report := Report{Files: len(s.files), Bytes: s.journal.size, Damage: damage}
	for _, f := range s.files {
		if report.Bytes += f.Size; sound[f.Name] {
			continue
		}
		found, err := d.verify(ctx, f)
		if err != nil {
			return nil, Report{}, err
		}
		report.Damage, sound[f.Name] = append(report.Damage, found...), len(found) == 0
	}
	return s, report, nil
}

// verify reads all that is left of a file's rows, and its frame.
func (d *disk) verify(ctx context.Context, f *file) (damage []Damage, err error) {
	note := func(err error) error {
		if found, isDamage := errors.AsType[Damage](err); isDamage {
			damage = append(damage, found)
			return nil
		}
		return cmp.Or(err, ctx.Err())
	}
	for _, p := range f.liveParts() {
		from := len(damage)
		index, err := d.readIndex(p)
		if err := note(err); err != nil {
			return nil, err
		}
		for _, field := range slices.Sorted(maps.Keys(index)) {
			for _, e := range index[field] {
				if err := note(d.verifyBlock(block{part: p, entry: e}, field)); err != nil {
					return nil, err
				}
			}
		}
		damage = append(damage[:from], joinStretches(damage[from:])...)
	}
	if len(damage) > 0 || len(f.liveParts()) == 0 {
		return damage, nil
	}
	// Footfall reads neither, but InfluxDB's tools do, and so does a repair without the journal.
	header, footer := make([]byte, len(tsmHeader)), make([]byte, 8)
	err = cmp.Or(d.readAt(f, header, 0), d.readAt(f, footer, f.Size-8))
	if _, isDamage := errors.AsType[corruption](err); err != nil && !isDamage {
		return nil, err
	} else if isDamage || string(header) != tsmHeader || int64(binary.BigEndian.Uint64(footer)) != f.Parts[0].Offset {
		return []Damage{{File: f.Name, Cause: "its header or its footer is wrong"}}, nil
	}
	return nil, nil
}

func (d *disk) verifyBlock(b block, field string) error {
	if b.part.hides(b.span) {
		return nil
	}
	r := d.reader(schema.MinTime, schema.MaxTime, nil)
	defer r.release()
	blocks := []block{b}
	if err := r.load(blocks); err != nil {
		return err
	}
	fieldType, _ := typeOfBlock(blocks[0].data[0])
	if fieldType != b.part.fields()[field] {
		return damageIn(b.part, b.span, corruption("a block does not match the index"))
	} else if _, err := codecs[fieldType].column(blocks[0].times, blocks[0].values); err != nil {
		return damageIn(b.part, b.span, corruption(err.Error()))
	}
	return nil
}

// joinStretches makes one of the overlapping stretches of a part, as its fields give.
func joinStretches(damage []Damage) (joined []Damage) {
	slices.SortStableFunc(damage, func(x, y Damage) int { return cmp.Compare(x.First, y.First) })
	for _, d := range damage {
		if last := len(joined) - 1; last >= 0 && d.First <= joined[last].Last {
			joined[last].Last = max(joined[last].Last, d.Last)
		} else {
			joined = append(joined, d)
		}
	}
	return joined
}
