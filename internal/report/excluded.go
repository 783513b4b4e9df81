package report

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// exclusions returns those of the recordings that a request picks, also where they leave nothing of one.
func (s *source) exclusions(ctx context.Context, request Request) ([]archive.Exclusion, error) {
	all, err := s.catalog.ExclusionsWhere(ctx, schema.Insole, s.where)
	return slices.DeleteFunc(all, func(e archive.Exclusion) bool {
		return request.Subject != "" && e.Subject != request.Subject || request.Recording != "" && e.Recording != request.Recording
	}), err
}

func excludedSection(exclusions []archive.Exclusion) section {
	t := table{Head: []cell{words("Subject"), words("Recording"), words("What"), words("Reason")}}
	for _, e := range exclusions {
		t.Rows = append(t.Rows, []cell{words(e.Subject), words(e.Recording), words(e.Extent()), words(e.Reason)})
	}
	return section{Title: "Excluded", Text: "No figure on this page takes in these samples. Times are in UTC.", Tables: []table{t}}
}
