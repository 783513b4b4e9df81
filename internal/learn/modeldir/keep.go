package modeldir

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/files"
	"github.com/footfall-gait/footfall/models"
)

// names lists the model files, and then the files that say which is the latest.
func (d *Dir) names() (names []string, err error) {
	entries, err := os.ReadDir(d.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if id, isModel := strings.CutSuffix(e.Name(), Extension); isModel && validID.MatchString(id) {
			names = slices.Insert(names, 0, e.Name())
		} else if strings.HasSuffix(e.Name(), latestEnding) {
			names = append(names, e.Name())
		}
	}
	return names, err
}

// read returns a file's content, and what is wrong with it.
func (d *Dir) read(name string) (content []byte, problem string, err error) {
	if content, err = os.ReadFile(filepath.Join(d.path, name)); err != nil {
		return nil, "", err
	}
	if id, isModel := strings.CutSuffix(name, Extension); isModel {
		if _, actual, err := models.Decode(content); err != nil || actual != id {
			problem = fmt.Sprintf("models/%s is damaged: import or train it again", name)
		}
	} else if _, err := os.Stat(d.file(strings.TrimSpace(string(content)))); err != nil {
		problem = fmt.Sprintf("models/%s is damaged: it names no model", name)
	}
	return content, problem, nil
}

// Check describes the damaged files, and moves them to the folder aside unless that is empty.
func (d *Dir) Check(aside string) (problems []string, err error) {
	names, err := d.names()
	for _, name := range names {
		_, problem, err := d.read(name)
		if problem != "" {
			if problems = append(problems, problem); aside != "" {
				err = errors.Join(os.MkdirAll(aside, 0o700), files.Rename(filepath.Join(d.path, name), filepath.Join(aside, name)))
			}
		}
		if err != nil {
			return problems, err
		}
	}
	return problems, err
}

// CopyTo makes another folder hold the same models, and verifies them.
func (d *Dir) CopyTo(to *Dir) error {
	names, err := d.names()
	if err != nil {
		return err
	}
	for _, name := range names {
		content, problem, err := d.read(name)
		if problem != "" {
			return fmt.Errorf("%s; run `footfall check`", problem)
		} else if err != nil {
			return err
		}
		path := filepath.Join(to.path, name)
		if known, _ := os.ReadFile(path); bytes.Equal(known, content) {
			continue
		}
		if err := errors.Join(os.MkdirAll(to.path, 0o777), writeWhole(path, content)); err != nil {
			return err
		}
		if written, err := os.ReadFile(path); !bytes.Equal(written, content) {
			return errors.Join(fmt.Errorf("%s differs from what was written", path), err)
		}
	}
	old, err := to.names()
	for _, name := range old {
		if err == nil && !slices.Contains(names, name) {
			err = files.Remove(filepath.Join(to.path, name))
		}
	}
	return err
}

// Rewrite puts a changed model in another's place, and returns its ID. The old file goes last, once follow has
// succeeded, so that it is safe to repeat.
func (d *Dir) Rewrite(id string, m *models.Model, follow func(newID string) error) (string, error) {
	data, newID, err := m.Encode()
	if err == nil {
		err = writeWhole(d.file(newID), data)
	}
	if latest, _ := d.latest(m.Name); err == nil && latest == id {
		err = d.setLatest(m.Name, newID)
	}
	if err == nil {
		err = follow(newID)
	}
	if err != nil || newID == id {
		return newID, err
	}
	return newID, files.Remove(d.file(id))
}
