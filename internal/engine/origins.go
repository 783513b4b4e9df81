package engine

import (
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
)

// Origins gathers what the rows of functions rest on. It covers the recordings that a condition picks by their tags,
// at any time. Read it only while no statement is being bound.
type Origins struct {
	Methods []compute.Method `json:"functions,omitempty"`
	Devices []string         `json:"devices,omitempty"`
	// Calibrations and Exclusions are IDs.
	Calibrations []string `json:"calibrations,omitempty"`
	Exclusions   []string `json:"exclusions,omitempty"`

	adding sync.Mutex
}

// add does nothing if o is nil.
func (o *Origins) add(call *compute.Call, catalog *archive.Catalog, recordings []archive.Recording) {
	if o == nil {
		return
	}
	o.adding.Lock()
	defer o.adding.Unlock()
	for _, m := range call.Methods(catalog, recordings) {
		if !slices.Contains(o.Methods, m) {
			o.Methods = append(o.Methods, m)
		}
	}
	for _, r := range recordings {
		if device := r.Tags[schema.TagDevice]; device != "" {
			o.Devices = append(o.Devices, device)
		}
		for _, calibration := range catalog.Context(r, schema.MinTime, schema.MaxTime, 0).Calibrations {
			o.Calibrations = append(o.Calibrations, archive.CalibrationID(calibration))
		}
	}
	for _, e := range catalog.Exclusions(recordings, schema.MinTime, schema.MaxTime) {
		o.Exclusions = append(o.Exclusions, e.ID)
	}
	for _, list := range []*[]string{&o.Devices, &o.Calibrations, &o.Exclusions} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
}
