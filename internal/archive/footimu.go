package archive

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait/footimu"
	"github.com/footfall-gait/footfall/schema"
)

// FootIMUsAlone lists the imu recordings whose tags match, and that have a sensor on a foot but go with no insole.
func (a *Reader) FootIMUsAlone(ctx context.Context, match schema.Tags) ([]Recording, error) {
	imus, err := a.recordingsWith(ctx, schema.IMU, match, func(tags schema.Tags) bool { return footimu.FootOf(tags[schema.TagSite]) != "" })
	if err != nil || len(imus) == 0 {
		return nil, err
	}
	insoles, err := a.Recordings(ctx, schema.Insole, Common(imus))
	byName := map[string][]Recording{}
	nameOf := func(r Recording) string { return Common([]Recording{r}).Key() }
	for _, insole := range insoles {
		byName[nameOf(insole)] = append(byName[nameOf(insole)], insole)
	}
	return slices.DeleteFunc(imus, func(imu Recording) bool { return slices.ContainsFunc(byName[nameOf(imu)], imu.GoesWith) }), err
}
