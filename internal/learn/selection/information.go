package selection

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// bins is the number of classes of equal size into which a column is cut.
const bins = 10

// Information scores each column of x by its mutual information with each column of y, scaled from 0 to 1 over the
// columns of x and then averaged.
func Information(x, y *mat.Dense) []float64 {
	inputs, outputs := binned(x), binned(y)
	scores, own := make([]float64, len(inputs)), make([]float64, len(inputs))
	for _, output := range outputs {
		for j, input := range inputs {
			own[j] = mutualInformation(input, output)
		}
		floats.AddConst(-floats.Min(own), own)
		if highest := floats.Max(own); highest > 0 {
			floats.AddScaled(scores, 1/(highest*float64(len(outputs))), own)
		}
	}
	return scores
}

// binned returns each value's class, by column. Equal values share a class.
func binned(m *mat.Dense) [][]uint8 {
	rows, columns := m.Dims()
	classes := make([][]uint8, columns)
	for j := range classes {
		values := mat.Col(nil, j, m)
		sorted := slices.Sorted(slices.Values(values))
		var edges [bins - 1]float64
		for i := range edges {
			edges[i] = sorted[(i+1)*rows/bins]
		}
		classes[j] = make([]uint8, rows)
		for i, v := range values {
			class, _ := slices.BinarySearch(edges[:], v)
			classes[j][i] = uint8(class)
		}
	}
	return classes
}

// mutualInformation returns Σ p(a,b)·ln(p(a,b) / (p(a)·p(b))).
func mutualInformation(a, b []uint8) (nats float64) {
	var joint [bins][bins]float64
	var countA, countB [bins]float64
	for i := range a {
		joint[a[i]][b[i]]++
		countA[a[i]]++
		countB[b[i]]++
	}
	n := float64(len(a))
	for i, row := range joint {
		for j, count := range row {
			if count > 0 {
				nats += count / n * math.Log(count*n/(countA[i]*countB[j]))
			}
		}
	}
	return nats
}
