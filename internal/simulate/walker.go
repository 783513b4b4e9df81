package simulate

import (
	"hash/fnv"
	"math"
	"math/rand/v2"

	"github.com/footfall-gait/footfall/schema"
)

// A Kind is a type of walker, and the cohort of such subjects.
type Kind string

// The kinds of walker.
const (
	Young     Kind = "young"
	Old       Kind = "old"
	Shuffling Kind = "shuffling"
)

// Kinds lists them all.
var Kinds = []Kind{Young, Old, Shuffling}

// A Walker is one simulated person. NewWalker draws the fields, which may then be changed.
type Walker struct {
	ID     string
	Kind   Kind
	Female bool
	// Age is in years, Mass in kg, and the lengths in metres.
	Age, Mass, Height, LegLength, StepWidth float64
	// Speed is in m/s and StrideTime in seconds. Variation is the standard deviation of a step's time over its mean.
	Speed, StrideTime, Variation float64
	// DoubleSupport is the share of a stride that each of its two periods takes.
	DoubleSupport float64
	// Asymmetry is the share by which left steps are longer, and right ones shorter, in time.
	Asymmetry float64
	// Roll is 1 for a foot that rolls from heel to toe, and 0 for one that stays flat.
	Roll float64
	// Drag is the greatest share of body weight that the left foot carries in swing. The right carries half of that.
	Drag float64
}

// norms holds the mean walker of each kind.
var norms = map[Kind]Walker{
	Young: {Age: 26, StepWidth: 0.11, Speed: 1.38, StrideTime: 1.06, Variation: 0.02, DoubleSupport: 0.11, Roll: 0.95},
	Old:   {Age: 74, StepWidth: 0.13, Speed: 1.08, StrideTime: 1.14, Variation: 0.035, DoubleSupport: 0.14, Roll: 0.8},
	Shuffling: {Age: 66, StepWidth: 0.17, Speed: 0.35, StrideTime: 1.55, Variation: 0.06, DoubleSupport: 0.2, Roll: 0.45,
		Asymmetry: 0.08, Drag: 0.16},
}

// NewWalker draws a person of a kind. The same arguments give the same person.
func NewWalker(kind Kind, id string, seed uint64) Walker {
	random := newRandom(seed, id)
	vary := func(mean, share float64) float64 { return mean * (1 + share*bounded(random)) }
	w := norms[kind]
	w.ID, w.Kind, w.Female = id, kind, random.IntN(2) == 0
	w.Age = math.Round(w.Age + 4*bounded(random))
	w.Height = 1.76
	if w.Female {
		w.Height = 1.63
	}
	w.Height = round(vary(w.Height, 0.035), 100)
	w.Mass = round(vary(24, 0.1)*w.Height*w.Height, 10)
	w.LegLength = round(vary(0.53*w.Height, 0.015), 1000)
	// People of different sizes walk alike when times and speeds scale with the root of the leg's length.
	size := math.Sqrt(w.LegLength / 0.9)
	briskness := vary(1, 0.07)
	w.Speed *= size * briskness
	w.StrideTime = vary(w.StrideTime*size/math.Sqrt(briskness), 0.025)
	w.StepWidth, w.DoubleSupport = vary(w.StepWidth, 0.12), vary(w.DoubleSupport, 0.06)
	w.Roll, w.Drag = min(1, vary(w.Roll, 0.08)), vary(w.Drag, 0.15)
	return w
}

// Subject returns what a lab would know of the walker.
func (w Walker) Subject() schema.Subject {
	sex := "male"
	if w.Female {
		sex = "female"
	}
	return schema.Subject{
		ID:      w.ID,
		Numbers: map[string]float64{schema.Age: w.Age, schema.Mass: w.Mass, schema.Height: w.Height, schema.LegLength: w.LegLength},
		Text:    schema.Tags{schema.Sex: sex, schema.Cohort: string(w.Kind)},
	}
}

func newRandom(seed uint64, name string) *rand.Rand { return rand.New(rand.NewPCG(seed, hash(name))) }

func hash(name string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(name))
	return h.Sum64()
}

// bounded draws a standard normal value, cut off at 2.5.
func bounded(random *rand.Rand) float64 { return min(2.5, max(-2.5, random.NormFloat64())) }

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

func round(value, perUnit float64) float64 { return math.Round(value*perUnit) / perUnit }
