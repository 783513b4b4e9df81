package learn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
)

// A Unit is what a fold holds whole.
type Unit string

// The units, from the strictest to the most lenient.
const (
	ByPerson Unit = "person"
	ByTrial  Unit = "trial"
	ByStep   Unit = "step"
)

var units = []Unit{ByPerson, ByTrial, ByStep}

// Where no number of folds is given, up to leaveOneOutLimit groups are each a fold, and more share defaultFolds.
const (
	leaveOneOutLimit = 30
	defaultFolds     = 10
)

// Key names the group of a step.
func (u Unit) Key(s Step) string {
	switch u {
	case ByPerson:
		return s.Person
	case ByTrial:
		return s.Trial
	}
	return s.Trial + "\x00" + strconv.FormatInt(s.Start, 10)
}

// Groups returns the distinct keys of the steps, sorted.
func (u Unit) Groups(steps []Step) []string {
	keys := make([]string, len(steps))
	for i, s := range steps {
		keys[i] = u.Key(s)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// Indexes numbers the group of each step, from 0.
func (u Unit) Indexes(steps []Step) []int {
	groups, indexes := u.Groups(steps), make([]int, len(steps))
	for i, s := range steps {
		indexes[i], _ = slices.BinarySearch(groups, u.Key(s))
	}
	return indexes
}

// Strictest returns the strictest unit of which the steps have at least two.
func Strictest(steps []Step) Unit {
	for _, u := range units {
		if len(u.Groups(steps)) > 1 {
			return u
		}
	}
	return ByStep
}

// A Fold is a split of steps, each side in its first order.
type Fold struct{ Train, Test []Step }

// A Split says how to make folds.
type Split struct {
	// By is the strictest unit that the data allow if it is empty.
	By Unit
	// Folds is at most the number of groups. Zero leaves one group out at a time, or makes 10 folds of over 30 groups.
	Folds int
	// Holdout, if above zero, makes one fold that tests on this share of the groups.
	Holdout float64
}

// Check reports a value that the flags must not have.
func (s Split) Check() error {
	switch {
	case s.By != "" && !slices.Contains(units, s.By):
		return fmt.Errorf("--by must be person, trial or step, not %q", s.By)
	case s.Folds < 0 || s.Folds == 1:
		return fmt.Errorf("--folds must be at least 2, not %d", s.Folds)
	case !(s.Holdout >= 0 && s.Holdout < 1):
		return fmt.Errorf("--holdout must be a share above 0 and under 1, such as 0.3, not %g", s.Holdout)
	case s.Holdout > 0 && s.Folds > 0:
		return fmt.Errorf("give --holdout or --folds, not both")
	}
	return nil
}

// Make deals the steps into folds. A Fit that validates its own choices uses it on its Job's steps.
func (s Split) Make(steps []Step, seed uint64) ([]Fold, error) {
	if s.By == "" {
		s.By = Strictest(steps)
	}
	groups := s.By.Groups(steps)
	n := len(groups)
	if n < 2 {
		return nil, fmt.Errorf("validation by %s needs at least two, and the data have %d", s.By, n)
	}
	rand.New(rand.NewPCG(seed, 0)).Shuffle(n, func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
	folds := make([]Fold, s.count(n))
	if s.Holdout > 0 {
		groups = groups[:min(max(int(math.Round(s.Holdout*float64(n))), 1), n-1)]
	}
	testedIn := map[string]int{}
	for i, key := range groups {
		testedIn[key] = i % len(folds)
	}
	for _, step := range steps {
		tested, ok := testedIn[s.By.Key(step)]
		for i := range folds {
			if ok && i == tested {
				folds[i].Test = append(folds[i].Test, step)
			} else {
				folds[i].Train = append(folds[i].Train, step)
			}
		}
	}
	return folds, nil
}

func (s Split) count(groups int) int {
	switch {
	case s.Holdout > 0:
		return 1
	case s.Folds > 0:
		return min(s.Folds, groups)
	case groups > leaveOneOutLimit:
		return defaultFolds
	}
	return groups
}

// Describe names the protocol, once By is set.
func (s Split) Describe(steps []Step) string {
	groups := len(s.By.Groups(steps))
	switch {
	case s.Holdout > 0:
		return fmt.Sprintf("%.3g%% held out by %s", 100*s.Holdout, s.By)
	case s.count(groups) == groups:
		return fmt.Sprintf("leave one %s out", s.By)
	}
	return fmt.Sprintf("%d folds by %s", s.count(groups), s.By)
}
