// Package load takes files and live streams into the archive: it names their series, checks them against their
// devices, and notes what came from where, so that ingesting a file again changes nothing.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/load/clocksync"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// Each write costs several syncs and makes a file, so small files are committed together.
	defaultGroupValues = 3 << 20
	maxGroupFiles      = 500
	maxParsers         = 8
)

// A Loader ingests into one archive.
type Loader struct {
	Archive *archive.Archive
	Formats []ingest.Format
	// Replace lets a file take the place of other samples under the same name.
	Replace bool
	// DryRun stores nothing, and reports what would happen.
	DryRun bool
	// Report, if set, gets each file's result in order, once that is durable. Calls do not overlap.
	Report func(Result)
	// Progress, if set, is told of bytes read, from any goroutine.
	Progress func(bytes int64)
	// Doubt, if set, is told of what is implausible in a stream while that runs, once for each series and cause.
	Doubt func(path, message string)
	// WriteLive, if set, stores a stream's rows in place of Archive.Write.
	WriteLive func(context.Context, []schema.Batch) error

	groupValues int
}

// A Status is what became of a file.
type Status int

// The statuses. A file has the highest of those of its series.
const (
	Unchanged Status = iota
	Stored
	Replaced
	Skipped
	// Refused is for the files of a person who has withdrawn.
	Refused
	Failed
)

// A Result tells of one file.
type Result struct {
	Path   string
	Status Status
	// Err is why the file failed or was skipped.
	Err      error
	Warnings []string

	Format, Subject, Recording string
	// Start is the moment that the times of the series count from.
	Start  time.Time
	Series []*Series
	// Sync is set if the file was synchronised with another.
	Sync *Sync
}

// A Sync tells how a file was moved onto another's clock.
type Sync struct {
	clocksync.Match
	// With is the other file, and After how long after its first sample this file's first sample comes.
	With  string
	After time.Duration
}

// A Summary counts the files of each Status, and the values that were written.
type Summary struct {
	Files  [Failed + 1]int
	Values int
}

// A run is one call of a Loader.
type run struct {
	Loader
	// devices are those at the start; described also has those that files have brought since.
	devices   []schema.Device
	described map[string]schema.Device
	ledger    *ledger
	catalog   *archive.Catalog
	// claimed holds the file that each slot got in this run.
	claimed map[slot]string
	// references are the signals to synchronise with that a dry run has not stored.
	references map[slot]*clocksync.Signal
	// withdrawn are the people whose data are refused, and unedited fails once an edit has outdated the ledger.
	withdrawn archive.Withdrawn
	unedited  func(context.Context) error
	files     int
	summary   Summary
}

func (l *Loader) newRun(ctx context.Context) (*run, error) {
	r := &run{Loader: *l, described: map[string]schema.Device{}, claimed: map[slot]string{}, references: map[slot]*clocksync.Signal{}}
	r.groupValues = cmp.Or(r.groupValues, defaultGroupValues)
	var err error
	if r.unedited, err = l.Archive.Settle(ctx); err != nil {
		return nil, err
	}
	if r.withdrawn, err = l.Archive.Withdrawn(ctx); err != nil {
		return nil, err
	}
	if r.devices, err = l.Archive.Devices(ctx); err != nil {
		return nil, err
	}
	if r.catalog, err = l.Archive.Catalog(ctx, ""); err != nil {
		return nil, err
	}
	for _, d := range r.devices {
		r.described[d.Name] = d
	}
	return r, nil
}

// Load ingests the files. A bad file stores nothing and does not stop the others: it is reported and counted.
// An error means that the run as a whole could not go on.
func (l *Loader) Load(ctx context.Context, files []File) (Summary, error) {
	r, err := l.newRun(ctx)
	if err != nil {
		return Summary{}, err
	}
	if err := r.checkShared(files); err != nil {
		return Summary{}, err
	}
	if r.ledger, err = readLedger(ctx, l.Archive); err != nil {
		return Summary{}, err
	}
	r.files = len(files)

	var parsers sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	parsed := make(chan chan *job, min(runtime.GOMAXPROCS(0), maxParsers))
	parsers.Go(func() {
		defer close(parsed)
		for _, f := range files {
			if ctx.Err() != nil {
				return
			}
			done := make(chan *job, 1)
			parsed <- done
			parsers.Go(func() { done <- r.parse(ctx, f) })
		}
	})
	err = r.store(ctx, parsed)
	cancel()
	for done := range parsed {
		(<-done).spool.close()
	}
	parsers.Wait()
	return r.summary, err
}

// checkShared refuses a wrong device or mapping before any data moves.
func (r *run) checkShared(files []File) error {
	mappings := map[string]bool{"": true}
	for _, f := range files {
		device, err := f.Device, error(nil)
		if !mappings[f.Map] {
			_, device, err = readMapping(f.Map, f.Text)
			mappings[f.Map], device = true, cmp.Or(f.Device, device)
		}
		if err == nil && device != "" {
			_, err = r.device(device)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// store plans the parsed files in order, while the group before them is written.
func (r *run) store(ctx context.Context, parsed <-chan chan *job) error {
	var writer errgroup.Group
	var group []*job
	values := 0
	flush := func() error {
		if err := writer.Wait(); err != nil {
			return err
		}
		full := group
		group, values = nil, 0
		writer.Go(func() error { return r.finish(ctx, full) })
		return nil
	}
	take := func(j *job) error {
		if j.Err == nil && j.file.Sync != "" { // its reference must be in the store
			if err := cmp.Or(flush(), writer.Wait()); err != nil {
				j.spool.close()
				return err
			}
		}
		group = append(group, j)
		if err := cmp.Or(ctx.Err(), r.prepare(ctx, j)); err != nil {
			return err
		}
		if values += j.spool.values; values >= r.groupValues || len(group) == maxGroupFiles {
			return flush()
		}
		return nil
	}
	var err error
	for done := range parsed {
		if err = take(<-done); err != nil {
			break
		}
	}
	if err = cmp.Or(err, ctx.Err()); err == nil {
		err = flush()
	}
	for _, j := range group {
		j.spool.close()
	}
	return cmp.Or(writer.Wait(), err)
}

// prepare decides what becomes of a file, and lets go of its samples unless they are to be written.
func (r *run) prepare(ctx context.Context, j *job) error {
	if j.Status >= Skipped {
		return nil
	}
	if err := r.followDecisions(j); err != nil {
		j.fail(err)
		j.Status, j.Warnings = Refused, nil
		return nil
	}
	err := r.synchronise(ctx, j)
	if err == nil {
		err = r.plan(ctx, j)
	}
	if refused, ok := errors.AsType[refusal](err); ok {
		j.fail(refused.error)
		return nil
	}
	if r.DryRun || len(j.write) == 0 {
		j.spool.close()
	}
	return err
}

func (r *run) finish(ctx context.Context, group []*job) error {
	defer func() {
		for _, j := range group {
			j.spool.close()
		}
	}()
	if !r.DryRun {
		if err := r.commit(ctx, group); err != nil {
			first := group[max(0, slices.IndexFunc(group, func(j *job) bool { return len(j.write) > 0 }))]
			return fmt.Errorf("storing the files from %s on: %w", first.Path, err)
		}
	}
	for _, j := range group {
		for _, s := range j.Series {
			if r.DryRun {
				s.diagnose()
			}
			if slices.ContainsFunc(j.write, func(n note) bool { return n.slot == slotOf(s.Measurement, s.Tags) }) {
				r.summary.Values += s.Values
			}
		}
		if r.summary.Files[j.Status]++; r.Report != nil {
			r.Report(j.Result)
		}
	}
	return nil
}
