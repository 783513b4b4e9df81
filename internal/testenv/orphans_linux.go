package testenv

import (
	"os/exec"
	"syscall"
)

// EndWithTest has the system kill cmd when the test binary dies without cleaning up, as on a time-out.
func EndWithTest(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
