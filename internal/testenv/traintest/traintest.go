// Package traintest trains models for tests, on simulated walkers in a real store.
package traintest

import (
	"errors"
	"testing"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/udf"
)

// Simulate returns a recording for each config.
func Simulate(t testing.TB, configs ...simulate.Config) []*simulate.Recording {
	t.Helper()
	recordings := make([]*simulate.Recording, len(configs))
	for i, c := range configs {
		var err error
		if recordings[i], err = simulate.New(c); err != nil {
			t.Fatal(err)
		}
	}
	return recordings
}

// Archive returns a store that holds the recordings and their subjects.
func Archive(t testing.TB, recordings ...*simulate.Recording) *archive.Archive {
	t.Helper()
	s, err := embedded.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	a := archive.New(s)
	for _, r := range recordings {
		if err := errors.Join(a.Write(t.Context(), r.All()), archive.Subjects.Put(t.Context(), a, r.Walker.Subject())); err != nil {
			t.Fatal(err)
		}
	}
	return a
}

// Model trains one variant without validation, and returns its file.
func Model(t testing.TB, a *archive.Archive, req train.Request) *udf.Model {
	t.Helper()
	dir := modeldir.Open(t.TempDir())
	trained, err := train.Train(t.Context(), a.Reader, dir, train.Training{Request: req, Name: "test", NoValidation: true})
	if err != nil {
		t.Fatal(err)
	}
	m, err := dir.Load(trained.ID)
	if err != nil {
		t.Fatal(err)
	}
	return m
}
