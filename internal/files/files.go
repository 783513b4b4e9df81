// Package files hides how Windows differs from Unix. Above all, it refuses to replace or remove a file that another
// command, a backup or a virus scanner has open.
package files

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// patience is how long a file may stay in use.
const patience = 3 * time.Second

// Rename is os.Rename, tried again while either file is in use.
func Rename(from, to string) error {
	return retry(func() error { return os.Rename(from, to) }, inUse, patience)
}

// Remove is os.Remove, tried again while the file is in use.
func Remove(path string) error {
	return retry(func() error { return os.Remove(path) }, inUse, patience)
}

// ReadFile is os.ReadFile, tried again while the file is being replaced.
func ReadFile(path string) (content []byte, err error) {
	err = retry(func() (err error) {
		content, err = os.ReadFile(path)
		return err
	}, inUse, patience)
	return content, err
}

// OpenFile is os.OpenFile. A file that is open only for reading can be renamed or removed, and stays readable.
func OpenFile(path string, flags int, mode os.FileMode) (f *os.File, err error) {
	err = retry(func() (err error) {
		if flags == os.O_RDONLY {
			f, err = openShared(path)
		} else {
			f, err = os.OpenFile(path, flags, mode)
		}
		return err
	}, inUse, patience)
	return f, err
}

// Expand replaces patterns such as *.csv by the files that they match, where the shell does not.
func Expand(args []string) []string {
	if runtime.GOOS != "windows" {
		return args
	}
	return expand(args)
}

// expand keeps an argument that matches nothing, for its reader to report.
func expand(args []string) (paths []string) {
	for _, arg := range args {
		// To Windows a bracket is part of a name.
		matches, _ := filepath.Glob(strings.ReplaceAll(arg, "[", "[[]"))
		if len(matches) == 0 || !strings.ContainsAny(arg, "*?") {
			matches = []string{arg}
		}
		paths = append(paths, matches...)
	}
	return paths
}

func retry(try func() error, passing func(error) bool, limit time.Duration) error {
	deadline := time.Now().Add(limit)
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		if err := try(); err == nil || !passing(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}
