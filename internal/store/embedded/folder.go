package embedded

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	// A format covers the folder's layout and Footfall's own measurements in it. A folder starts with the first,
	// and rises only when something is stored that needs a later one.
	firstFormat, lastFormat = 1, 2
	formatFile              = "format"
	formatText              = "footfall data format %d\n"
	lockFile                = "lock"
)

// ErrLocked says that another process has the store open.
var ErrLocked = errors.New("another footfall process has the data folder open")

// Exists reports whether a folder holds a store, or cannot be told not to.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, formatFile))
	return !errors.Is(err, os.ErrNotExist)
}

// claimFolder creates the folder if need be, locks it and checks its format. The system drops the lock when the
// process ends, however it ends.
func claimFolder(dir string) (*flock.Flock, error) {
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
	if err := RaiseFormat(dir, firstFormat); err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return lock, nil
}

// RaiseFormat checks a folder's format, and makes it at least the given one. Each format holds all that the earlier
// ones do, so nothing is converted.
func RaiseFormat(dir string, least int) error {
	path := filepath.Join(dir, formatFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return writeFormat(path, least)
	} else if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil {
		return fmt.Errorf("%s is not Footfall's: choose another folder with --data", path)
	}
	if version < firstFormat || version > lastFormat {
		return fmt.Errorf("%s has data format %d, and this version of Footfall reads up to format %d: install a newer one",
			filepath.Dir(path), version, lastFormat)
	} else if version < least {
		return writeFormat(path, least)
	}
	return nil
}

func writeFormat(path string, version int) error {
	draft := fmt.Sprintf("%s.%d.tmp", path, rand.Uint32())
	if err := os.WriteFile(draft, fmt.Appendf(nil, formatText, version), 0o600); err != nil {
		return err
	}
	if err := syncFile(draft); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

func syncFile(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
