package embedded

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/footfall-gait/footfall/internal/files"
)

// A disk makes all of the store's calls on files. Names are relative to the data folder, with slashes.
type disk struct {
	dir string
	// fault lets a test fail a call: open, read, write, sync, truncate, rename or remove.
	fault func(call string) error

	mu sync.Mutex
	// opened holds the TSM files that have a descriptor.
	opened []*file
}

func (d *disk) path(name string) string { return filepath.Join(d.dir, filepath.FromSlash(name)) }

func (d *disk) try(call string, do func() error) error {
	if d.fault != nil {
		if err := d.fault(call); err != nil {
			return err
		}
	}
	return do()
}

func (d *disk) open(name string, flags int) (f *os.File, err error) {
	err = d.try("open", func() error {
		f, err = files.OpenFile(d.path(name), flags, 0o600)
		return err
	})
	return f, err
}

func (d *disk) create(name string) (*os.File, error) {
	return d.open(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
}

func (d *disk) readFile(name string) (content []byte, err error) {
	err = d.try("read", func() error {
		content, err = files.ReadFile(d.path(name))
		return err
	})
	return content, err
}

func (d *disk) writeAt(f *os.File, data []byte, offset int64) error {
	if d.fault != nil {
		if err := d.fault("write"); err != nil {
			_, _ = f.WriteAt(data[:len(data)*2/5], offset) // a real failure is a short write too
			return err
		}
	}
	_, err := f.WriteAt(data, offset)
	return err
}

func (d *disk) sync(f *os.File) error { return d.try("sync", f.Sync) }

// syncFolder makes the names in a folder durable.
func (d *disk) syncFolder(name string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	f, err := d.open(name, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer f.Close()
	return d.sync(f)
}

func (d *disk) rename(from, to string) error {
	return d.try("rename", func() error { return files.Rename(d.path(from), d.path(to)) })
}

func (d *disk) remove(name string) error {
	if err := d.try("remove", func() error { return files.Remove(d.path(name)) }); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// put replaces a file whole. The new name is durable once its folder is synced.
func (d *disk) put(name string, content []byte) error {
	f, err := d.create(name + draftSuffix)
	if err != nil {
		return err
	}
	if err = d.writeAt(f, content, 0); err == nil {
		err = d.sync(f)
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = d.rename(name+draftSuffix, name)
	}
	if err != nil {
		_ = d.remove(name + draftSuffix) // the next try overwrites it
	}
	return err
}

// list returns the names of all files under a folder, sorted.
func (d *disk) list(folder string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(d.dir), folder, func(name string, entry fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err != nil || entry.IsDir() {
			return err
		}
		if entry.Type()&fs.ModeSymlink != 0 {
			if linked, err := os.Stat(d.path(name)); err != nil {
				return err
			} else if linked.IsDir() {
				inner, err := d.list(name)
				names = append(names, inner...)
				return err
			}
		}
		names = append(names, name)
		return nil
	})
	return names, err
}
