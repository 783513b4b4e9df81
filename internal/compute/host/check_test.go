package host

import (
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/udf"
)

func TestBadSpecsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*udf.Spec){
		"version must be 1 or more": func(s *udf.Spec) { s.Version = 0 },
		"needs an input":            func(s *udf.Spec) { s.Inputs = nil },
		`input "imu" twice`:         func(s *udf.Spec) { s.Inputs = []string{"imu", "imu"} },
		"needs a column":            func(s *udf.Spec) { s.Columns = nil },
		`has type "double"`:         func(s *udf.Spec) { s.Columns[0].Type = "double" },
		"name subject is taken":     func(s *udf.Spec) { s.Columns[0].Name = "subject" },
		"name x is taken":           func(s *udf.Spec) { s.Tags = []udf.Tag{{Name: "x", Values: []string{"a"}}} },
		"must list its values":      func(s *udf.Spec) { s.Tags = []udf.Tag{{Name: "foot"}} },
		`option name "a=b"`:         func(s *udf.Spec) { s.Options = []udf.Option{{Name: "a=b"}} },
	} {
		s := udf.Spec{Name: "f", Version: 1, Inputs: []string{"imu"}, Columns: []udf.Column{{Name: "x", Type: udf.Float}}}
		spoil(&s)
		if err := checkSpec(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
