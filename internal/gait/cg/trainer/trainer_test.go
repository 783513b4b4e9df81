package trainer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/lstm"
	"github.com/footfall-gait/footfall/models/score"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cgcycles"
	function "github.com/footfall-gait/footfall/udf/predictcg"
)

// The truth in this file is the simulator's.

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func person(n int, duration time.Duration, device string) *simulate.Recording {
	return must(simulate.New(simulate.Config{
		Walker: simulate.NewWalker(simulate.Young, fmt.Sprint("y", n), uint64(n)), Seed: uint64(n), Duration: duration,
		Protocol: simulate.Continuous, References: true, Device: simulate.BuiltinDevice(device),
	}))
}

// recording returns a walk with its cg, after an optional change of each row of that.
func recording(rec *simulate.Recording, change func(apMLVertical []float64)) *learn.Recording {
	in := rec.Input()
	in.Batches = rec.All()
	if change != nil {
		last := len(in.Batches) - 1
		in.Batches[last] = udftest.Edit(&udf.Input{Batches: in.Batches[last:]}, func(r *udftest.Row) bool {
			change(r.Values)
			return true
		}).Batches[0]
	}
	return &learn.Recording{Input: *in}
}

func variant(method string, settings udf.Options) learn.Variant {
	v := learn.Variant{Method: method, Settings: udf.Options{}}
	for _, s := range trainer.Settings {
		v.Settings[s.Name] = s.Default
	}
	maps.Copy(v.Settings, settings)
	return v
}

// job has the last few cycles of each of some people.
func job(v learn.Variant, people int, change func([]float64)) learn.Job {
	j := learn.Job{Variant: v, Seed: 1, Progress: func(float64) {}}
	for n := range people {
		cut := must(steps(recording(person(n, 15*time.Second, "fsr-9"), change), v))
		for _, s := range cut[len(cut)-3:] {
			s.Person, s.Trial = fmt.Sprint(n), fmt.Sprint(n)
			j.Steps = append(j.Steps, s)
		}
	}
	return j
}

// withModel returns a walk as the engine would hand it to a function.
func withModel(rec *simulate.Recording, file *models.Model) *udf.Input {
	file.Name, file.Card.Function, file.Card.Devices = "m", cg.Function, []string{"fsr-9"}
	data, id, err := file.Encode()
	in := rec.Input()
	in.Model = &udf.Model{ID: must(id, err), Data: data}
	return in
}

// errorsOn returns each axis' mean %RMSE over the steady cycles of a walk.
func errorsOn(file *models.Model, v learn.Variant, rec *simulate.Recording) (errs [3]float64) {
	test := slices.DeleteFunc(must(steps(recording(rec, nil), v)), func(s learn.Step) bool { return !s.Data.(cg.Cycle).Steady })
	for i, p := range must(predict(file, test)) {
		for axis, curve := range p.Values {
			errs[axis] += score.Regress(test[i].Truth[axis], curve, 0).PercentRMSE / float64(len(test))
		}
	}
	return errs
}

func TestMethodsPredictANewPerson(t *testing.T) {
	stranger := person(99, 45*time.Second, "fsr-9")
	for _, v := range []learn.Variant{
		variant(cg.MethodRidge, nil),
		variant(cg.MethodBiLSTM, udf.Options{"epochs": "6"}),
		variant(cg.MethodResidual, udf.Options{"epochs": "1", "features": "portable"}),
	} {
		t.Run(v.Method, func(t *testing.T) {
			if testing.Short() && v.Method == cg.MethodBiLSTM {
				t.Skip("takes seconds")
			}
			file := must(fit(t.Context(), job(v, 6, nil)))
			if errs := errorsOn(file, v, stranger); !(errs[cg.AP] < 10 && errs[cg.ML] < 20 && errs[cg.Vertical] < 20) {
				t.Errorf("%%RMSE %.1f; a flat line has about 30", errs)
			}
			in := withModel(stranger, file)
			udftest.OneAnswer(t, function.Function, nil, in, stranger.Start.UnixNano()+22_345e6)
			cycles := udftest.Run(t, cgcycles.Function, nil, in).Series[""]
			if speed := stat.Mean(cycles.Numbers["speed"][3:], nil); !(math.Abs(speed/stranger.Walker.Speed-1) < 0.15) || cycles.Text["model"][0] != in.Model.ID {
				t.Errorf("speed %.2f by %s, want %.2f", speed, cycles.Text["model"][0], stranger.Walker.Speed)
			}
		})
	}
}

