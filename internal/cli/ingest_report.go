package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/schema"
)

// An ingestReport prints a line for each file, and each warning once.
type ingestReport struct {
	*app
	dryRun bool
	began  time.Time
	// single says that there is one file, whose failure is then the command's.
	single      bool
	failed      []string
	lastFailure error
	refusal     error
	// mu keeps the bar and the lines apart.
	mu  sync.Mutex
	bar *progressbar.ProgressBar
	// repeated holds the further files of each warning in warned.
	warned   []string
	repeated map[string][]string
}

func newIngestReport(a *app, files []load.File, dryRun bool) *ingestReport {
	r := &ingestReport{app: a, dryRun: dryRun, began: time.Now(), single: len(files) == 1, repeated: map[string][]string{}}
	var total int64
	for _, f := range files {
		total += f.Size
	}
	if out, ok := a.stderr.(*os.File); ok && total > 0 && term.IsTerminal(int(out.Fd())) {
		r.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(out), progressbar.OptionShowBytes(true),
			progressbar.OptionSetDescription("reading "+rows.Count(len(files), "file")), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	return r
}

func (r *ingestReport) progress(bytes int64) {
	if r.bar != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		_ = r.bar.Add64(bytes) // a file that grows runs past the end
	}
}

var statusWords = map[load.Status][2]string{
	load.Stored:    {"stored", "would be stored"},
	load.Replaced:  {"replaced", "would be replaced"},
	load.Unchanged: {"unchanged", "unchanged"},
	load.Skipped:   {"skipped", "skipped"},
	load.Refused:   {"refused", "would be refused"},
	load.Failed:    {"failed", "would fail"},
}

func (r *ingestReport) word(status load.Status) string {
	if r.dryRun {
		return statusWords[status][1]
	}
	return statusWords[status][0]
}

func (r *ingestReport) file(result load.Result) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.bar != nil {
		_ = r.bar.Clear()
	}
	for _, warning := range result.Warnings {
		if others, seen := r.repeated[warning]; seen {
			r.repeated[warning] = append(others, result.Path)
		} else {
			r.warned, r.repeated[warning] = append(r.warned, warning), nil
			r.warnOf(result.Path, warning)
		}
	}
	path := results.Printable(result.Path)
	switch result.Status {
	case load.Failed:
		r.failed, r.lastFailure = append(r.failed, path), fmt.Errorf("%s: %s", path, results.Printable(result.Err.Error()))
		if !r.single {
			fmt.Fprintln(r.stderr, "error:", r.lastFailure)
		}
	case load.Refused:
		r.refusal = fmt.Errorf("%s: %s", path, results.Printable(result.Err.Error()))
		if !r.single {
			fmt.Fprintln(r.stderr, "refused", r.refusal)
		}
	case load.Skipped:
		fmt.Fprintf(r.stderr, "skipped %s: %v\n", path, result.Err)
	default:
		r.describe(path, result)
	}
}

func (r *ingestReport) describe(path string, result load.Result) {
	var names []string
	first, last := result.Series[0].First, result.Series[0].Last
	for _, s := range result.Series {
		names, first, last = append(names, s.Name()), min(first, s.First), max(last, s.Last)
	}
	fmt.Fprintf(r.stdout, "%s: %s as recording %s of %s (%s; %s; %.2f s)\n", path, r.word(result.Status),
		result.Recording, result.Subject, result.Format, rows.List(names), (last - first).Seconds())
	if s := result.Sync; s != nil {
		fmt.Fprintf(r.stdout, "  offset: starts %+.4f s from the start of %s, ± %.4f s: %s\n",
			s.After.Seconds(), results.Printable(s.With), s.Within.Seconds(), s.Evidence)
	}
	if r.dryRun {
		for _, s := range result.Series {
			r.describeSeries(result.Start, s)
		}
	}
}

