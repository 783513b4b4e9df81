package archive

import (
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/cespare/xxhash/v2"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Marks are the notes of changes to samples, as they were at one moment. Read them before the samples.
type Marks struct {
	bySource map[source]schema.Batch
	readAt   time.Time
}

// Marks reads the marks that changes from start until before end have left. The match may name a subject and a recording.
func (a *Reader) Marks(ctx context.Context, match schema.Tags, start, end int64) (*Marks, error) {
	m := &Marks{bySource: map[source]schema.Batch{}, readAt: time.Now()}
	batches, err := a.Store.Read(ctx, store.All(changesMeasurement, match).Between(store.Floor(start, markWidth), end))
	for _, b := range batches {
		if _, ok := b.Column(markField).(*array.Int64); !ok {
			return nil, fmt.Errorf("%s %v has no integer field %q", changesMeasurement, b.Tags, markField)
		}
		m.bySource[source{b.Tags[markSourceTag], b.Tags[schema.TagSubject], b.Tags[schema.TagRecording]}] = b
	}
	return m, err
}

// Fingerprint identifies the state of a recording's samples in some raw measurements, from start until before end.
// Functions' results leave no marks, so a chain must name the samples that its links read.
// While one of them is being changed there is none, and settled is false.
func (m *Marks) Fingerprint(r Recording, measurements []string, start, end int64) (fingerprint uint64, settled bool) {
	var text []byte
	for _, measurement := range measurements {
		b, ok := m.bySource[source{measurement, r.Tags[schema.TagSubject], r.Tags[schema.TagRecording]}]
		if !ok {
			continue
		}
		times, marks := b.Times(), b.Column(markField).(*array.Int64).Int64Values()
		i, _ := slices.BinarySearch(times, store.Floor(start, markWidth))
		for ; i < len(times) && times[i] < end; i++ {
			if marks[i] < 0 && m.readAt.Sub(time.Unix(0, -marks[i])) < abandonedAfter {
				return 0, false
			}
			text = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(text, uint64(times[i])), uint64(marks[i]))
		}
	}
	return xxhash.Sum64(text), true
}

// Equal reports whether nothing was written or deleted between the reading of two sets of marks.
func (m *Marks) Equal(other *Marks) bool {
	return maps.EqualFunc(m.bySource, other.bySource, func(x, y schema.Batch) bool { return array.RecordEqual(x.Record, y.Record) })
}
