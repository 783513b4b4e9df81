package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/store/embedded"
)

// eraseFromCards takes a person off the cards of the models that were trained on them.
func (a *app) eraseFromCards(ctx context.Context, arc *archive.Archive, subject string) error {
	if subject = norm.NFC.String(subject); subject == "" {
		return nil
	}
	dir := modeldir.Open(a.dataDir)
	ids, err := dir.IDs()
	if err != nil {
		return err
	}
	for _, id := range ids {
		m, _, err := dir.Decode(id)
		if err != nil {
			a.warn("cannot tell whether a model was trained on this person: %v", err)
			continue
		}
		erased := 0
		for i, name := range m.Card.Recordings {
			if name == subject || strings.HasPrefix(name, subject+"/") {
				m.Card.Recordings[i], erased = "(erased)", erased+1
			}
		}
		if erased == 0 {
			continue
		}
		renamed, err := dir.Rewrite(id, m, func(renamed string) error { return moveDefaults(ctx, arc, id, renamed) })
		if err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "model %s was trained on this person, and is %s without the name on its card; train it again to be rid of their data\n", id, renamed)
	}
	return nil
}

func moveDefaults(ctx context.Context, arc *archive.Archive, from, to string) error {
	defaults, err := archive.DefaultModels.Get(ctx, arc.Reader, nil)
	for _, d := range defaults {
		if err == nil && d.Model == from {
			d.Model = to
			err = archive.DefaultModels.Put(ctx, arc, d)
		}
	}
	return err
}

// finishErasing follows the deletion of a person from the store.
func (a *app) finishErasing(ctx context.Context, arc *archive.Archive, subject string) error {
	if a.serverURL() != "" {
		a.warn("the InfluxDB server keeps the name, and for a time the rows, in its own files: see docs/stores.md")
	}
	removed, err := embedded.EraseAside(a.dataDir, norm.NFC.String(subject))
	for _, name := range removed {
		fmt.Fprintf(a.stdout, "removed %s, which a repair had set aside\n", name)
	}
	return errors.Join(err, a.eraseFromCards(ctx, arc, subject))
}

func isNoSubject(err error) bool { return errors.Is(err, archive.ErrNoSubject) }
