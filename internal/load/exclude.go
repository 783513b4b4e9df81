package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// shortestExclusion is a gap that no analysis bridges, at any sampling rate.
const shortestExclusion = int64(500 * time.Millisecond)

// An Exclude is a request to leave samples out, as the user has typed it.
type Exclude struct {
	Subject, Recording, Foot string
	// From and To are dates with a time, or times from the recording's first sample, such as 12.5 or 1m30s.
	From, To string
	Reason   string
	// Line is that of the table, or 0.
	Line int
}

// An Excluded is the outcome of an Exclude.
type Excluded struct {
	archive.Exclusion
	// New is false if the same was excluded already.
	New bool
}

// ReadExcludes reads a table with the columns recording and reason, and perhaps subject, foot, from and to.
// The given reason serves the rows that have none.
func ReadExcludes(path, reason string, o textio.Options) ([]Exclude, error) {
	t, err := textio.ReadTable(path, o, "recording", "subject", "reason", "foot", "from", "to", "start", "end")
	if err != nil {
		return nil, err
	} else if t.Index("recording") < 0 {
		return nil, errors.New("it needs a column named recording")
	} else if len(t.Rows) == 0 {
		return nil, errors.New("it has a header but no exclusions")
	}
	// A misspelt from would exclude a whole recording.
	used := []int{t.Index("subject"), t.Index("recording"), t.Index("foot", "side"), t.Index("from", "start"), t.Index("to", "end"), t.Index("reason"), t.Index("id")}
	for i, c := range t.Columns {
		if slices.Contains(used, i) || !slices.ContainsFunc(t.Rows, func(r textio.Row) bool { return r.Cells[i] != "" }) {
			continue
		} else if used[3] < 0 || used[4] < 0 {
			return nil, fmt.Errorf("the column %q is none of subject, recording, foot, from, to and reason: rename or remove it", c.Text)
		} else if o.Warn != nil {
			o.Warn(fmt.Sprintf("the column %q is left out", c.Text))
		}
	}
	var all []Exclude
	for _, row := range t.Rows {
		cells := make([]string, len(used))
		for i, column := range used {
			if column >= 0 {
				cells[i] = strings.Join(strings.Fields(row.Cells[column]), " ")
			}
			if i >= 2 && textio.IsMissing(cells[i]) {
				cells[i] = ""
			} else if (i == 3 || i == 4) && cells[i] != "" {
				if cells[i], err = timeCell(t, row, column); err != nil {
					return nil, err
				}
			}
		}
		all = append(all, Exclude{cells[0], cells[1], cells[2], cells[3], cells[4], cmp.Or(cells[5], reason), row.Line})
	}
	return all, nil
}

// timeCell rewrites a date or a number in the form that needs no knowledge of its table.
func timeCell(t *textio.Table, row textio.Row, column int) (string, error) {
	cell := row.Cells[column]
	if _, isOffset := parseOffset(cell); isOffset && !textio.IsNumber(cell) {
		return cell, nil
	} else if number, _ := textio.CutUnit(cell); textio.IsNumber(number) {
		seconds, err := t.Quantity(row, column, "s")
		return strconv.FormatFloat(seconds, 'f', -1, 64), err
	}
	at, err := t.Time(row, column)
	return archive.Moment(at), err
}

// parseOffset reads seconds, or a duration such as 1m30s. Eight digits are a date.
func parseOffset(text string) (time.Duration, bool) {
	if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		return time.Duration(math.Round(seconds * 1e9)), math.Abs(seconds) < 1e7
	}
	d, err := time.ParseDuration(text)
	return d, err == nil
}

