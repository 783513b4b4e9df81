package archive

import (
	"maps"
	"regexp"

	"github.com/footfall-gait/footfall/schema"
)

var numberedWalk = regexp.MustCompile(`^(?:Ga|Ju|Si)(?:Co|Pt)\d+_(\d\d)$`)

// withWalkSpeed gives PhysioNet's walk NN its wearer's speed_NN as measured_speed, unless it has one.
func withWalkSpeed(s schema.Subject, r Recording) schema.Subject {
	walk := numberedWalk.FindStringSubmatch(r.Tags[schema.TagRecording])
	if _, given := s.Numbers[schema.MeasuredSpeed]; given || walk == nil {
		return s
	}
	if speed, listed := s.Numbers["speed_"+walk[1]]; listed {
		s.Numbers = maps.Clone(s.Numbers)
		s.Numbers[schema.MeasuredSpeed] = speed
	}
	return s
}

// Imported returns a recording's wearer with the attributes that are stored for the person, and no others.
func (c *Catalog) Imported(r Recording) schema.Subject {
	s := c.subjects[r.Tags[schema.TagSubject]]
	s.ID = r.Tags[schema.TagSubject]
	return s
}
