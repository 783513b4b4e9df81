package host

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const maxMargin = time.Hour

// validName matches the names of functions, options, tags and columns. InfluxQL folds a call's name to lower case.
var validName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

// influxQLFunctions includes those of InfluxDB's later versions.
var influxQLFunctions = strings.Fields(`
	abs acos asin atan atan2 bottom ceil chande_momentum_oscillator cos count count_hll cumulative_sum derivative
	difference distinct double_exponential_moving_average elapsed exp exponential_moving_average fill first floor
	holt_winters holt_winters_with_fit integral kaufmans_adaptive_moving_average kaufmans_efficiency_ratio last ln log
	log10 log2 max mean median merge_hll min mode moving_average non_negative_derivative non_negative_difference now
	percentile pow relative_strength_index round sample sin spread sqrt stddev sum sum_hll tan time top
	triple_exponential_derivative triple_exponential_moving_average tz`)

var arrowTypes = map[udf.Type]arrow.Type{udf.Float: arrow.FLOAT64, udf.Integer: arrow.INT64, udf.String: arrow.STRING}

func checkRegistration(r wire.Registration) error {
	switch {
	case !validName.MatchString(r.Name):
		return fmt.Errorf("the function name %q must be up to 64 lower-case letters, digits and underscores, the first a letter", r.Name)
	case slices.Contains(influxQLFunctions, r.Name) || influxql.Lookup(r.Name) != influxql.IDENT:
		return fmt.Errorf("the function name %s is taken by InfluxQL", r.Name)
	case schema.IsRaw(r.Name) || archive.IsOwn(r.Name):
		return fmt.Errorf("the function name %s is taken by Footfall's measurements", r.Name)
	}
	if err := checkSpec(r.Spec); err != nil {
		return fmt.Errorf("function %s: %w", r.Name, err)
	}
	return checkMargin(r.Name, r.Margin)
}

func checkMargin(name string, margin time.Duration) error {
	if margin < 0 || margin > maxMargin {
		return &FaultError{name, fmt.Sprintf("its margin must be from 0 to %v, not %v", maxMargin, margin)}
	}
	return nil
}

func checkSpec(s udf.Spec) error {
	switch {
	case s.Version < 1:
		return errors.New("its version must be 1 or more")
	case len(s.Inputs) == 0:
		return errors.New("it needs an input")
	case s.FootIMU && (s.Inputs[0] != schema.Insole || !slices.Contains(s.Inputs, schema.IMU)):
		return errors.New("with FootIMU, its inputs must start with insole and have imu")
	case len(s.Columns) == 0 && !s.CellColumns:
		return errors.New("it needs a column")
	}
	for i, input := range s.Inputs {
		if slices.Contains(s.Inputs[:i], input) {
			return fmt.Errorf("it names the input %q twice", input)
		}
	}
	var options, keys []string
	for _, o := range s.Options {
		options = append(options, o.Name)
	}
	for _, t := range s.Tags {
		if len(t.Values) == 0 || slices.Contains(t.Values, "") {
			return fmt.Errorf("tag %s must list its values, and none may be empty", t.Name)
		}
		keys = append(keys, t.Name)
	}
	for _, c := range s.Columns {
		if _, ok := arrowTypes[c.Type]; !ok {
			return fmt.Errorf("column %s has type %q; use float, integer or string", c.Name, c.Type)
		}
		keys = append(keys, c.Name)
	}
	if err := checkNames("option", options, nil); err != nil {
		return err
	}
	return checkNames("tag or column", keys,
		[]string{"time", schema.TagSubject, schema.TagRecording, schema.TagDevice, schema.TagSize, schema.TagSerial})
}

func checkNames(kind string, names, taken []string) error {
	for i, name := range names {
		if !validName.MatchString(name) {
			return fmt.Errorf("the %s name %q must be lower-case letters, digits and underscores", kind, name)
		}
		if slices.Contains(names[:i], name) || slices.Contains(taken, name) {
			return fmt.Errorf("the %s name %s is taken", kind, name)
		}
	}
	return nil
}

// checkOutput holds a result to its function's Spec and to its chunk.
func checkOutput(s udf.Spec, in *udf.Input, out *udf.Output) error {
	if out.More && !s.OpenEnded {
		return errors.New("it asks for more input, but its Spec is not OpenEnded")
	}
	seen := map[string]bool{}
	for _, b := range out.Batches {
		if err := b.Validate(); err != nil {
			return err
		}
		if times := b.Times(); len(times) == 0 || times[0] < in.Start || times[len(times)-1] >= in.End {
			return errors.New("a batch is empty, or has rows outside the chunk")
		}
		if err := checkTags(s, b.Tags); err != nil {
			return err
		}
		key := b.Tags.Key()
		if seen[key] {
			return fmt.Errorf("two batches have the tags %v", b.Tags)
		}
		seen[key] = true
		for _, c := range b.Columns() {
			declared, ok := columnType(s, in.Device, c.Name)
			if !ok {
				return fmt.Errorf("column %s is not declared", c.Name)
			}
			if got := c.Values.DataType(); got.ID() != arrowTypes[declared] {
				return fmt.Errorf("column %s is declared as %s, but holds %s", c.Name, declared, got)
			}
		}
	}
	return nil
}

func checkTags(s udf.Spec, tags schema.Tags) error {
	for _, t := range s.Tags {
		if !slices.Contains(t.Values, tags[t.Name]) {
			return fmt.Errorf("tag %s must be one of %s, not %q", t.Name, strings.Join(t.Values, ", "), tags[t.Name])
		}
	}
	for name := range tags {
		if !slices.ContainsFunc(s.Tags, func(t udf.Tag) bool { return t.Name == name }) {
			return fmt.Errorf("tag %s is not declared", name)
		}
	}
	return nil
}

func columnType(s udf.Spec, device *schema.Device, name string) (udf.Type, bool) {
	for _, c := range s.Columns {
		if c.Name == name {
			return c.Type, true
		}
	}
	return udf.Float, s.CellColumns && device != nil && slices.Contains(device.Fields(), name)
}
