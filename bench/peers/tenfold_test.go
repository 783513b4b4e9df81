//go:build peers

package peers

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/store"
	local "github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	replayedWalk = int64(2 * time.Hour)
	dayLength    = int64(24 * time.Hour)
)

// replaying gives the stored strides of one walk for any recording, since 2,000 hours of samples would take 50 GB.
type replaying struct {
	*host.Host
	start int64
	walk  []schema.Batch
}

func (r replaying) Run(_ context.Context, _ string, _ udf.Options, in *udf.Input, _ []string) (*udf.Output, error) {
	shift, out := (in.Start-r.start)/dayLength*dayLength, &udf.Output{}
	for _, b := range r.walk {
		b = b.Between(in.Start-shift, in.End-shift)
		times := make([]int64, b.Len())
		for i, t := range b.Times() {
			times[i] = t + shift
		}
		out.Batches = append(out.Batches, schema.NewBatch("", schema.Tags{schema.TagFoot: b.Tags[schema.TagFoot]}, times, b.Columns()...))
	}
	return out, nil
}

// cohort backfills five days of the walk for each of some people, over one sample a chunk.
func (r replaying) cohort(t *testing.T, people int) place {
	p := embedded(t)
	s, err := local.Open(p[1])
	must(t, err)
	a := archive.New(s)
	for person := range people {
		id := fmt.Sprint("p", person)
		must(t, archive.Subjects.Put(t.Context(), a, schema.Subject{ID: id, Text: schema.Tags{schema.Cohort: fmt.Sprint(person % 2)}}))
		for day := range int64(5) {
			var times []int64
			for at := int64(0); at < replayedWalk; at += archive.ChunkWidth {
				times = append(times, r.start+day*dayLength+at)
			}
			tags := schema.Tags{schema.TagSubject: id, schema.TagRecording: fmt.Sprint(id, "-", day), schema.TagDevice: "fsr-9", schema.TagFoot: schema.Left}
			must(t, a.Write(t.Context(), []schema.Batch{schema.NewBatch(schema.Insole, tags, times, schema.Floats("p1", make([]float64, len(times))))}))
		}
	}
	plan, err := backfill.NewPlan(t.Context(), compute.NewWriter(a, r, nil), "strides", "", false)
	must(t, err)
	_, err = plan.Run(t.Context(), nil)
	must(t, err)
	must(t, s.Close())
	return p
}

func TestTenTimesTheStrides(t *testing.T) {
	source, files := embedded(t), t.TempDir()
	source.run(t, "simulate", files, "--kinds", "old", "--people", "1", "--duration", "2h", "--protocol", "continuous")
	source.run(t, "ingest", "--manifest", filepath.Join(files, "manifest.csv"))
	source.run(t, "backfill", "strides")
	s, err := local.Open(source[1])
	must(t, err)
	defer s.Close()
	r := replaying{Host: host.New(host.Config{Builtin: []string{binary(t), "plugin"}})}
	defer r.Close()
	r.walk, err = s.Read(t.Context(), store.All("strides", nil))
	must(t, err)
	first, _ := archive.Span(r.walk)
	r.start = store.Floor(first, archive.ChunkWidth)

	small, large := r.cohort(t, 20), r.cohort(t, 200)
	everybody, one := cohortComparison(t, small), cohortComparison(t, small, "--param", "where=subject = 'p7'")
	var answers [3][]byte
	times := medians(small.warm(t, everybody, &answers[0]), large.warm(t, everybody, &answers[1]), small.warm(t, one, &answers[2]), large.warm(t, one, &answers[2]))
	const sizes = "200 → 2,000 hours of replayed simulated strides"
	figure(t, "saved `cohort-comparison` from a warm server, "+sizes, "%v → %v, %.1f×", brief(times[0]), brief(times[1]), float64(times[1])/float64(times[0]))
	figure(t, "the same for one person", "%v → %v", brief(times[2]), brief(times[3]))
	growth(t, sizes, []stage{{name: "the same for all, as a new process", cost: small.cost(t, "query", everybody)}}, []stage{{cost: large.cost(t, "query", everybody)}})
	commands := medians(timed(func() { small.rows(t, one) }), timed(func() { large.rows(t, one) }))
	figure(t, "the same for one person, as a new process", "%v → %v", brief(commands[0]), brief(commands[1]))
}
