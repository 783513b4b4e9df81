// Package footimu follows a foot from one foot-flat to the next, by integrating the IMU on its shoe. It uses lengths of
// vectors, gravity and the direction of travel alone, so the sensor's axes do not matter.
package footimu

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// Margin is how far the samples can affect a Swing that holds a given time.
	Margin = 2*(longestMovement+2*flatSearch) + longestRest + peakReach + 4*flatReach

	// Unrest is the angular rate in deg/s, plus unrestPerAcceleration for each m/s² that is not gravity, or by which
	// the acceleration changes. The foot moves while that is over movingShare of its nearby peak, within the bounds.
	unrestPerAcceleration   = 10
	movingShare             = 0.2
	leastMoving, mostMoving = 25, 150
	peakReach               = 1500 * time.Millisecond

	// A foot-flat is the quietest time within flatSearch of a movement. It reaches flatReach to either side.
	flatSearch = 600 * time.Millisecond
	flatReach  = 50 * time.Millisecond

	shortestRest     = 50 * time.Millisecond
	longestRest      = 2 * time.Second
	shortestMovement = 250 * time.Millisecond
	longestMovement  = 3 * time.Second

	// coarsestStep still resolves the impact of a heel, and longestHole is the most that is bridged.
	coarsestStep = 26 * time.Millisecond
	longestHole  = 45 * time.Millisecond
)

// places are the ends of the names of the sites on a shoe, best first.
var places = []string{"_foot", "_lateral", "_heel", "_toe", "_shoe", "_instep"}

// FootOf returns the foot on which a site is, left or right, or "" for any other site.
func FootOf(site string) string {
	for _, foot := range []string{schema.Left, schema.Right} {
		if slices.ContainsFunc(places, func(place string) bool { return site == foot+place }) {
			return foot
		}
	}
	return ""
}

// A Track is what one foot's IMU shows.
type Track struct {
	// Times are those of its samples, and Seen the spans without a gap.
	Times  []int64
	Seen   dsp.Spans
	Swings []Swing
	// Calm holds the spans in which the sensor neither turns nor shakes.
	Calm dsp.Spans
	// Warning says why some or all samples are of no use.
	Warning string
}

// Follow returns the track of the left or the right foot. It is empty if the batches have no IMU there.
func Follow(batches []schema.Batch, foot string) Track {
	for _, place := range places {
		i := slices.IndexFunc(batches, func(b schema.Batch) bool {
			return b.Measurement == schema.IMU && b.Tags[schema.TagSite] == foot+place && b.Len() > 0
		})
		if i < 0 {
			continue
		}
		s, problem := read(batches[i])
		if problem != "" {
			return Track{Warning: fmt.Sprintf("the IMU at %s gives no strides: %s", foot+place, problem)}
		}
		return s.track(foot + place)
	}
	return Track{}
}

// A signal holds acceleration in m/s², and angular rate in rad/s.
type signal struct {
	times       []int64
	force, rate []r3.Vec
}

// read takes the gyroscope's times, since the accelerometer may have rows of its own.
func read(b schema.Batch) (s signal, problem string) {
	var channels [6][]float64
	times, _ := dsp.Present(b.Times(), b.Floats("gx"))
	for i, field := range []string{"ax", "ay", "az", "gx", "gy", "gz"} {
		if b.Floats(field) == nil {
			return s, "it has no " + field
		}
		at, values := dsp.Present(b.Times(), b.Floats(field))
		if channels[i] = values; !slices.Equal(at, times) {
			channels[i] = dsp.Resample(at, values, times)
		}
	}
	s = signal{make([]int64, 0, len(times)), make([]r3.Vec, 0, len(times)), make([]r3.Vec, 0, len(times))}
	for i, t := range times {
		force := r3.Vec{X: channels[0][i], Y: channels[1][i], Z: channels[2][i]}
		rate := r3.Scale(math.Pi/180, r3.Vec{X: channels[3][i], Y: channels[4][i], Z: channels[5][i]})
		if !math.IsNaN(r3.Norm2(force) + r3.Norm2(rate)) {
			s.times, s.force, s.rate = append(s.times, t), append(s.force, force), append(s.rate, rate)
		}
	}
	if dsp.Step(s.times) > int64(coarsestStep) {
		return s, "it has under 40 samples a second"
	}
	return s, ""
}

func (s signal) part(from, to int) signal {
	return signal{s.times[from:to], s.force[from:to], s.rate[from:to]}
}

