package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/files"
)

const parquetFormat = "parquet"

// addOutput adds the flag --output to a command that has its RunE and the flag --format. Windows PowerShell's >
// rewrites what it takes for text, so a binary table needs another way out.
func (a *app) addOutput(cmd *cobra.Command, format *string) {
	path := cmd.Flags().StringP("output", "o", "", "`file` to write, whose ending sets the format unless --format does (default: standard output)")
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *path == "" || *path == "-" {
			if file, ok := a.stdout.(*os.File); ok && *format == parquetFormat && term.IsTerminal(int(file.Fd())) {
				return errors.New("a Parquet file cannot be shown: give --output FILE")
			}
			return run(cmd, args)
		}
		if !cmd.Flags().Changed("format") {
			*format = cmp.Or(formatsByEnding[strings.ToLower(filepath.Ext(*path))], *format)
		}
		return writeWhole(*path, func(w io.Writer) error {
			a.stdout = w
			return run(cmd, args)
		})
	}
}

var formatsByEnding = map[string]string{".csv": "csv", ".json": "json", ".arrows": "arrow", ".parquet": parquetFormat}

// writeWhole leaves a file as it was, unless write succeeds.
func writeWhole(path string, write func(io.Writer) error) error {
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		path = linked
	}
	draft, flags, mode := fmt.Sprintf("%s.%d.part", path, os.Getpid()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, os.FileMode(0o666)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() { // a device or a pipe
		draft, flags = path, os.O_WRONLY
	} else if err == nil {
		mode = info.Mode().Perm()
	}
	file, err := os.OpenFile(draft, flags, mode)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err := cmp.Or(write(file), file.Close()); draft == path {
		return err
	} else if err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	defer os.Remove(draft)
	return files.Rename(draft, path)
}

// provenance is what a Parquet file says of how it was made.
type provenance struct {
	Footfall string `json:"footfall"`
	Made     string `json:"made"`
	Query    string `json:"query,omitempty"`
	// Measures has the definitions, and Flags the settings that they were taken with.
	Measures map[string]string `json:"measures,omitempty"`
	Flags    map[string]string `json:"flags,omitempty"`
	*engine.Origins
}

// about completes a provenance with the version and the time.
func about(units map[string]string, p provenance) *results.About {
	p.Footfall, p.Made = version(), time.Now().UTC().Format(time.RFC3339)
	return &results.About{Units: units, Provenance: p}
}
