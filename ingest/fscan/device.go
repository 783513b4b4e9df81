package fscan

import (
	"crypto/sha256"
	"fmt"
	"math"

	"github.com/footfall-gait/footfall/schema"
)

// describe returns the insole that the grid shows, and the place in the grid of each of its cells. A frame shows the
// foot from above with the toes at the top. Cells are numbered from heel to toe and from medial to lateral, so the two
// feet of a pair are one device.
func (m *movie) describe(warn func(string)) (device *schema.Device, order []int, err error) {
	// Cells are counted forward from the last row, and outward from the medial edge.
	var forward, outward []int
	inner, outer := m.columns, 0
	for ahead := range m.rows {
		for out := range m.columns {
			column := out
			if m.foot == schema.Left {
				column = m.columns - 1 - out
			}
			if place := (m.rows-1-ahead)*m.columns + column; m.present[place] {
				order, forward, outward = append(order, place), append(forward, ahead), append(outward, out)
				inner, outer = min(inner, out), max(outer, out)
			}
		}
	}
	if len(order) == 0 {
		return nil, nil, fmt.Errorf("the first frame has no cell")
	}
	length, width := float64(forward[len(forward)-1]-forward[0]+1), float64(outer-inner+1)
	device = &schema.Device{
		Description: "Tekscan F-Scan, as its file's grid gives it", Unit: m.unit,
		Length: rounded(length * m.rowSpacing), Width: rounded(width * m.columnSpacing),
	}
	for i := range order {
		device.Cells = append(device.Cells, schema.Cell{
			AP:      rounded((float64(forward[i]-forward[0]) + 0.5) / length),
			Lateral: rounded((float64(outward[i]-inner)+0.5)/width - 0.5),
			Area:    rounded(m.area),
		})
	}
	digest := sha256.Sum256(fmt.Append(nil, device.Unit, device.Length, device.Width, geometry(device.Cells)))
	device.Name = fmt.Sprintf("fscan-%d-%x", len(order), digest[:5])
	if m.mirrored || toesPointOutward(device.Cells) {
		warn(fmt.Sprintf("the grid is mirrored, or has the outline of the other foot than the %s: check the axes of cop, and --tag foot", m.foot))
	}
	return device, order, device.Validate()
}

// rounded drops the last bits of a conversion, so that equal insoles have equal descriptions.
func rounded(v float64) float64 { return math.Round(v*1e7) / 1e7 }

// geometry lists the cells' numbers. Stored recordings refer to the name that is made from it, so it must not change.
func geometry(cells []schema.Cell) (numbers []float64) {
	for _, c := range cells {
		numbers = append(numbers, c.AP, c.Lateral, c.Area)
	}
	return numbers
}

// toesPointOutward reports whether the tip of the outline lies lateral of the midline, as no foot's does.
func toesPointOutward(cells []schema.Cell) bool {
	const tip, clearly = 0.9, 0.03
	var sum, n float64
	for _, c := range cells {
		if c.AP > tip {
			sum, n = sum+c.Lateral, n+1
		}
	}
	return sum > clearly*n
}
