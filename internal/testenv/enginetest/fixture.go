// Package enginetest sets up an engine on a real store and a real plugin process, for the tests of queries and backfills.
// Their TestMain must call testenv.ServePlugin(enginetest.Nearby).
package enginetest

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Start is a chunk's border, six minutes before that of a shard.
var Start = time.Date(2024, 1, 7, 23, 54, 0, 0, time.UTC)

// At returns the time d after Start.
func At(d time.Duration) int64 { return Start.Add(d).UnixNano() }

// A Fixture is an engine whose function calls are counted.
type Fixture struct {
	*engine.Engine
	t     testing.TB
	Calls atomic.Int64
}

type counted struct {
	*host.Host
	calls *atomic.Int64
}

func (c counted) Run(ctx context.Context, name string, options udf.Options, in *udf.Input, columns []string) (*udf.Output, error) {
	c.calls.Add(1)
	return c.Host.Run(ctx, name, options, in, columns)
}

// Embedded returns an empty embedded store.
func Embedded(t testing.TB) store.Store {
	t.Helper()
	s, err := embedded.Open(t.TempDir())
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, s.Close()) })
	return s
}

// New returns a fixture on s. Every name is a model, whose ID is that name.
func New(t testing.TB, s store.Store) *Fixture {
	t.Helper()
	f, plugins := &Fixture{t: t}, host.New(host.Config{Builtin: testenv.PluginCommand(t)})
	t.Cleanup(func() { testenv.Must(t, plugins.Close()) })
	f.Engine = &engine.Engine{Writer: compute.NewWriter(archive.New(s), counted{plugins, &f.Calls},
		func(ref string) (*udf.Model, error) { return &udf.Model{ID: ref, Data: []byte(ref)}, nil })}
	return f
}

// Subjects are those of Populate.
var Subjects = []schema.Subject{
	{ID: "ann", Numbers: map[string]float64{"height": 1.5, "age": 70}, Text: schema.Tags{"cohort": "old"}},
	{ID: "bo", Numbers: map[string]float64{"height": 2, "age": 65}, Text: schema.Tags{"cohort": "old"}},
	{ID: `c "d", e=\f`, Numbers: map[string]float64{"height": 1.75, "age": 20}, Text: schema.Tags{"cohort": "young"}},
	{ID: "stranger"},
}

// Populate stores Subjects, each with a recording "walk" of ten minutes from Start at about 1 Hz, of which minutes 4 to
// 6 are missing. No two samples share a time, and p1 is a whole number, so that sums are exact in any order.
// It returns the samples, by subject.
func (f *Fixture) Populate() map[string][]schema.Batch {
	f.t.Helper()
	random, samples := rand.New(rand.NewPCG(1, 2)), map[string][]schema.Batch{}
	for i, subject := range Subjects {
		for j, foot := range []string{schema.Left, schema.Right} {
			var times []int64
			var p1 []float64
			for d := time.Duration(2*i + j); d < 10*time.Minute; d += time.Duration(1+random.IntN(20)) * 100 * time.Millisecond {
				if d < 4*time.Minute || d >= 6*time.Minute {
					times, p1 = append(times, At(d)), append(p1, float64(random.IntN(10)))
				}
			}
			tags := schema.Tags{"subject": subject.ID, "recording": "walk", "foot": foot}
			samples[subject.ID] = append(samples[subject.ID], schema.NewBatch(schema.Insole, tags, times, schema.Floats("p1", p1)))
		}
		testenv.Must(f.t, f.Archive.Write(f.t.Context(), samples[subject.ID]))
	}
	testenv.Must(f.t, archive.Subjects.Put(f.t.Context(), f.Archive, Subjects[:3]...))
	return samples
}

// Sample returns one sample of the left foot in a subject's walk.
func Sample(subject string, after time.Duration, p1 float64) []schema.Batch {
	tags := schema.Tags{"subject": subject, "recording": "walk", "foot": schema.Left}
	return []schema.Batch{schema.NewBatch(schema.Insole, tags, []int64{At(after)}, schema.Floats("p1", []float64{p1}))}
}

// An Answer is all that a query gave.
type Answer struct {
	Series   models.Rows
	Warnings []string
}

// Try runs a query, and returns its first error.
func (f *Fixture) Try(text string, opt engine.Options) (answer Answer, err error) {
	q, err := engine.Parse(text, nil)
	if err != nil {
		return answer, err
	}
	err = f.Execute(f.t.Context(), q, opt, func(r *query.Result) error {
		answer.Series = append(answer.Series, r.Series...)
		for _, m := range r.Messages {
			answer.Warnings = append(answer.Warnings, m.Text)
		}
		return r.Err
	})
	return answer, err
}

// Query runs a query that must succeed, and returns Answer.Text.
func (f *Fixture) Query(format string, args ...any) string {
	f.t.Helper()
	answer, err := f.Try(fmt.Sprintf(format, args...), engine.Options{})
	if err != nil {
		f.t.Fatalf("%s: %v", fmt.Sprintf(format, args...), err)
	}
	return answer.Text()
}

// Text has a line for each series' tags and columns, and one for each row, with floats to 12 digits.
func (a Answer) Text() string {
	var text strings.Builder
	for _, s := range a.Series {
		tags, _ := json.Marshal(s.Tags) // text always encodes
		fmt.Fprintf(&text, "%s %v\n", tags, s.Columns)
		for _, row := range s.Values {
			for _, value := range row {
				if at, ok := value.(time.Time); ok {
					fmt.Fprint(&text, at.Format(time.RFC3339Nano), " ")
				} else if number, ok := value.(float64); ok {
					fmt.Fprintf(&text, "%#.12g ", number)
				} else {
					fmt.Fprint(&text, value, " ")
				}
			}
			text.WriteByte('\n')
		}
	}
	return text.String()
}
