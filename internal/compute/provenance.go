package compute

import (
	"fmt"
	"strconv"
	"strings"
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
}

// Provenance returns what the chunk depended on when it was planned.
func (c *Chunk) Provenance() Provenance {
	p := c.base
	start, end := c.reach()
	if fingerprint, settled := c.marks.Fingerprint(c.Recording, c.Call.Spec.Inputs, start, end); settled {
		p.Input = Hash(fingerprint)
	}
	if calibrations := c.catalog.Context(c.Recording, c.Start, c.End(), c.Call.margin).Calibrations; len(calibrations) > 0 {
		p.Calibration = hashJSON(calibrations)
	}
	return p
}

// Stale says why the stored result cannot be used, or returns "" if it is current.
func (c *Chunk) Stale() string {
	switch {
	case c.Entry == nil:
		return "never computed"
	case c.Orphan:
		return "samples deleted"
	case !c.Entry.Done:
		return "interrupted"
	case c.modelErr != nil:
		return "model unreadable"
	}
	was, is := c.Entry.Provenance, c.Provenance()
	var reasons []string
	note := func(differs bool, reason string) {
		if differs {
			reasons = append(reasons, reason)
		}
	}
	note(was.Input != is.Input || is.Input == 0, "samples changed")
	note(was.Subject != is.Subject, "subject changed")
	note(was.Device != is.Device, "device changed")
	note(was.Calibration != is.Calibration, "calibration changed")
	note(was.Model != is.Model, "model changed")
	note(was.Options != is.Options, "options changed")
	if was.Version != is.Version {
		note(true, fmt.Sprintf("function went from version %d to %d", was.Version, is.Version))
	}
	return strings.Join(reasons, ", ")
}
