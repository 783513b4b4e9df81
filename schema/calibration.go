package schema

import "time"

// A Calibration turns the raw readings of one physical insole into newtons, from a date until the next one's.
type Calibration struct {
	Device string `json:"device"`
	// Serial equals the TagSerial of the recordings that it applies to; both may be empty.
	Serial    string    `json:"serial,omitempty"`
	Foot      string    `json:"foot"`
	ValidFrom time.Time `json:"valid_from"`
}
