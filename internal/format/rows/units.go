package rows

import (
	"cmp"
	"fmt"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// The keys of --option that give a file's unit, whatever its header says. ForceUnit is also for cells' pressures.
const (
	LengthUnit       = "length_unit"
	ForceUnit        = "force_unit"
	AccelerationUnit = "acceleration_unit"
	RotationUnit     = "rotation_unit"
)

var unitOptions = map[string]string{
	"m": LengthUnit, "N": ForceUnit, "kPa": ForceUnit, "N/cm2": ForceUnit, "m/s2": AccelerationUnit, "deg/s": RotationUnit,
}

// Factor is textio.Factor for a file's samples: the unit that the user gives takes the place of the stated one.
func Factor(src *ingest.Source, stated, to string) (float64, error) {
	option := unitOptions[to]
	factor, err := textio.Factor(cmp.Or(src.Options[option], stated), to)
	switch {
	case err == nil || option == "":
		return factor, err
	case src.Options[option] != "":
		return 0, fmt.Errorf("--option %s: %w", option, err)
	}
	return 0, fmt.Errorf("%w; --option %s=UNIT gives the file's", err, option)
}
