package archive

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A withdrawal recognises a person's data without naming them.
type withdrawal struct {
	Salt string `json:"salt"`
	// Name is the hash of the salt and the subject's name.
	Name string `json:"name"`
	// Files are the hashes by which ingest knows the person's files that were moved to them from another name.
	Files []string `json:"files,omitempty"`
}

var withdrawals = Table[withdrawal]{store.WithdrawalsMeasurement, func(w withdrawal) schema.Tags {
	return schema.Tags{"hash": w.Name}
}}

func saltedHash(salt, subject string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(salt+norm.NFC.String(subject))))
}

// Withdrawn tells who has withdrawn.
type Withdrawn []withdrawal

// Withdrawn reads the withdrawals.
func (a *Reader) Withdrawn(ctx context.Context) (Withdrawn, error) {
	return withdrawals.Get(ctx, a, nil)
}

func (all Withdrawn) index(subject string) int {
	return slices.IndexFunc(all, func(w withdrawal) bool { return w.Name == saltedHash(w.Salt, subject) })
}

// Check returns a *store.RejectedError for a subject who has withdrawn.
func (all Withdrawn) Check(subject string) error {
	if all.index(subject) < 0 {
		return nil
	}
	return &store.RejectedError{Reason: fmt.Sprintf(
		"subject %s has withdrawn, so their data are refused; `footfall subjects admit` takes them again", subject)}
}

// HasFile reports whether a hash is that of a file whose recording was moved to a person who has since withdrawn.
func (all Withdrawn) HasFile(hash string) bool {
	return slices.ContainsFunc(all, func(w withdrawal) bool { return slices.Contains(w.Files, hash) })
}

// admitted returns the batches of those who have not withdrawn, and the refusal of the first other one.
func (all Withdrawn) admitted(batches []schema.Batch) (kept []schema.Batch, refusal error) {
	if len(all) == 0 {
		return batches, nil
	}
	refusals := map[string]error{"": nil}
	for _, b := range batches {
		subject := b.Tags[schema.TagSubject]
		if _, checked := refusals[subject]; !checked {
			refusals[subject] = all.Check(subject)
		}
		if refusal = cmp.Or(refusal, refusals[subject]); refusals[subject] == nil {
			kept = append(kept, b)
		}
	}
	return kept, refusal
}

// Refuse makes the archive refuse a subject's data, and the files with the given hashes, from now on.
func (a *Archive) Refuse(ctx context.Context, subject string, files []string) error {
	all, err := a.Withdrawn(ctx)
	if err != nil {
		return err
	}
	w := withdrawal{Salt: rand.Text()}
	if i := all.index(subject); i >= 0 {
		w = all[i]
	}
	w.Name, w.Files = saltedHash(w.Salt, subject), slices.Compact(slices.Sorted(slices.Values(append(w.Files, files...))))
	return withdrawals.Put(ctx, a, w)
}

// Admit undoes Refuse.
func (a *Archive) Admit(ctx context.Context, subject string) error {
	all, err := a.Withdrawn(ctx)
	if err != nil {
		return err
	} else if all.index(subject) < 0 {
		return fmt.Errorf("no subject named %q has withdrawn", subject)
	}
	for _, w := range all {
		if err == nil && w.Name == saltedHash(w.Salt, subject) {
			err = withdrawals.Remove(ctx, a, withdrawals.Key(w))
		}
	}
	if err != nil {
		return err
	}
	return a.Log(ctx, Event{Action: "admit", Subject: subject, Before: "withdrawn", After: "admitted"})
}
