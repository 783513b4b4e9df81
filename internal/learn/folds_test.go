package learn

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestFoldsKeepGroupsWhole(t *testing.T) {
	testenv.Property(t, 100, func(t *rapid.T) {
		var steps []Step
		for person := range rapid.IntRange(2, 6).Draw(t, "people") {
			for trial := range rapid.IntRange(1, 3).Draw(t, "trials") {
				for start := range int64(rapid.IntRange(1, 4).Draw(t, "steps")) {
					steps = append(steps, Step{Person: fmt.Sprint(person), Trial: fmt.Sprint(person, "/", trial), Start: start})
				}
			}
		}
		split := rapid.SampledFrom([]Split{{}, {Folds: 2}, {Folds: 5}, {Holdout: 0.01}, {Holdout: 0.3}, {Holdout: 0.99}}).Draw(t, "split")
		split.By = rapid.SampledFrom(units).Draw(t, "by")
		seed := rapid.Uint64().Draw(t, "seed")
		folds, err := split.Make(steps, seed)
		if again, _ := split.Make(steps, seed); err != nil || !reflect.DeepEqual(folds, again) {
			t.Fatalf("the same seed gave other folds, or %v", err)
		}
		var tested []Step
		for _, f := range folds {
			trained := split.By.Groups(f.Train)
			if len(f.Test) == 0 || len(f.Train) == 0 || len(f.Test)+len(f.Train) != len(steps) ||
				slices.ContainsFunc(f.Test, func(s Step) bool { return slices.Contains(trained, split.By.Key(s)) }) {
				t.Fatalf("fold %+v", f)
			}
			tested = append(tested, f.Test...)
		}
		if split.Holdout == 0 && (len(tested) != len(steps) || len(ByStep.Groups(tested)) != len(steps)) {
			t.Fatalf("%d tests of %d steps", len(tested), len(steps))
		}
		if share := 0.3 * float64(len(split.By.Groups(steps))); split.Holdout == 0.3 && math.Abs(float64(len(split.By.Groups(tested)))-share) > 0.5 {
			t.Fatalf("%d groups are held out, want %.1f", len(split.By.Groups(tested)), share)
		}
	})
}
