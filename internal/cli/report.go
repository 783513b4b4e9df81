package cli

import (
	"errors"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/report"
)

func init() { commands = append(commands, reportCommand) }

func reportCommand(a *app) *cobra.Command {
	var request report.Request
	var path, zone string
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Write an HTML page about a recording, a person or a cohort",
		Long: `Write one HTML page that needs no other file and no network. It is about a recording if --recording names one,
else about the person that --subject names, else about everyone, in groups.`,
		Example: `  footfall report --recording GaCo01_01 --output walk.html
  footfall report --subject GaPt07 --output person.html
  footfall report --where "age > 60" --by sex --output cohort.html`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if file, ok := a.stdout.(*os.File); ok && path == "" && term.IsTerminal(int(file.Fd())) {
				return errors.New("name a file for the page, as in --output report.html")
			}
			for _, flag := range []string{"subject", "recording"} {
				// A script's empty variable must not widen one person's page to everyone's.
				if f := cmd.Flag(flag); f.Changed && f.Value.String() == "" {
					return errors.New("--" + flag + " is empty")
				}
			}
			if request.Zone, err = loadZone(zone); err != nil {
				return err
			}
			e, err := a.engine(cmd.Context())
			if err != nil {
				return err
			}
			request.Warn = func(text string) { a.warn("%s", results.Printable(text)) }
			page, err := report.Make(cmd.Context(), e, request)
			if err != nil {
				return err
			}
			if path == "" || path == "-" {
				_, err = a.stdout.Write(page)
				return err
			}
			return os.WriteFile(path, page, 0o666)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&request.Recording, "recording", "", "`name` of the recording")
	flags.StringVar(&request.Subject, "subject", "", "`name` of the person")
	flags.StringVar(&request.Where, "where", "", "InfluxQL `condition` on tags, subjects' attributes and time")
	flags.StringVar(&request.By, "by", "", "`tag` that groups the people of a cohort page (default cohort)")
	flags.StringVar(&request.Note, "note", "", "`text` to show under the title")
	flags.StringVar(&zone, "timezone", "", "`zone` of the dates and days shown, such as Europe/Berlin (default UTC)")
	flags.StringVarP(&path, "output", "o", "", "`file` to write (default: standard output)")
	return cmd
}
