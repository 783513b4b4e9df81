package modeldir

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/footfall-gait/footfall/internal/files"
)

// A file with this ending holds the ID that a name stands for. File times would not do: copying a folder changes them.
const latestEnding = ".latest"

var (
	plainName = regexp.MustCompile(`^[a-z0-9._-]+$`)
	// deviceName matches what Windows takes for a device, whatever follows the dot.
	deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|(com|lpt)[0-9¹²³])(\.|$)`)
)

// latestFile is the name's alone, also on a disk that ignores case.
func (d *Dir) latestFile(name string) string {
	if !plainName.MatchString(name) || deviceName.MatchString(name) {
		sum := sha256.Sum256([]byte(name))
		name = fmt.Sprintf("%s@%x", name, sum[:4])
	}
	return filepath.Join(d.path, name+latestEnding)
}

// namesakeFile is where release 1 kept the latest of any name. Names that differ in case may share it.
func (d *Dir) namesakeFile(name string) string { return filepath.Join(d.path, name+latestEnding) }

// latest returns the ID that a name stands for, or "".
func (d *Dir) latest(name string) (string, error) {
	for _, path := range d.latestFiles(name) {
		if id, err := readID(path); err != nil || strings.HasPrefix(id, name+"@") {
			return id, err
		}
	}
	return "", nil
}

func (d *Dir) latestFiles(name string) []string {
	if !filepath.IsLocal(name + latestEnding) { // a device
		return []string{d.latestFile(name)}
	}
	return []string{d.latestFile(name), d.namesakeFile(name)}
}

func readID(path string) (string, error) {
	content, err := files.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return strings.TrimSpace(string(content)), err
}

// setLatest makes a name stand for an ID, or with "" for none.
func (d *Dir) setLatest(name, id string) error {
	held, err := readID(d.latestFile(name))
	if other, _, _ := strings.Cut(held, "@"); other != name && strings.EqualFold(other, name) && validID.MatchString(held) {
		err = writeWhole(d.latestFile(other), []byte(held+"\n"))
	}
	stale := d.latestFiles(name)
	if err == nil && id != "" {
		err, stale = writeWhole(stale[0], []byte(id+"\n")), stale[1:]
	}
	for _, path := range stale {
		// What cannot be read is left to a check.
		if held, _ := readID(path); err == nil && strings.HasPrefix(held, name+"@") && (id == "" || path != d.latestFile(name)) {
			err = files.Remove(path)
		}
	}
	return err
}
