package learn

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/udf"
)

// maxVariants bounds the product of the methods and of the values of all settings.
const maxVariants = 256

// A Variant is a method with a value for each setting that applies to it.
type Variant struct {
	Method   string
	Settings udf.Options

	// Label is the method, and the settings that tell the variant from the others of its run.
	Label    string
	Baseline bool
}

// Portable reports whether the variant's models may run on other devices.
func (v Variant) Portable() bool { return v.Settings["features"] == "portable" }

func (s Setting) appliesTo(m Method) bool {
	if s.Methods == nil {
		return !m.Baseline
	}
	return slices.Contains(s.Methods, m.Name)
}

// Named returns the named methods, or all of them if none is named.
func (t *Trainer) Named(names []string) ([]Method, error) {
	var known []string
	for _, m := range t.Methods {
		known = append(known, m.Name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%s has no method %q; its methods are %s", t.Function, name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(t.Methods), func(m Method) bool {
		return len(names) > 0 && !slices.Contains(names, m.Name)
	}), nil
}

// CheckSettings reports a setting that is unknown, has a value outside its choices, or would have no effect.
func (t *Trainer) CheckSettings(given map[string][]string, methods []Method) error {
	spec := udf.Spec{Name: t.Function}
	for _, s := range t.Settings {
		spec.Options = append(spec.Options, s.Option)
		if len(given[s.Name]) > 0 && !slices.ContainsFunc(methods, s.appliesTo) {
			return fmt.Errorf("%s: option %s does not apply to method %s", t.Function, s.Name, methods[0].Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		for _, value := range given[name] {
			if _, err := spec.Resolve(udf.Options{name: value}); err != nil {
				return err
			}
		}
	}
	return nil
}

// Variants returns each method with every combination of the given values of its settings.
func (t *Trainer) Variants(methods []Method, given map[string][]string) ([]Variant, error) {
	var all []Variant
	for _, m := range methods {
		variants := []Variant{{Method: m.Name, Settings: udf.Options{}, Label: m.Name, Baseline: m.Baseline}}
		for _, s := range t.Settings {
			if !s.appliesTo(m) {
				continue
			}
			values := given[s.Name]
			if len(values) == 0 {
				values = []string{s.Default}
			}
			if len(all)+len(variants)*len(values) > maxVariants {
				return nil, fmt.Errorf("the methods and settings combine in over %d ways: compare fewer at once", maxVariants)
			}
			variants = expand(variants, s.Name, values)
		}
		all = append(all, variants...)
	}
	return all, nil
}

func expand(variants []Variant, setting string, values []string) []Variant {
	var out []Variant
	for _, base := range variants {
		for _, value := range values {
			v := base
			v.Settings = maps.Clone(base.Settings)
			v.Settings[setting] = value
			if len(values) > 1 {
				v.Label += " " + setting + "=" + value
			}
			out = append(out, v)
		}
	}
	return out
}
