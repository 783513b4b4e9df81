package simulate

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// VisitInterval is the usual time between a walker's visits.
const VisitInterval = 28 * 24 * time.Hour

// A Course is how walkers differ from visit to visit. Cadence goes with the root of speed.
type Course struct {
	Interval time.Duration
	// DayNoise is the standard deviation of a visit's cadence, in percent.
	DayNoise float64
	// Decline is the percent by which cadence falls, evenly, from the first visit to the last. With nil, old walkers
	// slow by 2% a visit and shuffling ones gain 6%, for up to six visits.
	Decline *float64
}

// UsualCourse is that of Cohort.
var UsualCourse = Course{Interval: VisitInterval, DayNoise: 0.75}

// Cohort returns a recording's Config for each visit of each person of each kind, all otherwise like base. The people are
// named young01, young02, …, and the recordings young01_v1, …, with the tag visit.
func Cohort(base Config, kinds []Kind, people, visits int) []Config {
	return UsualCourse.Cohort(base, kinds, people, visits)
}

// Cohort is the function of that name, for another course.
func (course Course) Cohort(base Config, kinds []Kind, people, visits int) []Config {
	trend := map[Kind]float64{Old: -0.02, Shuffling: 0.06}
	var configs []Config
	for _, kind := range kinds {
		for person := 1; person <= people; person++ {
			for visit := range visits {
				c := base
				c.Walker = NewWalker(kind, fmt.Sprintf("%s%02d", kind, person), base.Seed)
				c.Recording = fmt.Sprintf("%s_v%d", c.Walker.ID, visit+1)
				c.Tags = base.Tags.With(schema.Tags{"visit": strconv.Itoa(visit + 1)})
				c.Start = base.start().Add(time.Duration(visit) * course.Interval)
				noise := 2 * course.DayNoise / 100 * bounded(newRandom(base.Seed, c.Recording+" day"))
				change := 1 + trend[kind]*float64(min(visit, 5)) + noise
				if course.Decline != nil {
					cadence := 1 - *course.Decline/100*float64(visit)/float64(max(1, visits-1))
					change = cadence * cadence * (1 + noise)
				}
				c.Walker.Speed *= change
				c.Walker.StrideTime /= math.Sqrt(change)
				configs = append(configs, c)
			}
		}
	}
	return configs
}
