package live

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// A sender writes 0 as an integer and 12.5 as a float, or both as text. In the measurements of samples, all are floats.

func init() { models.EnableUintSupport() }

const (
	// largestSample is far above any reading, and low enough that no sum or square overflows.
	largestSample = 1e30
	// exactInFloat is the largest integer that stays itself as a float.
	exactInFloat = 1 << 53
)

// ownTags are those by which everybody's queries pick samples. A field of such a name would be taken in their place.
var ownTags = []string{schema.TagSubject, schema.TagRecording, schema.TagDevice, schema.TagFoot, schema.TagSite}

// checkTags keeps out a series that no function could use, or that would get in the way of others.
func (s *series) checkTags() error {
	if foot := s.tags[schema.TagFoot]; s.measurement == schema.Insole && foot != schema.Left && foot != schema.Right {
		return fmt.Errorf("the tag foot of insole samples must be left or right, not %q", foot)
	}
	for key := range s.tags {
		if schema.IsRaw(s.measurement) && (archive.IsSampleField(key) || archive.IsOwn(key)) {
			return fmt.Errorf("%s cannot be a tag of %s samples: it is a field's name, or Footfall's own", key, s.measurement)
		}
	}
	return nil
}

// read returns a field's value, and the type under which it is stored.
func (s *series) read(field models.FieldIterator) (v value, kind models.FieldType, err error) {
	switch kind = field.Type(); kind {
	case models.Float:
		v.float, err = field.FloatValue()
	case models.Integer:
		v.integer, err = field.IntegerValue()
	case models.Unsigned:
		var unsigned uint64
		if unsigned, err = field.UnsignedValue(); unsigned > math.MaxInt64 {
			err = errors.New("the integer is too large")
		}
		v.integer, kind = int64(unsigned), models.Integer
	case models.String:
		v.text = field.StringValue()
	case models.Boolean:
		v.flag, err = field.BooleanValue()
	default:
		err = errors.New("no value")
	}
	if err != nil || !schema.IsRaw(s.measurement) {
		return v, kind, err
	}
	name := string(field.FieldKey())
	if slices.Contains(ownTags, name) || archive.IsOwn(name) {
		return v, kind, errors.New("it cannot be a field of samples: it is a tag's name, or Footfall's own")
	}
	isSample := archive.IsSampleField(name)
	switch {
	case kind == models.Integer && (isSample || max(v.integer, -v.integer) <= exactInFloat):
		v.float = float64(v.integer)
	case kind == models.String && archive.IsNumericField(name):
		number, fault := strconv.ParseFloat(strings.TrimSpace(v.text), 64)
		isNumber := fault == nil && math.Abs(number) <= largestSample
		if v.float = number; !isNumber && isSample {
			return v, kind, fmt.Errorf("a sample must be a number, not %.40q", v.text)
		} else if !isNumber {
			return v, kind, nil
		}
	case kind == models.Boolean && isSample:
		return v, kind, fmt.Errorf("a sample must be a number, not %v", v.flag)
	case kind == models.Boolean && archive.IsNumericField(name):
		v.float = map[bool]float64{true: 1}[v.flag]
	case kind != models.Float:
		return v, kind, nil
	}
	if isSample && !(math.Abs(v.float) <= largestSample) {
		err = fmt.Errorf("no sensor reads %g", v.float)
	}
	return v, models.Float, err
}
