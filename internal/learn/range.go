package learn

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// InRange is the column that says whether a row's inputs are like those that its model learnt from.
var InRange = udf.Column{Name: "in_range", Type: udf.Integer,
	Help: "1 if the inputs are like those that the model learnt from, else 0; null where no model can tell"}

// InRangeColumn makes that column from distances, as Range.Distance gives them.
func InRangeColumn(distances []float64) schema.Column {
	values, known := make([]int64, len(distances)), make([]bool, len(distances))
	for i, d := range distances {
		if known[i] = !math.IsNaN(d); d <= 1 {
			values[i] = 1
		}
	}
	return schema.Ints(InRange.Name, values, known)
}

// Far is the distance from which a model has no say.
const Far = 2

// Verdict is the distance of an input that is either in range or Far.
func Verdict(inRange bool) float64 {
	if inRange {
		return 0
	}
	return Far
}

// DistanceOf returns a distance for a value of the column InRange, which may be NaN.
func DistanceOf(inRange float64) float64 { return Far * (1 - inRange) }

// FallBack moves a model's curve, in place, to what is known without the model: not at all within its range, and all
// the way when it is Far.
func FallBack(curve, known []float64, distance float64) {
	if distance > 1 {
		share := min((distance-1)/(Far-1), 1)
		floats.Scale(1-share, curve)
		floats.AddScaled(curve, share, known)
	}
}

// A Shape is what a Range judges of one input.
type Shape struct {
	// Signals are curves, or single values. The points of one signal share a unit.
	Signals [][]float64
	// Sizes are positive numbers, such as a duration, beyond whose bounds a model would extrapolate. NaN is not judged.
	Sizes []float64
}

const (
	// The limit is limitSlack times the distance that limitShare of unseen people's shapes stay within.
	limitShare = 0.9
	limitSlack = 1.75
	// The bounds of a size are wider than training's by sizeSlack over the number of people. It is Far at farSize times them.
	sizeSlack = 0.3
	farSize   = 1.05

	rangeFolds = 10
	rangeAxes  = 16
	rangeRows  = 500
	// shrinkage is the share of the mean variance that every direction gets, seen in training or not.
	shrinkage = 0.3
	// leastSpread keeps a signal that hardly changed in training from being magnified. Signals are of order one.
	leastSpread = 0.02

	rangePrefix = "range"
)

// A Range tells whether an input is like those that a model learnt from, by its Mahalanobis distance from them.
// It holds no row of the data. A nil Range cannot tell.
type Range struct {
	scaler models.Scaler
	// axes has a row for each main direction of the data, scaled to what it takes off the squared distance.
	axes      *mat.Dense
	limit     float64
	low, high []float64
}

// FitRange learns the shapes of some steps. Its limit comes from folds of their people, so it allows for new ones.
func FitRange(steps []Step, seed uint64, shapes func(Step) []Shape) *Range {
	of := func(steps []Step) (all []Shape) {
		for _, s := range steps {
			all = append(all, shapes(s)...)
		}
		return all
	}
	all := of(steps)
	r := fitShapes(all)
	if r == nil {
		return nil
	}
	var distances []float64
	folds, _ := Split{Folds: rangeFolds}.Make(steps, seed) // a single step has none
	for _, fold := range folds {
		if seen := fitShapes(of(fold.Train)); seen != nil {
			for _, s := range thinned(of(fold.Test)) {
				distances = append(distances, seen.mahalanobis(s))
			}
		}
	}
	slices.Sort(distances)
	// Shapes that are all alike, as simulated ones can be, must leave room for noise.
	if r.limit = 1; len(distances) > 0 {
		r.limit = max(r.limit, limitSlack*stat.Quantile(limitShare, stat.Empirical, distances, nil))
	}
	slack := 1 + sizeSlack/float64(max(len(ByPerson.Groups(steps)), 2))
	for i := range all[0].Sizes {
		var sizes []float64
		for _, s := range all {
			if s.Sizes[i] > 0 {
				sizes = append(sizes, s.Sizes[i])
			}
		}
		if sizes == nil {
			sizes = []float64{0, math.MaxFloat32}
		}
		r.low, r.high = append(r.low, slices.Min(sizes)/slack), append(r.high, slices.Max(sizes)*slack)
	}
	return r
}

func thinned(shapes []Shape) []Shape {
	some := make([]Shape, min(len(shapes), rangeRows))
	for i := range some {
		some[i] = shapes[i*len(shapes)/len(some)]
	}
	return some
}

