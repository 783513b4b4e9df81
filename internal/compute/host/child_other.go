//go:build !linux

package host

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
)

// dieWithParent does nothing: here a plugin relies on the end of its standard input.
func dieWithParent(*exec.Cmd) {}

func anonymousFile() (*os.File, error) {
	if runtime.GOOS == "windows" {
		return nil, errors.ErrUnsupported
	}
	file, err := os.CreateTemp("", "footfall-plugin")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
