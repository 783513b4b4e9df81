package compute

import (
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
)

// A Method is one function as it was run.
type Method struct {
	Function string `json:"function"`
	Version  int    `json:"version"`
	Plugin   bool   `json:"plugin,omitempty"`
	Options  string `json:"options,omitempty"`
	// Model is the ID of the trained model, if one ran.
	Model string `json:"model,omitempty"`
}

// Methods lists how the call, and the functions that it reads, run on some recordings.
func (c *Call) Methods(catalog *archive.Catalog, recordings []archive.Recording) (methods []Method) {
	for _, call := range c.calls() {
		m := Method{Function: call.Name, Version: call.Version, Plugin: !call.Builtin, Options: call.optionsText()}
		for _, r := range recordings {
			m.Model = ""
			if model, err := call.model(catalog, r); err == nil && model != nil { // computing reports the error
				m.Model = model.ID
			}
			if !slices.Contains(methods, m) {
				methods = append(methods, m)
			}
		}
	}
	return methods
}
