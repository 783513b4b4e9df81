package udf

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Options are the values of a function's options, by name.
type Options map[string]string

// Resolve checks the given options against the spec and returns a value for every option.
func (s Spec) Resolve(given Options) (Options, error) {
	all := make(Options, len(s.Options))
	var names []string
	for _, o := range s.Options {
		names = append(names, o.Name)
		value, ok := given[o.Name]
		if !ok {
			value = o.Default
		}
		namesModel := o.Name == "model" && s.Models != ""
		if len(o.Choices) > 0 && !namesModel && !slices.Contains(o.Choices, value) {
			return nil, fmt.Errorf("%s: option %s must be one of %s, not %q", s.Name, o.Name, strings.Join(o.Choices, ", "), value)
		}
		all[o.Name] = value
	}
	for name := range given {
		if _, ok := all[name]; ok {
			continue
		}
		if len(names) == 0 {
			return nil, fmt.Errorf("%s has no option %q: it takes none", s.Name, name)
		}
		return nil, fmt.Errorf("%s has no option %q; its options are %s", s.Name, name, strings.Join(names, ", "))
	}
	return all, nil
}

// Float returns an option that must be a number from low to high.
func (o Options) Float(name string, low, high float64) (float64, error) {
	v, err := strconv.ParseFloat(o[name], 64)
	if err != nil || !(v >= low && v <= high) {
		return 0, fmt.Errorf("option %s must be a number from %g to %g, not %q", name, low, high, o[name])
	}
	return v, nil
}

// Duration returns an option that must be a duration, such as 300ms, from low to high.
func (o Options) Duration(name string, low, high time.Duration) (time.Duration, error) {
	v, err := time.ParseDuration(o[name])
	if err != nil || v < low || v > high {
		return 0, fmt.Errorf("option %s must be a duration from %v to %v, not %q", name, low, high, o[name])
	}
	return v, nil
}
