package cli

import (
	"context"
	"fmt"
	"reflect"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/text/align"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, devicesCommand) }

func devicesCommand(a *app) *cobra.Command {
	list := func(cmd *cobra.Command, _ []string) error { return a.listDevices(cmd.Context()) }
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List, show and add descriptions of insoles",
		Example: `  footfall devices
  footfall devices show fsr-5 > my-insole.json
  footfall devices add my-insole.json`,
		Args: cobra.NoArgs,
		RunE: list,
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List the devices", Example: "  footfall devices list", Args: cobra.NoArgs, RunE: list},
		devicesShowCommand(a), devicesAddCommand(a))
	return cmd
}

func (a *app) listDevices(ctx context.Context) error {
	if err := a.avoidNewStore(); err != nil {
		return err
	}
	archive, err := a.archive(ctx)
	if err != nil {
		return err
	}
	devices, err := archive.Devices(ctx)
	if err != nil {
		return err
	}
	lines := [][]string{{"device", "cells", "unit", "size", "description"}}
	for _, d := range devices {
		cells, size := strconv.Itoa(len(d.Cells)), "by height"
		if d.Triaxial {
			cells += " × 3"
		}
		if len(d.Sizes) > 0 {
			size = "by " + schema.TagSize
		} else if d.Length > 0 {
			size = fmt.Sprintf("%.0f × %.0f mm", 1000*d.Length, 1000*d.Width)
		}
		lines = append(lines, []string{d.Name, cells, d.Unit, size, results.Printable(d.Description)})
	}
	return align.Write(a.stdout, lines)
}

func devicesShowCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "show DEVICE",
		Short:   "Print a device as the JSON that add reads",
		Example: "  footfall devices show fsr-5 > my-insole.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.avoidNewStore(); err != nil {
				return err
			}
			archive, err := a.archive(cmd.Context())
			if err != nil {
				return err
			}
			device, err := archive.Device(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return writeIndented(a.stdout, device)
		},
	}
}

func devicesAddCommand(a *app) *cobra.Command {
	var replace bool
	cmd := &cobra.Command{
		Use:   "add FILE",
		Short: "Store the description of your own insole",
		Long: `Add reads a JSON file with the insole's name, its unit (N, N/cm2, kPa, V or count) and its cells.
A cell's ap is the fraction of the foot's length from the heel, and lateral that of its width from the midline.`,
		Example: `  echo '{"name": "heel-toe", "unit": "N", "cells": [{"ap": 0.1, "lateral": 0}, {"ap": 0.8, "lateral": -0.2}]}' > heel-toe.json
  footfall devices add heel-toe.json`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().BoolVar(&replace, "replace", false, "change a device that is already stored, and so the results of its recordings")
	text := addTextFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options, err := text.options(a, args[0])
		if err != nil {
			return err
		}
		device, err := readDevice(args[0], options)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return a.addDevice(cmd.Context(), device, replace)
	}
	return cmd
}

func readDevice(path string, o textio.Options) (schema.Device, error) {
	// A position that is left out must not pass for 0.
	var file struct {
		schema.Device
		Cells []struct {
			AP      *float64 `json:"ap"`
			Lateral *float64 `json:"lateral"`
			Area    float64  `json:"area_cm2"`
		} `json:"cells"`
	}
	text, err := textio.ReadText(path, o)
	if err == nil {
		err = textio.ParseJSON(text, &file)
	}
	if err != nil {
		return schema.Device{}, err
	}
	device := file.Device
	for i, c := range file.Cells {
		if c.AP == nil || c.Lateral == nil {
			return device, fmt.Errorf("cell %d needs both ap and lateral", i+1)
		}
		device.Cells = append(device.Cells, schema.Cell{AP: *c.AP, Lateral: *c.Lateral, Area: c.Area})
	}
	return device, device.Validate()
}

func (a *app) addDevice(ctx context.Context, device schema.Device, replace bool) error {
	stored, err := a.archive(ctx)
	if err != nil {
		return err
	}
	known, err := stored.Devices(ctx)
	if err != nil {
		return err
	}
	outcome := "added"
	for _, old := range known {
		switch {
		case old.Name != device.Name:
		case reflect.DeepEqual(old, device):
			fmt.Fprintf(a.stdout, "device %s is unchanged\n", device.Name)
			return nil
		case archive.GivesWay(old):
			a.warn("your %s takes the place of the built-in one", device.Name)
		case !replace:
			return fmt.Errorf("there is already a device %s: give yours another name or, if that one is yours too, --replace", device.Name)
		default:
			outcome = "replaced"
		}
	}
	if err := stored.PutDevice(ctx, device); err != nil {
		return err
	}
	fmt.Fprintf(a.stdout, "%s device %s, with %d cells in %s\n", outcome, device.Name, len(device.Cells), device.Unit)
	return nil
}
