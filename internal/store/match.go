package store

import "github.com/footfall-gait/footfall/schema"

// Exactly returns a match that picks one series from among others, and none that merely has further tags.
func Exactly(series schema.Tags, among []schema.Tags) schema.Tags {
	match := series.With(nil)
	for _, other := range among {
		for key := range other {
			match[key] = series[key]
		}
	}
	return match
}
