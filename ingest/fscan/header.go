package fscan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"regexp"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Limits on what a header declares.
const (
	maxSide   = 1000
	maxFrames = 1e9
	maxPeriod = 1 // second
)

type header struct {
	rows, columns int
	// The spacings are in metres, area in cm² and period in seconds.
	rowSpacing, columnSpacing, area, period float64
	// factor turns the file's values into unit.
	unit   string
	factor float64
	// saturation and frames are NaN unless they are declared.
	saturation, frames float64
	mirrored           bool
	foot, recording    string
}

func parseHeader(lines []string, src *ingest.Source, warn func(string)) (h *header, err error) {
	if kind := export.Value(lines, "DATA_TYPE"); !strings.EqualFold(kind, "MOVIE") {
		return nil, fmt.Errorf("DATA_TYPE is %q: export the whole movie", kind)
	}
	number := func(key string) float64 {
		value, _ := export.Number(export.Value(lines, key))
		return value
	}
	long, wide := number("ROWS"), number("COLS")
	if !(long >= 1 && long <= maxSide && wide >= 1 && wide <= maxSide) {
		return nil, fmt.Errorf("ROWS is %g and COLS %g; each must be from 1 to %d", long, wide, maxSide)
	}
	h = &header{
		rows: int(long), columns: int(wide), period: number("SECONDS_PER_FRAME"), saturation: number("SATURATION_PRESSURE"),
		frames: number("END_FRAME") - number("START_FRAME") + 1, mirrored: number("MIRROR_ROW") > 0 || number("MIRROR_COL") > 0,
	}
	if math.IsNaN(h.period) {
		h.period = 1 / src.Rate
	}
	if !(h.period > 0 && h.period <= maxPeriod) {
		return nil, errors.New("SECONDS_PER_FRAME must be above 0 and at most 1; without that line, give --rate")
	}
	if h.rowSpacing, err = metric(lines, "ROW_SPACING", 1); err != nil {
		return nil, err
	}
	if h.columnSpacing, err = metric(lines, "COL_SPACING", 1); err != nil {
		return nil, err
	}
	if h.area, err = metric(lines, "SENSEL_AREA", 2); err != nil {
		return nil, err
	}
	if share := h.area / (h.rowSpacing * h.columnSpacing); math.Abs(share-1) > 0.05 {
		warn(fmt.Sprintf("SENSEL_AREA is %.3g times ROW_SPACING by COL_SPACING, so either the forces or the positions are wrong: correct the header", share))
	}
	h.area *= 1e4
	unit := export.Value(lines, "UNITS")
	if err := h.setUnit(unit, src); err != nil {
		return nil, err
	}
	_, own := export.Number(export.Value(lines, "SATURATION_PRESSURE"))
	if kilopascals, err := textio.Factor(own, h.unit); err == nil && own != "" && kilopascals != h.factor && src.Options[rows.ForceUnit] == "" {
		warn(fmt.Sprintf("UNITS is %s, but SATURATION_PRESSURE is in %s; if the cells are too, give --option %s=%[2]s", unit, own, rows.ForceUnit))
		h.saturation *= kilopascals / h.factor
	}
	return h, h.setFoot(export.Value(lines, "FILENAME"), src)
}

// metric reads a length in metres, or for the power 2 an area in m².
func metric(lines []string, key string, power float64) (float64, error) {
	value, unit := export.Number(export.Value(lines, key))
	metres, err := textio.Factor(unit, "m") // Tekscan may leave the square off an area
	if squareMetres, errArea := textio.Factor(unit, "m2"); errArea == nil && power == 2 {
		metres, err = math.Sqrt(squareMetres), nil
	}
	if err != nil || unit == "" || !(value > 0) {
		return 0, fmt.Errorf("%s must give a size and its unit, such as mm", key)
	}
	return value * math.Pow(metres, power), nil
}

func (h *header) setUnit(unit string, src *ingest.Source) (err error) {
	switch h.unit = "kPa"; {
	case unit == "":
		return errors.New("there is no line UNITS")
	case strings.EqualFold(unit, "raw"):
		h.unit, h.factor, h.saturation = "count", 1, math.MaxUint8
	default:
		h.factor, err = rows.Factor(src, unit, h.unit)
	}
	return err
}

// sideInName matches walk01L, walk_left and walkR, but not TRIAL.
var sideInName = regexp.MustCompile(`^(?:(.*[^A-Za-z])(?i:(l|left)|r|right)|(.*[a-z])(?:(L|Left)|R|Right))$`)

// splitName returns a file's name without its side and extension, and the side.
func splitName(name string) (stem, side string) {
	parts := sideInName.FindStringSubmatch(strings.TrimSuffix(name, path.Ext(name)))
	if parts == nil {
		return "", ""
	}
	side = schema.Right
	if parts[2]+parts[4] != "" {
		side = schema.Left
	}
	return strings.TrimRight(parts[1]+parts[3], "_-. "), side
}

// setFoot takes the foot from the end of the file's name, or of the name that Tekscan's software gave the movie.
// The two files of a pair get one recording's name.
func (h *header) setFoot(movieName string, src *ingest.Source) error {
	recording, named := splitName(src.Name)
	_, recorded := splitName(movieName)
	h.recording, h.foot = recording, cmp.Or(src.Tags[schema.TagFoot], named, recorded)
	const how = "give --tag foot=left or --tag foot=right"
	switch {
	case h.foot != schema.Left && h.foot != schema.Right:
		return errors.New("neither FILENAME nor the file's name ends in L or R: " + how)
	case src.Tags[schema.TagFoot] == "" && recorded != "" && h.foot != recorded:
		return fmt.Errorf("FILENAME names the %s foot, but the file's name the %s: %s", recorded, named, how)
	}
	return nil
}