var storedUnits = map[string]string{schema.IMU: "m/s² and deg/s", schema.GRF: "N", schema.CG: "m"}

func (r *ingestReport) describeSeries(start time.Time, s *load.Series) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(r.stdout, "    %-10s"+format+"\n", append([]any{label}, args...)...)
	}
	fmt.Fprintf(r.stdout, "  %s\n", s.Name())
	fields := s.Fields
	if len(fields) > 6 {
		fields = []string{fields[0], fields[1], "…", fields[len(fields)-1]}
	}
	unit := ""
	if name := s.Unit + storedUnits[s.Measurement]; name != "" {
		unit = ", in " + name
	}
	line("channels", "%d (%s)%s", len(s.Fields), strings.Join(fields, " "), unit)
	var tags []string
	for key, value := range s.Tags {
		tags = append(tags, key+"="+value)
	}
	slices.Sort(tags)
	line("tags", "%s", strings.Join(tags, " "))
	line("rate", "%.5g Hz, %s", s.Rate(), rows.Count(s.Rows, "row"))
	line("span", "%s to %s", start.Add(s.First).UTC().Format(time.RFC3339Nano), start.Add(s.Last).UTC().Format(time.RFC3339Nano))
	if s.Gaps == 0 {
		line("gaps", "none")
	} else {
		line("gaps", "%d, the longest %v", s.Gaps, s.LongestGap)
	}
	if s.Missing > 0 {
		line("missing", "%s", rows.Count(s.Missing, "value"))
	}
	if len(s.Dead) > 0 {
		line("dead", "%s", rows.List(s.Dead))
	}
	if len(s.Saturated) > 0 {
		line("saturated", "%s", rows.List(s.Saturated))
	}
}

func (r *ingestReport) finish(summary load.Summary, err error) error {
	if r.bar != nil {
		_ = r.bar.Clear()
	}
	for _, warning := range r.warned {
		if others := r.repeated[warning]; len(others) > 0 {
			for i, path := range others {
				others[i] = filepath.Base(path)
			}
			r.warnOf("also "+rows.List(others), warning)
		}
	}
	var counts []string
	for _, status := range []load.Status{load.Stored, load.Replaced, load.Unchanged, load.Skipped, load.Refused, load.Failed} {
		if n := summary.Files[status]; n > 0 {
			counts = append(counts, rows.Count(n, "file")+" "+r.word(status))
		}
	}
	if len(counts) > 0 && (!r.single || r.lastFailure == nil) {
		fmt.Fprintf(r.stdout, "%s: %s in %.1f s\n", strings.Join(counts, ", "), rows.Count(summary.Values, "value"), time.Since(r.began).Seconds())
	}
	switch files := summary.Files; {
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted; the same command carries on from here")
	case err != nil:
		return err
	case files[load.Failed] > 0 && r.single:
		return r.lastFailure
	case files[load.Failed] > 0:
		return fmt.Errorf("%s could not be ingested: %s", rows.Count(len(r.failed), "file"), rows.List(r.failed))
	case files[load.Stored]+files[load.Replaced]+files[load.Unchanged] == 0:
		return cmp.Or(r.refusal, errors.New("no recordings were found; naming a file shows why it is not read"))
	}
	return nil
}

func (r *ingestReport) begun(result load.Result) {
	fmt.Fprintf(r.stderr, "receiving recording %s of %s (%s)\n", result.Recording, result.Subject, result.Format)
}

func (r *ingestReport) stream(result load.Result, err error) error {
	for _, warning := range result.Warnings {
		r.warnOf(result.Path, warning)
	}
	if len(result.Series) > 0 {
		r.describe(result.Path, result)
		for _, s := range result.Series {
			if !r.dryRun {
				fmt.Fprintf(r.stdout, "  %s: %s, %s\n", s.Name(), rows.Count(s.Rows, "row"), rows.Count(s.Gaps, "gap"))
			}
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", result.Path, err)
	}
	return nil
}
