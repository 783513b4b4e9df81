package schema

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Device describes a kind of insole.
type Device struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// Unit is that of the stored values: N, N/cm2 or kPa, or else V or count, which need a Calibration.
	Unit string `json:"unit"`
	// Triaxial cells also report shear: x1… to the wearer's right and y1… forward.
	Triaxial bool `json:"triaxial,omitempty"`
	// Length and Width are in metres. Where they are zero, the insole is scaled to the wearer's height.
	Length float64 `json:"length,omitempty"`
	Width  float64 `json:"width,omitempty"`
	// Sizes gives other lengths and widths, by the recording's TagSize. Cell areas scale with their product.
	Sizes map[string]Size `json:"sizes,omitempty"`
	// Cells are p1…pN of either foot; the feet mirror each other.
	Cells []Cell `json:"cells"`
	// Regions lists the cells, numbered from 1, of each of the package's Regions. Without it they go by their positions.
	Regions map[string][]int `json:"regions,omitempty"`
	// Saturation is the highest reading that a cell can give, in Unit, or 0 if that is unknown.
	Saturation float64 `json:"saturation,omitempty"`
}

// A Size is an insole's length and width in metres.
type Size struct {
	Length float64 `json:"length"`
	Width  float64 `json:"width"`
}

// A Cell is one sensor of an insole.
type Cell struct {
	// AP is the fraction of the length from the back of the heel.
	AP float64 `json:"ap"`
	// Lateral is the fraction of the width from the midline, positive away from the other foot.
	Lateral float64 `json:"lateral"`
	// Area is in cm². Devices that report pressure need it; the others give no pressure without it.
	Area float64 `json:"area_cm2,omitempty"`
}

// Foot length and width as fractions of height (Park et al. 2021, table A1).
const (
	footLengthByHeight = 0.152
	footWidthByHeight  = 0.055
)

const maxCells = 10000

// newtonsPerCm2 converts each unit of pressure.
var newtonsPerCm2 = map[string]float64{"N/cm2": 1, "kPa": 0.1}

// Fields returns the names of the device's fields: p1…pN, then x1… and y1… if it is triaxial.
func (d *Device) Fields() []string {
	prefixes := "p"
	if d.Triaxial {
		prefixes = "pxy"
	}
	var names []string
	for _, prefix := range prefixes {
		for i := range d.Cells {
			names = append(names, string(prefix)+strconv.Itoa(i+1))
		}
	}
	return names
}

// A Layout is a device as one foot wears it.
type Layout struct {
	Size
	// AP and ML place each cell in the foot's axes, in metres.
	AP, ML []float64
	// Newtons is each cell's force for one of the device's unit. It is nil for a device that needs a Calibration.
	Newtons []float64
	// Areas are those of the cells in m², or 0 where unknown.
	Areas []float64
	// ByHeight says that the positions were scaled to the wearer's height.
	ByHeight bool
}

// Layout places the cells under one foot, given the recording's TagSize and the wearer's height in metres.
func (d *Device) Layout(foot, size string, height float64) (Layout, error) {
	l := Layout{Size: Size{d.Length, d.Width}}
	areaScale := 1.0
	switch sized, known := d.Sizes[size]; {
	case known:
		l.Size, areaScale = sized, sized.Length*sized.Width/(d.Length*d.Width)
	case len(d.Sizes) > 0:
		return l, fmt.Errorf("device %s needs the tag %s to be one of %s, not %q",
			d.Name, TagSize, strings.Join(slices.Sorted(maps.Keys(d.Sizes)), ", "), size)
	case d.Length == 0:
		l.Size, l.ByHeight = Size{footLengthByHeight * height, footWidthByHeight * height}, true
	}
	rightward := 1.0
	if foot == Left {
		rightward = -1
	} else if foot != Right {
		return l, fmt.Errorf("the tag foot must be left or right, not %q", foot)
	}
	for _, c := range d.Cells {
		l.AP = append(l.AP, c.AP*l.Length)
		l.ML = append(l.ML, rightward*c.Lateral*l.Width)
		l.Areas = append(l.Areas, max(0, c.Area)*areaScale/1e4)
		if pressure, ok := newtonsPerCm2[d.Unit]; ok {
			l.Newtons = append(l.Newtons, pressure*c.Area*areaScale)
		} else if d.Unit == "N" {
			l.Newtons = append(l.Newtons, 1)
		}
	}
	return l, nil
}

// Validate reports the first entry that is missing or cannot be right.
func (d *Device) Validate() error {
	if d.Name == "" {
		return fmt.Errorf("a device needs a name")
	}
	if err := checkText(d.Name); err != nil {
		return fmt.Errorf("device name %w", err)
	}
	_, pressure := newtonsPerCm2[d.Unit]
	switch {
	case !pressure && d.Unit != "N" && d.Unit != "V" && d.Unit != "count":
		return fmt.Errorf("device %s: unit %q is not one of N, N/cm2, kPa, V, count", d.Name, d.Unit)
	case len(d.Cells) == 0 || len(d.Cells) > maxCells:
		return fmt.Errorf("device %s has %d cells; it needs 1 to %d", d.Name, len(d.Cells), maxCells)
	case !(d.Saturation >= 0):
		return fmt.Errorf("device %s: saturation must be a reading above 0, in %s", d.Name, d.Unit)
	}
	sizes := slices.Collect(maps.Values(d.Sizes))
	if len(sizes) > 0 || d.Length != 0 || d.Width != 0 {
		sizes = append(sizes, Size{d.Length, d.Width})
	}
	for _, s := range sizes {
		if !(s.Length > 0 && s.Length < 1 && s.Width > 0 && s.Width < 1) {
			return fmt.Errorf("device %s: length %g and width %g must both be in metres, above 0 and under 1",
				d.Name, s.Length, s.Width)
		}
	}
	for i, c := range d.Cells {
		if !(c.AP >= 0 && c.AP <= 1 && math.Abs(c.Lateral) <= 0.5) {
			return fmt.Errorf("device %s, cell %d: ap must be from 0 to 1 and lateral from -0.5 to 0.5, as fractions of the foot",
				d.Name, i+1)
		}
		if pressure && !(c.Area > 0) {
			return fmt.Errorf("device %s, cell %d: a device that reports pressure needs area_cm2", d.Name, i+1)
		}
	}
	return d.validateRegions()
}
