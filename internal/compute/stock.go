package compute

import (
	"context"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// A stock is what the ledger says of one recording within an interval, in the form that queries need. It never changes.
type stock struct {
	start, end int64
	shelves    []*shelf
	// missing are the starts of the chunks that have samples, but no current rows.
	missing []int64
}

// A shelf is the current chunks that follow each other under the same tags, with no other chunk between them.
type shelf struct {
	// stored are the tags under which the rows lie, and tags those that they have today.
	stored, tags schema.Tags
	starts       []int64
	warnings     [][]string
	// rows and sums hold running totals, from 0. Checksums add up, so one comparison checks any number of chunks.
	rows []int
	sums []runningSums
}

// runningSums are those of one column. A shelf has them sorted by its name.
type runningSums struct {
	column string
	totals []Hash
}

func newStock(chunks []*Chunk, start, end int64) *stock {
	s := &stock{start: start, end: end}
	var open *shelf
	for _, c := range chunks {
		if !c.Valid() {
			if open = nil; !c.Orphan {
				s.missing = append(s.missing, c.Start)
			}
			continue
		}
		if open == nil || !maps.Equal(open.stored, c.storedTags()) || !maps.Equal(open.tags, c.Tags) {
			open = &shelf{stored: c.storedTags(), tags: c.Tags, rows: []int{0}}
			s.shelves = append(s.shelves, open)
		}
		open.add(c)
	}
	return s
}

func (s *shelf) add(c *Chunk) {
	n, warnings := len(s.starts), c.Entry().Warnings
	if n > 0 && slices.Equal(warnings, s.warnings[n-1]) {
		warnings = s.warnings[n-1]
	}
	s.starts, s.warnings, s.rows = append(s.starts, c.Start), append(s.warnings, warnings), append(s.rows, s.rows[n]+c.Entry().Rows)
	for i := range s.sums {
		s.sums[i].totals = append(s.sums[i].totals, s.sums[i].totals[n])
	}
	i := 0
	for _, one := range c.Entry().Columns {
		for i < len(s.sums) && s.sums[i].column < one.column {
			i++
		}
		if i == len(s.sums) || s.sums[i].column != one.column {
			s.sums = slices.Insert(s.sums, i, runningSums{one.column, make([]Hash, n+2)})
		}
		s.sums[i].totals[n+1] += one.sum
	}
}

func (s *stock) bytes() int {
	bytes := 100 + 8*len(s.missing)
	for _, one := range s.shelves {
		bytes += 1000 + (len(one.starts)+4)*(40+12*len(one.sums))
	}
	return bytes
}

// A holding is a recording's stock in one query.
type holding struct {
	*stock
	recording archive.Recording
	address   address
	// chunks are those of the plan that made the stock, if this query made it and any is missing.
	chunks []*Chunk
}

// holdings takes stock of the recordings within an interval of the grid. Only those that have changed are planned.
func (c *Call) holdings(ctx context.Context, catalog *archive.Catalog, recordings []archive.Recording, start, end int64) ([]*holding, error) {
	all, unknown := make([]*holding, len(recordings)), map[string][]*holding{}
	for i, r := range recordings {
		h := &holding{recording: r, address: c.address(catalog, r)}
		if all[i] = h; h.address.cache != nil {
			if s, found := h.address.cache.stocks.get(h.address); found && s.start <= start && end <= s.end {
				h.stock = s
				continue
			}
		}
		// A store with revisions is near, and can be asked about each person. A server is asked once.
		var group string
		if _, near := catalog.Revision(r); near {
			group = r.Tags[schema.TagSubject]
		}
		unknown[group] = append(unknown[group], h)
	}
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for _, group := range unknown {
		g.Go(func() error { return c.takeStock(ctx, catalog, group, start, end) })
	}
	return all, g.Wait()
}

func (c *Call) takeStock(ctx context.Context, catalog *archive.Catalog, group []*holding, start, end int64) error {
	recordings := make([]archive.Recording, len(group))
	for i, h := range group {
		recordings[i] = h.recording
	}
	s, err := c.surveyFor(ctx, catalog, recordings, start, end)
	if err != nil {
		return err
	}
	for _, h := range group {
		chunks := c.chunks(s, h.recording, start, end)
		if h.stock = newStock(chunks, start, end); len(h.missing) > 0 {
			h.chunks = chunks
		}
		if h.address.cache != nil {
			h.address.cache.stocks.put(h.address, h.stock, h.bytes())
		}
	}
	return nil
}
