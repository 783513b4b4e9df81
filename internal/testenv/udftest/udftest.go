// Package udftest runs a function as the engine does, without a store or a plugin process.
package udftest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Series is the rows of one set of a function's tags.
type Series struct {
	Times []int64
	// Numbers holds float and integer columns, with NaN for what is missing. Text holds the others, with "".
	Numbers map[string][]float64
	Text    map[string][]string
}

// A Result is a function's output over a recording.
type Result struct {
	// Series are keyed by their tag foot, which may be empty, and after a space by their region if they have one.
	Series   map[string]*Series
	Warnings []string
}

// Run calls a function for each chunk of a recording, with its margin, and joins the rows. The input's Start and End
// are ignored.
func Run(t testing.TB, f udf.Function, options udf.Options, recording *udf.Input) Result {
	t.Helper()
	result, err := Try(t, f, options, recording)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// Try is Run for a call that may fail.
func Try(t testing.TB, f udf.Function, options udf.Options, recording *udf.Input) (Result, error) {
	t.Helper()
	const width = int64(udf.ChunkWidth)
	var chunks []dsp.Span
	if first, last, found := extent(recording); found {
		for _, start := range dsp.Grid(first-width+1, last+1, width) {
			chunks = append(chunks, dsp.Span{Start: start, End: start + width})
		}
	}
	return run(t, f, options, recording, chunks)
}

// OneAnswer checks that cutting a recording at the given times, instead of not at all, changes no row.
func OneAnswer(t testing.TB, f udf.Function, options udf.Options, recording *udf.Input, cuts ...int64) {
	t.Helper()
	first, last, _ := extent(recording)
	borders := slices.Sorted(slices.Values(append([]int64{first, last + 1}, cuts...)))
	var chunks []dsp.Span
	for i := 1; i < len(borders); i++ {
		chunks = append(chunks, dsp.Span{Start: borders[i-1], End: borders[i]})
	}
	whole, err := run(t, f, options, recording, []dsp.Span{{Start: first, End: last + 1}})
	if err != nil {
		t.Fatal(err)
	}
	cut, err := run(t, f, options, recording, chunks)
	if err != nil {
		t.Fatal(err)
	}
	if len(cut.Series) != len(whole.Series) {
		t.Fatalf("%s %v: %d series in chunks, %d whole", f.Name, options, len(cut.Series), len(whole.Series))
	}
	for foot, want := range whole.Series {
		got := cut.Series[foot]
		if got == nil || !slices.Equal(got.Times, want.Times) {
			t.Fatalf("%s %v: the times of series %q differ in chunks", f.Name, options, foot)
		}
		for name, values := range want.Numbers {
			for i, v := range values {
				if g := got.Numbers[name][i]; math.IsNaN(g) != math.IsNaN(v) || math.Abs(g-v) > 1e-6*(1+math.Abs(v)) {
					t.Fatalf("%s %v: %s %s at %.3f s is %v in chunks, %v whole", f.Name, options, foot, name, float64(want.Times[i]-first)/1e9, g, v)
				}
			}
		}
		for name, values := range want.Text {
			if !slices.Equal(got.Text[name], values) {
				t.Fatalf("%s %v: %s %s differs in chunks", f.Name, options, foot, name)
			}
		}
	}
}

func extent(recording *udf.Input) (first, last int64, found bool) {
	first, last = schema.MaxTime, schema.MinTime
	for _, b := range recording.Batches {
		if times := b.Times(); len(times) > 0 {
			first, last = min(first, times[0]), max(last, times[len(times)-1])
		}
	}
	return first, last, first <= last
}

func run(t testing.TB, f udf.Function, options udf.Options, recording *udf.Input, chunks []dsp.Span) (Result, error) {
	t.Helper()
	result := Result{Series: map[string]*Series{}}
	options, err := f.Resolve(options)
	if err != nil {
		return result, err
	}
	call, err := f.Bind(options)
	if err != nil {
		return result, err
	}
	// The built-in functions compute their links themselves where they get samples.
	inputs := slices.Clone(f.Inputs)
	for i, input := range f.Inputs {
		if !schema.IsRaw(input) {
			inputs = append(inputs, schema.IMU)
			inputs[i] = schema.Insole
		}
	}
	if !slices.ContainsFunc(recording.Batches, func(b schema.Batch) bool { return b.Measurement == schema.Insole }) && slices.Contains(inputs, schema.IMU) {
		inputs[0] = schema.IMU
	}
	for _, chunk := range chunks {
		out, err := runChunk(t, call, inputs, recording, chunk)
		if err != nil {
			return result, err
		}
		result.Warnings = slices.Compact(slices.Sorted(slices.Values(append(result.Warnings, out.Warnings...))))
		for _, b := range out.Batches {
			b.Measurement = f.Name
			if err := b.Validate(); err != nil {
				t.Fatal(err)
			}
			result.add(b.Between(chunk.Start, chunk.End))
		}
	}
	for foot, s := range result.Series {
		if s.dropEmptyRows(); len(s.Times) == 0 {
			delete(result.Series, foot)
		}
	}
	return result, nil
}

// runChunk gives the call more input for as long as it asks.
func runChunk(t testing.TB, call udf.Call, inputs []string, recording *udf.Input, chunk dsp.Span) (*udf.Output, error) {
	for ahead := int64(0); ; ahead = 2*ahead + int64(udf.ChunkWidth) {
		in := *recording
		in.Start, in.End, in.Until, in.Batches = chunk.Start, chunk.End, chunk.End+int64(call.Margin)+ahead, nil
		occupied := false
		for _, b := range recording.Batches {
			occupied = occupied || b.Measurement == inputs[0] && b.Between(chunk.Start, chunk.End).Len() > 0
			b = b.Between(chunk.Start-int64(call.Margin), in.Until)
			if b.Len() > 0 && slices.Contains(inputs, b.Measurement) {
				in.Batches = append(in.Batches, b)
			}
		}
		if !occupied {
			return &udf.Output{}, nil
		}
		if out, err := call.Run(t.Context(), &in); err != nil || !out.More {
			return out, err
		}
	}
}

// dropEmptyRows leaves out the rows without any value, as InfluxDB does.
func (s *Series) dropEmptyRows() {
	filled := make([]bool, len(s.Times))
	for i := range filled {
		for _, values := range s.Numbers {
			filled[i] = filled[i] || !math.IsNaN(values[i])
		}
		for _, values := range s.Text {
			filled[i] = filled[i] || values[i] != ""
		}
	}
	s.Times = keep(s.Times, filled)
	for name, values := range s.Numbers {
		s.Numbers[name] = keep(values, filled)
	}
	for name, values := range s.Text {
		s.Text[name] = keep(values, filled)
	}
}

func keep[T any](values []T, wanted []bool) []T {
	kept := values[:0]
	for i, v := range values {
		if wanted[i] {
			kept = append(kept, v)
		}
	}
	return kept
}

func (r Result) add(b schema.Batch) {
	if b.Len() == 0 {
		return
	}
	foot := strings.TrimSpace(b.Tags[schema.TagFoot] + " " + b.Tags["region"])
	if r.Series[foot] == nil {
		r.Series[foot] = &Series{Numbers: map[string][]float64{}, Text: map[string][]string{}}
	}
	s := r.Series[foot]
	before := len(s.Times)
	s.Times = append(s.Times, b.Times()...)
	for _, c := range b.Columns() {
		texts, isText := c.Values.(*array.String)
		if !isText {
			s.Numbers[c.Name] = append(padded(s.Numbers[c.Name], before, math.NaN()), b.Floats(c.Name)...)
			continue
		}
		s.Text[c.Name] = padded(s.Text[c.Name], before, "")
		for i := range texts.Len() {
			s.Text[c.Name] = append(s.Text[c.Name], texts.Value(i))
		}
	}
	// A column that a chunk leaves out is missing there.
	for name, values := range s.Numbers {
		s.Numbers[name] = padded(values, len(s.Times), math.NaN())
	}
	for name, values := range s.Text {
		s.Text[name] = padded(values, len(s.Times), "")
	}
}

func padded[T any](values []T, length int, missing T) []T {
	return append(values, slices.Repeat([]T{missing}, length-len(values))...)
}
