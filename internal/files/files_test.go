package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

func TestRetryWaitsOnlyForWhatPasses(t *testing.T) {
	busy := errors.New("busy")
	for _, c := range []struct {
		fault, want error
		lasts, took time.Duration
	}{
		{busy, nil, time.Second, time.Second},
		{busy, busy, time.Hour, patience},
		{fs.ErrNotExist, fs.ErrNotExist, time.Hour, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			err := retry(func() error {
				if time.Since(began) < c.lasts {
					return c.fault
				}
				return nil
			}, func(err error) bool { return errors.Is(err, busy) }, patience)
			if took := time.Since(began).Truncate(200 * time.Millisecond); !errors.Is(err, c.want) || took != c.took {
				t.Errorf("%v for %v: got %v after %v", c.fault, c.lasts, err, took)
			}
		})
	}
}

// On Unix this is the system's own behaviour.
func TestOpenFilesCanBeReplacedAndRemoved(t *testing.T) {
	old, draft := filepath.Join(t.TempDir(), "old"), filepath.Join(t.TempDir(), "draft")
	errOld, errDraft := os.WriteFile(old, []byte("old"), 0o600), os.WriteFile(draft, []byte("new"), 0o600)
	stranger, err := os.Open(old)
	if err := cmp.Or(errOld, errDraft, err); err != nil {
		t.Fatal(err)
	}
	time.AfterFunc(100*time.Millisecond, func() { stranger.Close() })
	errRename := Rename(draft, old)
	reader, err := OpenFile(old, os.O_RDONLY, 0)
	if err := cmp.Or(errRename, err, Remove(old)); err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	if content, err := io.ReadAll(reader); string(content) != "new" {
		t.Errorf("got %q, %v", content, err)
	}
	if _, err := OpenFile(draft, os.O_RDONLY, 0); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestPatterns(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a[1].csv", "a1.csv", "b.txt"} {
		if err := os.WriteFile(name, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if got := fmt.Sprint(expand([]string{"-", "a[1]*", "?.txt", "*.c3d"})); got != "[- a[1].csv b.txt *.c3d]" {
		t.Errorf("got %s", got)
	}
}
