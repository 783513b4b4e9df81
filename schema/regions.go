package schema

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// FieldSaturation is a field of insole samples: the value from which their cells are saturated, where a file states it.
const FieldSaturation = "footfall_saturation"

// Regions returns the names of the parts of a sole, from heel to toe.
func Regions() []string {
	return []string{"heel", "midfoot", "medial_forefoot", "lateral_forefoot", "toes"}
}

func (d *Device) validateRegions() error {
	regionOf := map[int]string{}
	for _, region := range slices.Sorted(maps.Keys(d.Regions)) {
		if !slices.Contains(Regions(), region) {
			return fmt.Errorf("device %s: %.40q is no region; the regions are %s", d.Name, region, strings.Join(Regions(), ", "))
		}
		for _, cell := range d.Regions[region] {
			if cell < 1 || cell > len(d.Cells) {
				return fmt.Errorf("device %s: region %s lists cell %d, but the cells are numbered from 1 to %d", d.Name, region, cell, len(d.Cells))
			} else if other := regionOf[cell]; other != "" {
				return fmt.Errorf("device %s: cell %d is listed twice, under %s and %s", d.Name, cell, other, region)
			}
			regionOf[cell] = region
		}
	}
	return nil
}
