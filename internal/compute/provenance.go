package compute

import (
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Hash is written in hexadecimal, since JSON's numbers cannot be trusted with 64 bits.
type Hash uint64

// MarshalText implements encoding.TextMarshaler.
func (h Hash) MarshalText() ([]byte, error) { return strconv.AppendUint(nil, uint64(h), 16), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hash) UnmarshalText(text []byte) error {
	value, err := strconv.ParseUint(string(text), 16, 64)
	*h = Hash(value)
	return err
}

// Provenance is everything that a chunk's result depends on.
type Provenance struct {
	Version int    `json:"version"`
	Options string `json:"options,omitempty"`
	// Model is the ID of the trained model, if one ran.
	Model string `json:"model,omitempty"`
	// Input is zero if samples were being written at the time; such a result is never current.
	Input       Hash `json:"input"`
	Subject     Hash `json:"subject"`
	Device      Hash `json:"device"`
	Calibration Hash `json:"calibration,omitempty"`
	// Excluded is the hash of the exclusions within the chunk's reach.
	Excluded Hash `json:"excluded,omitempty"`
	// Ahead is how far beyond its margin the function asked to look, and LinkAhead how far those that it reads did.
	Ahead     int64 `json:"ahead,omitempty"`
	LinkAhead int64 `json:"link_ahead,omitempty"`
	// Links names the versions and models of the functions that it read.
	Links string `json:"links,omitempty"`
}

// Provenance returns what the chunk depended on when it was planned.
func (c *Chunk) Provenance() Provenance { return c.provenance(c.ahead, c.linkAhead) }

// Watched returns what the chunk depends on now, as far ahead as its stored result looked.
func (c *Chunk) Watched() Provenance {
	if c.Entry() == nil {
		return c.Provenance()
	}
	return c.provenance(c.Entry().Ahead, c.Entry().LinkAhead)
}

// lookedAhead returns how far beyond its reach the chunk's last result depends on samples.
func (c *Chunk) lookedAhead() int64 {
	if c.Valid() {
		return max(c.Entry().Ahead+c.Entry().LinkAhead, c.ahead+c.linkAhead)
	}
	return c.ahead + c.linkAhead
}

func (c *Chunk) provenance(ahead, linkAhead int64) Provenance {
	p := c.base
	p.Ahead, p.LinkAhead, ahead = ahead, linkAhead, ahead+linkAhead
	start, end := c.within(c.Call.reach, ahead)
	if fingerprint, settled := c.marks.Fingerprint(c.Recording, c.Call.allSamples, start, end); settled {
		p.Input = Hash(fingerprint)
	}
	if calibrations := c.catalog.Context(c.Recording, c.Start, store.Shift(c.End(), ahead), c.Call.reach).Calibrations; len(calibrations) > 0 {
		p.Calibration = hashJSON(calibrations)
	}
	p.Excluded = c.excludedHash(start, end)
	if c.catalog.Varies(c.Recording) {
		if len(c.Call.links) == 0 { // its own margins are computed with the chunk's attributes
			start, end = c.Start, c.End()
		}
		p.Subject = periodsHash(c.periods(start, end, c.Call.attributes))
	}
	var links []string
	for _, link := range c.links {
		links = appendNew(links, link.describe(c)...)
	}
	p.Links = strings.Join(links, ", ")
	return p
}

// describe lists what a link depends on that its reader's provenance does not hold. It leaves out version 1, which is
// what release 1 ran without noting it.
func (c *Chunk) describe(reader *Chunk) (facts []string) {
	note := func(differs bool, fact any) {
		if differs {
			facts = append(facts, fmt.Sprint(c.Call.Name, " ", fact))
		}
	}
	note(c.base.Version > 1, fmt.Sprint("v", c.base.Version))
	note(c.Call.Origin() != "", c.Call.Origin())
	note(c.base.Model != reader.base.Model && c.base.Model != "", c.base.Model)
	note(c.modelErr != nil, "without its model")
	if c.Recording.Measurement != reader.Recording.Measurement {
		p := c.Provenance()
		note(true, fmt.Sprintf("on device %x with calibration %x", p.Device, p.Calibration))
		note(c.catalog.Varies(c.Recording), fmt.Sprintf("with attributes %x", p.Subject))
	}
	for _, link := range c.links {
		facts = appendNew(facts, link.describe(c)...)
	}
	return facts
}

// TagsChanged is the reason of a chunk whose stored rows are right, but lie under text attributes that have changed.
const TagsChanged = "tags changed"

// Valid reports whether the stored values are those that computing would give.
func (c *Chunk) Valid() bool {
	reason := c.Stale()
	return reason == "" || reason == TagsChanged
}

// Stale says why the stored result needs a backfill, or returns "" if it is current.
func (c *Chunk) Stale() string {
	switch {
	case c.Entry() == nil:
		return "never computed"
	case c.Orphan && c.excludedHash(c.Start, c.End()) != 0:
		return "samples excluded"
	case c.Orphan:
		return "samples deleted"
	case !c.Entry().Done:
		return "interrupted"
	case c.modelErr != nil:
		return "model unreadable"
	}
	was, is := c.Entry().Provenance, c.provenance(c.Entry().Ahead, c.Entry().LinkAhead)
	var reasons []string
	note := func(differs bool, reason string) {
		if differs {
			reasons = append(reasons, reason)
		}
	}
	note(was.Input != is.Input || is.Input == 0, "samples changed")
	note(was.Subject != is.Subject && was.Subject != c.wholeSubject, "subject changed")
	note(was.Excluded != is.Excluded, "exclusions changed")
	note(was.Device != is.Device, "device changed")
	note(was.Calibration != is.Calibration, "calibration changed")
	note(was.Model != is.Model, "model changed")
	note(was.Options != is.Options && was.Version == is.Version, "options changed") // a new version may have new ones
	if was.Version != is.Version {
		note(true, fmt.Sprintf("function went from version %d to %d", was.Version, is.Version))
	}
	note(was.Links != is.Links && was.Input == is.Input, "a function that it reads changed")
	note(reasons == nil && !maps.Equal(c.storedTags(), c.Tags), TagsChanged)
	return strings.Join(reasons, ", ")
}

// storedTags are those under which a finished entry's rows lie.
func (c *Chunk) storedTags() schema.Tags {
	if len(c.Entry().Tags) == 0 {
		return c.Tags
	}
	return c.Entry().Tags[0]
}
