package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/gofrs/flock"
)

// install returns the path of a Go program, which the first test to ask builds into the user's cache folder.
func install(t testing.TB, pkg, name, version string, flags ...string) string {
	t.Helper()
	cache, err := os.UserCacheDir()
	Must(t, err)
	folder := filepath.Join(cache, "footfall-test", name+"-"+version)
	Must(t, os.MkdirAll(folder, 0o700))
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	program := filepath.Join(folder, name)

	// The tests of several packages run at once.
	lock := flock.New(filepath.Join(folder, "lock"))
	Must(t, lock.Lock())
	defer lock.Close()
	if _, err := os.Stat(program); err == nil {
		return program
	}
	t.Logf("installing %s %s, once", name, version)
	staging := filepath.Join(folder, "staging")
	cmd := exec.Command("go", slices.Concat([]string{"install"}, flags, []string{pkg + "@" + version})...)
	cmd.Env = append(os.Environ(), "GOBIN="+staging)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	Must(t, os.Rename(filepath.Join(staging, name), program))
	return program
}