// fitShapes gives each signal the same total variance, however many points it has.
func fitShapes(shapes []Shape) *Range {
	if shapes = thinned(shapes); len(shapes) == 0 {
		return nil
	}
	var values []float64
	for _, s := range shapes {
		values = append(values, slices.Concat(s.Signals...)...)
	}
	x := mat.NewDense(len(shapes), len(values)/len(shapes), values)
	r, first := &Range{scaler: models.FitScaler(x)}, 0
	for _, signal := range shapes[0].Signals {
		variance, scale := 0.0, r.scaler.Scale[first:][:len(signal)]
		for j := range scale {
			variance += stat.PopVariance(mat.Col(nil, first+j, x), nil)
		}
		for j := range scale {
			scale[j] = math.Sqrt(max(variance, leastSpread*leastSpread*float64(len(scale))))
		}
		first += len(signal)
	}
	var svd mat.SVD
	if !svd.Factorize(r.scaler.Apply(x), mat.SVDThinV) {
		return nil
	}
	var directions mat.Dense
	svd.VTo(&directions)
	singular, floor := svd.Values(nil), shrinkage*float64(len(shapes[0].Signals))/float64(first)
	r.axes = mat.NewDense(min(rangeAxes, len(singular)), first, nil)
	for k := range min(rangeAxes, len(singular)) {
		variance := singular[k] * singular[k] / float64(len(shapes))
		floats.Scale(math.Sqrt(variance/(variance+floor)), mat.Col(r.axes.RawRowView(k), k, &directions))
	}
	floats.Scale(math.Sqrt(floor), r.scaler.Scale)
	return r
}

func (r *Range) mahalanobis(s Shape) float64 {
	z := slices.Concat(s.Signals...)
	if len(z) != len(r.scaler.Mean) {
		return math.Inf(1)
	}
	floats.Sub(z, r.scaler.Mean)
	floats.Div(z, r.scaler.Scale)
	squares := floats.Dot(z, z)
	for k := range r.axes.RawMatrix().Rows {
		along := floats.Dot(z, r.axes.RawRowView(k))
		squares -= along * along
	}
	return math.Sqrt(max(squares, 0))
}

// Distance is at most 1 for a shape within the range, and NaN if the range cannot tell.
func (r *Range) Distance(s Shape) float64 {
	if r == nil || len(s.Sizes) != len(r.low) {
		return math.NaN()
	}
	distance := r.mahalanobis(s) / r.limit
	for i, size := range s.Sizes {
		if beyond := max(r.low[i]/size, size/r.high[i]); beyond > 1 {
			distance = max(distance, 1+(Far-1)*math.Log(beyond)/math.Log(farSize))
		}
	}
	return distance
}

// Save adds the range to a model's tensors.
func (r *Range) Save(to models.Tensors) {
	if r == nil {
		return
	}
	t, bounds := r.scaler.Tensors(), slices.Concat([]float64{r.limit}, r.low, r.high)
	t["axes"] = models.Tensor{Shape: []int{r.axes.RawMatrix().Rows, len(r.scaler.Mean)}, F64: r.axes.RawMatrix().Data}
	t["bounds"] = models.Tensor{Shape: []int{len(bounds)}, F64: bounds}
	to.Add(rangePrefix, t)
}

// LoadRange reads what Save wrote. A model of release 1 has no range, and gives nil.
func LoadRange(from models.Tensors) (*Range, error) {
	t := from.Sub(rangePrefix)
	if len(t) == 0 {
		return nil, nil
	}
	rows, columns, sizes := max(t.Dim("axes", 0), 1), max(t.Dim("axes", 1), 1), t.Dim("bounds", 0)/2
	scaler, errScaler := models.LoadScaler(t, columns)
	axes, errAxes := t.Float64("axes", rows, columns)
	bounds, errBounds := t.Float64("bounds", 1+2*sizes)
	if err := errors.Join(errScaler, errAxes, errBounds); err != nil {
		return nil, err
	}
	return &Range{scaler, mat.NewDense(rows, columns, axes), bounds[0], bounds[1 : 1+sizes], bounds[1+sizes:]}, nil
}

// RangeScore is the Scores of a prediction with the share of its inputs that are in range.
func RangeScore(distances ...float64) map[string]float64 {
	share := 0.0
	for _, d := range distances {
		if math.IsNaN(d) {
			return map[string]float64{}
		} else if d <= 1 {
			share++
		}
	}
	return map[string]float64{InRange.Name: share / float64(len(distances))}
}

// Trait is the size of something that is either so or not. A range allows what its training had.
func Trait(holds bool) float64 {
	if holds {
		return 1
	}
	return 2
}
