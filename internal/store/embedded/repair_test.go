package embedded

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

func rowsOf(t *testing.T, s *Store, subject string) []float64 {
	t.Helper()
	batches, err := s.Read(t.Context(), store.All("insole", schema.Tags{"subject": subject}))
	if testenv.Must(t, err); len(batches) == 0 {
		return nil
	}
	return batches[0].Floats("p1")
}

func TestRepairBringsBackNoOverwrittenValue(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	testenv.Must(t, s.Write(t.Context(), wave("a", bulkValues, 0)))
	testenv.Must(t, s.Write(t.Context(), append(wave("a", bulkValues, 10), wave("b", bulkValues, 0)...)))
	testenv.Must(t, s.Close())
	newer := tsmFiles(t, dir)[1]
	rewrite(t, newer, func(b []byte) []byte { b[100] ^= 1; return b })
	report, err := Repair(t.Context(), dir)
	testenv.Must(t, err)
	if d := report.Damage; len(d) != 1 || d[0].Tags["subject"] != "a" || d[0].First != 0 || d[0].Last != 999e7 {
		t.Fatalf("found %v, want the first 1,000 rows of a", d)
	}
	s = open(t, dir)
	if a := rowsOf(t, s, "a"); len(a) != bulkValues-1000 || a[0] < 9 || len(rowsOf(t, s, "b")) != bulkValues {
		t.Errorf("a has %d rows from the value %v, want the newer ones after the first 1,000, and b whole", len(a), a[0])
	}
	if kept, _ := filepath.Glob(filepath.Join(dir, AsideFolder, "*", rowsFolder, filepath.Base(newer))); len(kept) != 1 {
		t.Error("the damaged file was not set aside")
	}
	if removed, err := EraseAside(dir, "b"); err != nil || len(removed) != 2 {
		t.Errorf("erasing b removes %q (%v), want the journal and the one file with b", removed, err)
	}
}

func TestALostJournalIsAnErrorAndCostsNoFile(t *testing.T) {
	for name, lose := range map[string]func(path string){
		"removed":   func(path string) { testenv.Must(t, os.Remove(path)) },
		"emptied":   func(path string) { testenv.Must(t, os.Truncate(path, 0)) },
		"cut short": func(path string) { rewrite(t, path, func(b []byte) []byte { return b[:len(b)/2] }) },
		"a hole": func(path string) {
			rewrite(t, path, func(b []byte) []byte { clear(b[len(b)/4 : len(b)*3/4]); return b })
		},
	} {
		dir := t.TempDir()
		s := open(t, dir)
		for i := range 4 {
			testenv.Must(t, s.Write(t.Context(), wave("a", bulkValues, float64(i))))
		}
		testenv.Must(t, s.Close())
		lose(filepath.Join(dir, journalFile))
		if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), "journal is damaged") {
			t.Fatalf("%s: got %v", name, err)
		}
		_, err := Repair(t.Context(), dir)
		testenv.Must(t, err)
		if rows := rowsOf(t, open(t, dir), "a"); len(rows) != bulkValues || rows[0] != 3 {
			t.Errorf("%s: %d rows, want all of the last write", name, len(rows))
		}
	}
}

func TestAWriteThatIsCutAnywhereIsWholeOrAbsent(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	testenv.Must(t, s.Write(t.Context(), wave("a", 3, 0)))
	acknowledged := int(s.journal.size)
	testenv.Must(t, s.Write(t.Context(), wave("b", 3, 0)))
	testenv.Must(t, s.Close())
	whole, err := os.ReadFile(filepath.Join(dir, journalFile))
	testenv.Must(t, err)
	for cut := acknowledged; cut < len(whole); cut += 1 + cut%rounds(16, 1) {
		// A power cut may leave the file at its full length.
		for _, zeros := range []int{0, len(whole) - cut} {
			testenv.Must(t, os.WriteFile(filepath.Join(dir, journalFile), append(whole[:cut:cut], make([]byte, zeros)...), 0o600))
			s, damage, err := load(&disk{dir: dir})
			if b := len(rowsOf(t, s, "b")); err != nil || len(damage) > 0 || len(rowsOf(t, s, "a")) != 3 || b != 0 && b != 3 {
				t.Fatalf("cut at %d, with %d zeros: %v %v", cut, zeros, damage, err)
			}
		}
	}
}

func holds(t *testing.T, dir, text string) bool {
	names, err := (&disk{dir: dir}).list(".")
	testenv.Must(t, err)
	for _, name := range names {
		if content, _ := os.ReadFile(filepath.Join(dir, name)); bytes.Contains(content, []byte(text)) {
			return true
		}
	}
	return false
}

