package train

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
)

// Check reports whether a model's weights fit its card. A model of a plugin's function is the plugin's to check.
func Check(m *models.Model) error {
	if t, unknown := learn.Lookup(m.Card.Function); unknown == nil {
		_, err := t.Predict(m, nil)
		return err
	}
	return nil
}

// WithWeights returns a model like base, in which weights from another tool replace the tensors of the same name
// under prefix. The scores of base say nothing of it, so its card has none.
func WithWeights(base *models.Model, baseID string, weights models.Tensors, prefix string) (*models.Model, error) {
	if len(weights) == 0 {
		return nil, errors.New("the file holds no tensor")
	}
	m := &models.Model{Name: base.Name, Card: base.Card, Tensors: maps.Clone(base.Tensors)}
	for _, name := range slices.Sorted(maps.Keys(weights)) {
		target := name
		if prefix != "" {
			target = prefix + "." + name
		}
		old, ok := base.Tensors[target]
		if !ok {
			return nil, fmt.Errorf("model %s has no tensor %q: `footfall models show --tensors` lists its own, and --prefix puts yours under a name",
				baseID, target)
		}
		if _, err := weights.Float64(name, old.Shape...); err != nil {
			return nil, err
		}
		m.Tensors[target] = weights[name]
	}
	m.Card.Validation, m.Card.Scores, m.Card.Interrupted = "", nil, false
	m.Card.Details = maps.Clone(base.Card.Details)
	if m.Card.Details == nil {
		m.Card.Details = map[string]string{}
	}
	m.Card.Details["imported"] = fmt.Sprintf("%d of the %d tensors of %s were replaced; the rest of this card describes that model",
		len(weights), len(base.Tensors), baseID)
	return m, nil
}
