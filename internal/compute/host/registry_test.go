package host

import (
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/udf"
)

func reading(name string, inputs ...string) wire.Registration {
	return wire.Registration{Spec: udf.Spec{Name: name, Version: 1, Inputs: inputs, Columns: []udf.Column{{Name: "x", Type: udf.Float}}}}
}

func TestInputsAreLookedUp(t *testing.T) {
	r := newRegistry([]*plugin{
		{command: command{builtin: true}, registered: []wire.Registration{reading("steps", "insole"), reading("walks", "steps")}},
		{command: command{args: []string{"mine"}}, registered: []wire.Registration{
			reading("steps", "imu"), reading("own", "steps"), reading("theirs", "footfall_steps"),
			reading("hen", "egg"), reading("egg", "insole", "hen"), reading("itself", "itself"), reading("copy", "notes"),
		}},
	}, nil)
	for name, want := range map[string]string{"steps": "imu", "own": "imu", "footfall_steps": "insole", "walks": "insole", "theirs": "insole"} {
		if f, err := r.lookup(name); err != nil || f.Source != want {
			t.Errorf("%s reads %q, want %q: %v", name, f.Source, want, err)
		}
	}
	for name, want := range map[string]string{"hen": "cycle, as in hen → egg → hen", "itself": "itself → itself", "copy": "but not notes"} {
		if _, err := r.lookup(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	if len(r.list()) != 5 || len(r.broken) != 4 {
		t.Errorf("%d functions run, and these do not: %q", len(r.list()), r.broken)
	}
}
