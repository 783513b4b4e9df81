package modeldir

import (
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
