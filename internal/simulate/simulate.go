// Package simulate makes recordings whose truth is known. The curves follow from a plan of footfalls, an inverted
// pendulum and Newton's law; nothing here uses the analysis that they test.
package simulate

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Protocol is what the walker does.
type Protocol string

// The protocols. All start with standing.
const (
	// Daily is walks of 12 to 45 s between standing and, now and then, sitting.
	Daily Protocol = "daily"
	// Continuous is one walk that outlasts the recording.
	Continuous Protocol = "continuous"
	// Trials is walks of 5 m between standing, as in Park et al. (2021).
	Trials Protocol = "trials"
	// Life is walks of 2 s to 10 min with turns, sitting, marching, tapping, insoles taken off, and runs of the young.
	Life Protocol = "life"
)

// The limits of a Config.
const (
	MaxDuration = 31 * 24 * time.Hour
	MinRate     = 10
	MaxRate     = 2000
	MaxStrideCV = 12
)

// WuSites are the IMU sites of Wu et al. (2020).
var WuSites = []string{"left_toe", "left_lateral", "left_heel", "waist"}

// A Config describes one recording. Only Walker and Duration are needed.
type Config struct {
	Walker Walker
	Seed   uint64
	// Recording defaults to the walker's ID. Tags are further ones, such as visit.
	Recording string
	Tags      schema.Tags
	// Start defaults to 2025-01-06T09:00:00Z.
	Start    time.Time
	Duration time.Duration
	// Rate is in Hz, and defaults to 100.
	Rate float64
	// Protocol defaults to Daily.
	Protocol Protocol
	// Straight is the metres of walking between turns. With 0, only Life has turns.
	Straight float64
	// StrideCV, in percent, replaces the walker's own Variation unless it is 0.
	StrideCV float64
	// Device defaults to fsr-9. It may have any unit: see RawDevice.
	Device *schema.Device
	// Sites lists the IMUs: waist, or left_ or right_ before foot, toe, heel or lateral.
	Sites []string
	// References adds the measurements grf and cg, which have no noise.
	References bool
	// Exact leaves out the sensors' noise.
	Exact bool
	// Drift is how much each foot's baseline rises, in newtons a minute.
	Drift float64
}

func (c Config) start() time.Time {
	if c.Start.IsZero() {
		return time.Date(2025, 1, 6, 9, 0, 0, 0, time.UTC)
	}
	return c.Start
}

// The states of an Interval and the names of an Event.
const (
	Walking  = "walking"
	Standing = "standing"
	Unloaded = "unloaded"
	Running  = "running"
	// Stepping is marching on the spot, or tapping a foot. It has no events.
	Stepping = "stepping"

	HeelStrike = "heel_strike"
	MidStance  = "mid_stance"
	ToeOff     = "toe_off"
)

// An Interval is a time in one state. A walk lasts from its first toe-off to its last heel strike.
type Interval struct {
	Start, End int64
	State      string
}

// An Event is a true moment of one foot. Mid-stance is when the centre of gravity is highest over it.
type Event struct {
	Time       int64
	Foot, Name string
}

// A Recording computes its samples on demand, and is safe for concurrent use.
type Recording struct {
	// Config has its defaults filled in, and all of the recording's Tags.
	Config
	// States cover the recording. They and Events are in order.
	States []Interval
	Events []Event

	plan    *plan
	layouts [2]schema.Layout
}

// New plans a recording. The same Config gives the same samples.
func New(c Config) (*Recording, error) {
	c.Recording, c.Rate, c.Protocol = cmp.Or(c.Recording, c.Walker.ID), cmp.Or(c.Rate, 100), cmp.Or(c.Protocol, Daily)
	c.Start = c.start()
	if c.Protocol == Life {
		c.Straight = cmp.Or(c.Straight, usualStraight)
	}
	if c.Device == nil {
		c.Device = BuiltinDevice("fsr-9")
	}
	own := schema.Tags{schema.TagSubject: c.Walker.ID, schema.TagRecording: c.Recording, schema.TagDevice: c.Device.Name}
	if len(c.Device.Sizes) > 0 && c.Tags[schema.TagSize] == "" {
		own[schema.TagSize] = fittingSize(c.Device, c.Walker.Height)
	}
	c.Tags = c.Tags.With(own)
	if err := c.validate(); err != nil {
		return nil, err
	}
	r := &Recording{Config: c, plan: newPlan(c)}
	for i, foot := range footNames {
		var err error
		if r.layouts[i], err = c.Device.Layout(foot, c.Tags[schema.TagSize], c.Walker.Height); err != nil {
			return nil, err
		}
	}
	r.noteTruth()
	return r, nil
}