func TestTheNextProcessFinishesErasing(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	event := func(text string) []schema.Batch {
		return []schema.Batch{schema.NewBatch("footfall_log", nil, []int64{1}, schema.Strings("document", []string{text}))}
	}
	testenv.Must(t, s.Write(t.Context(), event("from Quixby")))
	testenv.Must(t, s.Erase(t.Context()))
	testenv.Must(t, s.Write(t.Context(), append(wave("Quixby", bulkValues, 0), wave("other", bulkValues, 0)...)))
	testenv.Must(t, s.Write(t.Context(), append(wave("Quixby", 5, 1), event("from somebody")...)))
	testenv.Must(t, s.Delete(t.Context(), store.All("insole", schema.Tags{"subject": "Quixby"})))
	killed := copyOf(t, dir)
	if !holds(t, killed, "from Quixby") {
		t.Fatal("the test cannot see the old document")
	}
	testenv.Must(t, open(t, killed).Close())
	if holds(t, killed, "Quixby") || len(rowsOf(t, open(t, killed), "other")) != bulkValues {
		t.Error("the name is left, or the other person is not whole")
	}
}

func TestBackupsUnderLoadHoldWhatWasAcknowledged(t *testing.T) {
	shrinkLimits(t)
	dir, to := t.TempDir(), t.TempDir()
	s := open(t, dir)
	var acknowledged atomic.Int64
	var load errgroup.Group
	load.Go(func() error {
		for n := int64(1); n <= 150; n++ {
			if err := s.Write(t.Context(), []schema.Batch{wave("a", int(n)*40, 0)[0].Between((n-1)*40e7, schema.MaxTime)}); err != nil {
				return err
			}
			acknowledged.Store(n * 40)
			if err := s.tidy(t.Context(), 2); err != nil {
				return err
			}
		}
		return nil
	})
	for before := int64(0); before < 150*40 && !t.Failed(); {
		before = acknowledged.Load()
		_, err := Backup(t.Context(), dir, to)
		testenv.Must(t, err)
		report, err := Check(t.Context(), dir)
		copied := open(t, to)
		if rows := rowsOf(t, copied, "a"); len(rows) < int(before) || len(rows)%40 != 0 || err != nil || len(report.Damage) > 0 {
			t.Errorf("the backup has %d rows of %d; the check gives %v %v", len(rows), before, report.Damage, err)
		}
		testenv.Must(t, copied.Close())
	}
	testenv.Must(t, load.Wait())
}

func TestABackupCopiesWhatIsNewOrDamagedAndOverwritesNothingElse(t *testing.T) {
	dir, to := t.TempDir(), t.TempDir()
	s := open(t, dir)
	backup := func(wantNew int) {
		t.Helper()
		if copied, err := Backup(t.Context(), dir, to); err != nil || copied.New != wantNew {
			t.Fatalf("copied %+v (%v), want %d new", copied, err, wantNew)
		}
	}
	refused := func(from, to, want string) {
		t.Helper()
		if _, err := Backup(t.Context(), from, to); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, subject := range []string{"Quixby", "b"} {
		testenv.Must(t, s.Write(t.Context(), wave(subject, bulkValues, 0)))
		backup(1)
	}
	backup(0)
	flip := func(b []byte) []byte { b[100] ^= 1; return b }
	rewrite(t, tsmFiles(t, to)[0], flip)
	backup(1)
	testenv.Must(t, s.Delete(t.Context(), store.All("insole", schema.Tags{"subject": "Quixby"})))
	testenv.Must(t, s.Erase(t.Context()))
	if backup(0); holds(t, to, "Quixby") {
		t.Error("the backup keeps an erased person")
	}
	refused(to, dir, "is no backup")
	refused(dir, filepath.Join(dir, "inside"), "lies in the data folder")
	other := t.TempDir()
	testenv.Must(t, open(t, other).Write(t.Context(), wave("c", 1, 0)))
	refused(other, to, "another data folder")

	testenv.Must(t, s.Write(t.Context(), wave("c", bulkValues, 0)))
	rewrite(t, tsmFiles(t, dir)[1], flip)
	refused(dir, to, "wrong checksum")
	restored := open(t, to)
	if len(rowsOf(t, restored, "b")) != bulkValues {
		t.Error("a failed backup has harmed the earlier one")
	}
	testenv.Must(t, restored.Write(t.Context(), wave("d", 1, 0)))
	refused(dir, to, "has been changed")
}