func (s signal) track(site string) (t Track) {
	t.Times = s.times
	for _, run := range dsp.Runs(s.times, int64(longestHole)) {
		part := s.part(run.From, run.To)
		t.Seen = append(t.Seen, dsp.Span{Start: part.times[0], End: part.times[len(part.times)-1] + 1})
		unrest := part.unrest()
		t.Calm = append(t.Calm, dsp.Where(part.times, int64(longestHole), func(i int) bool { return unrest[i] < leastMoving/2 })...)
		for _, m := range part.movements(unrest) {
			if swing, isStep := part.follow(m.From, m.To); isStep {
				if n := len(t.Swings); n > 0 && t.Swings[n-1].Start >= part.times[0] {
					swing.veerFrom(t.Swings[n-1])
				}
				t.Swings = append(t.Swings, swing)
			}
		}
	}
	if slices.ContainsFunc(t.Swings, func(s Swing) bool { return math.IsNaN(s.Length) }) {
		t.Warning = fmt.Sprintf("some strides of the IMU at %s have no length, since its acceleration and its rotation disagree: "+
			"check that they are in m/s² and deg/s, and that the sensor is fast on the shoe", site)
	}
	if usual := s.usualForce(); len(t.Swings) == 0 && (usual < schema.Gravity/2 || usual > 3*schema.Gravity) {
		t.Warning = fmt.Sprintf("the IMU at %s gives no strides: its acceleration must be in m/s² and include gravity", site)
	}
	return t
}

func (s signal) usualForce() float64 {
	var some []float64
	for i := 0; i < len(s.force); i += 1 + len(s.force)/256 {
		some = append(some, r3.Norm(s.force[i]))
	}
	return stats.Median(some)
}

// flat returns the samples of the foot-flat around one.
func (s signal) flat(middle int) (from, to int) {
	return dsp.Span{Start: s.times[middle] - int64(flatReach), End: s.times[middle] + int64(flatReach) + 1}.Rows(s.times)
}

// unrest is summed afresh for each sample, and rounded, so that equal times stay equal wherever the samples begin.
func (s signal) unrest() []float64 {
	raw, mean := make([]float64, len(s.times)), make([]float64, len(s.times))
	for i := range raw {
		raw[i] = degrees(r3.Norm(s.rate[i])) + unrestPerAcceleration*math.Abs(r3.Norm(s.force[i])-schema.Gravity)
	}
	from, to := 0, 0
	for i, t := range s.times {
		for s.times[from] < t-int64(flatReach) {
			from++
		}
		for to < len(raw) && s.times[to] <= t+int64(flatReach) {
			to++
		}
		var change r3.Vec
		for k := from; k < to; k++ {
			mean[i] += raw[k]
			change = r3.Add(change, r3.Scale(float64(cmp.Compare(2*k, from+to-1)), s.force[k]))
		}
		mean[i] = math.Round(1e6*(mean[i]+2*unrestPerAcceleration*r3.Norm(change))/float64(to-from)) / 1e6
	}
	return mean
}

// movements returns, for each movement of a gap-free signal, the middles of the foot-flats before and after it.
func (s signal) movements(unrest []float64) (flats []dsp.Run) {
	peak := dsp.MovingMax(s.times, unrest, peakReach)
	moving := dsp.Where(s.times, int64(longestHole), func(i int) bool {
		return unrest[i] > min(max(movingShare*peak[i], leastMoving), mostMoving)
	}).Bridge(shortestRest).AtLeast(shortestMovement)
	quietest := func(span dsp.Span) (int, bool) {
		from, to := span.Rows(s.times)
		if from >= to {
			return 0, false
		}
		return from + slices.Index(unrest[from:to], slices.Min(unrest[from:to])), true
	}
	for i, m := range moving {
		before, after := dsp.Span{Start: m.Start - int64(flatSearch), End: m.Start}, dsp.Span{Start: m.End, End: m.End + int64(flatSearch)}
		if i > 0 {
			before.Start = max(before.Start, moving[i-1].End)
		}
		if i+1 < len(moving) {
			after.End = min(after.End, moving[i+1].Start)
		}
		from, began := quietest(before)
		to, ended := quietest(after)
		// A foot that is quietest where the samples begin or end may not be flat there.
		inside := s.times[from]-s.times[0] >= int64(flatReach) || unrest[from] < leastMoving
		inside = inside && (s.times[len(s.times)-1]-s.times[to] >= int64(flatReach) || unrest[to] < leastMoving)
		if began && ended && inside && m.Duration() <= longestMovement {
			flats = append(flats, dsp.Run{From: from, To: to})
		}
	}
	return flats
}

func degrees(radians float64) float64 { return radians * 180 / math.Pi }
