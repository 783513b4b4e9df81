package testenv

import (
	"flag"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var givenFlags = sync.OnceValue(func() map[string]bool {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	return given
})

// Property checks a property on some cases, which are the same in every run. Search further with, for example,
// -rapid.checks=1000 -rapid.seed=0. It sets flags, so it is not for parallel tests.
func Property(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.checks": strconv.Itoa(cases), "rapid.seed": "1", "rapid.nofailfile": "true"} {
		if !givenFlags()[name] {
			Must(t, flag.Set(name, value))
		}
	}
	rapid.Check(t, property)
}
