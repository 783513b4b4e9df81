package load

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load/plausible"
	"github.com/footfall-gait/footfall/schema"
)

// The keys of --option that settle a doubt in any format, beside those of units.
const (
	reverseOption     = "reverse"
	implausibleOption = "implausible"
	keep              = "keep"
)

var doubtOptions = []string{reverseOption, implausibleOption, rows.LengthUnit, rows.ForceUnit, rows.AccelerationUnit, rows.RotationUnit}

var unitOptions = map[plausible.Cause]string{
	plausible.LengthUnit: rows.LengthUnit + "=mm", plausible.ForceUnit: rows.ForceUnit + "=UNIT",
	plausible.AccelerationUnit: rows.AccelerationUnit + "=g", plausible.RotationUnit: rows.RotationUnit + "=rad/s",
}

// headerFields names what gives each format its units and times, where that is not a column's heading.
var headerFields = map[string]map[plausible.Cause]string{
	"c3d":       {plausible.LengthUnit: "POINT:UNITS", plausible.ForceUnit: "ANALOG:UNITS and ANALOG:SCALE", plausible.Clock: "POINT:RATE"},
	"opensim":   {plausible.LengthUnit: "Units in the header", plausible.ForceUnit: "that the forces are in N", plausible.Clock: "DataRate, and that the times are in seconds"},
	"vicon":     {plausible.LengthUnit: "the row of units", plausible.ForceUnit: "the row of units", plausible.Clock: "the rate below each title"},
	"cortex":    {plausible.ForceUnit: "that the forces are in N", plausible.Clock: "SampleRate"},
	"kistler":   {plausible.ForceUnit: "the row of units", plausible.Clock: "Rate (Hz)"},
	"pedar":     {plausible.ForceUnit: `the line "pressure values in"`, plausible.Clock: "that the times are in seconds"},
	"fscan":     {plausible.ForceUnit: "UNITS", plausible.Clock: "SECONDS_PER_FRAME"},
	"xsens-mtw": {plausible.AccelerationUnit: "that Acc is in m/s²", plausible.RotationUnit: "that Gyr is in rad/s", plausible.Clock: "Update Rate, or --rate"},
	"xsens-dot": {plausible.AccelerationUnit: "that Acc is in m/s²", plausible.RotationUnit: "that Gyr is in deg/s", plausible.Clock: "OutputRate"},
	"lvm":       {plausible.Clock: "X_Unit_Label and Delta_X"},
	"table":     {plausible.Clock: "the unit in the heading of time, as in `time [ms]`, or --rate"},
	"mapped":    {plausible.Clock: "time.unit or time.rate in the mapping"},
}

// labFormats work out their axes and feet from the trial.
var labFormats = []string{"c3d", "opensim", "kistler", "cortex", "vicon"}

// advice says what settles a doubt about a file of a format.
func advice(d plausible.Doubt, format string) string {
	field := headerFields[format][d.Cause]
	switch d.Cause {
	case plausible.Sensor:
		return ""
	case plausible.Clock:
		return "; check " + cmp.Or(field, "the unit of the times, and the rate")
	case plausible.Sign:
		if slices.Contains(labFormats, format) {
			return fmt.Sprintf("; check the options up, forward, axes and feet, or change the sign with --option %s=%s", reverseOption, strings.Join(d.Fields, ","))
		}
		return fmt.Sprintf("; --option %s=%s changes the sign", reverseOption, strings.Join(d.Fields, ","))
	default:
		return fmt.Sprintf("; check %s, or give the file's unit as in --option %s", cmp.Or(field, "the unit in the column's heading"), unitOptions[d.Cause])
	}
}

// doubtsOf judges series of one recording, which starts at the given time.
func doubtsOf(catalog *archive.Catalog, all []*Series, start time.Time) []plausible.Doubt {
	if len(all) == 0 {
		return nil
	}
	var summaries []*plausible.Series
	for _, s := range all {
		summaries = append(summaries, s.summary)
	}
	recording := archive.Recording{Measurement: all[0].Measurement, Tags: all[0].Tags}
	return plausible.Judge(summaries, catalog.SubjectAt(recording, start.UnixNano()).Numbers[schema.Mass])
}

// judge warns of what is unlikely in the series so far. It returns an error for what is impossible, unless the user keeps
// that, or the rows are a live stream's and cannot be sent again.
func (c *collector) judge(start time.Time, live bool) error {
	var refusals []string
	for _, d := range doubtsOf(c.run.catalog, c.job.Series, start) {
		if text := d.Text + advice(d, c.job.Format); d.Impossible && !live && c.settings.Options[implausibleOption] != keep {
			refusals = append(refusals, text)
		} else {
			c.Warn(text)
		}
	}
	if unknown := without(c.toReverse(), c.reversed); len(unknown) > 0 {
		return fmt.Errorf("--option %s: the file has no %s; name a column as in left_p3, right_vertical or cg_vertical", reverseOption, rows.List(unknown))
	} else if refusals != nil {
		return errors.New(strings.Join(refusals, "; ") + fmt.Sprintf("; --option %s=%s stores it as it is", implausibleOption, keep))
	}
	return nil
}

// tellDoubts judges a running stream, once all its series have lasted long enough to show the wearer's steps.
func (s *liveSink) tellDoubts() {
	const settled = 5 * time.Second
	all := s.job.Series
	if s.run.Doubt == nil || slices.ContainsFunc(all, func(s *Series) bool { return s.Last-s.First < settled && s.Rows < 10000 }) {
		return
	}
	for _, d := range doubtsOf(s.run.catalog, all, s.job.Start) {
		name, _, _ := strings.Cut(d.Text, ":")
		if key := fmt.Sprint(name, d.Cause); !s.told[key] {
			if s.told == nil {
				s.told = map[string]bool{}
			}
			s.told[key] = true
			s.run.Doubt(s.job.Path, d.Text+advice(d, s.job.Format))
		}
	}
}

func (n *namer) toReverse() []string {
	return strings.FieldsFunc(strings.ToLower(n.settings.Options[reverseOption]), func(r rune) bool { return r == ',' || r == ' ' })
}

// reverse changes the sign of the columns that the user names.
func (n *namer) reverse(b schema.Batch, s *Series) schema.Batch {
	names := n.toReverse()
	if len(names) == 0 {
		return b
	}
	columns := b.Columns()
	for i, c := range columns {
		name := strings.ToLower(cmp.Or(place(s.Tags), s.Measurement) + "_" + c.Name)
		if values := b.Floats(c.Name); values != nil && slices.Contains(names, name) {
			columns[i] = schema.Floats(c.Name, floats.SubTo(make([]float64, len(values)), make([]float64, len(values)), values))
			if !slices.Contains(n.reversed, name) {
				n.reversed = append(n.reversed, name)
			}
		}
	}
	return schema.NewBatch(b.Measurement, b.Tags, b.Times(), columns...)
}
