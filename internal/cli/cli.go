// Package cli is the footfall command line: one file a command, each registering itself.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// commands holds the constructor of every top-level command.
var commands []func(*app) *cobra.Command

// startingCommands can be the first that a study runs.
var startingCommands = []string{
	"ingest", "demo", "serve", "subjects import", "models import", "calibration fit", "devices", "devices list", "devices show", "devices add",
}

// Main runs the command that os.Args names, and returns the exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second interrupt ends the process at once.
	context.AfterFunc(ctx, stop)

	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	if err := errors.Join(newRoot(a).ExecuteContext(ctx), a.close()); err != nil {
		fmt.Fprintln(a.stderr, "footfall:", err)
		return 1
	}
	return 0
}

func newRoot(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "footfall",
		Short: "Gait analysis inside InfluxDB queries",
		Example: `  footfall demo
  footfall ingest walks/
  footfall query "SELECT median(stride_time) FROM strides WHERE steady = 1 GROUP BY cohort"`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		prepares := cmd.Flags().Changed("follow") || cmd.Flags().Changed("define")
		a.needsStore = !prepares && !slices.Contains(startingCommands, strings.TrimPrefix(cmd.CommandPath(), root.Name()+" "))
	}
	a.addFlags(root)
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	addUsageToArgumentErrors(root)
	return root
}

// addUsageToArgumentErrors makes the commands below parent show their form when given too few or too many arguments.
func addUsageToArgumentErrors(parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		addUsageToArgumentErrors(cmd)
		if check := cmd.Args; check != nil {
			cmd.Args = func(cmd *cobra.Command, args []string) error {
				if err := check(cmd, args); err != nil {
					return fmt.Errorf("%w\nusage: %s; `%s --help` says more", err, cmd.UseLine(), cmd.CommandPath())
				}
				return nil
			}
		}
	}
}

// version is the module's version where Go recorded one.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