func (c Config) validate() error {
	switch {
	case !slices.Contains(Kinds, c.Walker.Kind):
		return fmt.Errorf("the kind of walker must be young, old or shuffling, not %q", c.Walker.Kind)
	case !slices.Contains([]Protocol{Daily, Continuous, Trials, Life}, c.Protocol):
		return fmt.Errorf("the protocol must be daily, continuous, trials or life, not %q", c.Protocol)
	case c.Straight != 0 && !(c.Straight >= 1 && c.Straight <= 10000):
		return fmt.Errorf("turns must be from 1 to 10000 m apart, not %g", c.Straight)
	case !(c.StrideCV >= 0 && c.StrideCV <= MaxStrideCV):
		return fmt.Errorf("the stride time's CV must be from 0 to %d%%, not %g", MaxStrideCV, c.StrideCV)
	case c.Duration < time.Second || c.Duration > MaxDuration:
		return fmt.Errorf("the duration must be from 1s to %v, not %v", MaxDuration, c.Duration)
	case !(c.Rate >= MinRate && c.Rate <= MaxRate):
		return fmt.Errorf("the rate must be from %d to %d Hz, not %g", MinRate, MaxRate, c.Rate)
	case !(math.Abs(c.Drift) <= 1000):
		return fmt.Errorf("the drift must be within 1000 N a minute, not %g", c.Drift)
	case c.Start.Year() < 1700 || c.Start.Year() > 2250:
		return fmt.Errorf("recording %s would start in the year %d, outside 1700 to 2250", c.Recording, c.Start.Year())
	}
	for i, site := range c.Sites {
		if _, known := mounts[site]; !known && site != "waist" {
			return fmt.Errorf("unknown IMU site %q; the sites are %s and waist", site, strings.Join(slices.Sorted(maps.Keys(mounts)), ", "))
		}
		if slices.Contains(c.Sites[:i], site) {
			return fmt.Errorf("the IMU site %s is listed twice", site)
		}
	}
	return c.Tags.Validate()
}

// BuiltinDevice returns the built-in device of that name, or nil.
func BuiltinDevice(name string) *schema.Device {
	for _, d := range schema.BuiltinDevices() {
		if d.Name == name {
			return &d
		}
	}
	return nil
}

func fittingSize(d *schema.Device, height float64) string {
	misfit := func(size string) float64 { return math.Abs(d.Sizes[size].Length - footLengthByHeight*height) }
	return slices.MinFunc(slices.Sorted(maps.Keys(d.Sizes)), func(a, b string) int { return cmp.Compare(misfit(a), misfit(b)) })
}

// at converts a time of the plan.
func (r *Recording) at(seconds float64) int64 {
	return r.Start.UnixNano() + int64(math.Round(seconds*1e6))*1000
}

func (r *Recording) noteTruth() {
	end := r.Start.Add(r.Duration).UnixNano()
	for _, c := range r.plan.changes {
		if start := r.at(c.time); start < end {
			if n := len(r.States); n > 0 {
				r.States[n-1].End = start
			}
			r.States = append(r.States, Interval{start, end, c.state})
		}
	}
	for _, e := range r.plan.events {
		if t := r.at(e.time); t < end {
			r.Events = append(r.Events, Event{t, footNames[e.foot], e.name})
		}
	}
	slices.SortStableFunc(r.Events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
}

// StateAt returns the true state at a time within the recording.
func (r *Recording) StateAt(t int64) string {
	i, _ := slices.BinarySearchFunc(r.States, t, func(s Interval, t int64) int { return cmp.Compare(s.End, t+1) })
	return r.States[min(i, len(r.States)-1)].State
}

// Times returns when one foot has the named event.
func (r *Recording) Times(foot, name string) []int64 {
	var times []int64
	for _, e := range r.Events {
		if e.Foot == foot && e.Name == name {
			times = append(times, e.Time)
		}
	}
	return times
}

// Input returns the whole recording as a function would get it if it were one chunk. A raw device has no calibration.
func (r *Recording) Input() *udf.Input {
	return &udf.Input{Start: schema.MinTime, End: schema.MaxTime, Tags: r.Tags, Batches: r.All(), Subject: r.Walker.Subject(), Device: r.Device}
}
