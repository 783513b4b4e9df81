package cli

import (
	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/plugin"
	"github.com/footfall-gait/footfall/udf/all"
)

func init() { commands = append(commands, pluginCommand) }

func pluginCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:    "plugin",
		Short:  "Serve the built-in functions to the footfall that started this process",
		Hidden: true,
		Args:   cobra.NoArgs,
		Run:    func(*cobra.Command, []string) { plugin.Serve(all.Functions()...) },
	}
}
