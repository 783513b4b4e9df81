package testenv

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// PhysioNet unpacks the named files of "Gait in Parkinson's Disease" (Hausdorff 2008), or all of them if none is
// named, and returns their folder.
func PhysioNet(t testing.TB, names ...string) string {
	t.Helper()
	folder := t.TempDir()
	if err := unpack(Data(t, "gaitpdb.tar.gz"), folder, names); err != nil {
		t.Fatal(err)
	}
	return folder
}

func unpack(archive, folder string, names []string) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	for files, found := tar.NewReader(unzipped), 0; len(names) == 0 || found < len(names); {
		header, err := files.Next()
		if errors.Is(err, io.EOF) && len(names) == 0 {
			break
		} else if err != nil {
			return err
		}
		name := filepath.Base(header.Name)
		if header.Typeflag != tar.TypeReg || len(names) > 0 && !slices.Contains(names, name) {
			continue
		}
		content, err := io.ReadAll(files)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			return err
		}
		found++
	}
	return nil
}
