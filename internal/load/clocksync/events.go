package clocksync

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// A stomp is looked for this long, and stands out from the median of stompWindow on either side.
	stompSpan, stompWindow = int64(30 * time.Second), int64(150 * time.Millisecond)
	// A stomp has at least this share of the sharpest peak's height, and this many times that of anything before it.
	stompShare, stompContrast = 0.5, 2.0
)

type stomp struct {
	at, step       int64
	height, before float64
}

func (s stomp) contrast() float64 { return min(s.height/s.before, 100) }

func byStomp(reference, file []*Signal) (Match, error) {
	theirs, err := findStomp(reference)
	if err != nil {
		return Match{}, fmt.Errorf("that file %w", err)
	}
	ours, err := findStomp(file)
	if err != nil {
		return Match{}, fmt.Errorf("this file %w", err)
	}
	return Match{
		Shift: time.Duration(theirs.at - ours.at), Within: time.Duration(max(theirs.step, ours.step)),
		Evidence: fmt.Sprintf("the stomp is at %.3f s here and %.3f s there, and at least %.0f and %.0f times as sharp as anything before it",
			float64(ours.at-First(file))/1e9, float64(theirs.at-First(reference))/1e9, math.Floor(ours.contrast()), math.Floor(theirs.contrast())),
	}, nil
}

// findStomp returns the earliest stomp in the signals of one measurement, which share a unit.
func findStomp(signals []*Signal) (stomp, error) {
	kind := signals[0].measurement
	for _, s := range signals {
		kind = max(kind, s.measurement) // the same choice in any order, and insole before imu before grf
	}
	signals = slices.DeleteFunc(slices.Clone(signals), func(s *Signal) bool { return s.measurement != kind })
	peaks, highest := make([][]float64, len(signals)), 0.0
	for i, s := range signals {
		peaks[i] = s.sharpness()
		highest = max(highest, slices.Max(peaks[i]))
	}
	found := stomp{at: math.MaxInt64}
	for i, s := range signals {
		top := slices.IndexFunc(peaks[i], func(v float64) bool { return v > 0 && v >= stompShare*highest })
		if top < 0 {
			continue
		}
		for k, rise := top, s.times[top]; k < len(peaks[i]) && s.times[k]-rise < stompWindow/2; k++ {
			if peaks[i][k] > peaks[i][top] {
				top = k
			}
		}
		if s.times[top] < found.at {
			found = stomp{at: s.times[top], step: s.step(), height: peaks[i][top]}
		}
	}
	for i, s := range signals {
		quiet, _ := slices.BinarySearch(s.times[:len(peaks[i])], found.at-stompWindow)
		found.before = max(found.before, slices.Max(append(peaks[i][:quiet], 0)))
	}
	if found.height == 0 || found.at-First(signals) < 2*stompWindow || found.contrast() < stompContrast {
		return found, errors.New("has no clear stomp after a quiet start in its first 30 s")
	}
	return found, nil
}

// sharpness returns how far each sample of the first stompSpan stands above the median around it.
func (s *Signal) sharpness() []float64 {
	const medianSamples = 64 // enough at any rate
	n, _ := slices.BinarySearch(s.times, s.times[0]+stompSpan)
	heights := make([]float64, n)
	var window []float64
	for i := range heights {
		from, _ := slices.BinarySearch(s.times, s.times[i]-stompWindow)
		to, _ := slices.BinarySearch(s.times, s.times[i]+stompWindow+1)
		window = window[:0]
		for k := from; k < to; k += 1 + (to-from)/medianSamples {
			window = append(window, s.values[k])
		}
		slices.Sort(window)
		heights[i] = s.values[i] - window[len(window)/2]
	}
	return heights
}

func byTrigger(reference, file *Signal) (Match, error) {
	theirs, ours := reference.edges(), file.edges()
	switch {
	case len(theirs) == 0:
		return Match{}, errors.New("the trigger of that file has no clean rising edge")
	case len(ours) == 0:
		return Match{}, errors.New("the trigger of this file has no clean rising edge")
	}
	m := Match{Shift: time.Duration(theirs[0] - ours[0]), Within: time.Duration(reference.step()+file.step()) / 2}
	shared := min(len(theirs), len(ours))
	if shared == 1 {
		m.Evidence = "one edge, with no later one to check it by"
		return m, nil
	}
	var worst time.Duration
	for i := range shared {
		worst = max(worst, (time.Duration(theirs[i]-ours[i]) - m.Shift).Abs())
	}
	const maxDrift = 1e-3 // ten times that of a cheap crystal
	if worst > 2*m.Within+time.Duration(maxDrift*float64(ours[shared-1]-ours[0])) {
		return Match{}, fmt.Errorf("with the first edges aligned, later ones differ by %v: the files did not see the same pulses", worst)
	}
	m.Evidence = fmt.Sprintf("%d edges agree within %v", shared, worst.Round(10*time.Microsecond))
	return m, nil
}

// edges returns the times at which a signal of two levels switches, from its first rise on. Each is taken midway
// between the samples around it. Noise has no two levels, and so no edges.
func (s *Signal) edges() []int64 {
	low, high := slices.Min(s.values), slices.Max(s.values)
	var edges []int64
	between, isHigh := 0, s.values[0] > (low+high)/2
	for i, v := range s.values {
		if level := (v - low) / (high - low); level > 0.25 && level < 0.75 {
			between++
		} else if level >= 0.75 != isHigh && i > 0 {
			if isHigh = !isHigh; isHigh || len(edges) > 0 {
				edges = append(edges, s.times[i-1]+(s.times[i]-s.times[i-1])/2)
			}
		}
	}
	if between > len(s.values)/10 {
		return nil
	}
	return edges
}
