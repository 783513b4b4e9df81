package embedded

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"
)

// idleFiles is how many TSM files stay open between reads, however many the store has.
const idleFiles = 16

// A handle is what readers share of a TSM file. The disk's lock guards it.
type handle struct {
	descriptor *os.File
	// reads counts the reads under way, and pins the snapshots that may read yet.
	reads, pins int
	// retired says that the file is to be removed, so that its descriptor is the only way to it.
	retired bool
}

// readAt fills buffer. An error that lies in the file, not in this process, is a corruption.
func (d *disk) readAt(f *file, buffer []byte, offset int64) error {
	d.mu.Lock()
	err := d.openFile(f)
	descriptor := f.descriptor
	f.reads++
	d.mu.Unlock()
	if err == nil {
		err = d.try("read", func() error {
			_, err := descriptor.ReadAt(buffer, offset)
			return err
		})
	}
	d.mu.Lock()
	f.reads--
	d.mu.Unlock()
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return corruption("the file is missing")
	case errors.Is(err, io.EOF):
		return corruption("the file is cut short")
	case errors.Is(err, syscall.EIO):
		return corruption("the disk cannot read it: " + syscall.EIO.Error())
	}
	return err
}

func (d *disk) openFile(f *file) (err error) {
	if f.descriptor != nil {
		return nil
	}
	d.closeIdle(idleFiles - 1)
	// A file keeps its draft's name for a moment after the journal lists it, or for good after a crash.
	for _, name := range []string{f.Name, f.Name + draftSuffix, f.Name} {
		if f.descriptor, err = d.open(name, os.O_RDONLY); errors.Is(err, syscall.EMFILE) {
			d.closeIdle(0)
			f.descriptor, err = d.open(name, os.O_RDONLY)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	if err == nil {
		d.opened = append(d.opened, f)
	}
	return err
}

// closeIdle closes the files that were opened first, until keep are left or all are in use.
func (d *disk) closeIdle(keep int) {
	open := len(d.opened)
	d.opened = slices.DeleteFunc(d.opened, func(f *file) bool {
		if f.reads > 0 || f.retired && f.pins > 0 || !f.retired && open <= keep {
			return false
		}
		f.descriptor.Close()
		f.descriptor = nil
		open--
		return true
	})
}

func (d *disk) closeAll() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closeIdle(0)
}

// pin adds to the number of snapshots that may read the views' files.
func (d *disk) pin(views []view, by int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	retired := false
	for _, v := range views {
		for i := range v.parts {
			v.parts[i].file.pins += by
			retired = retired || v.parts[i].file.retired
		}
	}
	if retired {
		d.closeIdle(idleFiles)
	}
}

// retire comes before a file's removal, and lets the snapshots that have it go on reading.
func (d *disk) retire(f *file) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if f.pins > 0 {
		_ = d.openFile(f) // without it, their reads fail
	}
	f.retired = true
	d.closeIdle(idleFiles)
}
