package train_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	pages "github.com/footfall-gait/footfall/internal/report"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// offBy registers a function whose truth rises from the wearer's mass by 10, and whose method misses it by the setting
// "miss". So every score is known. A person whom the fit saw is predicted without a miss, which would show a leak.
func offBy(onFit func(context.Context) error) {
	learn.Register(&learn.Trainer{
		Function: "off_by", Input: schema.Insole, References: []string{schema.CG}, Needs: "cg",
		Targets:  []learn.Target{{Name: "<y>", Unit: "kg"}},
		Methods:  []learn.Method{{Name: "shift"}},
		Settings: []learn.Setting{{Option: udf.Option{Name: "miss", Default: "1"}}},
		Steps: func(r *learn.Recording, _ learn.Variant) ([]learn.Step, error) {
			mass := r.Subject.Numbers[schema.Mass]
			return []learn.Step{{Truth: [][]float64{{mass, mass + 5, mass + 10}}}}, nil
		},
		Fit: func(ctx context.Context, job learn.Job) (*models.Model, error) {
			m := job.Model()
			for _, s := range job.Steps {
				m.Card.Details[s.Person] = "seen"
			}
			return m, onFit(ctx)
		},
		Predict: func(m *models.Model, steps []learn.Step) (out []learn.Prediction, err error) {
			for _, s := range steps {
				miss, _ := udf.Options(m.Card.Settings).Float("miss", 0, 100)
				if m.Card.Details[s.Person] == "seen" {
					miss = 0
				}
				out = append(out, learn.Prediction{Values: [][]float64{{s.Truth[0][0] + miss, s.Truth[0][1] + miss, s.Truth[0][2] + miss}}})
			}
			return out, nil
		},
	})
}

// threePeople have two visits each. A fourth has no references.
func threePeople(t *testing.T) *archive.Archive {
	offBy(context.Context.Err)
	configs := simulate.Cohort(simulate.Config{Duration: time.Second, References: true}, []simulate.Kind{simulate.Young}, 3, 2)
	configs = append(configs, simulate.Config{Duration: time.Second, Walker: simulate.NewWalker(simulate.Old, "old01", 1)})
	return traintest.Archive(t, traintest.Simulate(t, configs...)...)
}

func misses(values ...string) train.Request {
	return train.Request{Function: "off_by", Settings: map[string][]string{"miss": values}}
}

func TestEvaluate(t *testing.T) {
	a, req := threePeople(t), misses("0.2", "0.1")
	var warnings []string
	req.Warn = func(text string) { warnings = append(warnings, text) }
	report, err := train.Evaluate(t.Context(), a.Reader, req, 2)
	if err != nil {
		t.Fatal(err)
	}
	if want := "off_by, leave one person out, 2 seeds (people 3, trials 6, steps 6)"; report.Summary() != want {
		t.Errorf("summary %q", report.Summary())
	}
	for i, want := range []string{"shift miss=0.1", "shift miss=0.2"} {
		if r := report.Results[i]; r.Label != want || math.Abs(r.Error-float64(i+1)) > 1e-9 {
			t.Errorf("result %d is %s with the error %v", i, r.Label, r.Error)
		}
	}
	if len(report.Comparisons) != 1 || len(report.Comparisons[0].Pairs) != 3 || math.Abs(report.Comparisons[0].Pairs[0].Difference+1) > 1e-9 {
		t.Errorf("comparisons %+v", report.Comparisons)
	}
	if !slices.Equal(warnings, []string{"1 of 7 recordings are left out: they have no cg"}) {
		t.Errorf("warnings %q", warnings)
	}
	var table, page bytes.Buffer
	_, errJSON := json.Marshal(report)
	if err := errors.Join(errJSON, report.WriteTable(&table), pages.Evaluation(report, &page)); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(table.String(), "1.00 ± 0.00") || strings.Contains(page.String(), "<y>") || strings.Count(page.String(), "<figure") != 6 {
		t.Errorf("table:\n%s\npage: %.2000s", &table, &page)
	}

	// By trial, the person's other visit is in the training, and it has the same truth.
	req.Split.By = learn.ByTrial
	if report, err = train.Evaluate(t.Context(), a.Reader, req, 1); err != nil || report.Results[1].Error != 0 {
		t.Errorf("by trial: %+v, %v", report, err)
	}
	if last := warnings[len(warnings)-1]; !strings.Contains(last, "scores by trial are too good") {
		t.Errorf("by trial, the last warning is %q", last)
	}
}