func TestEverySelectionTrains(t *testing.T) {
	j := job(variant(cg.MethodBiLSTM, udf.Options{"epochs": "1", "augment": "no", "mirror": "no"}), 3, nil)
	if testing.Short() {
		j = job(variant(cg.MethodBiLSTM, udf.Options{"epochs": "1", "augment": "no", "mirror": "no", "features": "portable"}), 3, nil)
	}
	candidates := 2 * 8 * len(j.Steps[0].Data.(cg.Cycle).Feet[0])
	for _, name := range selections {
		j.Settings["selection"] = name
		file := must(fit(t.Context(), j))
		inputs := must(lstm.Load(file.Tensors.Sub("network"))).Shape().Inputs
		least, most, parts := fewestFeatures, mostFeatures, 1
		switch name {
		case selectNone:
			least, most = candidates, candidates
		case selectPhaseMI:
			parts = cg.Phases
		}
		if len(inputs) != parts || slices.Min(inputs) < least || slices.Max(inputs) > most || len(must(predict(file, j.Steps))) != len(j.Steps) {
			t.Errorf("selection %s gives the inputs %v", name, inputs)
		}
	}
}

func TestOtherDevices(t *testing.T) {
	other := person(99, 20*time.Second, "infotronic-8")
	own := must(fit(t.Context(), job(variant(cg.MethodRidge, nil), 2, nil)))
	if _, err := udftest.Try(t, function.Function, nil, withModel(other, own)); err == nil || !strings.Contains(err.Error(), "portable") {
		t.Errorf("a model of cells ran on another device: %v", err)
	}
	portable := must(fit(t.Context(), job(variant(cg.MethodRidge, udf.Options{"features": "portable"}), 2, nil)))
	result := udftest.Run(t, function.Function, nil, withModel(other, portable))
	if floats.Max(result.Series[""].Numbers["ap"]) < 0.5 || !strings.Contains(strings.Join(result.Warnings, ""), "unvalidated") {
		t.Errorf("a portable model gave no stride, or no warning: %v", result.Warnings)
	}
}

func TestUnfamiliarPace(t *testing.T) {
	file := must(fit(t.Context(), job(variant(cg.MethodRidge, nil), 2, nil)))
	usual := person(1, 20*time.Second, "fsr-9")
	config := usual.Config
	config.Walker.StrideTime *= 1.5
	for rec, want := range map[*simulate.Recording]int{usual: 0, must(simulate.New(config)): 1} {
		if warnings := udftest.Run(t, cgcycles.Function, nil, withModel(rec, file)).Warnings; len(warnings) != want {
			t.Errorf("strides of %.2f s give the warnings %v", rec.Walker.StrideTime, warnings)
		}
	}
}

// A laboratory may measure legs in its own way, so a wearer without the measure must get the laboratory's proportions.
func TestUnmeasuredLeg(t *testing.T) {
	v, rec := variant(cg.MethodRidge, nil), person(1, 20*time.Second, "fsr-9")
	measured := recording(rec, nil)
	measured.Subject.Numbers[schema.LegLength] = 0.45 * rec.Walker.Height
	j := learn.Job{Variant: v, Steps: must(steps(measured, v)), Progress: func(float64) {}}
	in := withModel(rec, must(fit(t.Context(), j)))
	delete(in.Subject.Numbers, schema.LegLength)
	if speed := stat.Mean(udftest.Run(t, cgcycles.Function, nil, in).Series[""].Numbers["speed"][3:], nil); math.Abs(speed/rec.Walker.Speed-1) > 0.03 {
		t.Errorf("speed %.3f, want %.3f", speed, rec.Walker.Speed)
	}
}

