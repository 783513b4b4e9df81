// Package imucop estimates each foot's stances and centre of pressure from IMUs (Wu et al. 2020).
package imucop

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// The bounds of a model's frame rate, in Hz.
const (
	MinRate = 25
	MaxRate = 200
)

const (
	// passShare of the frame rate is the cutoff of the filter before resampling.
	passShare = 0.4
	// Lead is how long the IMUs must have been seen for a frame to get an answer: about one swing.
	Lead = 500 * time.Millisecond
)

// Fields are the channels of one site.
var Fields = []string{"ax", "ay", "az", "gx", "gy", "gz"}

// Sites returns the sites among some batches, sorted.
func Sites(batches []schema.Batch) (sites []string) {
	for _, b := range batches {
		if b.Measurement == schema.IMU {
			sites = append(sites, b.Tags[schema.TagSite])
		}
	}
	slices.Sort(sites)
	return sites
}

// A Signal holds the channels of some sites on a grid that is anchored to the epoch.
type Signal struct {
	Times []int64
	Step  int64
	// Clock holds the times of the first site's own samples.
	Clock []int64
	// Values has a row for each time, with the Fields of one site after another. NaN is missing.
	Values []float64
	Width  int
	// seen counts the whole frames in a row that end at each one.
	seen []int
}

// Resample brings the sites to frames of the given step in nanoseconds, over the time that the first of them covers.
func Resample(batches []schema.Batch, sites []string, step int64) (*Signal, error) {
	s := &Signal{Step: step, Width: len(sites) * len(Fields)}
	for i, site := range sites {
		at := slices.IndexFunc(batches, func(b schema.Batch) bool {
			return b.Measurement == schema.IMU && b.Tags[schema.TagSite] == site && b.Len() > 0
		})
		if at < 0 {
			return nil, fmt.Errorf("there is no IMU at %s, only at %s", site, strings.Join(Sites(batches), ", "))
		}
		b := batches[at]
		if i == 0 {
			s.Clock = b.Times()
			s.Times = dsp.Grid(s.Clock[0], s.Clock[b.Len()-1]+1, step)
			s.Values = make([]float64, len(s.Times)*s.Width)
		}
		for j, field := range Fields {
			if b.Floats(field) == nil {
				return nil, fmt.Errorf("the IMU at %s has no %s", site, field)
			}
			// Accelerometer and gyroscope may have rows of their own.
			times, values := dsp.Present(b.Times(), b.Floats(field))
			for k, v := range dsp.Resample(times, dsp.Lowpass(times, values, passShare*1e9/float64(step)), s.Times) {
				s.Values[k*s.Width+i*len(Fields)+j] = v
			}
		}
	}
	s.seen = make([]int, len(s.Times))
	for k := range s.seen {
		if !slices.ContainsFunc(s.Frame(k), math.IsNaN) {
			s.seen[k] = 1 + s.seen[max(k-1, 0)]
		}
	}
	return s, nil
}

// Frame returns a row of Values.
func (s *Signal) Frame(k int) []float64 { return s.Values[k*s.Width:][:s.Width] }

// Answerable reports whether a frame, and those of the Lead before it, are whole.
func (s *Signal) Answerable(k int) bool {
	return k >= 0 && k < len(s.seen) && int64(s.seen[k]-1)*s.Step >= int64(Lead)
}
