package compute

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// The user's names come first: a function never hides or overwrites a measurement, tag or attribute that is theirs.

// released lists the functions and columns of release 1. No user had these names before Footfall, so they keep them.
var released = map[string]string{
	"calibrate": "force", "cop": "force ap ml", "cop_wl": "gradient rate wl state walking",
	"gait_phase": "phase cycle left_contact right_contact",
	"strides":    "stride_time step_time stance_time swing_time double_support_time cadence peak_force impulse loading_rate cop_length cop_width steady",
	"predict_cg": "ap ml vertical cycle model", "cg_cycles": "ml_range vertical_range stride_length speed stride_time steady model",
	"predict_cop": "ap ml model", "predict_grf": "ap ml vertical ap_sd ml_sd vertical_sd model",
	"grf_peaks": "braking propulsion peak_vertical steady model",
}

// A Function is a registered function, with its place among the measurements.
type Function struct {
	host.Function
	// Measurement is where a backfill stores its rows: under its name, or under its ID if a user has that name. It is
	// empty for a plugin's function whose name is that of a user's measurement.
	Measurement string
}

func (f Function) isReleased() bool { return f.Builtin && released[f.Name] != "" }

// Yields reports whether a user's tag or attribute wins over a column of the same name.
func (f Function) Yields(column string) bool {
	return f.Builtin && !slices.Contains(strings.Fields(released[f.Name]), column)
}

// Origin tells apart, in the ledger, a plugin's function and a built-in one of the same name. It is empty for the
// one that release 1 could have stored.
func (f Function) Origin() string {
	if f.Builtin == (released[f.Name] != "") {
		return ""
	} else if f.Builtin {
		return "builtin"
	}
	return "plugin"
}

// place finds a function's measurement.
func (r *Runner) place(ctx context.Context, registered host.Function) (f Function, err error) {
	f = Function{registered, registered.Name}
	taken := f.Hidden
	if !taken && !f.isReleased() {
		taken, _, err = r.holder(ctx, f)
	}
	if taken && f.Builtin {
		f.Measurement = f.ID()
	} else if taken {
		f.Measurement = ""
	}
	return f, err
}

// holder reports whether a function's measurement holds a user's rows, be they written or a plugin's, and whether it
// holds the backfill of a built-in function that the user's plugin has since displaced.
func (r *Runner) holder(ctx context.Context, f Function) (users, displaced bool, err error) {
	series, err := r.ledgerSeries(ctx, f.Measurement)
	if err != nil || len(series) > 0 {
		other := slices.ContainsFunc(series, func(tags schema.Tags) bool { return tags[originTag] != f.Origin() })
		return other && f.Builtin, other && !f.Builtin, err
	}
	// Footfall writes the ledger before any row, and deletes it after the last.
	users, err = r.hasRows(ctx, f.Measurement)
	return users, false, err
}

func (r *Runner) hasRows(ctx context.Context, measurement string) (bool, error) {
	const wide = int64(100 * 365 * 24 * time.Hour)
	if series, err := r.Reader.Store.Series(ctx, measurement, nil); len(series) == 0 {
		return false, err
	}
	occupied, err := r.Reader.Store.Occupied(ctx, store.All(measurement, nil), wide)
	return len(occupied) > 0, err
}

// Function returns the function that a call of this name runs.
func (r *Runner) Function(ctx context.Context, name string) (Function, error) {
	f, err := r.Functions.Lookup(ctx, name)
	if err != nil {
		return Function{}, err
	}
	return r.place(ctx, f)
}

// Named returns the function that a measurement's name stands for, or nil if it is a stored one's.
func (r *Runner) Named(ctx context.Context, measurement string) (*Function, error) {
	if schema.IsRaw(measurement) { // which needs no plugin process
		return nil, nil
	}
	f, err := r.Function(ctx, measurement)
	if _, undefined := errors.AsType[*host.UndefinedError](err); undefined {
		return nil, nil
	} else if err != nil || f.Measurement != measurement && !archive.IsOwn(measurement) {
		return nil, err
	}
	return &f, nil
}

// Measurements returns the functions that have a measurement, by its name.
func (r *Runner) Measurements(ctx context.Context) (map[string]*Function, error) {
	registered, err := r.Functions.List(ctx)
	functions := map[string]*Function{}
	for _, one := range registered {
		f, err := r.place(ctx, one)
		if err != nil {
			return nil, err
		} else if f.Measurement != "" {
			functions[f.Measurement] = &f
		}
	}
	return functions, err
}

// Caution returns what a reader of a stored measurement should know, or "". It fails where the name may be that of a
// function whose plugin is broken.
func (r *Runner) Caution(ctx context.Context, measurement string) (string, error) {
	if schema.IsRaw(measurement) || archive.IsOwn(measurement) {
		return "", nil
	}
	ledger, err := r.ledgerSeries(ctx, measurement)
	if len(ledger) > 0 || err != nil {
		return "no plugin registers the function " + measurement + ", so its stored rows may be stale: check --plugins", err
	}
	f, err := r.Functions.Lookup(ctx, measurement)
	undefined, _ := errors.AsType[*host.UndefinedError](err)
	switch {
	case err == nil && f.Builtin:
		return fmt.Sprintf("%s is your own measurement; the function of that name is %s", measurement, f.ID()), nil
	case err == nil:
		return fmt.Sprintf("%s is your own measurement; to reach the function, write SELECT %[1]s() FROM %s", measurement, f.Source), nil
	case undefined == nil:
		return "", err
	case undefined.Cause == nil:
		return "", nil
	}
	if stored, err := r.hasRows(ctx, measurement); stored || err != nil {
		return "", err
	}
	return "", undefined
}

// CheckChangeable returns a *store.RejectedError for a measurement that only Footfall may write. A built-in function
// that came after release 1 gives up its name, unless it has been backfilled.
func (r *Runner) CheckChangeable(ctx context.Context, measurement string) error {
	if archive.IsOwn(measurement) {
		return &store.RejectedError{Reason: measurement + " belongs to Footfall's bookkeeping, and can only be read"}
	} else if schema.IsRaw(measurement) {
		return nil
	}
	f, err := r.Named(ctx, measurement)
	if err != nil {
		return err
	}
	if f == nil || f.Builtin && !f.isReleased() {
		if ledger, err := r.ledgerSeries(ctx, measurement); len(ledger) == 0 {
			return err
		}
	}
	return &store.RejectedError{Reason: measurement + " holds the results of a function: only a backfill writes it, and only DROP MEASUREMENT clears it"}
}

// Claim makes sure that a backfill of the call touches no row of the user's. With evict, it forgets the backfill of a
// built-in function whose name a plugin has taken, which can be computed again.
func (w *Writer) Claim(ctx context.Context, c *Call, evict bool) (err error) {
	users, displaced := c.Measurement == "", false
	if !users {
		users, displaced, err = w.holder(ctx, c.Function)
	}
	if users {
		return fmt.Errorf("the measurement %s holds rows of your own, which a backfill would overwrite: rename the function, "+
			"or copy them elsewhere with INTO and DROP MEASUREMENT %[1]s", c.Name)
	} else if displaced && evict {
		return w.Forget(ctx, c.Measurement)
	}
	return err
}
