package loadsol

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// A block is a time column and the columns up to the next: one foot's forces, or its inertial sensor.
type block struct {
	time        int
	sensor      string
	columns     []column
	measurement string
	tags        schema.Tags
	fields      []string
	// total is the column of the total force, if there are zones beside it.
	total *column
	sums  export.Total

	writer   *rows.Writer
	values   []float64
	dropouts int
}

type column struct {
	index int
	// name is a zone or a channel in lower case. It is empty for the total force.
	name, unit string
	factor     float64
}

// zoneOrder is the order of p1…pN, whichever order a side has in the file.
var zoneOrder = []string{"heel", "midfoot", "forefoot", "medial", "lateral", ""}

var zoneSynonyms = map[string]string{
	"rear": "heel", "rearfoot": "heel", "hindfoot": "heel", "back": "heel", "mid": "midfoot", "fore": "forefoot", "front": "forefoot",
}

// zoneCentres are nominal. Beside a heel zone, the medial and lateral ones divide the forefoot.
var zoneCentres = map[string]schema.Cell{
	"heel": {AP: 0.17}, "midfoot": {AP: 0.45}, "forefoot": {AP: 0.73}, "": {AP: 0.5},
	"medial": {AP: 0.73, Lateral: -0.2}, "lateral": {AP: 0.68, Lateral: 0.2},
}

var imuFields = map[string]string{"xacc": "ax", "yacc": "ay", "zacc": "az", "xgyro": "gx", "ygyro": "gy", "zgyro": "gz"}

var sideOfSensor = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:(l|left)|r|right)$`)

// findBlocks takes the row of names, such as "PGV1-L::heel", and the row of units below it.
func findBlocks(names [][]byte, units []string, src *ingest.Source) (blocks []*block, device *schema.Device, err error) {
	for i, unit := range units {
		if export.HasPrefix(unit, timeHeading) {
			blocks = append(blocks, &block{time: i})
		} else if i < len(names) && len(names[i]) > 0 && len(blocks) > 0 {
			b := blocks[len(blocks)-1]
			sensor, name, _ := strings.Cut(string(names[i]), "::")
			name = strings.ToLower(name)
			b.sensor = sensor
			b.columns = append(b.columns, column{index: i, name: cmp.Or(zoneSynonyms[name], name), unit: textio.ParseColumn(unit).Unit})
		} else {
			return nil, nil, fmt.Errorf("the line above names no sensor for column %d", i+1)
		}
	}
	blocks = slices.DeleteFunc(blocks, func(b *block) bool { return len(b.columns) == 0 })
	series := map[string]bool{}
	for _, b := range blocks {
		foot, err := b.foot(src)
		if err != nil {
			return nil, nil, err
		}
		if imuFields[b.columns[0].name] != "" {
			err = b.asIMU(foot, src)
		} else {
			device, err = b.asInsole(foot, device, src)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("sensor %s: %w", b.sensor, err)
		}
		name := rows.Name(b.measurement, b.tags)
		if series[name] || len(slices.Compact(slices.Sorted(slices.Values(b.names())))) < len(b.columns) {
			return nil, nil, fmt.Errorf("the %s is in the file twice: export one pair to a file, with names that end in -L and -R", name)
		}
		series[name], b.values = true, make([]float64, len(b.columns))
	}
	if device == nil {
		return nil, nil, errors.New("there is no column of force")
	}
	return blocks, device, nil
}

func (b *block) names() []string {
	names := make([]string, len(b.columns))
	for i, c := range b.columns {
		names[i] = c.name
	}
	return names
}

func (b *block) foot(src *ingest.Source) (string, error) {
	switch side := sideOfSensor.FindStringSubmatch(b.sensor); {
	case side != nil && side[1] != "":
		return schema.Left, nil
	case side != nil:
		return schema.Right, nil
	case src.Tags[schema.TagFoot] == "":
		return "", fmt.Errorf("the name of sensor %s does not end in -L or -R: give --tag foot=left or --tag foot=right", b.sensor)
	}
	return src.Tags[schema.TagFoot], nil
}

func (b *block) asIMU(foot string, src *ingest.Source) (err error) {
	b.measurement, b.tags = schema.IMU, schema.Tags{schema.TagSite: foot + "_foot"}
	for i := range b.columns {
		c, unit := &b.columns[i], "m/s2"
		if imuFields[c.name] == "" {
			return fmt.Errorf("%q is no channel of an accelerometer or a gyroscope", c.name)
		} else if strings.HasSuffix(c.name, "gyro") {
			unit = "deg/s"
		}
		if c.factor, err = rows.Factor(src, c.unit, unit); err != nil {
			return err
		}
		b.fields = append(b.fields, imuFields[c.name])
	}
	return nil
}

// asInsole returns the device that the zones make, which must be that of the other foot, if there is one.
func (b *block) asInsole(foot string, other *schema.Device, src *ingest.Source) (device *schema.Device, err error) {
	if zones := slices.DeleteFunc(slices.Clone(b.columns), func(c column) bool { return c.name == "" }); len(zones) > 0 {
		if i := slices.IndexFunc(b.columns, func(c column) bool { return c.name == "" }); i >= 0 {
			b.total = &b.columns[i]
			b.total.factor, _ = textio.Factor(b.total.unit, "N") // 0 compares nothing
		}
		b.columns = zones
	}
	slices.SortFunc(b.columns, func(x, y column) int { return slices.Index(zoneOrder, x.name) - slices.Index(zoneOrder, y.name) })
	device = &schema.Device{
		Name:        "loadsol-" + cmp.Or(strings.Join(b.names(), "-"), "total"),
		Description: "novel loadsol, with nominal centres of its zones",
		Unit:        "N",
	}
	for i := range b.columns {
		c := &b.columns[i]
		centre, known := zoneCentres[c.name]
		if !known {
			return nil, fmt.Errorf("the zone %q is not one of %s", c.name, strings.Join(zoneOrder[:len(zoneOrder)-1], ", "))
		}
		if b.columns[0].name == "medial" { // the two zones run the whole length
			centre.AP = 0.5
		}
		if c.factor, err = export.CellFactor(src, len(b.columns), c.unit, device.Unit); err != nil {
			return nil, err
		}
		device.Cells = append(device.Cells, centre)
	}
	if other != nil && other.Name != device.Name {
		return nil, fmt.Errorf("it is a %s, but the other foot's is a %s", device.Name, other.Name)
	}
	b.measurement, b.fields = schema.Insole, device.Fields()
	b.tags = schema.Tags{schema.TagFoot: foot, schema.TagDevice: device.Name}
	return device, nil
}
