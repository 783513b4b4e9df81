//go:build unix

package wire

import (
	"os"

	"golang.org/x/sys/unix"
)

// Map maps the whole of a file, which may then be closed.
func Map(file *os.File) (Memory, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

// Unmap gives the memory back. Nothing may use it afterwards.
func (m Memory) Unmap() {
	if m != nil {
		_ = unix.Munmap(m) // fails only for memory that Map did not return
	}
}
