package schema

import (
	"embed"
	"encoding/json"
	"io/fs"
	"slices"
	"strings"
)

//go:embed devices/*.json
var deviceFiles embed.FS

// BuiltinDevices returns the devices that Footfall knows without being told, sorted by name.
func BuiltinDevices() []Device {
	names, _ := fs.Glob(deviceFiles, "devices/*.json") // the pattern is valid
	devices := make([]Device, len(names))
	for i, name := range names {
		text, err := deviceFiles.ReadFile(name)
		if err == nil {
			err = json.Unmarshal(text, &devices[i])
		}
		if err != nil {
			panic("schema: " + name + ": " + err.Error())
		}
	}
	devices = append(devices, pedarDevices()...)
	slices.SortFunc(devices, func(x, y Device) int { return strings.Compare(x.Name, y.Name) })
	return devices
}
