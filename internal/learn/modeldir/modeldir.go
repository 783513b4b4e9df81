// Package modeldir keeps the model files of a data folder, as models/NAME@HASH.safetensors.
package modeldir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/footfall-gait/footfall/internal/files"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/udf"
)

// Extension ends the name of every model file.
const Extension = ".safetensors"

// The length is checked apart: a counted repeat would add 9 ms to the start of every process.
const (
	namePattern  = `[\pL\pN][\pL\pN._-]*`
	maxNameRunes = 64
)

var (
	validName = regexp.MustCompile(`^` + namePattern + `$`)
	validID   = regexp.MustCompile(`^` + namePattern + `@[0-9a-f]+$`)
)

// A Dir is safe for concurrent use, also by several processes: a file appears whole and never changes.
type Dir struct {
	path string
	// checked holds a checkedFile by ID, so that a query need not verify its model again.
	checked sync.Map
}

type checkedFile struct {
	info  fs.FileInfo
	model *udf.Model
}

// Open returns the models of a data folder, which need not exist yet.
func Open(dataDir string) *Dir { return &Dir{path: filepath.Join(dataDir, "models")} }

// CheckName reports a name that a model cannot have.
func CheckName(name string) error {
	if !validName.MatchString(name) || utf8.RuneCountInString(name) > maxNameRunes {
		return fmt.Errorf("%q cannot name a model: use up to 64 letters, digits, dots, dashes and underscores, "+
			"starting with a letter or digit", name)
	}
	return nil
}

// IDs lists the models as name@hash, sorted.
func (d *Dir) IDs() ([]string, error) {
	entries, err := os.ReadDir(d.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var ids []string
	for _, e := range entries {
		if id, ok := strings.CutSuffix(e.Name(), Extension); ok && validID.MatchString(id) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// Load returns the checked file that ref names. A ref is name@hash, where the start of the hash is enough, or a name
// alone, which stands for the model last saved under it.
func (d *Dir) Load(ref string) (*udf.Model, error) {
	id, err := d.Resolve(ref)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(d.file(id))
	if err != nil {
		return nil, err
	}
	if known, ok := d.checked.Load(id); ok {
		if f := known.(checkedFile); f.info.Size() == info.Size() && f.info.ModTime().Equal(info.ModTime()) {
			return f.model, nil
		}
	}
	data, err := files.ReadFile(d.file(id))
	if err != nil {
		return nil, err
	}
	_, actual, err := models.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", id, err)
	}
	if actual != id {
		return nil, fmt.Errorf("model %s: the file holds %s; add files with `footfall models import`", id, actual)
	}
	model := &udf.Model{ID: id, Data: data}
	d.checked.Store(id, checkedFile{info, model})
	return model, nil
}

// Decode is Load for callers that need the card or the weights.
func (d *Dir) Decode(ref string) (m *models.Model, id string, err error) {
	file, err := d.Load(ref)
	if err != nil {
		return nil, "", err
	}
	return models.Decode(file.Data)
}

// Save stores a model durably, makes its name stand for it, and returns its ID.
func (d *Dir) Save(m *models.Model) (string, error) {
	if err := CheckName(m.Name); err != nil {
		return "", err
	}
	data, id, err := m.Encode()
	if err != nil {
		return "", err
	}
	if err := d.checkFileName(id); err != nil {
		return "", err
	}
	if err := os.MkdirAll(d.path, 0o777); err != nil {
		return "", err
	}
	if err := writeWhole(d.file(id), data); err != nil {
		return "", err
	}
	return id, d.setLatest(m.Name, id)
}

// checkFileName refuses a model whose file would be another's on a disk that ignores case, or here a device.
func (d *Dir) checkFileName(id string) error {
	if !filepath.IsLocal(id + Extension) {
		return fmt.Errorf("Windows takes the name of %s for a device: choose another", id) //nolint:staticcheck // a name
	}
	ids, err := d.IDs()
	if i := slices.IndexFunc(ids, func(other string) bool { return strings.EqualFold(other, id) }); i >= 0 && !slices.Contains(ids, id) {
		return fmt.Errorf("this model is already there as %s, and on Windows and macOS %s would share its file: "+
			"use that name, or one that differs in more than case", ids[i], id)
	}
	return err
}

// Delete removes a model's file. If its name stood for it, that name alone then fits only a sole remaining model.
func (d *Dir) Delete(id string) error {
	name, _, _ := strings.Cut(id, "@")
	if err := files.Remove(d.file(id)); err != nil {
		return err
	}
	if latest, _ := d.latest(name); latest == id { // a check reports one that cannot be read
		return d.setLatest(name, "")
	}
	return nil
}

func (d *Dir) file(id string) string { return filepath.Join(d.path, id+Extension) }

// Resolve returns the ID that ref names, without reading the model.
func (d *Dir) Resolve(ref string) (string, error) {
	name, hash, _ := strings.Cut(ref, "@")
	if err := CheckName(name); err != nil {
		return "", err
	}
	ids, err := d.IDs()
	if err != nil {
		return "", err
	}
	var latest string
	if hash == "" {
		if latest, err = d.latest(name); err != nil {
			return "", err
		}
	}
	var found []string
	for _, id := range ids {
		if strings.HasPrefix(id, name+"@"+hash) {
			if id == latest {
				return id, nil
			}
			found = append(found, id)
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return "", fmt.Errorf("model %q could be any of %s: name one in full", ref, strings.Join(found, ", "))
	case len(ids) == 0:
		return "", fmt.Errorf("unknown model %q: there are none yet; `footfall train` makes one, and `footfall models import` adds one", ref)
	}
	return "", fmt.Errorf("unknown model %q; the models are %s", ref, strings.Join(ids, ", "))
}

func writeWhole(path string, data []byte) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".saving-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err := errors.Join(err, f.Chmod(0o644), f.Sync(), f.Close()); err != nil {
		return err
	}
	return files.Rename(f.Name(), path)
}
