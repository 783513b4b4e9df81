package embedded

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/storetest"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// rounds is full with FOOTFALL_TEST_FULL.
func rounds(usual, full int) int {
	switch {
	case os.Getenv("FOOTFALL_TEST_FULL") != "":
		return full
	case testing.Short():
		return usual / 3
	}
	return usual
}

func shrinkLimits(t *testing.T) {
	bulk, cache := bulkValues, cacheBytes
	bulkValues, cacheBytes = 1000, 4000
	t.Cleanup(func() { bulkValues, cacheBytes = bulk, cache })
}

var errKilled = errors.New("killed")

// A fault fails some kinds of calls on files, some number of times, after letting a number pass.
type fault struct {
	calls      string
	err        error
	pass, fail int
}

func drawFault(random *rand.Rand) fault {
	const all = "open read write sync truncate rename remove"
	f := []fault{
		{calls: all, err: errKilled, pass: 30}, {calls: all, err: errKilled, pass: 10},
		{calls: "write", err: syscall.ENOSPC, pass: 4}, {calls: "write sync rename", err: syscall.ENOSPC, pass: 8},
		{calls: "sync", err: syscall.EIO, pass: 6}, {calls: "sync truncate", err: syscall.EROFS, pass: 6},
		{calls: "open", err: syscall.EMFILE, pass: 6}, {calls: all, err: syscall.ENOMEM, pass: 20},
	}[random.IntN(8)]
	if f.pass, f.fail = random.IntN(f.pass), 1+random.IntN(4); errors.Is(f.err, errKilled) {
		f.fail = 1 << 30
	}
	return f
}

// A rig is a store, with the fault that awaits it and the model of what it has acknowledged.
type rig struct {
	t      *testing.T
	dir    string
	store  *Store
	random *rand.Rand
	model  storetest.Acknowledged

	mu     sync.Mutex
	fault  fault
	struck bool
}

func (r *rig) strike(call string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.fault.fail == 0 || !strings.Contains(r.fault.calls, call) {
		return nil
	} else if r.fault.pass--; r.fault.pass >= 0 {
		return nil
	}
	r.fault.fail--
	r.struck = true
	return r.fault.err
}

func (r *rig) await(f fault) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fault, r.struck = f, false
}

func (r *rig) reopen() (err error) {
	if r.store != nil {
		_ = r.store.Close() // a fault may fail it
	}
	r.store, err = openOn(&disk{dir: r.dir, fault: r.strike})
	return err
}

// step does something, and returns the change that it has tried, if any.
func (r *rig) step() (*storetest.Change, error) {
	switch r.random.IntN(12) {
	case 0:
		return nil, r.store.tidy(r.t.Context(), 2)
	case 1:
		return nil, r.store.Erase(r.t.Context())
	case 2:
		return nil, r.reopen()
	}
	change := storetest.DrawChange(r.random, 600)
	err := change.Make(r.t.Context(), r.store)
	if err == nil {
		r.model.Add(change)
		return nil, nil
	}
	return &change, err
}

func (r *rig) difference() string {
	difference, err := r.model.Compare(r.t.Context(), r.store)
	testenv.Must(r.t, err)
	return difference
}

func TestFaultsLoseNothingAcknowledged(t *testing.T) {
	shrinkLimits(t)
	const faultsAFolder = 20
	for seed := range uint64(rounds(160, 1000) / faultsAFolder) {
		r := &rig{t: t, dir: t.TempDir(), random: rand.New(rand.NewPCG(seed, 17))}
		testenv.Must(t, r.reopen())
		for i := range faultsAFolder {
			f := drawFault(r.random)
			r.await(f)
			var failed *storetest.Change
			for err := error(nil); !r.struck; {
				if failed, err = r.step(); err != nil && !errors.Is(err, f.err) {
					t.Fatalf("seed %d, fault %d: got %v, want an error that names %v", seed, i, err, f.err)
				}
			}
			// The process dies, or goes on as if nothing had been. Then the next change must not be harmed.
			if dies := errors.Is(f.err, errKilled) || r.random.IntN(4) == 0; dies && r.store != nil {
				r.await(fault{calls: "open read write sync truncate rename remove", err: errKilled, fail: 1 << 30})
				_ = r.store.Close() // it can touch no file
				r.store = nil
			}
			if r.await(fault{}); r.store == nil {
				testenv.Must(t, r.reopen())
			}
			difference := r.difference()
			if difference != "" && failed != nil {
				r.model.Add(*failed) // one that was not acknowledged may have happened, but only whole
				difference = r.difference()
			}
			if difference != "" {
				t.Fatalf("seed %d, fault %d (%v): %s", seed, i, f, difference)
			}
			next := storetest.DrawChange(r.random, 600)
			testenv.Must(t, next.Make(t.Context(), r.store))
			r.model.Add(next)
		}
		testenv.Must(t, r.reopen())
		report, err := Check(t.Context(), r.dir)
		if difference := r.difference(); difference != "" || err != nil || len(report.Damage) > 0 {
			t.Fatalf("seed %d, at the end: %s %v %v", seed, difference, err, report.Damage)
		}
		testenv.Must(t, r.store.Close())
	}
}

