//go:build !windows

package files

import (
	"errors"
	"os"
	"syscall"
)

func inUse(error) bool { return false }

func openShared(path string) (*os.File, error) { return os.Open(path) }

// IsFull reports whether an error says that the disk or the user's quota is full.
func IsFull(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }
