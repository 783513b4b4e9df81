package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/train/labels"
	"github.com/footfall-gait/footfall/schema"
)

// A Threshold is a waveform length in deg/s, and the labelled samples that it was fitted to.
type Threshold struct {
	Value             float64
	Recordings        int
	Standing, Walking Class
}

// A Class is the samples with one label.
type Class struct {
	Samples int
	// Median is their waveform length, and Correct the share that is on their own side of the threshold.
	Median, Correct float64
}

// FitThreshold fits cop_wl's threshold, for a window, to the intervals that are labelled standing or walking.
func (s *Source) FitThreshold(ctx context.Context, intervals []labels.Interval, window time.Duration) (Threshold, error) {
	recordings, err := s.labelled(ctx, intervals)
	if err != nil {
		return Threshold{}, err
	}
	lengths := map[string][]float64{}
	for _, r := range recordings {
		if err := s.collect(ctx, lengths, r, intervals, window); err != nil {
			return Threshold{}, err
		}
	}
	standing, walking := lengths[gait.Standing.String()], lengths[gait.Walking.String()]
	value, err := gait.FitThreshold(standing, walking)
	return Threshold{value, len(recordings),
		classOf(standing, func(wl float64) bool { return wl < value }),
		classOf(walking, func(wl float64) bool { return wl >= value })}, err
}

// labelled returns the source's recordings that have labels. A label must name exactly one stored recording.
func (s *Source) labelled(ctx context.Context, intervals []labels.Interval) ([]archive.Recording, error) {
	all, err := s.Catalog.WithExcluded().Recordings(ctx, schema.Insole, archive.Where{})
	if err != nil {
		return nil, err
	}
	var named []archive.Recording
	checked := map[labels.Source]bool{}
	for _, interval := range intervals {
		key := labels.Source{Subject: interval.Subject, Recording: interval.Recording}
		if checked[key] {
			continue
		}
		checked[key] = true
		matching := slices.DeleteFunc(slices.Clone(all), func(r archive.Recording) bool { return !key.Matches(r.Tags) })
		distinct := slices.CompactFunc(slices.Clone(matching), func(x, y archive.Recording) bool { return x.Tags.Key() == y.Tags.Key() })
		if len(distinct) != 1 {
			return nil, fmt.Errorf("line %d of the labels fits %d insole recordings named %q, and must fit one: check its recording and subject",
				interval.Line, len(distinct), key.Recording)
		}
		if !slices.ContainsFunc(named, func(r archive.Recording) bool { return r.Tags.Key() == matching[0].Tags.Key() }) {
			named = append(named, matching...)
		}
	}
	picked, err := s.Catalog.Pick(s.Catalog.Included(named), s.Where.Condition)
	if err == nil && len(picked) == 0 {
		err = errors.New("--where picks none of the labelled recordings")
	}
	return picked, err
}

// collect adds a recording's waveform lengths under their labels.
func (s *Source) collect(ctx context.Context, lengths map[string][]float64, r archive.Recording, intervals []labels.Interval, window time.Duration) error {
	chunks, err := s.chunks(ctx, r)
	if err != nil {
		return err
	}
	first, err := s.Catalog.First(ctx, r)
	if err != nil {
		return err
	}
	var warnings []string
	count := 0
	for _, chunk := range chunks {
		loaded, err := s.load(ctx, r, chunk, gait.WaveformMargin(window))
		if err != nil {
			return err
		}
		clock := loaded.Clock()
		names := make([]string, len(clock))
		for _, interval := range intervals {
			if interval.Matches(r.Tags) {
				dsp.Fill(names, clock, dsp.Spans{{Start: interval.Start.At(first), End: interval.End.At(first)}}, interval.Label)
			}
		}
		length := loaded.Waveform(window, dsp.Centred).Length
		for row, to := s.within(chunk).Rows(clock); row < to; row++ {
			if names[row] != "" && !math.IsNaN(length[row]) {
				lengths[names[row]] = append(lengths[names[row]], length[row])
				count++
			}
		}
		warnings = append(warnings, loaded.Warnings...)
	}
	if count == 0 {
		warnings = append(warnings, "its labels cover no samples of both feet")
	}
	s.report(r, warnings)
	return nil
}

func classOf(lengths []float64, correct func(float64) bool) Class {
	c := Class{Samples: len(lengths), Median: stats.Median(lengths)}
	for _, length := range lengths {
		if correct(length) {
			c.Correct++
		}
	}
	c.Correct /= float64(len(lengths))
	return c
}
