package embedded

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// AsideFolder, in the data folder, holds the files as they were before each repair.
const AsideFolder = "damaged"

// Repair is Check, after which the folder is sound and holds all that could be read. Where one field of a series is
// lost, the whole rows go, and so do older values for those times, which would otherwise come back.
func Repair(ctx context.Context, dir string) (report Report, err error) {
	lock, err := lockFolder(dir)
	if err != nil {
		return Report{}, err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	s, report, err := inspect(ctx, &disk{dir: dir}, map[string]bool{})
	if err != nil {
		return report, err
	}
	defer s.release()
	if len(report.Damage) == 0 {
		return report, nil
	}
	aside := []string{journalFile}
	for _, d := range report.Damage {
		if aside = append(aside, d.File); d.part != nil {
			aside = append(aside, s.hideStretch(d)...)
		} else if d.Lost {
			aside = append(aside, s.litter...)
		}
	}
	folder := path.Join(AsideFolder, time.Now().UTC().Format("2006-01-02T15-04-05.000"))
	for _, name := range slices.Compact(slices.Sorted(slices.Values(aside))) {
		if err := s.disk.setAside(name, path.Join(folder, name)); err != nil {
			return report, err
		}
	}
	s.ID = cmp.Or(s.ID, rand.Text())
	if err := cmp.Or(raiseFormat(s.disk), s.prepare()); err != nil {
		return report, err
	}
	if err := s.checkpoint(s.Erasing); err != nil {
		return report, err
	}
	for _, f := range slices.Clone(s.files) {
		if slices.ContainsFunc(report.Damage, func(d Damage) bool { return d.File == f.Name }) {
			if err := s.merge(ctx, []*file{f}); err != nil {
				return report, err
			}
		}
	}
	return report, cmp.Or(s.journal.settle(), s.sweep())
}

// hideStretch returns the files in which it has hidden rows.
func (s *Store) hideStretch(d Damage) (names []string) {
	lost := span{d.First, d.Last}
	for _, p := range s.seriesOf(d.part.Series, nil).parts {
		if p.file.place <= d.part.file.place && lost.overlaps(span{p.First, p.Last}) {
			p.hide(lost)
			names = append(names, p.file.Name)
		}
	}
	s.prune(d.Measurement)
	return names
}

// setAside gives a file a second name, or copies it where it may yet change or has no room for one.
func (d *disk) setAside(name, to string) error {
	if _, err := os.Stat(d.path(name)); errors.Is(err, fs.ErrNotExist) {
		if name += draftSuffix; !exists(d.path(name)) {
			return nil
		}
	}
	if err := os.MkdirAll(d.path(path.Dir(to)), 0o700); err != nil {
		return err
	}
	if name != journalFile && os.Link(d.path(name), d.path(to)) == nil {
		return d.syncFolder(path.Dir(to))
	}
	in, err := d.open(name, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer in.Close()
	return d.copyIn(to, in)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// copyIn writes a durable file.
func (d *disk) copyIn(name string, from io.Reader) error {
	if err := os.MkdirAll(d.path(path.Dir(name)), 0o700); err != nil {
		return err
	}
	out, err := d.create(name)
	if err != nil {
		return err
	}
	if _, err = io.Copy(out, from); err == nil {
		err = d.sync(out)
	}
	if err := errors.Join(err, out.Close()); err != nil {
		return errors.Join(err, d.remove(name))
	}
	return d.syncFolder(path.Dir(name))
}

// EraseAside removes the files that repairs have set aside and that may hold a subject, and returns their names.
func EraseAside(dir, subject string) (removed []string, err error) {
	d := &disk{dir: dir}
	names, err := d.list(AsideFolder)
	tag := strings.TrimPrefix(seriesKey("m", schema.Tags{schema.TagSubject: subject}), "m")
	for _, name := range names {
		content, err := d.readFile(name)
		if err != nil {
			return removed, err
		}
		named := bytes.Contains(content, []byte(tag+",")) || bytes.Contains(content, []byte(tag+keySeparator))
		// Other files than TSM end a name in other ways, and release 1's logs and tombstones are compressed.
		if !strings.Contains(name, tsmSuffix) {
			named = bytes.Contains(content, []byte(tag)) || bytes.Contains(content, []byte(subject)) || path.Ext(name) == ".wal" || path.Ext(name) == ".tombstone"
		}
		if !named {
			continue
		}
		if err := d.remove(name); err != nil {
			return removed, err
		}
		removed = append(removed, name)
	}
	return removed, err
}
