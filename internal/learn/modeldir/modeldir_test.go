package modeldir

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/models"
)

func save(t *testing.T, d *Dir, name string, seed uint64) string {
	t.Helper()
	id, err := d.Save(&models.Model{Name: name, Card: models.Card{Seed: seed}, Tensors: models.Tensors{"w": {F32: []float32{1}}}})
	if err != nil {
		t.Fatal(err)
	}
	return id
}

func refuses(t *testing.T, d *Dir, ref, want string) {
	t.Helper()
	if _, err := d.Load(ref); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("Load(%q) = %v, want %q", ref, err, want)
	}
}

func TestNames(t *testing.T) {
	d := Open(t.TempDir())
	refuses(t, d, "lab", "footfall train")
	first, second, other := save(t, d, "lab", 1), save(t, d, "lab", 2), save(t, d, "lab-2", 1)
	for ref, want := range map[string]string{"lab": second, first: first, first[:10]: first, "lab-2": other} {
		if m, err := d.Load(ref); err != nil || m.ID != want {
			t.Errorf("Load(%q) = %v, %v, want %s", ref, m, err, want)
		}
	}
	refuses(t, d, "la", "the models are "+other)
	refuses(t, d, "lab@xyz", "unknown model")
	refuses(t, d, "../models/lab", "cannot name a model")
	refuses(t, d, d.file(first), "cannot name a model")

	if err := os.Remove(d.latestFile("lab")); err != nil {
		t.Fatal(err)
	}
	refuses(t, d, "lab", "name one in full")
}

func wantLatest(t *testing.T, d *Dir, want map[string]string) {
	t.Helper()
	for name, id := range want {
		if got, err := d.Resolve(name); got != id {
			t.Errorf("%s stands for %q, %v; want %s", name, got, err, id)
		}
	}
}

func TestNamesThatADiskMayConfuse(t *testing.T) {
	d, latest := Open(t.TempDir()), map[string]string{}
	for seed := range uint64(2) {
		for i, name := range []string{"Lab", "lab", "LAB", "Ärzte", "ärzte", "aux", "NUL"} {
			latest[name] = save(t, d, name, seed+2*uint64(i))
		}
	}
	twin, _, err := d.Decode("Lab")
	if err != nil {
		t.Fatal(err)
	}
	twin.Name = "lab"
	if _, err := d.Save(twin); err == nil || !strings.Contains(err.Error(), "already there as "+latest["Lab"]) {
		t.Errorf("the same model under a name in another case: %v", err)
	}
	wantLatest(t, d, latest)
	names, err := d.names()
	if err != nil || len(names) != 3*len(latest) {
		t.Fatal(names, err)
	}
	seen := map[string]bool{}
	for _, name := range names {
		if folded := strings.ToLower(name); seen[folded] || deviceName.MatchString(name) {
			t.Errorf("on Windows, %s is another file or a device", name)
		} else {
			seen[folded] = true
		}
	}
}

// Release 1 named the file after the model, so on Windows the latest of Lab is in the file that lab would take.
func TestLatestOfRelease1(t *testing.T) {
	for _, file := range []string{"Lab", "lab"} {
		d := Open(t.TempDir())
		first, second := save(t, d, "Lab", 1), save(t, d, "Lab", 2)
		if err := os.Rename(d.latestFile("Lab"), d.namesakeFile(file)); err != nil {
			t.Fatal(err)
		}
		wantLatest(t, d, map[string]string{"lab": save(t, d, "lab", 3), "Lab": second})
		wantLatest(t, d, map[string]string{"Lab": save(t, d, "Lab", 1)})
		if err := errors.Join(d.Delete(first), d.Delete(second)); err != nil {
			t.Fatal(err)
		}
		if problems, err := d.Check(""); problems != nil || err != nil {
			t.Error(problems, err)
		}
	}
}

func TestChangedFilesAreRefused(t *testing.T) {
	d := Open(t.TempDir())
	first, second := save(t, d, "a", 1), save(t, d, "b", 2)
	m, err := d.Load(first)
	if err != nil {
		t.Fatal(err)
	}
	for id, data := range map[string][]byte{first: m.Data[:len(m.Data)-1], second: m.Data} {
		if err := os.WriteFile(d.file(id), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	refuses(t, d, "a", first+": the model file is corrupt")
	refuses(t, d, "b", "the file holds "+first)
}
