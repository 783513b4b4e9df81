package embedded

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
)

// The functions of this file need Store.writing.

// prepare comes before every change. It gives a new folder, or one of release 1, its journal.
func (s *Store) prepare() error {
	if !s.changed {
		// A backup that is changed must not be overwritten by the next one.
		if err := s.disk.remove(backupFile); err != nil {
			return err
		}
		if err := os.MkdirAll(s.disk.path(rowsFolder), 0o700); err != nil {
			return err
		}
	}
	if !s.journal.exists {
		if err := raiseFormat(s.disk); err != nil {
			return err
		}
		if s.ID == "" {
			s.ID = rand.Text()
		}
		if err := s.checkpoint(s.Erasing); err != nil {
			return err
		}
	}
	s.changed = true
	return nil
}

// commit makes a change durable, and then visible.
func (s *Store) commit(r record) error {
	size, err := s.journal.add(r)
	if err != nil {
		s.abandon(r.Files)
		return err
	}
	replaced := slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return !slices.Contains(r.Replaces, f.Name) })
	s.reading.Lock()
	err = s.apply(r)
	s.logged += size
	s.reading.Unlock()
	s.publish(r.Files, replaced)
	return err
}

func (s *Store) abandon(drafts []*file) {
	for _, f := range drafts {
		s.litter = append(s.litter, f.Name+draftSuffix)
	}
	_ = s.sweep() // tried again
}

// publish gives files their names once the journal durably lists them. So a file under such a name that the journal
// has never heard of shows that the journal has lost its end.
func (s *Store) publish(added, replaced []*file) {
	for _, f := range added {
		if s.journal.settle() == nil {
			_ = s.disk.rename(f.Name+draftSuffix, f.Name) // it is also found under the draft's
		}
	}
	for _, f := range replaced {
		s.disk.retire(f)
		s.litter = append(s.litter, f.Name, f.Name+draftSuffix)
	}
	_ = s.sweep() // tried again
}

// sweep removes the litter, once no crash can bring back a journal that needs it.
func (s *Store) sweep() error {
	if len(s.litter) == 0 || !s.journal.exists {
		return nil
	}
	if err := s.journal.settle(); err != nil {
		return err
	}
	for ; len(s.litter) > 0; s.litter = s.litter[1:] {
		if err := s.disk.remove(s.litter[0]); err != nil {
			return err
		}
		// Release 1's folders go once they are empty.
		for folder := path.Dir(s.litter[0]); strings.HasPrefix(folder, rowsFolder+"/") && os.Remove(s.disk.path(folder)) == nil; {
			folder = path.Dir(folder)
		}
	}
	return nil
}

// checkpoint moves the cached values to a file, and starts the journal afresh.
func (s *Store) checkpoint(erasing bool) error {
	var added, live, dead []*file
	if cached := s.cachedColumns(); len(cached) > 0 {
		f, err := s.disk.writeColumns(s.nextNumber(), cached)
		if err != nil {
			return err
		}
		added = []*file{f}
	}
	var deadNames []string
	for _, f := range s.files {
		if len(f.liveParts()) > 0 {
			live = append(live, f)
		} else {
			dead, deadNames = append(dead, f), append(deadNames, f.Name)
		}
	}
	first := start{Format: journalFormat, ID: s.ID, Next: s.nextNumber(), Erasing: erasing}
	if err := s.journal.restart(record{Start: &first, Files: append(live, added...)}); err != nil {
		s.abandon(added)
		return err
	}
	s.reading.Lock()
	s.start, s.logged = first, 0
	s.replace(deadNames, nil)
	s.replace(nil, added)
	for _, one := range s.allSeries() {
		one.cached = nil
	}
	s.reading.Unlock()
	s.publish(added, dead)
	return nil
}

func (s *Store) nextNumber() int { return max(s.Next, 1) }

func (s *Store) cachedColumns() columnSet {
	cached := columnSet{}
	for _, one := range s.allSeries() {
		if len(one.cached) > 0 {
			cached[one.key] = one.cached
		}
	}
	return cached
}

// account compares the files that are present with the journal. Those that it does not list are litter, unless it has
// lost records: then they are taken in, for a repair to keep.
func (s *Store) account(present []string, known []Damage) (damage []Damage, err error) {
	listed := map[string]bool{}
	for _, f := range s.files {
		listed[f.Name], listed[f.Name+draftSuffix] = true, true
	}
	var unlisted []string
	for _, name := range present {
		if !listed[name] && isOurs(name) {
			s.litter = append(s.litter, name)
			if strings.HasSuffix(name, tsmSuffix) {
				unlisted = append(unlisted, name)
			}
		}
	}
	if !slices.ContainsFunc(known, func(d Damage) bool { return d.Lost }) {
		if _, err := os.Stat(s.disk.path(reserveFile)); !s.journal.exists && (len(unlisted) > 0 || !errors.Is(err, fs.ErrNotExist)) {
			damage = append(damage, Damage{File: journalFile, Lost: true, Cause: "the file is missing"})
		} else if unlisted = slices.DeleteFunc(unlisted, func(name string) bool { return fileNumber(name) < s.nextNumber() }); len(unlisted) > 0 {
			damage = append(damage, Damage{File: journalFile, Lost: true, Cause: fmt.Sprintf("it ends before %s was written", unlisted[0])})
		}
	}
	for _, name := range unlisted {
		f, found, err := s.describeOrReport(name)
		if err != nil {
			return nil, err
		}
		if damage = append(damage, found...); f != nil {
			s.litter = slices.DeleteFunc(s.litter, func(other string) bool { return other == name })
			place, _ := slices.BinarySearchFunc(s.files, fileNumber(name)+1, func(f *file, number int) int { return fileNumber(f.Name) - number })
			s.insert(place, nil, []*file{f})
		}
	}
	return damage, nil
}

// isOurs keeps a user's own file in the folder from being taken for litter.
func isOurs(name string) bool {
	return strings.HasPrefix(name, release1Data) || strings.HasPrefix(name, release1Log) ||
		fileNumber(name) > 0 && strings.HasSuffix(strings.TrimSuffix(name, draftSuffix), tsmSuffix) ||
		strings.HasPrefix(name, rowsFolder+"/000000000-")
}

func (s *Store) describeOrReport(name string) (*file, []Damage, error) {
	info, err := os.Stat(s.disk.path(name))
	if err != nil {
		return nil, nil, err
	}
	f, err := s.disk.describe(name, info.Size())
	if cause, damaged := errors.AsType[corruption](err); damaged {
		return nil, []Damage{{File: name, Lost: true, Cause: string(cause)}}, nil
	}
	return f, nil, err
}
