package archive

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// An Exclusion keeps samples out of every analysis. They stay in the store.
type Exclusion struct {
	ID        string `json:"id"`
	Subject   string `json:"subject"`
	Recording string `json:"recording"`
	// Foot is empty for all of the recording's series.
	Foot string `json:"foot,omitempty"`
	// Start and End are a half-open interval, with schema.MinTime and schema.MaxTime for an open end.
	Start  int64  `json:"start"`
	End    int64  `json:"end"`
	Reason string `json:"reason"`
}

// Exclusions has a document for each exclusion.
var Exclusions = Table[Exclusion]{store.ExclusionsMeasurement, func(e Exclusion) schema.Tags {
	return schema.Tags{schema.TagSubject: e.Subject, "id": e.ID}
}}

// Extent says in words which part of its recording is excluded.
func (e Exclusion) Extent() string {
	var parts []string
	if e.Foot != "" {
		parts = append(parts, "the "+e.Foot+" foot")
	}
	if e.Start > schema.MinTime {
		parts = append(parts, "from "+Moment(time.Unix(0, e.Start)))
	}
	if e.End < schema.MaxTime {
		parts = append(parts, "until "+Moment(time.Unix(0, e.End)))
	}
	return cmp.Or(strings.Join(parts, " "), "the whole recording")
}

// Side returns the foot that a series is of, by its tag foot or by a site such as left_heel, or "".
func Side(series schema.Tags) string {
	side, _, _ := strings.Cut(cmp.Or(series[schema.TagFoot], series[schema.TagSite]), "_")
	if side == schema.Left || side == schema.Right {
		return side
	}
	return ""
}

// concerns reports whether a series loses samples. One of both feet together does with either foot.
func (e Exclusion) concerns(series schema.Tags) bool {
	return e.Foot == "" || Side(series) == e.Foot || series[schema.TagFoot] == schema.Both
}

// A name is a subject and a recording: what exclusions and corrections are of, in whatever measurement.
type name struct{ subject, recording string }

func nameOf(tags schema.Tags) name { return name{tags[schema.TagSubject], tags[schema.TagRecording]} }

// Exclusions lists those of the recordings that overlap an interval, in the order of the recordings and then of time.
func (c *Catalog) Exclusions(recordings []Recording, start, end int64) (found []Exclusion) {
	seen := map[name]bool{}
	for _, r := range recordings {
		for _, e := range c.exclusions[nameOf(r.Tags)] {
			if !seen[nameOf(r.Tags)] && e.Start < end && e.End > start {
				found = append(found, e)
			}
		}
		seen[nameOf(r.Tags)] = true
	}
	return found
}

// ExclusionsWhere lists the exclusions of what w picks, also where they leave nothing of a recording.
func (c *Catalog) ExclusionsWhere(ctx context.Context, measurement string, w Where) ([]Exclusion, error) {
	if len(c.exclusions) == 0 {
		return nil, nil
	}
	recordings, err := c.WithExcluded().Recordings(ctx, measurement, w)
	return c.Exclusions(recordings, w.Start, w.End), err
}

// WithExcluded returns a catalog that reads the excluded samples too.
func (c *Catalog) WithExcluded() *Catalog {
	all := *c
	all.exclusions = nil
	return &all
}

// Included drops the recordings that are excluded as a whole, in place.
func (c *Catalog) Included(recordings []Recording) []Recording {
	return slices.DeleteFunc(recordings, func(r Recording) bool {
		return slices.ContainsFunc(c.exclusions[nameOf(r.Tags)], func(e Exclusion) bool {
			return e.Foot == "" && e.Start == schema.MinTime && e.End == schema.MaxTime
		})
	})
}

// kept returns the stretches of an interval that no exclusion takes from a series.
func (c *Catalog) kept(series schema.Tags, start, end int64) (stretches [][2]int64) {
	for _, e := range c.exclusions[nameOf(series)] {
		if e.concerns(series) && e.Start < end && e.End > start {
			if e.Start > start {
				stretches = append(stretches, [2]int64{start, e.Start})
			}
			start = e.End
		}
	}
	if start < end {
		stretches = append(stretches, [2]int64{start, end})
	}
	return stretches
}

// withoutExcluded cuts the excluded rows out of batches, and drops those that have none left.
func (c *Catalog) withoutExcluded(batches []schema.Batch) (left []schema.Batch, err error) {
	for _, b := range batches {
		var parts []schema.Batch
		rows := 0
		for _, stretch := range c.kept(b.Tags, schema.MinTime, schema.MaxTime) {
			if part := b.Between(stretch[0], stretch[1]); part.Len() > 0 {
				parts, rows = append(parts, part), rows+part.Len()
			}
		}
		if rows == 0 {
			continue
		} else if rows < b.Len() {
			if b, err = store.Join(parts); err != nil {
				return nil, err
			}
		}
		left = append(left, b)
	}
	return left, nil
}
