// Package stappone reads the raw CSV export of stappone's sensor soles: twelve cells and an inertial sensor a foot.
package stappone

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Format gives insole, in counts, and imu. Footfall has no place for the magnetometer.
var Format = ingest.Format{
	Name:    "stappone",
	Summary: "stappone raw CSV export: insole and IMU",
	Options: []string{cellsOption},
	Detect: func(_ string, head []byte) bool {
		return export.Contains(head, "sole") && textio.NewScanner(bytes.NewReader(head), textio.Options{}).Header(isHeader) != nil
	},
	Read: read,
}

// cellsOption, set to false, leaves out cells that have no calibration, so that strides come from the IMU.
const cellsOption = "cells"

// device has nominal centres, estimated from the outlines of the cells in the R package pressuRe.
func device() *schema.Device {
	d := &schema.Device{Name: "stappone-12", Unit: "count", Description: "stappone's twelve cells, at nominal centres after pressuRe."}
	for _, c := range [][2]float64{
		{0.87, -0.24}, {0.70, -0.29}, {0.51, -0.12}, {0.70, 0.01}, {0.70, -0.14}, {0.68, 0.16},
		{0.40, 0.18}, {0.12, 0.16}, {0.66, 0.29}, {0.24, -0.11}, {0.10, -0.11}, {0.84, 0.09},
	} {
		d.Cells = append(d.Cells, schema.Cell{AP: c[0], Lateral: c[1]})
	}
	return d
}

// feet are by sole_id, less one.
var feet = [2]string{schema.Left, schema.Right}

// The file states no units. At rest its acceleration is 9,800, in steps of 4.79, and its angular rate has steps of
// 1,221.7. Those are the 0.488 mg and 0.07 deg/s of a usual sensor, in mm/s² and µrad/s.
const (
	accelerationFactor = 1e-3
	angularRateFactor  = 1e-6 * 180 / math.Pi
)

func isHeader(cells []string) bool {
	t := textio.Table{Columns: textio.ParseColumns(cells)}
	return t.Index("sole_id") >= 0 && t.Index("timestamp") >= 0 && t.Index("pressure_01", "accel_x") >= 0
}

// A sensor is the columns of one measurement, which are -1 where the file lacks them, and where each foot's rows go.
type sensor struct {
	columns         []int
	factors, values []float64
	add             [2]func(t int64, values []float64) error
}

type reader struct {
	*textio.Scanner
	sole, time, corrupt int
	timeUnit            time.Duration
	insoles             []*rows.Writer
	imus                [2]imu
	sensors             []*sensor
	// whole says which columns are as stappone writes them, in whole numbers.
	whole []bool
}

func read(src *ingest.Source, sink ingest.Sink) error {
	r := &reader{Scanner: rows.Scanner(src, sink)}
	defer r.imus[0].rows.Close()
	defer r.imus[1].rows.Close()
	header := r.Header(isHeader)
	if header == nil {
		return cmp.Or(r.Err(), r.Errorf("no header has the columns sole_id, timestamp and pressure_01"))
	}
	if err := r.findColumns(&textio.Table{Columns: textio.ParseColumns(header)}, src, sink); err != nil {
		return r.Errorf("%w", err)
	}
	var origin int64
	var kept, corrupt int
	for r.Row(len(header)) {
		if isCorrupt, err := r.isCorrupt(); err != nil {
			return err
		} else if isCorrupt {
			corrupt++
			continue
		}
		t, err := r.now()
		if err != nil && r.IsVoid() {
			continue
		}
		if kept++; err == nil && kept == 1 {
			origin, err = t, describe(t, sink)
		}
		if err == nil {
			err = r.add(t - origin)
		}
		if err != nil {
			return err
		}
	}
	if corrupt > 0 && kept == 0 {
		return r.Errorf("every row is marked as corrupt")
	} else if corrupt > 0 {
		sink.Warn(fmt.Sprintf("left out %s that the file marks as corrupt", rows.Count(corrupt, "row")))
	}
	if err := export.Finish(r.Scanner, sink, kept, math.NaN(), "row"); err != nil {
		return err
	} else if err := cmp.Or(rows.Close(r.insoles...), r.imus[0].write(sink), r.imus[1].write(sink)); err != nil {
		return r.Errorf("above this line, %w", err)
	}
	return nil
}

func describe(first int64, sink ingest.Sink) error {
	info := ingest.Info{Device: device()}
	if start := time.Unix(0, first).UTC(); start.Year() >= 2000 { // else the sole's own clock
		info.Start = start
	}
	return sink.Describe(info)
}

