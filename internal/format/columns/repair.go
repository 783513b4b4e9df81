package columns

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/format/rows"
)

type row struct {
	line   int
	t      int64
	place  string
	values []float64
}

// A repairer follows the clock of a device that loses and garbles bytes. It undoes wraps, and believes a jump in time
// only when the next row agrees.
type repairer struct {
	emit    func(row) error
	garbled func(error)
	// period returns the nanoseconds after which the clock wraps, or 0.
	period func() float64
	// live lets a clock that starts again go on from the present.
	live bool

	// held are the first rows, or else one that jumped.
	held    []row
	started bool
	// busy says that a row has come since the last tick.
	busy    bool
	newest  int64
	heardAt time.Time
	shift   int64

	wraps, restarts int
}

func (r *repairer) add(next row) error {
	if r.busy = true; !r.started {
		if r.hold(next); len(r.held) < 3 {
			return nil
		}
		return r.start()
	}
	if len(r.held) > 0 {
		if err := r.judge(r.held[0], r.unwrap(next.t, r.newest)); err != nil {
			return err
		}
	}
	if t := r.unwrap(next.t, r.newest); distance(t, r.newest) > r.window() {
		r.hold(next)
		return nil
	}
	return r.accept(next)
}

func (r *repairer) hold(next row) {
	next.values = slices.Clone(next.values)
	r.held = append(r.held, next)
}

// start judges the first row, whose time has lost digits if the port was opened in the middle of it.
func (r *repairer) start() error {
	first := r.held
	if r.started || len(first) == 0 {
		return nil
	}
	step := func(from, to int) float64 { return distance(r.unwrap(first[to].t, first[from].t), first[from].t) }
	if len(first) == 3 && min(step(0, 1), step(0, 2)) > max(10*step(1, 2), r.window()/10) {
		r.drop(first[0])
		first = first[1:]
	}
	r.held, r.started, r.newest = nil, true, first[0].t
	for _, next := range first {
		if err := r.add(next); err != nil {
			return err
		}
	}
	return nil
}

// judge settles a row that jumped, given the time of the row after it.
func (r *repairer) judge(jumped row, after int64) error {
	r.held = r.held[:0]
	t := r.unwrap(jumped.t, r.newest)
	agrees := distance(after, r.newest) > r.window() && (after >= t || distance(after, t) <= r.window())
	switch {
	case agrees && t > r.newest:
	case agrees && after < r.newest:
		if !r.live {
			return fmt.Errorf("line %d: %w; if the counter wraps, give time.wrap in a mapping file (--map)",
				jumped.line, &rows.BackwardsError{From: time.Duration(r.newest), To: time.Duration(t)})
		}
		r.restarts++
		r.shift += r.newest + int64(max(time.Since(r.heardAt), time.Millisecond)) - t
	default:
		r.drop(jumped)
		return nil
	}
	return r.accept(jumped)
}

func (r *repairer) drop(bad row) {
	r.garbled(fmt.Errorf("line %d: its time does not fit the rows around it", bad.line))
}

func distance(a, b int64) float64 { return math.Abs(float64(a) - float64(b)) }

// window is how far a row may be from the newest without counting as a jump. With a short counter it is small,
// because a loss of most of a period is likelier than a row that late.
func (r *repairer) window() float64 {
	if period := r.period(); period > 0 {
		return min(period/8, float64(rows.MaxLate))
	}
	return float64(rows.MaxLate)
}

// unwrap returns the earliest time that t can stand for without being too late for newest.
func (r *repairer) unwrap(t, newest int64) int64 {
	period := r.period()
	if t += r.shift; period == 0 {
		return t
	}
	earliest := float64(newest) - r.window()
	return t + int64(math.Round(math.Ceil((earliest-float64(t))/period)*period))
}

func (r *repairer) accept(next row) error {
	t := r.unwrap(next.t, r.newest)
	if period := r.period(); period > 0 {
		r.wraps = max(r.wraps, int(math.Round(float64(t-next.t)/period)))
	}
	if next.t, r.newest = t, max(r.newest, t); r.live {
		r.heardAt = time.Now()
	}
	return r.emit(next)
}

// tick keeps the held rows of a slow stream from waiting for more.
func (r *repairer) tick() error {
	idle := !r.busy
	if r.busy = false; !idle {
		return nil
	}
	if err := r.start(); err != nil {
		return err
	}
	if len(r.held) == 0 || r.unwrap(r.held[0].t, r.newest) < r.newest {
		return nil
	}
	jumped := r.held[0]
	r.held = nil
	return r.accept(jumped)
}

// close keeps a last row that jumped ahead by no more than a pause might.
func (r *repairer) close() error {
	if err := r.start(); err != nil || len(r.held) == 0 {
		return err
	}
	const pause = int64(10 * time.Second)
	if t := r.unwrap(r.held[0].t, r.newest); t > r.newest && t-r.newest <= pause {
		return r.accept(r.held[0])
	}
	r.drop(r.held[0])
	return nil
}
