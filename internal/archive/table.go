package archive

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const documentField = "document"

// A Table keeps JSON documents in a measurement: one series each, at time 0, so that a write replaces one whole.
// A table whose documents speak of a person must have the subject tag in its key, for DeleteSubject to find them.
type Table[T any] struct {
	// Measurement starts with "footfall_".
	Measurement string
	Key         func(T) schema.Tags
}

// Get returns the documents whose key matches, sorted by key.
func (t Table[T]) Get(ctx context.Context, a *Reader, match schema.Tags) ([]T, error) {
	batches, err := a.Store.Read(ctx, store.All(t.Measurement, match).Between(0, 1))
	if err != nil {
		return nil, err
	}
	documents := make([]T, len(batches))
	for i, b := range batches {
		if err := decode(b, 0, &documents[i]); err != nil {
			return nil, err
		}
	}
	return documents, nil
}

func decode(b schema.Batch, row int, document any) error {
	texts, ok := b.Column(documentField).(*array.String)
	if !ok {
		return fmt.Errorf("%s %v has no text field %q", b.Measurement, b.Tags, documentField)
	}
	if err := json.Unmarshal([]byte(texts.Value(row)), document); err != nil {
		return fmt.Errorf("%s %v is damaged: %w", b.Measurement, b.Tags, err)
	}
	return nil
}

// Rows returns the rows that hold documents, for a write that stores more than one table.
func (t Table[T]) Rows(documents ...T) ([]schema.Batch, error) {
	batches := make([]schema.Batch, len(documents))
	for i, d := range documents {
		text, err := json.Marshal(d)
		if err != nil {
			return nil, err
		}
		batches[i] = schema.NewBatch(t.Measurement, t.Key(d).With(nil), []int64{0},
			schema.Strings(documentField, []string{string(text)}))
		if err := batches[i].Validate(); err != nil {
			return nil, err
		}
	}
	return batches, nil
}

// Put stores documents in place of those with the same key.
func (t Table[T]) Put(ctx context.Context, a *Archive, documents ...T) error {
	return t.PutLogged(ctx, a, documents)
}

// PutLogged is Put, with events for the log in the same write.
func (t Table[T]) PutLogged(ctx context.Context, a *Archive, documents []T, events ...Event) error {
	batches, err := t.Rows(documents...)
	if err != nil {
		return err
	}
	return a.Write(ctx, append(batches, Logged(ctx, events...)...))
}

// Replace makes an edit remove some documents and store others.
func (t Table[T]) Replace(ctx context.Context, d *Draft, before, after []T) error {
	for _, document := range before {
		d.Delete(store.All(t.Measurement, t.Key(document)))
	}
	batches, err := t.Rows(after...)
	if err != nil {
		return err
	}
	return d.Write(ctx, batches...)
}

// Remove deletes the documents whose key matches.
func (t Table[T]) Remove(ctx context.Context, a *Archive, match schema.Tags) error {
	return a.writer.Delete(ctx, store.All(t.Measurement, match))
}