func (x Exclude) resolve(ctx context.Context, a *archive.Reader, catalog *archive.Catalog, o textio.Options) (e archive.Exclusion, err error) {
	e = archive.Exclusion{Foot: footNamed(x.Foot), Start: schema.MinTime, End: schema.MaxTime, Reason: strings.TrimSpace(x.Reason)}
	if strings.EqualFold(e.Foot, schema.Both) {
		e.Foot = ""
	}
	switch {
	case x.Recording == "":
		return e, errors.New("name the recording")
	case e.Reason == "":
		return e, errors.New("give a reason, which reports will show")
	case e.Foot != "" && e.Foot != schema.Left && e.Foot != schema.Right:
		return e, fmt.Errorf("the foot must be left or right, not %q", x.Foot)
	}
	found, err := Target{Subject: x.Subject, Recording: x.Recording}.Find(ctx, a, catalog)
	if err != nil {
		return e, err
	}
	e.Subject, e.Recording = found[0].Subject, found[0].Recording
	first, last, err := found[0].Extent(ctx, catalog)
	if err != nil {
		return e, err
	}
	for i, bound := range []*int64{&e.Start, &e.End} {
		text := []string{x.From, x.To}[i]
		if offset, ok := parseOffset(text); ok {
			*bound = store.Shift(first, int64(offset))
		} else if text != "" {
			at, err := textio.ParseTime(text, o)
			if err != nil {
				return e, fmt.Errorf("%w; or give the time from the recording's start, as in 12.5 or 1m30s", err)
			}
			*bound = at.UnixNano()
		}
	}
	switch {
	case e.Start >= e.End:
		return e, fmt.Errorf("the stretch must end after it starts, and goes from %s to %s", x.From, x.To)
	case e.Start > last || e.End <= first:
		return e, fmt.Errorf("%s lasts from %s to %s, so nothing of it lies %s", found[0].Name(),
			archive.Moment(time.Unix(0, first)), archive.Moment(time.Unix(0, last)), archive.Exclusion{Start: e.Start, End: e.End}.Extent())
	case e.End < store.Shift(e.Start, shortestExclusion):
		e.Start -= (shortestExclusion - (e.End - e.Start)) / 2
		e.End = e.Start + shortestExclusion
	}
	return e, nil
}

// AddExclusions stores all of them, or none. Rows of a table about a person who has withdrawn are left out.
func AddExclusions(ctx context.Context, a *archive.Archive, requests []Exclude, o textio.Options) (outcomes []Excluded, err error) {
	err = a.Edit(ctx, func(d *archive.Draft) error {
		catalog, errCatalog := a.Catalog(ctx, "")
		known, errKnown := archive.Exclusions.Get(ctx, a.Reader, nil)
		withdrawn, errWithdrawn := a.Withdrawn(ctx)
		if err := cmp.Or(errCatalog, errKnown, errWithdrawn); err != nil {
			return err
		}
		var added []archive.Exclusion
		var events []archive.Event
		for _, x := range requests {
			if err := withdrawn.Check(x.Subject); err != nil && x.Line > 0 && o.Warn != nil {
				o.Warn(fmt.Sprintf("line %d: %v", x.Line, err))
				continue
			}
			e, err := x.resolve(ctx, a.Reader, catalog, o)
			if err != nil && x.Line > 0 {
				return fmt.Errorf("line %d: %w", x.Line, err)
			} else if err != nil {
				return err
			}
			if i := slices.IndexFunc(known, func(old archive.Exclusion) bool { old.ID, old.Reason = "", e.Reason; return old == e }); i >= 0 {
				outcomes = append(outcomes, Excluded{known[i], false})
				continue
			}
			for e.ID == "" || slices.ContainsFunc(known, func(old archive.Exclusion) bool { return old.ID == e.ID }) {
				e.ID = fmt.Sprintf("x%06x", rand.N(1<<24))
			}
			known, added, outcomes = append(known, e), append(added, e), append(outcomes, Excluded{e, true})
			events = append(events, archive.Event{Action: "exclude", Subject: e.Subject, Recording: e.Recording, What: e.ID, After: e.Extent(), Reason: e.Reason})
		}
		return cmp.Or(archive.Exclusions.Replace(ctx, d, nil, added), d.Write(ctx, archive.Logged(ctx, events...)...))
	})
	return outcomes, err
}

// UndoExclusion removes an exclusion, and returns it.
func UndoExclusion(ctx context.Context, a *archive.Archive, id, reason string) (e archive.Exclusion, err error) {
	err = a.Edit(ctx, func(d *archive.Draft) error {
		found, err := archive.Exclusions.Get(ctx, a.Reader, schema.Tags{"id": id})
		if err != nil {
			return err
		} else if len(found) == 0 {
			return fmt.Errorf("no exclusion has the id %q; `footfall exclude --list` shows them", id)
		}
		e = found[0]
		event := archive.Event{Action: "include", Subject: e.Subject, Recording: e.Recording, What: e.ID, Before: e.Extent(), Reason: reason}
		return cmp.Or(archive.Exclusions.Replace(ctx, d, found, nil), d.Write(ctx, archive.Logged(ctx, event)...))
	})
	return e, err
}
