//go:build !linux

package testenv

import "os/exec"

// EndWithTest does nothing here: only Linux can tie a process to its parent.
func EndWithTest(*exec.Cmd) {}
