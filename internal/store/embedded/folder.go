package embedded

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/footfall-gait/footfall/internal/files"
)

const (
	// A format covers the folder's layout and Footfall's own measurements in it. One of release 1's stays as it is until
	// the first change, which gives it a journal.
	release1Format, journalFormat = 1, 2

	formatFile = "format"
	formatText = "footfall data format %d\n"
	lockFile   = "lock"
	rowsFolder = "influxdb"

	// The reserve is room on the disk that is given up when it is full, so that deleting still works.
	reserveFile  = "reserve"
	reserveBytes = 1 << 20
)

// ErrLocked says that another process has the store open.
var ErrLocked = errors.New("another footfall process has the data folder open")

// Exists reports whether a folder holds a store, or cannot be told not to.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, formatFile))
	return !errors.Is(err, os.ErrNotExist)
}

// lockFolder creates the folder if need be. The system drops the lock when the process ends, however it ends.
func lockFolder(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("creating the data folder: %w", err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("locking the data folder %s: %w", dir, err)
	case !locked:
		return nil, fmt.Errorf("%s: %w", dir, ErrLocked)
	}
	return lock, nil
}

// claimFolder locks the folder and checks its format.
func claimFolder(d *disk) (*flock.Flock, error) {
	lock, err := lockFolder(d.dir)
	if err != nil {
		return nil, err
	}
	if err = checkFormat(d); errors.Is(err, os.ErrNotExist) {
		err = raiseFormat(d)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return lock, nil
}

// A formatError says that the format file names no format that this version reads.
type formatError string

func (e formatError) Error() string { return string(e) }

func checkFormat(d *disk) error {
	text, err := d.readFile(formatFile)
	if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil || version < release1Format {
		return formatError(d.path(formatFile) + " is not Footfall's, or is damaged: choose another folder with --data, or run `footfall check`")
	} else if version > journalFormat {
		return formatError(fmt.Sprintf("%s has data format %d, and this version of Footfall reads up to format %d: install a newer one",
			d.dir, version, journalFormat))
	}
	return nil
}

func raiseFormat(d *disk) error {
	text := fmt.Appendf(nil, formatText, journalFormat)
	if old, _ := d.readFile(formatFile); !bytes.Equal(old, text) {
		if err := d.put(formatFile, text); err != nil {
			return err
		}
	}
	return d.syncFolder(".")
}

// keepReserve comes before every write of samples, which must not get the reserve's room.
func (d *disk) keepReserve() error {
	if info, err := os.Stat(d.path(reserveFile)); err == nil && info.Size() == reserveBytes {
		return nil
	}
	f, err := d.create(reserveFile)
	if err != nil {
		return err
	}
	if err := errors.Join(d.writeAt(f, make([]byte, reserveBytes), 0), f.Close()); err != nil {
		FreeReserve(d.dir)
		return err
	}
	return nil
}

// FreeReserve makes a little room on a full disk, and reports whether it has.
func FreeReserve(dir string) bool {
	path := filepath.Join(dir, reserveFile)
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0 && os.Truncate(path, 0) == nil
}

// withReserve tries again with the reserve's room.
func (d *disk) withReserve(change func() error) error {
	err := change()
	if files.IsFull(err) && FreeReserve(d.dir) {
		return change()
	}
	return err
}
