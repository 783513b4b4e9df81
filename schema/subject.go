package schema

import (
	"fmt"
	"math"
)

// The subject attributes with a fixed meaning. Users may add any others.
const (
	Height    = "height"     // number, m
	Mass      = "mass"       // number, kg
	LegLength = "leg_length" // number, m
	Age       = "age"        // number, years
	Sex       = "sex"        // text
	Cohort    = "cohort"     // text

	MeasuredSpeed = "measured_speed" // number, m/s of a whole recording
	ToeOutLeft    = "toe_out_left"   // number, degrees
	ToeOutRight   = "toe_out_right"  // number, degrees
)

// DefaultHeight, in metres, stands in for an unknown height. Whoever uses it warns.
const DefaultHeight = 1.70

// A Subject is one person. An unknown attribute is absent from its map.
type Subject struct {
	ID string `json:"id"`
	// Numbers can be named in a query like fields.
	Numbers map[string]float64 `json:"numbers,omitempty"`
	// Text attributes become tags of the subject's results.
	Text Tags `json:"text,omitempty"`
}

// Validate reports the first attribute that cannot be stored, or would hide one of Footfall's own tags.
func (s Subject) Validate() error {
	if s.ID == "" {
		return fmt.Errorf("a subject needs a name")
	}
	if err := s.Text.With(Tags{TagSubject: s.ID}).Validate(); err != nil {
		return err
	}
	for name, value := range s.Numbers {
		if err := checkKey(name); err != nil {
			return fmt.Errorf("attribute name %w", err)
		}
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%s of subject %s is %v", name, s.ID, value)
		}
	}
	for _, tag := range []string{TagSubject, TagRecording, TagDevice, TagFoot, TagSite, TagSize, TagSerial} {
		if _, number := s.Numbers[tag]; number || s.Text[tag] != "" {
			return fmt.Errorf("%q is a tag of recordings, so it cannot be an attribute of a subject: rename it", tag)
		}
	}
	return nil
}
