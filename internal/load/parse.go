package load

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load/plausible"
	"github.com/footfall-gait/footfall/schema"
)

const noDate = "no date, so it starts at "

var errNoRows = errors.New("it holds no samples")

// A job is one file on its way to the store.
type job struct {
	Result
	file File
	// device is what the file says of its insole, where that is to be stored.
	device *schema.Device
	// sha256 is that of the file, and dated says that the user or the file gave its start.
	sha256 string
	dated  bool
	// edits holds the stored notes of those of its series that have been edited.
	edits map[slot]note
	spool spool
	plan
}

func (j *job) fail(err error) {
	j.Status, j.Err = Failed, err
	if skip, ok := errors.AsType[skipError](err); ok && j.file.Found {
		j.Status, j.Err = Skipped, errors.New(skip.reason)
	}
	j.spool.close()
	j.plan, j.Series = plan{}, nil
}

// A collector is the sink of a file.
type collector struct {
	*namer
	job *job
	// byOwnTags finds a series by what the format calls it.
	byOwnTags map[string]*Series
}

// parse reads all of a file, and touches no store.
func (r *run) parse(ctx context.Context, f File) *job {
	j := &job{Result: Result{Path: f.Path}, file: f, spool: spool{limit: r.groupValues}}
	counter := &counter{ctx: ctx, progress: r.Progress}
	defer func() { counter.count(f.Size - counter.total) }()
	file, err := os.Open(f.Path)
	if err != nil {
		j.fail(withoutPath(err))
		return j
	}
	defer file.Close()
	hash := sha256.New()
	counter.r = io.TeeReader(file, hash)
	if err = r.collect(j, counter); err == nil {
		_, err = io.Copy(io.Discard, counter) // what the format left unread
	}
	if j.sha256 = hex.EncodeToString(hash.Sum(nil)); err != nil {
		j.fail(err)
	}
	return j
}

func (r *run) collect(j *job, content io.Reader) error {
	format, src, n, err := r.open(j.file, content, false)
	if j.Format = format.Name; err != nil {
		return err
	}
	c := &collector{n, j, map[string]*Series{}}
	err = read(format, src, c)
	if j.Warnings = n.warnings; err != nil {
		return err
	} else if len(j.Series) == 0 {
		return errNoRows
	}
	for _, s := range j.Series {
		if empty := slices.DeleteFunc(slices.Clone(s.Fields), func(f string) bool { return s.channels[f].present > 0 }); len(empty) > 0 {
			n.Warn(fmt.Sprintf("%s: no value at all in %s", s.Name(), rows.List(empty)))
		}
	}
	n.countGaps(j.Series)
	n.warnOfPlace(j.Series)
	start, dated := n.start()
	if err := c.judge(start, false); err != nil {
		j.Warnings = n.warnings
		return err
	}
	if n.warnOfSubject(); !dated && j.file.Sync == "" {
		n.Warn(noDate + start.Format(time.RFC3339Nano) + "; --start gives one")
	}
	j.dated = dated || j.file.Sync != ""
	j.Subject, j.Recording, j.Start, j.Warnings, j.device = n.subject(), n.recording(), start, n.warnings, n.info.Device
	return j.checkSpan()
}

// read keeps one file that trips up its format from ending the run.
func read(format ingest.Format, src *ingest.Source, sink ingest.Sink) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("the %s reader failed on it, which is a fault of Footfall: %v", format.Name, p)
		}
	}()
	return format.Read(src, sink)
}

func (j *job) checkSpan() error {
	for _, s := range j.Series {
		if err := checkSpan(j.Start, int64(s.First), int64(s.Last)); err != nil {
			return err
		}
	}
	return nil
}

// seriesOf returns the series of a batch, and whether this batch is its first.
func (c *collector) seriesOf(b schema.Batch) (s *Series, first bool, err error) {
	if err := b.Validate(); err != nil {
		return nil, false, err
	}
	key := b.Measurement + "\x00" + b.Tags.Key()
	if s := c.byOwnTags[key]; s != nil {
		return s, false, nil
	}
	tags, err := c.tags(b)
	if err != nil {
		return nil, false, err
	}
	s = newSeries(b, tags)
	if slices.ContainsFunc(c.job.Series, func(other *Series) bool { return other.Name() == s.Name() }) {
		return nil, false, fmt.Errorf("it holds two series of %s", s.Name())
	}
	device := cmp.Or(c.info.Device, c.run.knownDevice(tags[schema.TagDevice]))
	if s.summary = plausible.NewSeries(b.Measurement, tags, device); device != nil && b.Measurement == schema.Insole {
		s.Unit = device.Unit
	}
	c.byOwnTags[key], c.job.Series = s, append(c.job.Series, s)
	return s, true, nil
}

func (c *collector) Write(b schema.Batch) error {
	if b.Len() == 0 || len(b.Columns()) == 0 {
		return nil
	}
	s, first, err := c.seriesOf(b)
	if err != nil {
		return err
	}
	b = c.reverse(b, s)
	times := b.Times()
	if !first && times[0] <= int64(s.Last) {
		return fmt.Errorf("%s: time goes back from %v to %v", s.Name(), s.Last, time.Duration(times[0]))
	}
	s.add(b, c.run.DryRun)
	s.spans = append(s.spans, [2]int64{times[0], times[len(times)-1]})
	if c.run.DryRun && c.settings.Sync == "" {
		return nil
	}
	b.Tags = s.Tags
	// The ceiling is no sample, so it has no part in whether a file has changed.
	if ceiling := c.info.Saturation; ceiling > 0 && b.Measurement == schema.Insole {
		b = schema.NewBatch(b.Measurement, b.Tags, times, append(b.Columns(), schema.Floats(schema.FieldSaturation, slices.Repeat([]float64{ceiling}, b.Len())))...)
	}
	return c.job.spool.add(b)
}

// digest is equal for files with equal samples.
func (j *job) digest() string {
	var parts []string
	for _, s := range j.Series {
		parts = append(parts, s.Measurement+s.digest())
	}
	slices.Sort(parts)
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Append(nil, parts)))
}

// A counter reports the progress of reading, and ends it on cancellation.
type counter struct {
	ctx      context.Context
	r        io.Reader
	progress func(bytes int64)
	total    int64
}

func (c *counter) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.r.Read(p)
	c.count(int64(n))
	return n, err
}

func (c *counter) count(bytes int64) {
	if c.total += bytes; c.progress != nil && bytes > 0 {
		c.progress(bytes)
	}
}
