package archive

import (
	"strings"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Correction notes what an edit of a recording leaves for its readers to know.
type Correction struct {
	Subject   string `json:"subject"`
	Recording string `json:"recording"`
	// Swapped says that each foot's samples come from the insole that was calibrated as the other's.
	Swapped bool `json:"swapped"`
}

// Corrections has a document for each recording whose insoles were swapped.
var Corrections = Table[Correction]{store.CorrectionsMeasurement, func(c Correction) schema.Tags {
	return schema.Tags{schema.TagSubject: c.Subject, schema.TagRecording: c.Recording}
}}

// Swapped reports whether the recording's insoles were swapped by an edit.
func (c *Catalog) Swapped(r Recording) bool { return c.swapped[nameOf(r.Tags)] }

// OtherSide returns a foot, or a site such as left_heel, with left and right exchanged.
func OtherSide(place string) string {
	side, _, _ := strings.Cut(place, "_")
	if other := map[string]string{schema.Left: schema.Right, schema.Right: schema.Left}[side]; other != "" {
		return other + place[len(side):]
	}
	return place
}
