package compute

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/archive"
)

// Warnings gathers functions' warnings, so that each is told once however many chunks and recordings gave it.
// The zero value is ready, and safe for concurrent use.
type Warnings struct {
	mu     sync.Mutex
	byText map[string]map[string]bool
}

// Add notes warnings about a recording.
func (w *Warnings) Add(r archive.Recording, warnings []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, text := range warnings {
		if w.byText == nil {
			w.byText = map[string]map[string]bool{}
		}
		if w.byText[text] == nil {
			w.byText[text] = map[string]bool{}
		}
		w.byText[text][r.Name()] = true
	}
}

const maxWarnings = 20

// List returns the warnings in a fixed order, each after the first recording that it concerns.
func (w *Warnings) List() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	var list []string
	for text, recordings := range w.byText {
		about := slices.Min(slices.Collect(maps.Keys(recordings)))
		if len(recordings) > 1 {
			about += fmt.Sprintf(" and %d more", len(recordings)-1)
		}
		list = append(list, about+": "+text)
	}
	slices.Sort(list)
	if more := len(list) - maxWarnings; more > 0 {
		list = append(list[:maxWarnings], fmt.Sprintf("and %d more warnings: query fewer recordings to see them", more))
	}
	return list
}
