// Package formattest runs a format as the ingest command does, and holds it to the contract of ingest.Sink.
package formattest

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/format/sniff"
	"github.com/footfall-gait/footfall/schema"
)

// A Result is all that a format gave its sink.
type Result struct {
	Info ingest.Info
	// Series are keyed as messages name them: "left insole", "waist imu", "right grf", "cg".
	Series   map[string]*Series
	Warnings []string

	described bool
	broken    error
}

// A Series joins the batches of one series.
type Series struct {
	Tags  schema.Tags
	Times []int64
	// Values has NaN for what is missing.
	Values map[string][]float64
}

// Read reads a file that the format must detect and accept. Flags holds the user's settings.
func Read(t testing.TB, format ingest.Format, path string, flags ingest.Source) *Result {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return ReadBytes(t, format, filepath.Base(path), content, flags)
}

// ReadBytes is Read for content.
func ReadBytes(t testing.TB, format ingest.Format, name string, content []byte, flags ingest.Source) *Result {
	t.Helper()
	if _, err := sniff.Open(bytes.NewReader(content), name, sniff.Options{Formats: []ingest.Format{format}}); err != nil {
		t.Fatalf("%s is not detected as %s: %v", name, format.Name, err)
	}
	result, err := Try(t, format, name, content, flags)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return result
}

// Try reads content as --format would, and returns the format's error. A broken contract fails the test, so this is
// also the body of a fuzz target.
func Try(t testing.TB, format ingest.Format, name string, content []byte, flags ingest.Source) (*Result, error) {
	t.Helper()
	result := &Result{Series: map[string]*Series{}}
	format.Detect(name, content[:min(len(content), ingest.HeadSize)]) // it must not panic either
	file, err := sniff.Open(bytes.NewReader(content), name, sniff.Options{Formats: []ingest.Format{format}, Forced: true})
	if err != nil {
		return result, err
	}
	flags.Reader, flags.Name = file, file.Name
	err = format.Read(&flags, result)
	if result.broken != nil {
		t.Fatalf("%s breaks the contract of Sink: %v", format.Name, result.broken)
	}
	return result, err
}

// Refuses checks that content gives an error that holds each of the texts.
func Refuses(t testing.TB, format ingest.Format, name, content string, flags ingest.Source, texts ...string) {
	t.Helper()
	_, err := Try(t, format, name, []byte(content), flags)
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got the error %v, want one with %q", err, text)
		}
	}
}

// Warned reports whether a warning holds text.
func (r *Result) Warned(text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

// Describe implements ingest.Sink.
func (r *Result) Describe(info ingest.Info) error {
	if r.described || len(r.Series) > 0 {
		r.broken = errors.New("a second or a late Describe")
	}
	r.Info, r.described = info, true
	return r.broken
}

// Warn implements ingest.Sink.
func (r *Result) Warn(message string) { r.Warnings = append(r.Warnings, message) }

// Write implements ingest.Sink.
func (r *Result) Write(b schema.Batch) error {
	if err := b.Tags.Validate(); err != nil || b.Len() == 0 {
		return err // tags come from the file, so a bad one is the file's fault
	}
	name := rows.Name(b.Measurement, b.Tags)
	s := r.Series[name]
	if s == nil {
		s = &Series{Tags: b.Tags, Values: map[string][]float64{}}
		r.Series[name] = s
	}
	if err := b.Validate(); err != nil {
		r.broken = err
	} else if len(s.Times) > 0 && b.Times()[0] <= s.Times[len(s.Times)-1] {
		r.broken = fmt.Errorf("a batch of %s does not follow the one before", name)
	}
	for _, c := range b.Columns() {
		s.Values[c.Name] = append(padded(s.Values[c.Name], len(s.Times)), b.Floats(c.Name)...)
	}
	s.Times = append(s.Times, b.Times()...)
	for field, values := range s.Values {
		s.Values[field] = padded(values, len(s.Times))
	}
	return r.broken
}

func padded(values []float64, n int) []float64 {
	return append(values, slices.Repeat([]float64{math.NaN()}, n-len(values))...)
}
