package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// backupFile marks a folder as a backup of the store whose ID it holds. The first change to the folder removes it.
const backupFile = "backup"

// Copied counts a backup's TSM files, and those of them that it had to copy.
type Copied struct {
	Files, New      int
	Bytes, NewBytes int64
}

// Backup makes the folder to hold the rows that dir held at one moment after the call began, and verifies all of it.
// It needs no lock on dir. Until it succeeds, the earlier backup in that folder stays whole.
func Backup(ctx context.Context, dir, to string) (copied Copied, err error) {
	if err := checkFormat(&disk{dir: dir}); err != nil {
		return copied, err
	}
	if err := checkDestination(dir, to); err != nil {
		return copied, err
	}
	lock, err := lockFolder(to)
	if err != nil {
		return copied, err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	b := &backup{from: &disk{dir: dir}, to: &disk{dir: to}, verified: map[string]bool{}}
	for range mostTries {
		// A merge may remove a file before it is copied. The next journal then lists another.
		before := err
		if err = b.run(ctx); err == nil || ctx.Err() != nil || before != nil && before.Error() == err.Error() {
			break
		}
	}
	return b.Copied, err
}

func checkDestination(dir, to string) error {
	source, err := filepath.Abs(dir)
	if destination, _ := filepath.Abs(to); err != nil || strings.HasPrefix(destination+string(filepath.Separator), source+string(filepath.Separator)) {
		return cmp.Or(err, fmt.Errorf("%s lies in the data folder: choose a folder outside it, best on another disk", to))
	}
	entries, err := os.ReadDir(to)
	if errors.Is(err, fs.ErrNotExist) || exists(filepath.Join(to, backupFile)) {
		return nil
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		return !slices.Contains([]string{lockFile, backupFile + draftSuffix, "lost+found"}, e.Name())
	}) {
		return fmt.Errorf("%s is not empty, and is no backup or one that has been changed since: choose a new folder", to)
	}
	return err
}

type backup struct {
	from, to *disk
	verified map[string]bool
	Copied
}

func (b *backup) run(ctx context.Context) error {
	defer b.from.closeAll()
	s, damage, err := load(b.from)
	if err != nil {
		return err
	} else if i := slices.IndexFunc(damage, func(d Damage) bool { return d.Lost }); i >= 0 {
		return damage[i]
	} else if !s.journal.exists && exists(b.from.path(journalFile)) {
		return errors.New("the data folder was upgraded meanwhile")
	}
	if err := b.claim(s.ID); err != nil {
		return err
	}
	files := slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return len(f.liveParts()) == 0 })
	b.Files, b.Bytes = len(files), 0
	for _, f := range files {
		if err := b.copyFile(ctx, f); err != nil {
			return err
		}
		b.Bytes += f.Size
	}
	values, err := s.cachedColumns().logged()
	if err != nil {
		return err
	}
	first := start{Format: journalFormat, ID: s.ID, Next: s.nextNumber(), Erasing: s.Erasing}
	written := &journal{disk: b.to}
	defer written.close()
	if err := cmp.Or(raiseFormat(b.to), written.restart(record{Start: &first, Files: files, Values: values})); err != nil {
		return err
	}
	if err := written.settle(); err != nil {
		return err
	}
	for _, f := range files {
		if err := b.to.rename(f.Name+draftSuffix, f.Name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	result, report, err := inspect(ctx, b.to, b.verified)
	if err != nil {
		return err
	}
	defer result.release()
	if len(report.Damage) > 0 {
		return fmt.Errorf("in the backup, %s", report.Damage[0].String())
	}
	return result.sweep()
}

// claim keeps one store from overwriting the backup of another. A store has no ID before its first write.
func (b *backup) claim(id string) error {
	known, err := b.to.readFile(backupFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	} else if len(known) > 0 && string(known) != id {
		return fmt.Errorf("%s is the backup of another data folder: choose a new folder", b.to.dir)
	}
	return b.to.put(backupFile, []byte(id))
}

// copyFile copies a file unless the backup has it, and it is sound.
func (b *backup) copyFile(ctx context.Context, f *file) error {
	if b.verified[f.Name] {
		return nil
	}
	verify := func() ([]Damage, error) {
		defer b.to.closeAll()
		// The copy has a description of its own, or it would be read through the original's descriptor.
		twin := &file{Name: f.Name, Size: f.Size, Layouts: f.Layouts, Parts: collect(len(f.Parts), func(i int) *part { return new(*f.Parts[i]) })}
		twin.link()
		return b.to.verify(ctx, twin)
	}
	if damage, err := verify(); err != nil || len(damage) == 0 {
		b.verified[f.Name] = err == nil
		return err
	}
	// A damaged copy is given up only for a sound one, since each may have what the other has lost.
	damage, err := b.from.verify(ctx, f)
	if err != nil {
		return err
	} else if len(damage) > 0 {
		return damage[0]
	}
	if err := b.to.remove(f.Name); err != nil {
		return err
	}
	// Verifying has left it open, so a merge cannot take it away now.
	err = b.to.copyIn(f.Name+draftSuffix, io.NewSectionReader(f.descriptor, 0, f.Size))
	if err != nil {
		return err
	}
	if damage, err = verify(); err != nil {
		return err
	} else if len(damage) > 0 {
		return fmt.Errorf("in the backup, %s", damage[0].String())
	}
	b.verified[f.Name], b.New, b.NewBytes = true, b.New+1, b.NewBytes+f.Size
	return nil
}