func TestAFailedWriteStaysAwayAfterADelete(t *testing.T) {
	r := &rig{t: t, dir: t.TempDir()}
	testenv.Must(t, r.reopen())
	defer r.store.Close()
	testenv.Must(t, r.store.Write(t.Context(), wave("a", 3, 0)))
	r.await(fault{calls: "sync truncate", err: syscall.EIO, fail: 2})
	testenv.WantError(t, r.store.Write(t.Context(), wave("b", 3, 0)), syscall.EIO.Error())
	testenv.Must(t, r.store.Delete(t.Context(), store.All("insole", schema.Tags{"subject": "b"})))
	if rows := rowsOf(t, open(t, copyOf(t, r.dir)), "b"); rows != nil {
		t.Errorf("a kill brings back %v", rows)
	}
}

// drawnFolder has TSM files, hidden rows, and writes and deletes in its journal.
func drawnFolder(t *testing.T, seed uint64) *rig {
	r := &rig{t: t, dir: t.TempDir(), random: rand.New(rand.NewPCG(seed, 18))}
	testenv.Must(t, r.reopen())
	for i := 0; i < 20 || len(r.store.files) < 2 || r.store.journal.records < 4 || r.store.Erasing; i++ {
		_, err := r.step()
		testenv.Must(t, err)
	}
	testenv.Must(t, r.store.Close())
	return r
}

func copyOf(t *testing.T, dir string) string {
	to := t.TempDir()
	testenv.Must(t, os.CopyFS(to, os.DirFS(dir)))
	return to
}

func rewrite(t *testing.T, path string, change func([]byte) []byte) {
	content, err := os.ReadFile(path)
	testenv.Must(t, err)
	testenv.Must(t, os.WriteFile(path, change(content), 0o600))
}

// ask opens a folder, and compares it with the model.
func (r *rig) ask(dir string) (difference string, err error) {
	s, err := Open(dir)
	if err != nil {
		return "", err
	}
	defer s.Close()
	return r.model.Compare(r.t.Context(), s)
}

func TestAFlippedBitNeverGivesAnotherAnswer(t *testing.T) {
	shrinkLimits(t)
	const flipsAFolder = 25
	for seed := range uint64(rounds(75, 500) / flipsAFolder) {
		r := drawnFolder(t, seed)
		FreeReserve(r.dir)
		for range flipsAFolder {
			dir := copyOf(t, r.dir)
			files := slices.Concat(tsmFiles(t, dir), []string{filepath.Join(dir, journalFile), filepath.Join(dir, journalFile), filepath.Join(dir, formatFile)})
			path, bit := files[r.random.IntN(len(files))], 0
			rewrite(t, path, func(b []byte) []byte {
				if bit = r.random.IntN(8 * len(b)); r.random.IntN(2) == 0 {
					bit = 8*len(b) - 1 - r.random.IntN(8*min(len(b), 300)) // where the index and the last record are
				}
				b[bit/8] ^= 1 << (bit % 8)
				return b
			})
			report, err := Check(t.Context(), dir)
			testenv.Must(t, err)
			difference, err := r.ask(dir)
			isJournal := filepath.Base(path) == journalFile
			if difference != "" || (err != nil || isJournal) && len(report.Damage) == 0 || err != nil && (isJournal || !strings.Contains(err.Error(), filepath.Base(path))) {
				t.Fatalf("seed %d, bit %d of %s: %s, error %v, check finds %v", seed, bit, path, difference, err, report.Damage)
			}
			_, err = Repair(t.Context(), dir)
			testenv.Must(t, err)
			lost := slices.ContainsFunc(report.Damage, func(d Damage) bool { return d.Lost })
			after, checkErr := Check(t.Context(), dir)
			if difference, err = r.ask(dir); err != nil || difference != "" && !lost || checkErr != nil || len(after.Damage) > 0 {
				t.Fatalf("seed %d, bit %d of %s, repaired: %s %v %v %v", seed, bit, path, difference, err, checkErr, after.Damage)
			}
		}
	}
}
