package host

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// A command starts one plugin.
type command struct {
	args    []string
	builtin bool
}

func (c command) String() string {
	if c.builtin {
		return "the built-in plugin"
	}
	return "plugin " + filepath.Base(c.args[0])
}

func (h *Host) userCommands() (commands []command, err error) {
	if h.config.Dir == "" {
		return commands, nil
	}
	// A bare name would be looked up in PATH.
	dir, err := filepath.Abs(h.config.Dir)
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot read the plugins folder: %w", err)
	}
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); !strings.HasPrefix(entry.Name(), ".") && isExecutable(path) {
			commands = append(commands, command{args: []string{path}})
		}
	}
	if len(commands) == 0 && len(entries) > 0 {
		h.warn("no file in the plugins folder " + h.config.Dir + " is executable")
	}
	return commands, nil
}

func isExecutable(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	if runtime.GOOS == "windows" {
		return strings.EqualFold(filepath.Ext(path), ".exe")
	}
	return info.Mode()&0o111 != 0
}

// settingPrefix starts the names of the variables that users may set for their plugins.
const settingPrefix = "FOOTFALL_PLUGIN_"

// inherited are the only other variables that a plugin sees, so that no token reaches it under any name.
var inherited = []string{
	"PATH", "HOME", "TMPDIR", "TMP", "TEMP", "SYSTEMROOT", "LANG", "LC_ALL", "TZ", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH",
	"GOMAXPROCS", "GOGC", "GOMEMLIMIT", "GODEBUG", "GOTRACEBACK", "GORACE", "GOCOVERDIR",
}

func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return !strings.HasPrefix(name, settingPrefix) && !slices.Contains(inherited, strings.ToUpper(name))
	})
}