func TestReferences(t *testing.T) {
	v, rec := variant(cg.MethodRidge, nil), person(1, 15*time.Second, "fsr-9")
	want := must(steps(recording(rec, nil), v))
	sin, cos := math.Sincos(2.5)
	turned := must(steps(recording(rec, func(p []float64) { p[0], p[1] = cos*p[0]-sin*p[1]+7, sin*p[0]+cos*p[1]-3 }), v))
	for axis, name := range cg.Axes {
		if !floats.EqualApprox(turned[2].Truth[axis], want[2].Truth[axis], 1e-9) {
			t.Errorf("%s depends on the direction of the walk", name)
		}
	}
	var skip learn.Skip
	if _, err := steps(recording(rec, func(p []float64) { floats.Scale(1000, p) }), v); !errors.As(err, &skip) || !strings.Contains(err.Error(), "metres") {
		t.Errorf("millimetres gave %v", err)
	}
	if _, err := steps(recording(rec, func(p []float64) { clear(p) }), v); !errors.As(err, &skip) {
		t.Errorf("a reference that never moves gave %v", err)
	}
	for _, v := range []learn.Variant{v, variant(cg.MethodResidual, udf.Options{"epochs": "1", "augment": "no"})} {
		treadmill := job(v, 2, func(p []float64) { p[0] = 0.4 })
		p := must(predict(must(fit(t.Context(), treadmill)), treadmill.Steps))[0]
		length := treadmill.Steps[0].Data.(cg.Cycle).Length
		if math.Abs(cg.At(p.Values[cg.AP], cg.Frames)-length) > 1e-9 || !(stat.Correlation(p.Values[cg.Vertical], treadmill.Steps[0].Truth[cg.Vertical], nil) > 0.9) {
			t.Errorf("%s, trained on a treadmill, has an advance other than the stride's, or misses vertical", v.Method)
		}
	}
}

func TestMirrorImage(t *testing.T) {
	j := job(variant(cg.MethodRidge, nil), 1, nil)
	all := examples(j, j.Steps)
	e, image := all[0], all[1]
	back := image.mirrored()
	if back.Starts != e.Starts || !slices.EqualFunc(back.Feet[0], e.Feet[0], slices.Equal) {
		t.Error("mirroring twice changes the cycle")
	}
	for axis, name := range cg.Axes {
		// A healthy walker is nearly symmetric.
		if r := stat.Correlation(image.truth[axis], e.truth[axis], nil); !(r > 0.9) || !floats.EqualApprox(back.truth[axis], e.truth[axis], 2e-3) {
			t.Errorf("%s: the image has r %.3f, or mirroring twice changes it", name, r)
		}
	}
}

func TestAugmentation(t *testing.T) {
	ramp := make([]float32, cg.Frames)
	for k := range ramp {
		ramp[k] = float32(k)
	}
	original := lstm.Sequence{Parts: [][]float32{ramp[:40], ramp[40:40], ramp[40:]}, Target: ramp}
	set := augment([]lstm.Sequence{original}, lstm.Shape{Inputs: []int{1, 1, 1}, Outputs: 1}, rand.New(rand.NewPCG(1, 1)))
	jittered, pooled, warped := set[1], set[2], set[3]
	if off := jittered.Parts[2][5] - 45; off == 0 || math.Abs(float64(off)) > 5*jitterSD || !slices.Equal(jittered.Target, ramp) {
		t.Errorf("jitter moved an input by %g, or the target", off)
	}
	if !slices.Equal(pooled.Parts[0][33:], []float32{34, 34, 34, 37, 37, 37, 39}) {
		t.Errorf("pooled %v", pooled.Parts[0])
	}
	together := func(a, b float32) bool { return a == b || int(b) == 39 }
	if !slices.EqualFunc(slices.Concat(warped.Parts...), warped.Target, together) || !slices.IsSorted(warped.Target) ||
		slices.Equal(warped.Target, ramp) || warped.Target[cg.Frames-1] < 98.99 || slices.Max(warped.Parts[0]) >= 40 {
		t.Errorf("warped %v to %v", warped.Parts, warped.Target)
	}
}

func TestInterruptionKeepsTheBestNetwork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	j := job(variant(cg.MethodResidual, udf.Options{"augment": "no"}), 2, nil)
	j.Progress = func(float64) { cancel() }
	file, err := fit(ctx, j)
	if !errors.Is(err, context.Canceled) || file == nil || len(must(predict(file, j.Steps))) != len(j.Steps) {
		t.Fatalf("model %v, error %v", file != nil, err)
	}
	if file, err := fit(ctx, j); file != nil || err == nil {
		t.Error("an untrained network became a model")
	}
	for name := range file.Tensors {
		broken := *file
		broken.Tensors = maps.Clone(file.Tensors)
		if delete(broken.Tensors, name); strings.HasSuffix(name, "_reverse") {
			continue
		}
		if _, err := predict(&broken, nil); err == nil {
			t.Errorf("a model without %s loads", name)
		}
	}
}
