package testenv

import (
	"os"
	"testing"
)

// Python returns the interpreter that FOOTFALL_PYTHON names, which must have the packages that oracle/ imports.
// Without it the test is skipped, or fails if CI is set.
func Python(t testing.TB) string {
	t.Helper()
	python := os.Getenv("FOOTFALL_PYTHON")
	if python == "" && os.Getenv("CI") != "" {
		t.Fatal("CI needs FOOTFALL_PYTHON")
	}
	if python == "" {
		t.Skip("skipped without FOOTFALL_PYTHON")
	}
	return python
}
