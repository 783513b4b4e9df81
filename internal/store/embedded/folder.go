package embedded

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	// formatVersion covers the folder's layout and Footfall's own measurements in it.
	formatVersion = 1
	formatFile    = "format"
	formatText    = "footfall data format %d\n"
	lockFile      = "lock"
)

// ErrLocked says that another process has the store open.
var ErrLocked = errors.New("another footfall process has the data folder open")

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
	if err := checkFormat(filepath.Join(dir, formatFile)); err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return lock, nil
}

func checkFormat(path string) error {
	text, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return writeFormat(path)
	} else if err != nil {
		return err
	}
	var version int
	if _, err := fmt.Sscanf(string(text), formatText, &version); err != nil {
		return fmt.Errorf("%s is not Footfall's: choose another folder with --data", path)
	}
	if version != formatVersion {
		return fmt.Errorf("%s has data format %d, and this version of Footfall reads format %d: install a newer one",
			filepath.Dir(path), version, formatVersion)
	}
	return nil
}

func writeFormat(path string) error {
	draft := path + ".tmp"
	if err := os.WriteFile(draft, fmt.Appendf(nil, formatText, formatVersion), 0o600); err != nil {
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
