package load

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
)

// A Search says which files to ingest, and how.
type Search struct {
	// Paths are files and folders. With a manifest they may be left out, for all that it lists.
	Paths    []string
	Manifest string
	// Settings apply wherever a manifest is silent.
	Settings Settings
	Formats  []ingest.Format
	// Exclude is a folder to pass over: that of the store.
	Exclude string
	// Warn is told of what was assumed, with the file that it concerns.
	Warn func(path, message string)
}

// Find lists the files in a fixed order. A folder that holds manifest.csv or manifest.xlsx is read by that manifest,
// unless the search has its own, or its settings name the subject or the recording.
func Find(s Search) ([]File, error) {
	if err := s.Settings.Check(s.Formats); err != nil {
		return nil, err
	}
	var given *manifest
	if s.Manifest != "" {
		var err error
		if given, err = s.readManifest(s.Manifest); err != nil {
			return nil, err
		}
		if len(s.Paths) == 0 {
			return sized(given.files), nil
		}
	}
	var files []File
	for _, path := range s.Paths {
		found, m := s.walk(path), given
		if own := s.manifestIn(path); own != "" {
			var err error
			if m, err = s.readManifest(own); err != nil {
				return nil, err
			}
			s.warn(own, "the folder is read by this manifest")
		}
		if m != nil {
			found = m.apply(path, found)
		}
		files = append(files, found...)
	}
	return sized(files), nil
}

func (s Search) warn(path, message string) {
	if s.Warn != nil {
		s.Warn(path, message)
	}
}

func (s Search) manifestIn(folder string) string {
	if s.Manifest+s.Settings.Subject+s.Settings.Recording+s.Settings.Pattern != "" {
		return ""
	}
	for _, name := range []string{"manifest.csv", "manifest.xlsx"} {
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
			return filepath.Join(folder, name)
		}
	}
	return ""
}

// walk lists what cannot be read too, so that it is reported in its turn.
func (s Search) walk(root string) []File {
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		return []File{{Path: root, Settings: s.Settings}}
	}
	excluded, _ := os.Stat(s.Exclude) // nil if there is none yet
	var files []File
	var visit func(folder string, above []fs.FileInfo)
	visit = func(folder string, above []fs.FileInfo) {
		entries, err := os.ReadDir(folder)
		if err != nil {
			files = append(files, File{Path: folder, Settings: s.Settings})
		}
		for _, entry := range entries {
			if isClutter(entry.Name()) {
				continue
			}
			path := filepath.Join(folder, entry.Name())
			switch info, err := os.Stat(path); {
			case err != nil || info.Mode().IsRegular():
				files = append(files, File{Path: path, Settings: s.Settings, Found: true})
			case info.IsDir() && !slices.ContainsFunc(above, func(other fs.FileInfo) bool { return os.SameFile(info, other) }):
				visit(path, append(slices.Clip(above), info))
			}
		}
	}
	top, _ := os.Stat(root)
	visit(root, []fs.FileInfo{top, excluded})
	return files
}

// isClutter reports whether a name is one that systems and editors leave in folders.
func isClutter(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") ||
		slices.Contains([]string{"__MACOSX", "Thumbs.db", "desktop.ini"}, name)
}

func sized(files []File) []File {
	for i, f := range files {
		if info, err := os.Stat(f.Path); err == nil {
			files[i].Size = info.Size()
		}
	}
	return files
}

// withoutPath drops the path from an error of the file system, as the report names it anyway.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot %s it: %w", e.Op, e.Err)
	}
	return err
}
