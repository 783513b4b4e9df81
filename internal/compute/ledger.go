package compute

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// The ledger has a row at the start of each stored chunk. Footfall reads only its entry field, so a row is replaced
// in one step; the other fields repeat parts of it for people's queries.
const (
	ledgerMeasurement = "footfall_ledger"
	functionTag       = "function"
	originTag         = "origin"
	// otherTagsTag holds the recording's tags beside subject and recording, as JSON.
	otherTagsTag = "other_tags"
	entryField   = "entry"
)

// An Entry notes what made the stored rows of one chunk.
type Entry struct {
	// Done is false from before the first row is touched until the last is durable.
	Done bool `json:"done"`
	Provenance
	MadeAt time.Time `json:"made_at"`
	// Tags lists the tags, before the function's own, under which the chunk may have rows.
	Tags []schema.Tags `json:"tags"`
	// Samples is the checksum of the input, and Columns that of each column of the result.
	Samples  Hash      `json:"samples,omitempty"`
	Columns  Checksums `json:"columns,omitempty"`
	Rows     int       `json:"rows"`
	Warnings []string  `json:"warnings,omitempty"`
}

// ledgerMatch picks the function's own series of the ledger.
func (c *Call) ledgerMatch(more schema.Tags) schema.Tags {
	match := schema.Tags{functionTag: c.Measurement, originTag: c.Origin()}
	maps.Copy(match, more)
	return match
}

func (c *Call) ledgerTags(r archive.Recording) schema.Tags {
	others, _ := json.Marshal(r.Tags.With(schema.Tags{schema.TagSubject: "", schema.TagRecording: ""})) // text always encodes
	return c.ledgerMatch(schema.Tags{
		otherTagsTag: string(others), schema.TagSubject: r.Tags[schema.TagSubject], schema.TagRecording: r.Tags[schema.TagRecording],
	})
}

func (c *Call) ledgerRecording(series schema.Tags) (archive.Recording, error) {
	var others schema.Tags
	if err := json.Unmarshal([]byte(series[otherTagsTag]), &others); err != nil {
		return archive.Recording{}, fmt.Errorf("%s %v is damaged: %w", ledgerMeasurement, series, err)
	}
	names := schema.Tags{schema.TagSubject: series[schema.TagSubject], schema.TagRecording: series[schema.TagRecording]}
	return archive.Recording{Measurement: c.Source, Tags: others.With(names)}, nil
}

// AllRecordings lists the recordings that have samples for the function, then those that only have stored results.
func (c *Call) AllRecordings(ctx context.Context) ([]archive.Recording, error) {
	recordings, err := c.Recordings(ctx, c.runner.Reader, nil)
	if err != nil {
		return nil, err
	}
	listed := map[string]bool{}
	for _, r := range recordings {
		listed[r.Tags.Key()] = true
	}
	stored, err := c.runner.Reader.Store.Series(ctx, ledgerMeasurement, c.ledgerMatch(nil))
	for _, series := range stored {
		r, err := c.ledgerRecording(series)
		if err != nil {
			return nil, err
		}
		if !listed[r.Tags.Key()] {
			recordings = append(recordings, r)
		}
	}
	return recordings, err
}

// A ledger holds entries by the key of their recording and by their start.
type ledger map[string]map[int64]*note

// A note is an entry that is decoded when first needed, which those of links mostly never are.
type note struct {
	text     string
	decoding sync.Once
	decoded  *Entry
}

func (n *note) entry() *Entry {
	n.decoding.Do(func() {
		if n.decoded = new(Entry); json.Unmarshal([]byte(n.text), n.decoded) != nil {
			n.decoded.Done = false // so it is computed again
		}
		n.text = ""
	})
	return n.decoded
}

func (c *Call) readLedger(ctx context.Context, match schema.Tags, start, end int64) (ledger, error) {
	sel := store.All(ledgerMeasurement, c.ledgerMatch(match.With(nil))).Between(start, end)
	sel.Fields = []string{entryField}
	batches, err := c.runner.Reader.Store.Read(ctx, sel)
	if err != nil {
		return nil, err
	}
	found := ledger{}
	for _, b := range batches {
		r, err := c.ledgerRecording(b.Tags)
		if err != nil {
			return nil, err
		}
		texts, ok := b.Column(entryField).(*array.String)
		if !ok {
			return nil, fmt.Errorf("the field %s of %s is not text", entryField, ledgerMeasurement)
		}
		entries, notes := make(map[int64]*note, b.Len()), make([]note, b.Len())
		for i, at := range b.Times() {
			entries[at], notes[i].text = &notes[i], texts.Value(i)
		}
		found[r.Tags.Key()] = entries
	}
	return found, nil
}

// ledgerRow returns the row that notes e for the chunk.
func (c *Chunk) ledgerRow(e Entry) schema.Batch {
	entry, _ := json.Marshal(e) // it holds nothing that JSON refuses
	text := func(name, value string) schema.Column { return schema.Strings(name, []string{cmp.Or(value, "none")}) }
	number := func(name string, value int) schema.Column { return schema.Ints(name, []int64{int64(value)}, nil) }
	state := "writing"
	if e.Done {
		state = "done"
	}
	return schema.NewBatch(ledgerMeasurement, c.Call.ledgerTags(c.Recording).With(nil), []int64{c.Start},
		text(entryField, string(entry)), text("state", state), number("version", e.Version), text("options", e.Options),
		text("model", e.Model), number("rows", e.Rows), text("made_at", e.MadeAt.UTC().Format(time.RFC3339)))
}

// ledgerSeries lists the series of the ledger that speak of a measurement, whichever function filled it.
func (r *Runner) ledgerSeries(ctx context.Context, measurement string) ([]schema.Tags, error) {
	return r.Reader.Store.Series(ctx, ledgerMeasurement, schema.Tags{functionTag: measurement})
}

// HasBackfill reports whether a backfill has filled a measurement.
func (r *Runner) HasBackfill(ctx context.Context, measurement string) (bool, error) {
	series, err := r.ledgerSeries(ctx, measurement)
	return len(series) > 0, err
}

// Forget deletes a measurement of results. The ledger goes last, as it is what finds leftover rows.
func (w *Writer) Forget(ctx context.Context, function string) error {
	if err := w.Archive.Delete(ctx, store.All(function, nil)); err != nil {
		return err
	}
	return w.Archive.Delete(ctx, store.All(ledgerMeasurement, schema.Tags{functionTag: function}))
}

// StoredResults selects all that backfills have stored for a subject and a recording's name, with the ledger last.
func StoredResults(ctx context.Context, a *archive.Reader, name schema.Tags) (stored []store.Selection, err error) {
	series, err := a.Store.Series(ctx, ledgerMeasurement, name)
	var measurements []string
	for _, tags := range series {
		measurements = appendNew(measurements, tags[functionTag])
	}
	if len(series) > 0 {
		measurements = append(measurements, ledgerMeasurement)
	}
	for _, measurement := range measurements {
		stored = append(stored, store.All(measurement, name))
	}
	return stored, err
}
