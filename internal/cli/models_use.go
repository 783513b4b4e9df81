package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/schema"
)

func modelsUseCommand(a *app) *cobra.Command {
	var device string
	var none bool
	cmd := &cobra.Command{
		Use:   "use MODEL | --none FUNCTION",
		Short: "Make a model the default of its function on a device",
		Long: `The default runs wherever a query names no model. It is set for the model's own device; a portable model, or one
that reads no insole, is set for every device that has no default of its own. Rows that were backfilled with
another default become stale, so queries compute them anew until the next backfill.`,
		Example: `  footfall models use lab
  footfall models use anywhere --device infotronic-8
  footfall models use --none predict_grf`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if none {
				return a.useNoModel(cmd.Context(), args[0], device)
			}
			return a.useModel(cmd.Context(), args[0], device)
		},
	}
	cmd.Flags().StringVar(&device, "device", "", "only for this `device`")
	cmd.Flags().BoolVar(&none, "none", false, "remove a function's defaults instead")
	return cmd
}

// useModel takes the device from the model's card if it is empty.
func (a *app) useModel(ctx context.Context, ref, device string) error {
	m, id, err := modeldir.Open(a.dataDir).Decode(ref)
	if err != nil {
		return err
	}
	arch, err := a.archive(ctx)
	if err != nil {
		return err
	}
	switch {
	case device != "":
		if _, err := arch.Device(ctx, device); err != nil {
			return err
		}
		warnings, err := learn.CheckDevice(id, m.Card, device)
		if err != nil {
			return err
		}
		for _, warning := range warnings {
			a.warn("%s", warning)
		}
	case m.Card.Portable || len(m.Card.Devices) == 0:
		device = archive.AnyDevice
	default:
		device = m.Card.Devices[0]
	}
	if err := setDefault(ctx, arch, archive.DefaultModel{Function: m.Card.Function, Device: device, Model: id}); err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "%s now runs %s on %s; `footfall backfill %[1]s` renews stored rows\n", m.Card.Function, id, deviceName(device))
	if device != archive.AnyDevice {
		return nil
	}
	defaults, err := a.defaultModels(ctx)
	for _, d := range defaults {
		if d.Function == m.Card.Function && d.Model != id {
			a.warn("device %s keeps its own default, %s; --device %[1]s replaces it", d.Device, d.Model)
		}
	}
	return err
}

func (a *app) useNoModel(ctx context.Context, function, device string) error {
	arch, err := a.archive(ctx)
	if err != nil {
		return err
	}
	match := schema.Tags{"function": function}
	if device != "" {
		match[schema.TagDevice] = device
	}
	defaults, err := archive.DefaultModels.Get(ctx, arch.Reader, match)
	if err != nil {
		return err
	}
	if len(defaults) == 0 {
		return fmt.Errorf("%s has no such default: `footfall models list` shows them", function)
	}
	if err := archive.DefaultModels.Remove(ctx, arch, match); err != nil {
		return err
	}
	var events []archive.Event
	for _, d := range defaults {
		events = append(events, defaultEvent(d, d.Model, ""))
	}
	return arch.Log(ctx, events...)
}

func setDefault(ctx context.Context, arch *archive.Archive, d archive.DefaultModel) error {
	stored, err := archive.DefaultModels.Get(ctx, arch.Reader, archive.DefaultModels.Key(d))
	before := append(stored, archive.DefaultModel{})[0]
	if err != nil || before == d {
		return err
	}
	return archive.DefaultModels.PutLogged(ctx, arch, []archive.DefaultModel{d}, defaultEvent(d, before.Model, d.Model))
}

func defaultEvent(d archive.DefaultModel, before, after string) archive.Event {
	return archive.Event{Action: "model", What: fmt.Sprintf("default of %s on %s", d.Function, deviceName(d.Device)), Before: before, After: after}
}