func (r *reader) findColumns(t *textio.Table, src *ingest.Source, sink ingest.Sink) error {
	r.sole, r.time, r.corrupt = t.Index("sole_id"), t.Index("timestamp"), t.Index("corrupt")
	if unit := t.Columns[r.time].Unit; unit != "" {
		nanos, err := textio.Factor(unit, "ns")
		if err != nil {
			return fmt.Errorf("column timestamp: %w", err)
		}
		r.timeUnit = time.Duration(math.Round(nanos))
	}
	for i, c := range t.Columns {
		if c.Name != "" && t.Index(c.Name) != i {
			return fmt.Errorf("two columns are named %q", c.Name)
		}
		r.whole = append(r.whole, c.Unit == "" && src.Decimal == 0)
	}
	withCells, err := strconv.ParseBool(cmp.Or(src.Options[cellsOption], "true"))
	if err != nil {
		return fmt.Errorf("--option %s=%s: give true or false", cellsOption, src.Options[cellsOption])
	}
	if withCells && t.Index("pressure_01") >= 0 {
		if err := r.findCells(t, src, sink); err != nil {
			return err
		}
	}
	return r.findIMU(t, src)
}

func (r *reader) findCells(t *textio.Table, src *ingest.Source, sink ingest.Sink) error {
	d, s := device(), &sensor{}
	for i := range d.Cells {
		name := fmt.Sprintf("pressure_%02d", i+1)
		column := t.Index(name)
		if column < 0 {
			return errors.New("the column " + name + " is missing")
		}
		factor, err := export.CellFactor(src, len(d.Cells), cmp.Or(t.Columns[column].Unit, d.Unit), d.Unit)
		if err != nil {
			return fmt.Errorf("column %s: %w", name, err)
		}
		s.columns, s.factors = append(s.columns, column), append(s.factors, factor)
	}
	for i, foot := range feet {
		r.insoles = append(r.insoles, rows.NewWriter(sink, schema.Insole, schema.Tags{schema.TagFoot: foot, schema.TagDevice: d.Name}, d.Fields()))
		s.add[i] = r.insoles[i].Add
	}
	if r.sensors = append(r.sensors, s); src.Device == nil {
		sink.Warn("stappone's cells give raw counts at nominal places, so strides and forces need a calibration of the device " + d.Name +
			" (`footfall calibration --help`); without one, --option cells=false stores the IMU alone, which gives strides")
	}
	return nil
}

func (r *reader) findIMU(t *textio.Table, src *ingest.Source) (err error) {
	s := &sensor{}
	for _, name := range []string{"accel_x", "accel_y", "accel_z", "gyro_x", "gyro_y", "gyro_z"} {
		column, factor, stored, option := t.Index(name), accelerationFactor, "m/s2", rows.AccelerationUnit
		if name[0] == 'g' {
			factor, stored, option = angularRateFactor, "deg/s", rows.RotationUnit
		}
		if column >= 0 && t.Columns[column].Unit+src.Options[option] != "" {
			if factor, err = rows.Factor(src, t.Columns[column].Unit, stored); err != nil {
				return fmt.Errorf("column %s: %w", name, err)
			}
			r.whole[column] = false
		}
		s.columns, s.factors = append(s.columns, column), append(s.factors, factor)
	}
	for i, foot := range feet {
		r.imus[i].site, s.add[i] = foot+"_foot", r.imus[i].add
	}
	r.sensors = append(r.sensors, s)
	return nil
}

// now reads milliseconds, unless the heading has another unit or the first time is a Unix time in one.
func (r *reader) now() (int64, error) {
	if first, _ := r.Float(r.time); r.timeUnit == 0 && first > 0 { // Nanos reports what is wrong
		r.timeUnit = cmp.Or(columns.UnixUnit(first), time.Millisecond)
	}
	return r.Nanos(r.time, cmp.Or(r.timeUnit, time.Millisecond))
}

func (r *reader) isCorrupt() (bool, error) {
	if r.corrupt < 0 {
		return false, nil
	}
	switch cell := r.Fields()[r.corrupt]; {
	case bytes.EqualFold(cell, []byte("true")):
		return true, nil
	case bytes.EqualFold(cell, []byte("false")):
		return false, nil
	}
	flag, err := r.Float(r.corrupt)
	return math.Abs(flag) > 0, err
}

func (r *reader) add(t int64) error {
	id, err := r.Float(r.sole)
	if err != nil {
		return err
	} else if id != 1 && id != 2 {
		return r.Errorf("sole_id is %g, not 1 for the left foot or 2 for the right", id)
	}
	for _, s := range r.sensors {
		s.values = s.values[:0]
		for i, column := range s.columns {
			if column < 0 {
				s.values = append(s.values, math.NaN())
				continue
			}
			value, err := r.Float(column)
			if err != nil {
				return err
			} else if r.whole[column] && math.Abs(value-math.Round(value)) > 0 {
				return r.Errorf("column %d has %s, but stappone writes whole numbers: if the mark is one of thousands, say so with --decimal; "+
					"if the values were converted, give their unit in the heading, as in accel_x [g]", column+1, r.Fields()[column])
			}
			s.values = append(s.values, value*s.factors[i])
		}
		if err := s.add[int(id)-1](t, s.values); err != nil {
			return r.Errorf("%w", err)
		}
	}
	return nil
}
