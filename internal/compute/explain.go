package compute

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// A Fact is one thing that a function's rows depend on.
type Fact struct{ Name, Value string }

type facts []Fact

func (f *facts) add(name, format string, args ...any) {
	if fact := (Fact{name, fmt.Sprintf(format, args...)}); !slices.Contains(*f, fact) {
		*f = append(*f, fact)
	}
}

func moment(t int64) string { return archive.Moment(time.Unix(0, t)) }

// Measurements returns the raw measurements that the call reads, itself or through other functions.
func (c *Call) Measurements() []string { return c.allSamples }

// Explain lists what a recording's rows depend on beside its samples, and which of them are stored.
func (c *Call) Explain(ctx context.Context, catalog *archive.Catalog, r archive.Recording) ([]Fact, error) {
	first, last, err := catalog.WithExcluded().Extent(ctx, r, schema.MinTime, schema.MaxTime)
	if err != nil || first > last {
		return nil, err
	}
	var f facts
	for _, call := range c.calls() {
		call.explainFunction(&f, catalog, r)
	}
	c.explainAttributes(&f, catalog, r, first, last+1)
	if d := catalog.Device(r); d != nil {
		f.add("device", "%s: %s", d.Name, archive.DescribeDevice(*d))
	} else if name := r.Tags[schema.TagDevice]; name != "" {
		f.add("device", "%s, which nobody has described", name)
	}
	calibrations := catalog.Context(r, first, last+1, 0).Calibrations
	for _, cal := range calibrations {
		text := fmt.Sprintf("%s on the %s foot", archive.CalibrationID(cal), cal.Foot)
		if catalog.Swapped(r) {
			text += fmt.Sprintf(" (the %s insole)", archive.OtherSide(cal.Foot))
		}
		if !cal.ValidFrom.IsZero() {
			text += ", valid from " + archive.Moment(cal.ValidFrom)
		}
		f.add("calibration", "%s", text)
	}
	if len(calibrations) == 0 {
		f.add("calibration", "none")
	}
	exclusions := catalog.Exclusions([]archive.Recording{r}, schema.MinTime, schema.MaxTime)
	for _, e := range exclusions {
		f.add("exclusion", "%s: %s (%s)", e.ID, e.Extent(), e.Reason)
	}
	if len(exclusions) == 0 {
		f.add("exclusion", "none")
	}
	chunks, err := c.Plan(ctx, catalog, []archive.Recording{r}, schema.MinTime, schema.MaxTime)
	explainChunks(&f, slices.DeleteFunc(chunks, func(c *Chunk) bool { return c.Orphan }))
	return f, err
}

func (c *Call) explainFunction(f *facts, catalog *archive.Catalog, r archive.Recording) {
	origin := "a plugin's"
	if c.Builtin {
		origin = "built in"
	}
	f.add("function", "%s, version %d, %s", c.Name, c.Version, origin)
	f.add("options", "%s: %s", c.Name, cmp.Or(c.optionsText(), "none"))
	switch model, err := c.model(catalog, r); {
	case err != nil:
		f.add("model", "%s: %v", c.Name, err)
	case model != nil:
		f.add("model", "%s: %s", c.Name, model.ID)
	case c.Models != "":
		f.add("model", "%s: no trained model", c.Name)
	}
}

func (c *Call) explainAttributes(f *facts, catalog *archive.Catalog, r archive.Recording, start, end int64) {
	periods := (&Chunk{source: c.source(catalog, r)}).periods(start, end, c.attributes)
	for _, p := range periods {
		values := map[string]string{}
		for _, name := range c.attributes {
			values[name] = "unknown"
		}
		maps.Copy(values, p.Subject.Text)
		for name, number := range p.Subject.Numbers {
			values[name] = strconv.FormatFloat(number, 'f', -1, 64)
		}
		var pairs []string
		for _, name := range slices.Sorted(maps.Keys(values)) {
			pairs = append(pairs, name+"="+values[name])
		}
		if len(periods) > 1 {
			pairs = append(pairs, "from "+moment(p.Start))
		}
		f.add("attributes", "%s", cmp.Or(strings.Join(pairs, ", "), "none"))
	}
}

// explainChunks has a fact for each run of chunks that are alike.
func explainChunks(f *facts, chunks []*Chunk) {
	state := func(c *Chunk) string {
		switch {
		case c.Entry() == nil:
			return "computed by each query"
		case !c.Valid():
			return "computed by each query, as the backfill is stale: " + c.Stale()
		case c.Entry().Calibration != 0:
			return fmt.Sprintf("backfilled on %s; the ledger's hash of their calibrations is %x", c.Entry().MadeAt.Format(time.DateOnly), uint64(c.Entry().Calibration))
		}
		return "backfilled on " + c.Entry().MadeAt.Format(time.DateOnly)
	}
	for from, to := 0, 1; from < len(chunks); from, to = to, to+1 {
		said := state(chunks[from])
		for to < len(chunks) && state(chunks[to]) == said {
			to++
		}
		f.add("rows", "%s to %s: %s", moment(chunks[from].Start), moment(chunks[to-1].End()), said)
	}
	if len(chunks) == 0 {
		f.add("rows", "none")
	}
}
