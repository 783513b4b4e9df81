package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/text/align"
	"github.com/footfall-gait/footfall/models"
)

func init() { commands = append(commands, modelsCommand) }

func modelsCommand(a *app) *cobra.Command {
	list := func(cmd *cobra.Command, _ []string) error { return a.listModels(cmd.Context()) }
	cmd := &cobra.Command{
		Use:   "models",
		Short: "List, inspect, compare, choose and exchange trained models",
		Long: `A model is one file, named name@hash, that never changes. A name alone stands for the model that was last trained
or imported under it.`,
		Example: `  footfall models list
  footfall models use lab
  footfall models export lab lab.safetensors`,
		Args: cobra.NoArgs,
		RunE: list,
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List the models, and where each is the default", Args: cobra.NoArgs, RunE: list},
		modelsShowCommand(a), modelsUseCommand(a), modelsImportCommand(a), modelsExportCommand(a),
		modelsDiffCommand(a), modelsDeleteCommand(a))
	return cmd
}

func (a *app) defaultModels(ctx context.Context) ([]archive.DefaultModel, error) {
	arch, err := a.archive(ctx)
	if err != nil {
		return nil, err
	}
	return archive.DefaultModels.Get(ctx, arch.Reader, nil)
}

func (a *app) listModels(ctx context.Context) error {
	dir := modeldir.Open(a.dataDir)
	ids, err := dir.IDs()
	if err != nil {
		return err
	}
	defaults, err := a.defaultModels(ctx)
	if err != nil {
		return err
	}
	defaultOn := map[string][]string{}
	for _, d := range defaults {
		defaultOn[d.Model] = append(defaultOn[d.Model], deviceName(d.Device))
		if !slices.Contains(ids, d.Model) {
			a.warn("%s is the default of %s on %s, but its file is not in this data folder", d.Model, d.Function, deviceName(d.Device))
		}
	}
	if len(ids) == 0 {
		fmt.Fprintln(a.stderr, "there are no models yet: `footfall train` makes one")
		return nil
	}
	var table cardTable
	table.add("model", "function", "method", "device", "recordings", "default on")
	for _, id := range ids {
		m, _, err := dir.Decode(id)
		if err != nil {
			a.warn("%v", err)
			m = &models.Model{Card: models.Card{Function: "(unreadable)"}}
		}
		table.add(id, m.Card.Function, m.Card.Method, cardDevices(m.Card), fmt.Sprint(len(m.Card.Recordings)), strings.Join(defaultOn[id], ", "))
	}
	return align.Write(a.stdout, table)
}

// A cardTable holds text from cards, which can come from anywhere, so it makes each cell safe for a terminal.
type cardTable [][]string

func (t *cardTable) add(cells ...string) {
	for i, cell := range cells {
		cells[i] = results.Printable(cell)
	}
	*t = append(*t, cells)
}

func deviceName(device string) string {
	if device == archive.AnyDevice {
		return "any device"
	}
	return device
}

func cardDevices(c models.Card) string {
	devices := cmp.Or(strings.Join(c.Devices, ", "), "-")
	if c.Portable {
		devices += " (portable)"
	}
	return devices
}

func modelsShowCommand(a *app) *cobra.Command {
	var format string
	var tensors bool
	cmd := &cobra.Command{
		Use:   "show MODEL",
		Short: "Print a model's card",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if format != "table" && format != "json" {
				return fmt.Errorf("--format must be table or json, not %q", format)
			}
			m, id, err := modeldir.Open(a.dataDir).Decode(args[0])
			if err != nil {
				return err
			}
			shapes := map[string][]int{}
			if tensors {
				for name, t := range m.Tensors {
					shapes[name] = t.Shape
				}
			}
			if format == "json" {
				return writeIndented(a.stdout, struct {
					ID string `json:"id"`
					models.Card
					Tensors map[string][]int `json:"tensors,omitempty"`
				}{id, m.Card, shapes})
			}
			return printCard(a.stdout, id, m.Card, shapes)
		},
	}
	cmd.Flags().StringVar(&format, "format", "table", "`format` of the output: table or json")
	cmd.Flags().BoolVar(&tensors, "tensors", false, "also list the tensors and their shapes")
	return cmd
}

func printCard(w io.Writer, id string, c models.Card, shapes map[string][]int) error {
	var table cardTable
	table.add("model", id)
	table.add("function", c.Function)
	table.add("method", c.Method)
	table.add("device", cardDevices(c))
	table.add("settings", pairsText(c.Settings, "%s=%s"))
	table.add("seed", fmt.Sprint(c.Seed))
	table.add("format", fmt.Sprint(c.Format))
	if c.Interrupted {
		table.add("interrupted", "training was stopped early")
	}
	table.add("features", strings.Join(c.Features, " "))
	table.add("recordings", strings.Join(c.Recordings, " "))
	for _, name := range slices.Sorted(maps.Keys(c.Details)) {
		table.add("fit: "+name, c.Details[name])
	}
	table.add("validation", cmp.Or(c.Validation, "none"))
	for _, target := range slices.Sorted(maps.Keys(c.Scores)) {
		table.add("scores: "+target, pairsText(c.Scores[target], "%s=%.4g"))
	}
	for _, name := range slices.Sorted(maps.Keys(shapes)) {
		table.add("tensor: "+name, fmt.Sprint(shapes[name]))
	}
	return align.Write(w, table)
}

func pairsText[T any](values map[string]T, format string) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		pairs = append(pairs, fmt.Sprintf(format, name, values[name]))
	}
	return strings.Join(pairs, " ")
}
