package load

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

const optionPrefix = "option:"

var pathColumns = []string{"path", "file", "filename", "file_name"}

type manifest struct {
	path  string
	files []File
}

func (s Search) readManifest(path string) (*manifest, error) {
	o := s.Settings.Text
	o.Warn = func(message string) { s.warn(path, message) }
	table, err := textio.ReadTable(path, o, slices.Concat(pathColumns, []string{"subject", "recording", "start", "device"})...)
	var files []File
	if err == nil {
		files, err = s.manifestFiles(table, filepath.Dir(path))
	}
	if err != nil {
		return nil, fmt.Errorf("manifest %s: %w", path, err)
	}
	return &manifest{path, files}, nil
}

func (s Search) manifestFiles(t *textio.Table, folder string) ([]File, error) {
	pathColumn := t.Index(pathColumns...)
	if pathColumn < 0 {
		return nil, fmt.Errorf("it needs a column named path")
	}
	if len(t.Rows) == 0 {
		return nil, fmt.Errorf("it lists no files")
	}
	var files []File
	for _, row := range t.Rows {
		if row.Cells[pathColumn] == "" {
			return nil, t.Errorf(row, pathColumn, "the path is missing")
		}
		f := File{Path: locate(folder, row.Cells[pathColumn]), Settings: s.Settings}
		f.Tags, f.Options = f.Tags.With(nil), maps.Collect(maps.All(f.Options))
		for column, cell := range row.Cells {
			if column == pathColumn || cell == "" {
				continue
			}
			if err := f.set(t, row, column, folder); err != nil {
				return nil, err
			}
		}
		if err := f.Check(s.Formats); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		files = append(files, f)
	}
	return files, nil
}

// set takes one cell of a manifest.
func (s *Settings) set(t *textio.Table, row textio.Row, column int, folder string) (err error) {
	heading, cell := t.Columns[column], row.Cells[column]
	texts := map[string]*string{
		"subject": &s.Subject, "recording": &s.Recording, "device": &s.Device, "format": &s.Format, "sync": &s.Sync,
	}
	switch name := heading.Name; {
	case name == "":
		return fmt.Errorf("line %d: column %d has a value but no name", row.Line, column+1)
	case texts[name] != nil:
		*texts[name] = cell
	case name == "map":
		s.Map = locate(folder, cell)
	case strings.HasPrefix(name, optionPrefix):
		if path := locate(folder, cell); isFile(path) {
			cell = path
		}
		s.Options[strings.TrimSpace(heading.Text[strings.IndexByte(heading.Text, ':')+1:])] = cell
	case textio.IsMissing(cell):
	case name == "start":
		s.Start, err = t.Time(row, column)
	case name == "rate":
		s.Rate, err = t.Quantity(row, column, "Hz")
	case name == "offset":
		var seconds float64
		if seconds, err = t.Quantity(row, column, "s"); math.Abs(seconds) > 1e9 {
			err = t.Errorf(row, column, "%s is too large", cell)
		}
		s.Offset = time.Duration(math.Round(seconds * 1e9))
	case name == schema.TagFoot:
		s.Tags[name] = footNamed(cell)
	default:
		s.Tags[name] = strings.Join(strings.Fields(cell), " ")
	}
	return err
}

// locate finds a manifest's path, even if it was written on Windows, or its accents were stored by macOS.
func locate(folder, path string) string {
	var first string
	slashed := strings.ReplaceAll(path, `\`, "/")
	for i, spelling := range []string{path, slashed, norm.NFD.String(slashed)} {
		if !filepath.IsAbs(spelling) {
			spelling = filepath.Join(folder, spelling)
		}
		if isFile(spelling) {
			return spelling
		} else if i == 0 {
			first = spelling
		}
	}
	return first
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// apply returns the manifest's files at or below root, and then the other files that were found there.
func (m *manifest) apply(root string, found []File) []File {
	var files []File
	listed := map[string]bool{canonical(m.path): true}
	root = canonical(root)
	for _, f := range m.files {
		path := canonical(f.Path)
		if below, err := filepath.Rel(root, path); err == nil && filepath.IsLocal(below) {
			files, listed[path] = append(files, f), true
		}
	}
	for _, f := range found {
		if !listed[canonical(f.Path)] {
			f.refusal = fmt.Errorf("it is not in the manifest %s", m.path)
			files = append(files, f)
		}
	}
	return files
}

func canonical(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}
