package cg

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/linear"
)

// RidgeFrames of each feature describe a cycle: after the filter, the frames between them add nothing.
const RidgeFrames = 25

const shareTensor = "kinetic_share"

// A Ridge predicts each axis as a linear function of the whole cycle, plus a share of the kinetic estimate.
type Ridge struct {
	Features []Feature
	// Axes take a Row and give Frames values. One that had no reference is nil.
	Axes         [3]*linear.Model
	KineticShare [3]float64
}

// Row returns RidgeFrames values of each feature, then the pace.
func (r *Ridge) Row(c Cycle) []float64 {
	row := make([]float64, 0, len(r.Features)*RidgeFrames+1)
	for _, f := range r.Features {
		for k := 0; k < Frames; k += Frames / RidgeFrames {
			row = append(row, c.Value(f, k))
		}
	}
	return append(row, c.Pace())
}

// Predict takes one cycle at a time, so that the order of sums is always the same.
func (r *Ridge) Predict(ctx context.Context, cycles []Cycle) ([]Path, error) {
	paths := make([]Path, len(cycles))
	for i, c := range cycles {
		row, kinetic := r.Row(c), c.Kinetic()
		for axis, m := range r.Axes {
			if m == nil {
				continue
			}
			paths[i][axis] = m.Predict(mat.NewDense(1, len(row), row)).RawRowView(0)
			if kinetic[axis] != nil {
				floats.AddScaled(paths[i][axis], r.KineticShare[axis], kinetic[axis])
			}
		}
	}
	return paths, ctx.Err()
}

func (r *Ridge) features() []Feature { return r.Features }

// Save writes the tensors and the card's features.
func (r *Ridge) Save(file *models.Model) {
	file.Card.Features = names(r.Features, "", "pace")
	file.Tensors[shareTensor] = vector(r.KineticShare[:])
	for axis, m := range r.Axes {
		if m != nil {
			file.Tensors.Add(Axes[axis], m.Tensors())
		}
	}
}

func loadRidge(file *models.Model) (*Ridge, error) {
	features, errFeatures := parseFeatures(slices.DeleteFunc(slices.Clone(file.Card.Features), func(name string) bool { return name == "pace" }))
	shares, errShares := file.Tensors.Float64(shareTensor, len(Axes))
	if err := errors.Join(errFeatures, errShares); err != nil {
		return nil, err
	}
	r := &Ridge{Features: features, KineticShare: [3]float64(shares)}
	for axis, name := range Axes {
		tensors := file.Tensors.Sub(name)
		if axis == AP && len(tensors) == 0 {
			continue
		}
		var err error
		if r.Axes[axis], err = linear.Load(tensors, len(features)*RidgeFrames+1, Frames); err != nil {
			return nil, err
		}
	}
	return r, nil
}
