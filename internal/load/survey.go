package load

import (
	"context"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/load/plausible"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Survey is what one look at a stored recording shows. It takes in the excluded samples too.
type Survey struct {
	Named
	// Start and End are the times of the first and the last sample of any sensor.
	Start, End int64
	Sources    []Source
	// Missing is the share of values that are absent, by gaps or null, in the series where it is highest.
	Missing float64
	// Dead and Saturated name fields, as in "left p3".
	Dead, Saturated []string
	// Implausible says what in the samples no person or sensor is likely to give.
	Implausible []string
	// Twins name the other recordings with the same samples.
	Twins []string

	digest string
}

// Surveys reads all the samples of the recordings, on all cores.
func Surveys(ctx context.Context, a *archive.Reader, catalog *archive.Catalog, recordings []Named) ([]Survey, error) {
	sources, err := Sources(ctx, a, nil)
	if err != nil {
		return nil, err
	}
	surveys := make([]Survey, len(recordings))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0) + 1)
	for i, n := range recordings {
		surveys[i] = Survey{Named: n, Start: schema.MaxTime, End: schema.MinTime}
		g.Go(func() error { return surveys[i].read(ctx, a, catalog) })
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	// The files' digests also find a twin that was not picked, and the samples' own one that came from no file.
	alike, byName := map[string][]string{}, map[string][]Source{}
	for _, s := range sources {
		name := slot{Subject: s.Subject, Recording: s.Recording}.recordingName()
		alike[s.Digest], byName[name] = append(alike[s.Digest], s.Subject+"/"+s.Recording), append(byName[name], s)
	}
	for _, s := range surveys {
		alike[s.digest] = append(alike[s.digest], s.Subject+"/"+s.Recording)
	}
	for i := range surveys {
		s := &surveys[i]
		s.Sources, s.Twins = byName[s.Name()], slices.Clone(alike[s.digest])
		for _, source := range s.Sources {
			s.Twins = append(s.Twins, alike[source.Digest]...)
		}
		slices.Sort(s.Twins)
		s.Twins = slices.DeleteFunc(slices.Compact(s.Twins), func(name string) bool { return name == s.Subject+"/"+s.Recording })
	}
	return surveys, nil
}

func (s *Survey) read(ctx context.Context, a *archive.Reader, catalog *archive.Catalog) error {
	var digests []string
	for _, measurement := range archive.Raw {
		var all []*Series
		var origin int64
		first, last := int64(schema.MaxTime), int64(schema.MinTime)
		err := a.Scan(ctx, store.All(measurement, s.Tags()), func(b schema.Batch) error {
			first, last = min(first, b.Times()[0]), max(last, b.Times()[b.Len()-1])
			if len(all) == 0 || !maps.Equal(all[len(all)-1].Tags, b.Tags) {
				origin = b.Times()[0]
				all = append(all, newSeries(moved(b, b.Tags, -origin), b.Tags))
				all[len(all)-1].summary = plausible.NewSeries(measurement, b.Tags, catalog.Device(archive.Recording{Tags: b.Tags}))
			}
			all[len(all)-1].add(moved(b, b.Tags, -origin), true)
			return nil
		})
		if err != nil {
			return err
		}
		for _, series := range all {
			s.judge(series, time.Duration(last-first))
			digests = append(digests, series.digest())
		}
		for _, d := range doubtsOf(catalog, all, time.Unix(0, first)) {
			s.Implausible = append(s.Implausible, d.Text)
		}
		s.Start, s.End = min(s.Start, first), max(s.End, last)
	}
	slices.Sort(digests)
	s.digest = strings.Join(digests, " ")
	return nil
}

// judge takes a series whose measurement lasts for the given time.
func (s *Survey) judge(series *Series, lasts time.Duration) {
	series.diagnose()
	series.countGaps()
	// A force plate or a camera sees a walker only now and then, and a constant there is no fault.
	if series.Measurement != schema.Insole && series.Measurement != schema.IMU {
		return
	}
	for _, field := range series.Dead {
		s.Dead = append(s.Dead, place(series.Tags)+" "+field)
	}
	for _, field := range series.Saturated {
		s.Saturated = append(s.Saturated, place(series.Tags)+" "+field)
	}
	expected := max(math.Round(lasts.Seconds()*series.Rate())+1, float64(series.Rows)) * float64(len(series.Fields))
	s.Missing = max(s.Missing, 1-float64(series.Values)/expected)
}
