package cli

import (
	"fmt"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone files

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// textFlags settle what a user's file leaves open.
type textFlags struct{ encoding, decimal, dateOrder, zone string }

func addTextFlags(cmd *cobra.Command) *textFlags {
	var f textFlags
	flags := cmd.Flags()
	flags.StringVar(&f.encoding, "encoding", "", "`name` of a text encoding other than Unicode or Windows-1252, such as windows-1251")
	flags.StringVar(&f.decimal, "decimal", "", "decimal `mark`, point or comma, where numbers such as 1,234 leave it open")
	flags.StringVar(&f.dateOrder, "date-order", "", "`order` of dates such as 03/04/2025: dmy or mdy")
	flags.StringVar(&f.zone, "timezone", "", "`zone` of times that name none, such as Europe/Berlin (default UTC)")
	return &f
}

// options returns the flags for reading the file at path, whose warnings then name it.
func (f *textFlags) options(a *app, path string) (textio.Options, error) {
	o := textio.Options{Encoding: f.encoding, DateOrder: f.dateOrder}
	o.Warn = func(message string) { a.warnOf(path, message) }
	var known bool
	if o.Decimal, known = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[f.decimal]; !known {
		return o, fmt.Errorf("--decimal must be point or comma, not %q", f.decimal)
	}
	if f.dateOrder != "" && f.dateOrder != textio.DayFirst && f.dateOrder != textio.MonthFirst {
		return o, fmt.Errorf("--date-order must be dmy or mdy, not %q", f.dateOrder)
	}
	_, err := textio.Encoding(f.encoding)
	if err == nil && f.zone != "" {
		o.Zone, err = loadZone(f.zone)
	}
	return o, err
}

// loadZone reads --timezone. The empty name is UTC.
func loadZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("unknown --timezone %q; zones have names such as Europe/Berlin or America/New_York", name)
	}
	return zone, nil
}

// warnOf warns of something in a file.
func (a *app) warnOf(path, message string) {
	a.warn("%s: %s", results.Printable(path), results.Printable(message))
}