func TestTrainKeepsTheBestAndTestLeavesOutWhatItSaw(t *testing.T) {
	a, dir, req := threePeople(t), modeldir.Open(t.TempDir()), misses("3", "1", "2")
	req.Where = "subject != 'young03'"
	trained, err := train.Train(t.Context(), a.Reader, dir, train.Training{Request: req, Name: "m"})
	if err != nil {
		t.Fatal(err)
	}
	m, id, err := dir.Decode("m")
	if err != nil || id != trained.ID {
		t.Fatal(id, err)
	}
	if c := m.Card; c.Settings["miss"] != "1" || c.Scores["<y>"]["mae"] != 1 || len(c.Recordings) != 4 || c.Devices[0] != "fsr-9" ||
		c.Validation != "leave one person out, which also chose it among 3" {
		t.Errorf("card %+v", c)
	}
	report, err := train.Test(t.Context(), a.Reader, train.Request{}, m, id)
	if err != nil || report.Trials != 2 || math.Abs(report.Results[0].Error-10) > 1e-9 {
		t.Errorf("test %+v, %v", report, err)
	}
}

// The fits of two variants are: all steps, three folds, all steps, three folds.
func TestInterruptedTrainingSavesItsBestModel(t *testing.T) {
	a := threePeople(t)
	for stopAt, wantScores := range map[int]bool{1: false, 3: false, 5: true, 7: true} {
		ctx, cancel := context.WithCancel(t.Context())
		fits := 0
		offBy(func(ctx context.Context) error {
			if fits++; fits == stopAt {
				cancel()
			}
			return ctx.Err()
		})
		dir := modeldir.Open(t.TempDir())
		if _, err := train.Train(ctx, a.Reader, dir, train.Training{Request: misses("2", "1"), Name: "m"}); !errors.Is(err, context.Canceled) {
			t.Errorf("stopped at fit %d: %v", stopAt, err)
		}
		if m, _, err := dir.Decode("m"); err != nil || !m.Card.Interrupted || m.Card.Settings["miss"] != "2" || (m.Card.Scores != nil) != wantScores {
			t.Errorf("stopped at fit %d: %+v, %v", stopAt, m, err)
		}
		cancel()
	}
}

func TestRefusals(t *testing.T) {
	a := threePeople(t)
	for want, change := range map[string]func(*train.Training){
		"has no model to train":             func(t *train.Training) { t.Function = "cop" },
		"its methods are shift, mean":       func(t *train.Training) { t.Methods = []string{"gpr"} },
		"nothing to train":                  func(t *train.Training) { t.Methods, t.Settings = []string{"mean"}, nil },
		"its options are miss":              func(t *train.Training) { t.Settings["mis"] = []string{"1"} },
		"cannot name a model":               func(t *train.Training) { t.Name = "a/b" },
		"nothing can be chosen":             func(t *train.Training) { t.NoValidation = true },
		"no insole recording matches":       func(t *train.Training) { t.Where = "age > 200" },
		"training off_by needs cg":          func(t *train.Training) { t.Where = "time < '2001-01-01'" },
		"takes no --labels":                 func(t *train.Training) { t.Labels = "labels.csv" },
		"--folds must be at least 2":        func(t *train.Training) { t.Split.Folds = 1 },
		"by person needs at least two, and": func(t *train.Training) { t.Where, t.Split.By = "subject = 'young01'", learn.ByPerson },
	} {
		training := train.Training{Request: misses("1", "2"), Name: "m"}
		change(&training)
		if _, err := train.Train(t.Context(), a.Reader, modeldir.Open(t.TempDir()), training); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWithWeights(t *testing.T) {
	vector := func(values ...float32) models.Tensor { return models.Tensor{Shape: []int{len(values)}, F32: values} }
	base := &models.Model{Card: models.Card{Validation: "folds"}, Tensors: models.Tensors{"net.bias": vector(1, 2), "mean": vector(3)}}
	m, err := train.WithWeights(base, "base", models.Tensors{"bias": vector(8, 9)}, "net")
	if err != nil || m.Tensors["net.bias"].F32[1] != 9 || m.Tensors["mean"].F32[0] != 3 || m.Card.Validation != "" {
		t.Errorf("got %+v, %v", m, err)
	}
	for prefix, want := range map[string]string{"": `no tensor "bias"`, "net": "shape [1], but needs [2]"} {
		if _, err := train.WithWeights(base, "base", models.Tensors{"bias": vector(8)}, prefix); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
