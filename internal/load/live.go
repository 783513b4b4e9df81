package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// tickEvery is how often a live stream is stored. A row waits for three ticks at most.
const tickEvery = 200 * time.Millisecond

// Stream stores rows as they arrive, until the input or the context ends. What it stored before an error stays, and
// the result tells of it. A stream without a date starts now. It may carry on a recording, but not overlap it.
// Begun, if set, is called once the first rows are stored.
func (l *Loader) Stream(ctx context.Context, in io.Reader, settings Settings, begun func(Result)) (Result, error) {
	j := &job{Result: Result{Path: "standard input", Status: Stored}}
	r, err := l.newRun(ctx)
	if err != nil {
		return j.Result, err
	}
	if settings.Sync != "" {
		return j.Result, errors.New("--sync needs a whole file; a live stream takes --offset")
	}
	if err := cmp.Or(settings.Check(l.Formats), r.checkShared([]File{{Settings: settings}})); err != nil {
		return j.Result, err
	}
	now := time.Now().UTC()
	// An interrupt ends the input, and what has arrived is still stored.
	sink := &liveSink{ctx: context.WithoutCancel(ctx), begun: begun}
	ticking := newTickingReader(ctx, in, sink.tick)
	defer ticking.stop()
	format, src, n, err := r.open(File{Path: now.Format("20060102T150405Z"), Settings: settings}, ticking, true)
	if j.Format = format.Name; err != nil {
		return j.Result, err
	}
	sink.collector = collector{n, j, map[string]*Series{}}
	if err = read(format, src, sink); err == nil {
		err = sink.flush()
	} else if !sink.failed {
		err = errors.Join(err, cmp.Or(sink.tick(), sink.tick(), sink.tick())) // each may hold rows back for the next
	}
	j.Series = slices.DeleteFunc(j.Series, func(s *Series) bool { return s.Rows == 0 })
	n.countGaps(j.Series)
	err = cmp.Or(err, sink.judge(j.Start, true))
	if j.Warnings = n.warnings; err == nil && len(j.Series) == 0 {
		err = errNoRows
	}
	for _, s := range j.Series {
		if r.DryRun {
			s.diagnose()
		}
	}
	return j.Result, err
}

// A liveSink gathers batches from one tick to the next.
type liveSink struct {
	collector
	ctx     context.Context
	begun   func(Result)
	onTick  []func() error
	pending []arrival
	values  int
	// failed says that this sink refused something, so that nothing more must be stored.
	failed bool
	logged bool
	// told holds the doubts that the user knows of, by series and cause.
	told map[string]bool
}

type arrival struct {
	series *Series
	batch  schema.Batch
}

func (s *liveSink) OnTick(tick func() error) { s.onTick = append(s.onTick, tick) }

func (s *liveSink) tick() error {
	for i := 0; i < len(s.onTick); i++ { // one may register more
		if err := s.onTick[i](); err != nil {
			return err
		}
	}
	return s.flush()
}

func (s *liveSink) Write(b schema.Batch) (err error) {
	if b.Len() == 0 || len(b.Columns()) == 0 {
		return nil
	}
	defer func() { s.failed = s.failed || err != nil }()
	series, first, err := s.seriesOf(b)
	if err != nil {
		return err
	}
	if s.job.Start.IsZero() {
		s.begin(b)
	}
	times := b.Times()
	if err := checkSpan(s.job.Start, times[0], times[len(times)-1]); err != nil {
		return err
	}
	if first {
		if err := s.makeRoom(series, s.job.Start.UnixNano()+times[0]); err != nil {
			return err
		}
	}
	s.pending = append(s.pending, arrival{series, s.reverse(b, series)})
	if s.values += valuesIn(b); s.values >= s.run.groupValues {
		return s.flush()
	}
	return nil
}

// begin fixes the start: without a date, the newest of the first rows is now.
func (s *liveSink) begin(first schema.Batch) {
	start, dated := s.start()
	if !dated {
		start = time.Now().UTC().Truncate(time.Millisecond).Add(s.settings.Offset - time.Duration(first.Times()[first.Len()-1]))
		s.Warn("no date, so its rows are timed from now; --start gives one")
	}
	s.warnOfSubject()
	s.job.Subject, s.job.Recording, s.job.Start = s.subject(), s.recording(), start
}

func (s *liveSink) makeRoom(series *Series, from int64) error {
	r, target := s.run, slotOf(series.Measurement, series.Tags)
	if err := r.withdrawn.Check(target.Subject); err != nil {
		return err
	}
	if device := s.info.Device; device != nil {
		isNew, err := r.isNewDevice(device)
		if isNew && !r.DryRun {
			err = r.Archive.PutDevice(s.ctx, *device)
		}
		if err != nil {
			return err
		}
	}
	if r.Replace && r.DryRun {
		return nil
	} else if r.Replace {
		return r.drop(s.ctx, []slot{target})
	}
	later, err := r.Archive.Store.Occupied(s.ctx, target.rows().Between(from, schema.MaxTime), int64(time.Hour))
	if err == nil && len(later) > 0 {
		err = fmt.Errorf("the %s of %s already has rows after %s; --replace overwrites it",
			series.Name(), target.recordingName(), time.Unix(0, from).UTC().Format(time.RFC3339Nano))
	}
	return err
}

func (s *liveSink) flush() error {
	if len(s.pending) == 0 {
		return nil
	}
	if !s.run.DryRun {
		if err := s.write(); err != nil {
			s.failed = true
			return err
		}
	}
	if !s.run.DryRun && !s.logged {
		s.logged = true
		event := archive.Event{Action: "ingest", Subject: s.job.Subject, Recording: s.job.Recording, What: "a live stream", After: "start " + archive.Moment(s.job.Start)}
		if err := s.run.Archive.Log(s.ctx, event); err != nil {
			s.Warn("the log lacks this stream: " + err.Error())
		}
	}
	for _, a := range s.pending {
		a.series.add(a.batch, s.run.DryRun)
	}
	s.tellDoubts()
	if s.pending, s.values = nil, 0; s.begun != nil {
		s.begun(s.job.Result)
		s.begun = nil
	}
	return nil
}

// write outlasts a short outage of the store, as the device will not send these rows again.
func (s *liveSink) write() error {
	batches := make([]schema.Batch, len(s.pending))
	for i, a := range s.pending {
		batches[i] = moved(a.batch, a.series.Tags, s.job.Start.UnixNano())
	}
	const attempts = 4
	write := s.run.WriteLive
	if write == nil {
		write = s.run.Archive.WriteSent
	}
	for attempt := 1; ; attempt++ {
		err := write(s.ctx, batches)
		if _, rejected := errors.AsType[*store.RejectedError](err); err == nil || rejected || attempt == attempts {
			return err
		}
		time.Sleep(time.Duration(attempt) * time.Second)
	}
}
