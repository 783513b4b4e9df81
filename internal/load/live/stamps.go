package live

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// The samples of a radio's burst often have one stamp, and would replace each other. So each is stored a nanosecond
// after the one before, and the archive works out when it was taken. A lone repeat is a correction, as in InfluxDB.

const (
	// A series is bunched once a request has so many samples with one stamp, or so many stamps have been repeated.
	bunchSamples, bunchStamps = 3, 2
	// largestBurst is the most samples with one stamp that pass for a burst, where the stamp may be no arrival.
	largestBurst = 25
	// rememberedColumns bounds a Parser's memory, which holds up to twice as many.
	rememberedColumns = 100_000
)

// A Parser reads the requests of many senders, and remembers where each series left off, so that its rows do not
// depend on how they were cut into requests. The zero value is ready, and safe for concurrent use.
type Parser struct {
	mu            sync.Mutex
	recent, older map[string]*trail
	columns       int
}

// A trail is how the last request of a series began and ended.
type trail struct {
	// repeats counts the stamps that were repeated, of which the last is repeated.
	repeats  int
	repeated int64
	ends     map[string]ends
}

// The ends of a column are its first and last stamp and value, and how many values had that stamp before each.
type ends struct {
	first, last             int64
	firstValue, lastValue   float64
	beforeFirst, beforeLast int64
}

func (p *Parser) trailOf(s *series) *trail {
	key := s.measurement + "\x00" + s.tags.Key()
	t := p.recent[key]
	if t != nil {
		return t
	}
	if t = p.older[key]; t == nil {
		t = &trail{ends: map[string]ends{}}
	}
	if p.columns += len(s.columns); p.recent == nil || p.columns > rememberedColumns {
		p.older, p.recent, p.columns = p.recent, map[string]*trail{}, len(s.columns)
	}
	p.recent[key] = t
	return t
}

// stamp checks the times of a worn sensor's series, and moves apart those that are equal.
func (p *Parser) stamp(g *gatherer, s *series) {
	s.columns = slices.DeleteFunc(s.columns, func(c *column) bool { return len(c.times) == 0 })
	i := slices.IndexFunc(s.columns, func(c *column) bool { return archive.IsSampleField(c.name) })
	if !archive.IsWorn(s.measurement) || i < 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	t, lead := p.trailOf(s), s.columns[i]
	stamps := lead.times
	if before, ok := t.ends[lead.name]; ok {
		stamps = append([]int64{before.last}, stamps...)
	}
	name := rows.Name(s.measurement, s.tags) + " of " + archive.Recording{Tags: s.tags}.Name()
	if precision := likelyPrecision(stamps, g.unit); precision != "" {
		g.drop(fmt.Errorf("%s: times such as %d lie in 1970, and too close together for a sensor: send them with precision=%s",
			name, lead.times[0]/int64(g.unit), precision), len(lead.times))
		s.columns = nil
		return
	}
	if s.untimed > largestBurst {
		g.notice = fmt.Errorf("%s: %d samples have no time; they are kept, but their steps cannot be timed: end each line with its time", name, s.untimed)
	} else if s.untimed == 0 && inWholeSeconds(stamps) {
		g.notice = fmt.Errorf("%s: the times are whole seconds; the samples are kept, but their timing is in doubt: "+
			`send finer times, in Telegraf with precision = "1ns" under [agent]`, name)
	}
	again := t.isSentAgain(s)
	bunched := t.isBunched(s, again) || s.untimed > 1
	if len(t.ends) > len(s.columns)+rememberedColumns/100 {
		clear(t.ends)
	}
	for _, c := range s.columns {
		t.ends[c.name] = c.moveApart(t.ends, bunched, again)
	}
}

// likelyPrecision returns the precision that makes a sensor's times of stamps that cannot be, or "".
func likelyPrecision(stamps []int64, unit time.Duration) string {
	const earliest, latest, closest = 631e6, 4102e6, 100 * time.Microsecond // 1990 and 2100
	distinct := slices.Compact(slices.Clone(stamps[:min(len(stamps), 1000)]))
	if len(distinct) < 2 || unit >= time.Millisecond {
		return ""
	}
	step := (float64(distinct[len(distinct)-1]) - float64(distinct[0])) / float64(len(distinct)-1)
	for meant, name := range map[time.Duration]string{time.Microsecond: "us", time.Millisecond: "ms", time.Second: "s"} {
		factor := float64(meant) / float64(unit)
		if seconds := float64(distinct[0]) * factor / 1e9; factor > 1 && seconds > earliest && seconds < latest &&
			step > 0 && step < float64(closest) && step*factor <= float64(time.Second) {
			return name
		}
	}
	return ""
}

// inWholeSeconds reports whether a clock of whole seconds has stamped many samples alike.
func inWholeSeconds(stamps []int64) bool {
	if slices.ContainsFunc(stamps, func(t int64) bool { return t%int64(time.Second) != 0 }) {
		return false
	}
	distinct := len(slices.Compact(slices.Clone(stamps)))
	return len(stamps) > largestBurst*distinct || distinct > 1 && len(stamps) >= bunchSamples*distinct
}

// counter returns the column of the sensor's counter, or nil.
func (s *series) counter() *column {
	for _, name := range columns.SensorCounters {
		if c := s.byName[name]; c != nil && len(c.floats) > 0 {
			return c
		}
	}
	return nil
}

// isSentAgain reports whether the counter shows that the request repeats the last.
func (t *trail) isSentAgain(s *series) bool {
	if c := s.counter(); c == nil || c.name == "packet" || c.name == "packet_counter" {
		return false
	}
	return !slices.ContainsFunc(s.columns, func(c *column) bool {
		e, known := t.ends[c.name]
		return !known || e.first != c.times[0] || e.last != c.times[len(c.times)-1] || c.floats != nil && (e.firstValue != c.floats[0] || e.lastValue != c.floats[len(c.floats)-1])
	})
}

// isBunched notes the repeated stamps of a request, and reports whether such are samples of their own.
func (t *trail) isBunched(s *series, again bool) bool {
	counter := s.counter()
	for _, c := range s.columns {
		if t.repeats >= bunchStamps || again {
			break
		}
		e, known := t.ends[c.name]
		run := 0
		for i, value := range c.floats {
			at := c.times[i]
			if run++; !known || at != e.last {
				run = 1
			} else if value != e.lastValue && (t.repeats == 0 || at > t.repeated) {
				t.repeats, t.repeated = t.repeats+1, at
			}
			if run >= bunchSamples || c == counter && known && at == e.last && value != e.lastValue {
				t.repeats = bunchStamps
			}
			e.last, e.lastValue, known = at, value, true
		}
	}
	return t.repeats >= bunchStamps
}

// moveApart goes on from where the column left off, or from where it began if the last request is sent again.
func (c *column) moveApart(all map[string]ends, bunched, again bool) ends {
	last := len(c.times) - 1
	e := ends{first: c.times[0], last: c.times[last]}
	if c.floats != nil {
		e.firstValue, e.lastValue = c.floats[0], c.floats[last]
	}
	if !bunched {
		return e
	}
	if before, known := all[c.name]; known && e.first == before.last && !again {
		e.beforeFirst = before.beforeLast + 1
	} else if known && e.first == before.first {
		e.beforeFirst = before.beforeFirst
	}
	stamp, offset := e.first, e.beforeFirst-1
	for i, at := range c.times {
		if offset++; at != stamp {
			stamp, offset = at, 0
		}
		c.times[i] = at + min(offset, schema.MaxTime-1-max(at, 0))
	}
	e.beforeLast = offset
	return e
}
