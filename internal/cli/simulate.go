package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, simulateCommand) }

const maxSimulatedRecordings = 10000

type simulateFlags struct {
	base           simulate.Config
	course         simulate.Course
	decline        float64
	kinds          []string
	people, visits int
	device, start  string
	volts, replace bool
}

func simulateCommand(a *app) *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate FOLDER",
		Short: "Write simulated recordings whose truth is known",
		Long: `Simulate writes plain tables of young, old and shuffling walkers, with manifest.csv and subjects.csv.
The true states and events go to FOLDER/truth. The same flags give the same files.`,
		Example: `  footfall simulate sim --people 4 --visits 3
  footfall ingest --manifest sim/manifest.csv && footfall subjects import sim/subjects.csv
  footfall simulate day --kinds old --people 1 --duration 24h
  footfall simulate week --protocol life --people 1 --visits 7 --interval 24h --duration 12h --rate 25
  footfall simulate course --visits 6 --day-noise 2 --decline 10
  footfall simulate lab --device triaxial-4 --references --imu left_toe,left_heel,left_lateral,waist`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("decline") {
				f.course.Decline = &f.decline
			}
			recordings, err := f.recordings()
			if err != nil {
				return err
			}
			folder := args[0]
			if entries, err := os.ReadDir(folder); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			} else if len(entries) > 0 && !f.replace {
				return fmt.Errorf("%s is not empty: name another folder, or write over its files with --replace", folder)
			}
			if err := simulate.WriteFiles(cmd.Context(), folder, recordings); err != nil {
				return err
			}
			fmt.Fprintf(a.stdout, "simulated %d × %v, listed in %s\n", len(recordings), f.base.Duration, filepath.Join(folder, "manifest.csv"))
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.kinds, "kinds", []string{"young", "old", "shuffling"}, "`kinds` of walker, which become cohorts")
	flags.IntVar(&f.people, "people", 2, "people of each kind")
	flags.IntVar(&f.visits, "visits", 1, "recordings of each person")
	flags.DurationVar(&f.course.Interval, "interval", simulate.UsualCourse.Interval, "time from one visit to the next")
	flags.Float64Var(&f.course.DayNoise, "day-noise", simulate.UsualCourse.DayNoise, "standard deviation of cadence between visits, in `percent`")
	flags.Float64Var(&f.decline, "decline", 0, "fall in cadence from the first visit to the last, in `percent`; replaces each kind's own trend")
	flags.Float64Var(&f.base.StrideCV, "stride-cv", 0, "variability of stride time in `percent`; replaces each kind's own")
	flags.Float64Var(&f.base.Straight, "turns", 0, "`metres` of walking between turns")
	flags.DurationVar(&f.base.Duration, "duration", 2*time.Minute, "length of each recording")
	flags.StringVar((*string)(&f.base.Protocol), "protocol", string(simulate.Daily),
		"daily (walk, stand, sit), continuous, trials (5 m walks), or life (also turns, runs and insoles off)")
	flags.Float64Var(&f.base.Rate, "rate", 100, "sampling rate in `Hz`")
	flags.StringVar(&f.start, "start", "2025-01-06T09:00:00Z", "`time` of the first visit")
	flags.Uint64Var(&f.base.Seed, "seed", 1, "another seed gives other people")
	flags.StringVar(&f.device, "device", "fsr-9", "a built-in `device`")
	flags.BoolVar(&f.volts, "volts", false, "write raw volts, with a device file and load sweeps to calibrate them")
	flags.Float64Var(&f.base.Drift, "drift", 0, "rise of each foot's baseline in `newtons` a minute")
	flags.StringSliceVar(&f.base.Sites, "imu", nil, "IMU `sites`: waist, or left_ or right_ before foot, toe, heel or lateral")
	flags.BoolVar(&f.base.References, "references", false, "also write the true grf and cg")
	flags.BoolVar(&f.base.Exact, "exact", false, "leave out the sensors' noise")
	flags.BoolVar(&f.replace, "replace", false, "write into a folder that is not empty")
	return cmd
}

func (f *simulateFlags) recordings() (recordings []*simulate.Recording, err error) {
	base := f.base
	if base.Start, err = textio.ParseTime(f.start, textio.Options{}); err != nil {
		return nil, fmt.Errorf("--start: %w", err)
	}
	if base.Device = simulate.BuiltinDevice(f.device); base.Device == nil {
		var names []string
		for _, d := range schema.BuiltinDevices() {
			names = append(names, d.Name)
		}
		return nil, fmt.Errorf("--device must be one of %s, not %q", strings.Join(names, ", "), f.device)
	}
	if f.volts {
		base.Device = simulate.RawDevice(base.Device)
	}
	var kinds []simulate.Kind
	for _, name := range f.kinds {
		if kind := simulate.Kind(name); !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	switch count := float64(len(kinds)) * float64(f.people) * float64(f.visits); {
	case len(kinds) == 0 || f.people < 1 || f.visits < 1 || base.Rate == 0:
		return nil, errors.New("--kinds, --people, --visits and --rate must each give at least one")
	case count > maxSimulatedRecordings || f.visits > 1000:
		return nil, fmt.Errorf("that is %.0f recordings; the limit is %d, and 1000 visits", count, maxSimulatedRecordings)
	case f.course.Interval <= 0 || f.course.Interval.Hours()*float64(f.visits) > 200*366*24:
		return nil, fmt.Errorf("--interval must be over 0, and all visits within 200 years, not %v", f.course.Interval)
	case !(f.course.DayNoise >= 0 && f.course.DayNoise <= 10):
		return nil, fmt.Errorf("--day-noise must be from 0 to 10 percent, not %g", f.course.DayNoise)
	case !(f.decline >= -20 && f.decline <= 30):
		return nil, fmt.Errorf("--decline must be from -20 to 30 percent, not %g", f.decline)
	case f.decline != 0 && f.visits < 2:
		return nil, errors.New("--decline needs --visits 2 or more")
	case count*base.Duration.Hours() > 24*366:
		return nil, errors.New("that is over a year of recordings in all: write them in several runs")
	}
	for _, c := range f.course.Cohort(base, kinds, f.people, f.visits) {
		r, err := simulate.New(c)
		if err != nil {
			return nil, err
		}
		recordings = append(recordings, r)
	}
	return recordings, nil
}
