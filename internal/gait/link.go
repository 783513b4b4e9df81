package gait

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Attributes are those of the subject that Load and a Recording read.
var Attributes = []string{schema.Height, schema.Mass}

// Linked returns another function's rows in an input. The engine puts them there. A Go program that calls a function
// with samples alone gets them computed here, for the chunk and the given time around it.
func Linked(ctx context.Context, in *udf.Input, f udf.Function, options udf.Options, margin time.Duration) (*udf.Output, error) {
	rows := slices.DeleteFunc(slices.Clone(in.Batches), func(b schema.Batch) bool { return b.Measurement != f.Name })
	if len(rows) > 0 || !slices.ContainsFunc(in.Batches, func(b schema.Batch) bool {
		return schema.IsRaw(b.Measurement) && slices.Contains(f.Inputs, b.Measurement)
	}) {
		return &udf.Output{Batches: rows}, nil
	}
	shared := udf.Options{}
	for _, o := range f.Options {
		shared[o.Name] = cmp.Or(options[o.Name], o.Default)
	}
	call, err := f.Bind(shared)
	if err != nil {
		return nil, err
	}
	wider := *in
	wider.Start, wider.End = Widen(in, margin).Start, Widen(in, margin).End
	return call.Run(ctx, &wider)
}

// Widen returns the chunk with more time on both sides, as far as time goes.
func Widen(in *udf.Input, margin time.Duration) dsp.Span {
	reach := int64(margin)
	return dsp.Span{Start: max(in.Start, schema.MinTime+reach) - reach, End: min(in.End, schema.MaxTime-reach) + reach}
}
