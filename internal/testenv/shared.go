// Package testenv gives tests the real things that they run against: public recordings and servers.
package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Dir(filepath.Dir(filepath.Dir(file)))
}

// Data returns the path of a public recording, which the project does not hold. They are looked for in
// FOOTFALL_TEST_DATA, else in ../shared/data. Without them the test is skipped, or fails if CI is set.
func Data(t testing.TB, elements ...string) string {
	t.Helper()
	folder := os.Getenv("FOOTFALL_TEST_DATA")
	if folder == "" {
		folder = filepath.Join(Root(), "..", "shared", "data")
	}
	path := filepath.Join(append([]string{folder}, elements...)...)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("CI needs the public recordings: %v", err)
		}
		t.Skipf("skipped without the public recordings: %v", err)
	}
	return path
}
