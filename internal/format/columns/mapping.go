package columns

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

const mappingVersion = 1

// A Mapping says how a home-made device writes its rows.
type Mapping struct {
	Version int    `json:"version"`
	Device  string `json:"device"`
	// Separator is one character. It is found from the file if empty.
	Separator string `json:"separator"`
	// Width is the number of fields in a row without a header. It defaults to the last column that is mapped.
	Width int      `json:"width"`
	Time  timeBase `json:"time"`
	// Missing holds the numbers and words that stand for no value.
	Missing []any `json:"missing"`
	// Units apply to all columns of a kind that give none.
	Units struct {
		Cells        string `json:"cells"`
		Acceleration string `json:"acceleration"`
		AngularRate  string `json:"angular_rate"`
	} `json:"units"`
	// Columns are keyed by the name that a plain table would give them.
	Columns map[string]input `json:"columns"`
}

type timeBase struct {
	Column *reference `json:"column"`
	Unit   string     `json:"unit"`
	// Date is the column that dates a time of day.
	Date *reference `json:"date"`
	// Rate, in Hz, makes the column a count of samples, or times the rows if there is no column.
	Rate float64 `json:"rate"`
	// Wrap is the count at which the column starts again from 0.
	Wrap float64 `json:"wrap"`
}

// An input is a column whose value×Scale+Offset is in Unit.
type input struct {
	Column *reference `json:"column"`
	Unit   string     `json:"unit"`
	Scale  *float64   `json:"scale"`
	Offset float64    `json:"offset"`
}

// A reference is a column's heading, or its number from 1.
type reference struct {
	heading string
	number  int
}

func (r *reference) UnmarshalJSON(text []byte) error {
	var number float64
	if json.Unmarshal(text, &r.heading) == nil && r.heading != "" {
		return nil
	}
	if json.Unmarshal(text, &number) == nil && number >= 1 && number <= textio.MaxColumns && number == math.Trunc(number) {
		r.number = int(number)
		return nil
	}
	return fmt.Errorf("the column %.40s must be a heading, or a number from 1 to %d", text, textio.MaxColumns)
}

func (in *input) UnmarshalJSON(text []byte) error {
	if !bytes.HasPrefix(text, []byte("{")) {
		return json.Unmarshal(text, &in.Column)
	}
	type plain input
	if err := textio.ParseJSON(text, (*plain)(in)); err != nil {
		return fmt.Errorf("in %.80s: %s", bytes.Join(bytes.Fields(text), []byte(" ")), strings.TrimPrefix(err.Error(), "line 1: "))
	}
	return nil
}

// ParseMapping reads and checks a mapping file.
func ParseMapping(text []byte) (*Mapping, error) {
	var m Mapping
	if err := textio.ParseJSON(text, &m); err != nil {
		return nil, err
	}
	switch t := m.Time; {
	case m.Version > mappingVersion:
		return nil, fmt.Errorf("version %d needs a newer Footfall", m.Version)
	case len(m.Separator) > 1:
		return nil, fmt.Errorf(`separator %q must be one character, such as "," or "\t"`, m.Separator)
	case m.Width < 0 || m.Width > textio.MaxColumns:
		return nil, fmt.Errorf("width must be from 1 to %d", textio.MaxColumns)
	case t.Rate != 0 && CheckRate(t.Rate) != nil:
		return nil, fmt.Errorf("time.rate: %w", CheckRate(t.Rate))
	case t.Rate != 0 && t.Unit != "":
		return nil, errors.New("time takes a unit for a clock, or a rate for a count of samples, but not both")
	case t.Wrap != 0 && (t.Wrap < 2 || t.Wrap > 1<<53 || t.Column == nil):
		return nil, errors.New("time.wrap needs time.column, and is the count at which that starts again, such as 65536")
	case t.Date != nil && (t.Column == nil || t.Rate != 0):
		return nil, errors.New("time.date needs time.column, with the time of day")
	case len(m.Columns) == 0:
		return nil, errors.New(`"columns" must map names such as left_p1 to the file's columns`)
	}
	if _, err := textio.Factor(m.Time.Unit, "s"); err != nil && !isDays(m.Time.Unit) {
		return nil, fmt.Errorf("time.unit: %w", err)
	}
	for _, code := range m.Missing {
		switch code.(type) {
		case string, float64:
		default:
			return nil, fmt.Errorf("missing holds %v, which is neither a number nor a text", code)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.Columns)) {
		_, ok := channelNamed(name, "")
		_, isCounter := counterNamed(name)
		switch in := m.Columns[name]; {
		case !ok && !isCounter && !slices.Contains([]string{Trigger, schema.TagFoot, schema.TagSite}, name):
			return nil, fmt.Errorf("columns: %q is not a name such as left_p1, waist_ax, right_vertical, cg_ap, foot, site, counter or trigger", name)
		case in.Column == nil:
			return nil, fmt.Errorf("columns: %s names no column", name)
		case in.Scale != nil && *in.Scale == 0:
			return nil, fmt.Errorf("columns: %s has a scale of 0", name)
		}
	}
	return &m, nil
}

// CheckRate refuses a sampling rate that no device has.
func CheckRate(hz float64) error {
	if !(hz >= 0.001 && hz <= 1e6) {
		return fmt.Errorf("%g is not from 0.001 to 1000000 Hz", hz)
	}
	return nil
}

func (m *Mapping) references() []*reference {
	var references []*reference
	for _, r := range []*reference{m.Time.Column, m.Time.Date} {
		if r != nil {
			references = append(references, r)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.Columns)) {
		references = append(references, m.Columns[name].Column)
	}
	return references
}

// find returns the index of the column among the headings.
func (r *reference) find(headings []textio.Column) (int, error) {
	if r.number > len(headings) {
		return 0, fmt.Errorf("the mapping names column %d, but rows have %d", r.number, len(headings))
	} else if r.number > 0 {
		return r.number - 1, nil
	}
	name := textio.ParseColumn(r.heading).Name
	for _, matches := range []func(textio.Column) bool{
		func(c textio.Column) bool { return c.Text == r.heading },
		func(c textio.Column) bool { return c.Name == name },
	} {
		if i := slices.IndexFunc(headings, matches); i >= 0 && slices.ContainsFunc(headings[i+1:], matches) {
			return 0, fmt.Errorf("two columns are named %q: give its number in the mapping", r.heading)
		} else if i >= 0 {
			return i, nil
		}
	}
	return 0, fmt.Errorf("there is no column %q, which the mapping names", r.heading)
}

// unitOf returns the unit that the mapping gives to a channel, if any.
func (m *Mapping) unitOf(in input, c channel) string {
	switch {
	case c.measurement == schema.Insole:
		return cmp.Or(in.Unit, m.Units.Cells)
	case c.measurement == schema.IMU && c.field[0] == 'a':
		return cmp.Or(in.Unit, m.Units.Acceleration)
	case c.measurement == schema.IMU:
		return cmp.Or(in.Unit, m.Units.AngularRate)
	}
	return in.Unit
}
