package archive

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/footfall-gait/footfall/schema"
)

// AnyDevice is the device of a default model that serves every device without one of its own.
const AnyDevice = "*"

// A DefaultModel is the model that a function runs on a device when a query names none.
type DefaultModel struct {
	Function string `json:"function"`
	Device   string `json:"device"`
	Model    string `json:"model"`
}

// The tables of what results depend on, beside samples.
var (
	Subjects = Table[schema.Subject]{OwnPrefix + "subjects", func(s schema.Subject) schema.Tags {
		return schema.Tags{schema.TagSubject: s.ID}
	}}
	Calibrations = Table[schema.Calibration]{OwnPrefix + "calibrations", func(c schema.Calibration) schema.Tags {
		return schema.Tags{
			schema.TagDevice: c.Device, schema.TagSerial: c.Serial, schema.TagFoot: c.Foot,
			"valid_from": c.ValidFrom.UTC().Format(time.RFC3339Nano),
		}
	}}
	DefaultModels = Table[DefaultModel]{OwnPrefix + "default_models", func(m DefaultModel) schema.Tags {
		return schema.Tags{"function": m.Function, schema.TagDevice: m.Device}
	}}
	userDevices = Table[schema.Device]{OwnPrefix + "devices", func(d schema.Device) schema.Tags {
		return schema.Tags{schema.TagDevice: d.Name}
	}}
)

var builtinDevices = sync.OnceValue(schema.BuiltinDevices)

// Devices returns the built-in devices and the users' own, sorted by name. A stored device wins over a built-in one,
// so that a release which adds a device cannot change anybody's results.
func (a *Reader) Devices(ctx context.Context) ([]schema.Device, error) {
	devices, err := userDevices.Get(ctx, a, nil)
	if err != nil {
		return nil, err
	}
	devices = append(devices, builtinDevices()...)
	slices.SortStableFunc(devices, func(x, y schema.Device) int { return strings.Compare(x.Name, y.Name) })
	return slices.CompactFunc(devices, func(x, y schema.Device) bool { return x.Name == y.Name }), nil
}

// Device returns the named device, or an error that lists the known ones.
func (a *Reader) Device(ctx context.Context, name string) (*schema.Device, error) {
	devices, err := a.Devices(ctx)
	if err != nil {
		return nil, err
	}
	var names []string
	for i, d := range devices {
		if d.Name == name {
			return &devices[i], nil
		}
		names = append(names, d.Name)
	}
	return nil, fmt.Errorf("unknown device %q; the devices are %s, and `footfall devices add` describes another",
		name, strings.Join(names, ", "))
}

// GivesWay reports whether a device is a built-in one whose name users may take for their own, as those of pedar.
func GivesWay(d schema.Device) bool {
	return strings.HasPrefix(d.Name, "pedar-") && slices.ContainsFunc(builtinDevices(), func(b schema.Device) bool { return reflect.DeepEqual(b, d) })
}

// PutDevice adds or replaces a user's device.
func (a *Archive) PutDevice(ctx context.Context, d schema.Device) error {
	if err := d.Validate(); err != nil {
		return err
	}
	if slices.ContainsFunc(builtinDevices(), func(b schema.Device) bool { return b.Name == d.Name && !GivesWay(b) }) {
		return fmt.Errorf("device %s is built in: give yours another name", d.Name)
	}
	stored, err := userDevices.Get(ctx, a.Reader, userDevices.Key(d))
	if err != nil {
		return err
	}
	event := Event{Action: "device", What: d.Name, After: DescribeDevice(d)}
	if len(stored) > 0 {
		event.Before = DescribeDevice(stored[0])
	}
	return userDevices.PutLogged(ctx, a, []schema.Device{d}, event)
}

// ShortHash names a document's content in lists and in the log.
func ShortHash(document any) string {
	text, _ := json.Marshal(document) // it is stored as JSON
	return fmt.Sprintf("%016x", xxhash.Sum64(text))[:8]
}

// DescribeDevice is how the log and explanations speak of a device.
func DescribeDevice(d schema.Device) string {
	d.Description = ""
	return fmt.Sprintf("%d cells in %s (hash %s)", len(d.Cells), d.Unit, ShortHash(d))
}

// CalibrationID names a calibration's curves, whichever foot they were worn on.
func CalibrationID(c schema.Calibration) string { return "c" + ShortHash(c.Curves) }
