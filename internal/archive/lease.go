package archive

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// InfluxDB has no locks, so those who want to edit take turns through a measurement. Each writes a claim, which is a
// row at a random time, and goes on only if it then reads no other claim that is open.
const (
	claimsMeasurement = OwnPrefix + "claims"
	// beatField rises while a claim's process lives, and closedField is set once the claim is given up or taken away.
	beatField, closedField = "beat", "closed"
)

const (
	beatEvery    = 500 * time.Millisecond
	longestPause = 50 * time.Millisecond
)

// LeaseTime is how long a claim may show no sign of life before it counts as that of a killed process.
var LeaseTime = 5 * time.Second

// A lease is the sole right to edit, and to finish an edit.
type lease struct {
	archive *Archive
	id      int64
	stop    func()
}

func (a *Archive) writeClaim(ctx context.Context, id int64, field string, value int64) error {
	return a.writer.Write(ctx, []schema.Batch{schema.NewBatch(claimsMeasurement, nil, []int64{id}, schema.Ints(field, []int64{value}, nil))})
}

// openClaims returns the beat of each.
func (a *Archive) openClaims(ctx context.Context) (map[int64]float64, error) {
	batches, err := a.Store.Read(ctx, store.All(claimsMeasurement, nil).Between(0, int64(time.Hour)))
	beats := map[int64]float64{}
	for _, b := range batches {
		beat, closed := b.Floats(beatField), b.Floats(closedField)
		for i, id := range b.Times() {
			if closed == nil || closed[i] != 1 {
				beats[id] = beat[i]
			}
		}
	}
	return beats, err
}

// acquire waits for its turn.
func (a *Archive) acquire(ctx context.Context) (*lease, error) {
	for {
		if err := a.awaitClaims(ctx); err != nil {
			return nil, err
		}
		l := &lease{archive: a, id: rand.Int64N(int64(time.Hour)), stop: func() {}}
		if err := a.writeClaim(ctx, l.id, beatField, 0); err != nil {
			return nil, err
		}
		open, err := a.openClaims(ctx)
		if _, ours := open[l.id]; err == nil && ours && len(open) == 1 {
			l.keepAlive(ctx)
			return l, nil
		}
		if err := cmp.Or(err, l.release(ctx), pause(ctx)); err != nil {
			return nil, err
		}
	}
}

// awaitClaims returns once no claim is open. It goes by its own clock alone, as machines' clocks may differ.
func (a *Archive) awaitClaims(ctx context.Context) error {
	var last map[int64]float64
	for since := time.Now(); ; {
		open, err := a.openClaims(ctx)
		if err != nil || len(open) == 0 {
			return err
		} else if !maps.Equal(open, last) {
			last, since = open, time.Now()
		}
		for id := range open {
			if err == nil && time.Since(since) > LeaseTime {
				err = a.writeClaim(ctx, id, closedField, 1)
			}
		}
		if err := cmp.Or(err, pause(ctx)); err != nil {
			return err
		}
	}
}

// pause is of a random length, so that two who wait do not collide again.
func pause(ctx context.Context) error {
	select {
	case <-time.After(rand.N(longestPause)):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (l *lease) keepAlive(ctx context.Context) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var beating sync.WaitGroup
	beating.Go(func() {
		for beat := int64(1); ; beat++ {
			select {
			case <-time.After(beatEvery):
				_ = l.archive.writeClaim(ctx, l.id, beatField, beat) // check notices if too many are lost
			case <-ctx.Done():
				return
			}
		}
	})
	l.stop = func() { cancel(); beating.Wait() }
}

// check fails if another process has taken this one for dead.
func (l *lease) check(ctx context.Context) error {
	open, err := l.archive.openClaims(ctx)
	if _, ours := open[l.id]; err == nil && !ours {
		return errors.New("this process stood still for so long that another took over its edit: see `footfall log` for whether it was made")
	}
	return err
}

func (l *lease) release(ctx context.Context) error {
	l.stop()
	return l.archive.writeClaim(context.WithoutCancel(ctx), l.id, closedField, 1)
}
