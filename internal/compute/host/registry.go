package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Function is a registered function, with its inputs looked up.
type Function struct {
	udf.Spec
	Builtin bool
	// Hidden says that a user's plugin has taken this built-in function's name.
	Hidden bool
	// Source is the raw measurement whose recordings and chunks the function has rows for. With FootIMU, so
	// have the IMUs that go with none of those.
	Source string
	// Links holds the functions among the Inputs, by the name that they have there.
	Links map[string]Function

	margin time.Duration
	plugin *plugin
}

// ID is a name that always stands for this function.
func (f Function) ID() string {
	if f.Builtin {
		return archive.OwnPrefix + f.Name
	}
	return f.Name
}

// An UndefinedError says that no function has a name. Its Cause, if any, is why one that might have is unavailable.
type UndefinedError struct {
	Name  string
	Cause error
	known []string
}

func (e *UndefinedError) Error() string {
	if e.Cause != nil {
		return fmt.Sprintf("undefined function %s(): %v", e.Name, e.Cause)
	}
	return fmt.Sprintf("undefined function %s(); Footfall's functions are %s", e.Name, strings.Join(e.known, ", "))
}

// A registry is the functions of some plugins, by ID. It never changes.
type registry struct {
	functions map[string]Function
	refused   map[string]error
	failures  []error
	warnings  []string
	// broken says which functions lack an input or read themselves. A plugin that starts later may mend that.
	broken []string
}

func newRegistry(plugins []*plugin, failures []error) *registry {
	r := &registry{functions: map[string]Function{}, refused: map[string]error{}, failures: slices.Clone(failures)}
	for _, p := range plugins {
		for _, registered := range p.registered {
			f := Function{Spec: registered.Spec, Builtin: p.command.builtin, margin: registered.Margin, plugin: p}
			err := checkRegistration(registered)
			if other, taken := r.functions[f.ID()]; taken && err == nil {
				err = fmt.Errorf("the function name %s is taken by %s", f.Name, other.plugin.command)
			}
			if err == nil {
				r.functions[f.ID()] = f
				continue
			}
			err = fmt.Errorf("%s: %w", p.command, err)
			if r.warnings = append(r.warnings, err.Error()); f.Builtin || !archive.IsOwn(f.Name) {
				r.refused[f.ID()] = err
			}
		}
	}
	for id, f := range r.functions {
		if theirs, taken := r.functions[f.Name]; taken && f.Builtin {
			f.Hidden = true
			r.functions[id] = f
			r.warnings = append(r.warnings, fmt.Sprintf("%s has a function %s, which keeps that name; the built-in one is %s", theirs.plugin.command, f.Name, id))
		}
	}
	for _, id := range slices.Sorted(maps.Keys(r.functions)) {
		if _, err := r.lookup(id); err != nil && r.refused[id] == nil {
			r.broken = append(r.broken, err.Error())
		}
	}
	return r
}

// lookup gives a plain name to the user's function, if there is one.
func (r *registry) lookup(name string) (Function, error) { return r.link(name, nil) }

// link looks up a function and its inputs, for the readers that have led to it.
func (r *registry) link(name string, readers []string) (Function, error) {
	id := name
	if _, theirs := r.functions[id]; !theirs && r.refused[id] == nil && !archive.IsOwn(id) {
		id = archive.OwnPrefix + name
	}
	f, found := r.functions[id]
	if !found || r.refused[id] != nil {
		undefined := &UndefinedError{Name: name, Cause: cmp.Or(r.refused[id], errors.Join(r.failures...))}
		for _, f := range r.functions {
			undefined.known = append(undefined.known, f.Name)
		}
		undefined.known = slices.Compact(slices.Sorted(slices.Values(undefined.known)))
		return f, undefined
	}
	if slices.Contains(readers, id) {
		return f, fmt.Errorf("functions must not read each other in a cycle, as in %s", strings.Join(append(readers, id), " → "))
	}
	f.Links = map[string]Function{}
	for _, input := range f.Inputs {
		if schema.IsRaw(input) {
			continue
		}
		// Other measurements leave no marks, so results made from them would go stale unseen.
		wanted := input
		if f.Builtin {
			wanted = archive.OwnPrefix + input
		}
		link, err := r.link(wanted, append(readers, id))
		if _, undefined := errors.AsType[*UndefinedError](err); undefined {
			err = fmt.Errorf("%s can read insole, imu, grf, cg and functions, but not %s: %s", f.Name, input, err.Error())
		}
		if err != nil {
			return f, err
		}
		f.Links[input] = link
	}
	f.Source = cmp.Or(f.Links[f.Inputs[0]].Source, f.Inputs[0])
	f.FootIMU = f.FootIMU || f.Links[f.Inputs[0]].FootIMU
	return f, nil
}

// Own returns those parts of one recording, in several measurements, that the function has rows for.
func (f Function) Own(parts []archive.Recording) []archive.Recording {
	return slices.DeleteFunc(slices.Clone(parts), func(r archive.Recording) bool {
		withInsole := slices.ContainsFunc(parts, func(other archive.Recording) bool { return other.Measurement == f.Source && r.GoesWith(other) })
		return r.Measurement != f.Source && (!f.FootIMU || r.Measurement != schema.IMU || withInsole)
	})
}

// Recordings lists those that the function has rows for, as far as their tags match.
func (f Function) Recordings(ctx context.Context, a *archive.Reader, match schema.Tags) ([]archive.Recording, error) {
	recordings, err := a.Recordings(ctx, f.Source, match)
	if err != nil || !f.FootIMU {
		return recordings, err
	}
	alone, err := a.FootIMUsAlone(ctx, match)
	return append(recordings, alone...), err
}

// list leaves out the functions that cannot run.
func (r *registry) list() (all []Function) {
	for id := range r.functions {
		if f, err := r.lookup(id); err == nil {
			all = append(all, f)
		}
	}
	slices.SortFunc(all, func(a, b Function) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID(), b.ID())) })
	return all
}
