package study

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// An EntropyPlan fixes what approximate entropy depends on, so that recordings can be compared.
type EntropyPlan struct {
	// Up to Segments stretches of unbroken walking, each of Length, are resampled at Rate.
	Segments int
	Length   time.Duration
	Rate     float64
	// Pattern is m, and Tolerance is r as a share of the segment's standard deviation.
	Pattern   int
	Tolerance float64

	Surrogates int
	Seed       uint64
}

// An Entropy is that of one factor in one recording, averaged over its segments.
type Entropy struct {
	Recording archive.Recording
	Factor    string
	Segments  int
	// Surrogate is the mean for phase-randomised copies. P is the chance that such a copy is as regular as the original.
	Value, Surrogate, P float64
}

func (p EntropyPlan) validate() error {
	switch samples := p.Length.Seconds() * p.Rate; {
	case !(p.Rate >= 5 && p.Rate <= 1000) || p.Length > time.Minute || samples < 50 || samples > 10000:
		return errors.New("--rate must be from 5 to 1000 Hz and --length at most 1m, and together they must give 50 to 10000 samples")
	case p.Segments < 1 || p.Segments > 100:
		return errors.New("--segments must be from 1 to 100")
	case p.Pattern < 1 || p.Pattern > 10:
		return errors.New("--pattern must be from 1 to 10")
	case !(p.Tolerance > 0 && p.Tolerance <= 2):
		return errors.New("--tolerance must be above 0 and at most 2")
	case p.Surrogates < 1 || p.Surrogates > 9999:
		return errors.New("--surrogates must be from 1 to 9999")
	}
	return nil
}

// Entropies returns the approximate entropy of each of gait.FactorNames in each recording that has enough walking.
func (s *Source) Entropies(ctx context.Context, plan EntropyPlan) ([]Entropy, error) {
	if err := plan.validate(); err != nil {
		return nil, err
	}
	recordings, err := s.Catalog.Recordings(ctx, schema.Insole, s.Where)
	if err != nil {
		return nil, err
	}
	recordings = s.Catalog.Ready(recordings, func(r archive.Recording, reason string) { s.report(r, []string{archive.LeftOut(reason)}) })
	found, warnings := make([][]Entropy, len(recordings)), make([][]string, len(recordings))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for i, r := range recordings {
		g.Go(func() (err error) {
			var segments [][][]float64
			if segments, warnings[i], err = s.segments(ctx, r, plan); err == nil && len(segments) > 0 {
				found[i], err = plan.measure(ctx, r, segments)
			}
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	for i, r := range recordings {
		s.report(r, warnings[i])
	}
	if all := slices.Concat(found...); len(all) > 0 {
		return all, nil
	}
	return nil, fmt.Errorf("none of the %d insole recordings that were picked has %v of unbroken walking", len(recordings), plan.Length)
}

// segments returns the recording's first stretches of walking, each as one series for each factor.
func (s *Source) segments(ctx context.Context, r archive.Recording, plan EntropyPlan) (segments [][][]float64, warnings []string, err error) {
	chunks, err := s.chunks(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	length, antiAlias := int64(plan.Length), 0.4*plan.Rate
	next := s.Where.Start // no segment starts before it
	for _, chunk := range chunks {
		if chunk = s.within(chunk); chunk.Start >= chunk.End {
			continue
		}
		reach := dsp.Span{Start: chunk.Start, End: chunk.End + length}
		loaded, err := s.load(ctx, r, reach, gait.Rule{}.Margin()+dsp.Settling(antiAlias))
		if err != nil {
			return nil, nil, err
		}
		clock, states, factors := loaded.Clock(), loaded.States(gait.Rule{}), loaded.Factors()
		for i := range factors {
			factors[i] = dsp.Lowpass(clock, factors[i], antiAlias)
		}
		warnings = append(warnings, loaded.Warnings...)
		for _, walk := range dsp.Where(clock, dsp.MaxInterval(clock), func(i int) bool { return states[i] == gait.Walking }) {
			for start := max(next, walk.Start, chunk.Start); start < chunk.End && start+length <= min(walk.End, s.Where.End); start += length {
				if segment := plan.cut(clock, factors, start); segment != nil {
					segments, next = append(segments, segment), start+length
				}
				if len(segments) == plan.Segments {
					return segments, warnings, nil
				}
			}
		}
	}
	if len(segments) == 0 {
		warnings = append(warnings, fmt.Sprintf("left out, as it has no %v of unbroken walking with both feet recorded", plan.Length))
	}
	return segments, warnings, nil
}

// cut resamples every factor from start, or returns nil if one has a gap there.
func (p EntropyPlan) cut(clock []int64, factors [][]float64, start int64) [][]float64 {
	n := int(p.Length.Seconds() * p.Rate)
	segment := make([][]float64, len(factors))
	for i, factor := range factors {
		var complete bool
		if segment[i], complete = dsp.Normalize(clock, factor, start, start+int64(float64(n-1)*1e9/p.Rate), n); !complete {
			return nil
		}
	}
	return segment
}

func (p EntropyPlan) measure(ctx context.Context, r archive.Recording, segments [][][]float64) ([]Entropy, error) {
	name := fnv.New64a()
	name.Write([]byte(r.Tags.Key()))
	random := rand.New(rand.NewPCG(p.Seed, name.Sum64()))
	entropies := make([]Entropy, len(gait.FactorNames))
	for f, factor := range gait.FactorNames {
		value, surrogates := 0.0, make([]float64, p.Surrogates)
		for _, segment := range segments {
			x := segment[f]
			tolerance := math.Max(p.Tolerance*stat.PopStdDev(x, nil), 1e-9)
			value += dsp.ApproximateEntropy(x, p.Pattern, tolerance)
			for i := range surrogates {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				surrogates[i] += dsp.ApproximateEntropy(dsp.Surrogate(x, random), p.Pattern, tolerance)
			}
		}
		asRegular, n := floats.Count(func(v float64) bool { return v <= value }, surrogates), float64(len(segments))
		entropies[f] = Entropy{r, factor, len(segments), value / n, stat.Mean(surrogates, nil) / n,
			float64(asRegular+1) / float64(p.Surrogates+1)}
	}
	return entropies, nil
}
