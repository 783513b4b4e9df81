package remote

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// deleteRounds, with the pauses between them, outlast the server's writing of a cache snapshot.
const deleteRounds = 9

// Delete removes the selected rows, and checks that they are gone: InfluxDB's DELETE misses the rows that are just
// then on their way from its cache to a file.
func (s *Store) Delete(ctx context.Context, sel store.Selection) error {
	// A DELETE halts the server's compactions, so it is worth a look to spare one. That of whole series is not spared,
	// as it also takes their names from the index.
	if !allTime(sel) {
		if found, err := s.holdsRows(ctx, sel, nil); !found {
			return err
		}
	}
	doomed, err := s.Series(ctx, sel.Measurement, sel.Match)
	if err != nil || len(doomed) == 0 {
		return err
	}
	if err := s.checkShadows(ctx, sel, doomed); err != nil {
		return err
	}
	for round := range deleteRounds {
		if err := s.retry(ctx, func() error {
			s.deleting.Lock()
			defer s.deleting.Unlock()
			return s.query(ctx, []string{"DELETE" + from(sel)}, defaultChunkSize, &reply{
				emit: func(*models.Row) error { return nil }, mayBeEmpty: true,
			})
		}); err != nil {
			return err
		}
		if found, err := s.holdsRows(ctx, sel, nil); !found {
			return err
		}
		if err := sleep(ctx, firstPause<<round/2); err != nil {
			return err
		}
	}
	return fmt.Errorf("InfluxDB still has rows of %s that were deleted: is something writing them?", sel.Measurement)
}

func allTime(sel store.Selection) bool {
	return sel.Start == schema.MinTime && sel.End == schema.MaxTime
}

// holdsRows reports whether any selected row has one of the fields, where nil means all.
func (s *Store) holdsRows(ctx context.Context, sel store.Selection, fields []string) (bool, error) {
	if sel.Start >= sel.End {
		return false, nil
	}
	rows, err := s.collect(ctx, "SELECT "+fieldList(fields)+from(sel)+" LIMIT 1")
	return err == nil && len(rows) > 0, err
}

// checkShadows refuses a delete that InfluxDB would get wrong. Its files sort by series key followed by "#!~#", but
// it searches them as if by series key alone. So a key that goes on from another with !, " or #! hides that other:
// DELETE leaves its rows on disk, and drops it from the index with the rows that were to stay.
func (s *Store) checkShadows(ctx context.Context, sel store.Selection, doomed []schema.Tags) error {
	doomedKeys, terms := map[string]bool{}, map[string]bool{}
	for _, tags := range doomed {
		if len(tags) > 0 {
			doomedKeys[tags.Key()], terms[influxql.QuoteIdent(lastName(tags))+`::tag =~ /[!"]/`] = true, true
		}
	}
	if len(terms) == 0 {
		return nil
	}
	suspects, err := s.seriesWhere(ctx, sel.Measurement, []string{strings.Join(slices.Sorted(maps.Keys(terms)), " OR ")})
	for _, suspect := range suspects {
		if allTime(sel) && doomedKeys[suspect.Key()] {
			continue // It goes in the first round, and what it hid in the next.
		}
		hidden := schema.Tags{}
		for _, name := range slices.Sorted(maps.Keys(suspect)) {
			value := suspect[name]
			for i := 1; i < len(value); i++ {
				hidden[name] = value[:i]
				if (value[i] == '!' || value[i] == '"' || strings.HasPrefix(value[i:], "#!")) && doomedKeys[hidden.Key()] {
					return fmt.Errorf("InfluxDB cannot safely delete from %s the %s %q while %q is there: "+
						"delete the longer name first, and ingest it under another", sel.Measurement, name, value[:i], value)
				}
			}
			hidden[name] = value
		}
	}
	return err
}

// lastName returns the name of the tag that ends a series key.
func lastName(tags schema.Tags) string { return slices.Max(slices.Collect(maps.Keys(tags))) }
