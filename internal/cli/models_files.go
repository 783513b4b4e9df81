package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/udf/all"
)

const maxModelBytes = 256 << 20

func modelsImportCommand(a *app) *cobra.Command {
	var name, like, prefix string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Add a model file, or weights from PyTorch",
		Long: `Import checks a model file, adds it, and prints its name@hash. A safetensors file of weights alone needs --like:
its tensors replace those of the same name and shape in a copy of that model.`,
		Example: `  footfall models import lab.safetensors
  footfall models import state_dict.safetensors --like lab --name tuned`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if like == "" && prefix != "" || like != "" && name == "" {
				return errors.New("--prefix needs --like, and --like needs --name")
			}
			dir := modeldir.Open(a.dataDir)
			m, err := readModel(dir, args[0], like, prefix)
			if err == nil {
				err = train.Check(m)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			m.Name = cmp.Or(name, m.Name)
			if err := checkModelName(m.Name, m.Card.Function); err != nil {
				return err
			}
			id, err := dir.Save(m)
			if err == nil {
				fmt.Fprintln(a.stdout, id)
				a.logModel(cmd.Context(), archive.Event{Action: "model", What: "imported for " + m.Card.Function, After: id})
			}
			return err
		},
	}
	cmd.Flags().StringVar(&name, "name", "", "`name` to give it (default the one in the file)")
	cmd.Flags().StringVar(&like, "like", "", "`model` that gives the card, and the tensors that the file lacks")
	cmd.Flags().StringVar(&prefix, "prefix", "", "`name` in that model under which the file's tensors go")
	return cmd
}

func readModel(dir *modeldir.Dir, path, like, prefix string) (*models.Model, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxModelBytes {
		return nil, fmt.Errorf("a model file can have up to %d MiB", maxModelBytes>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	if like == "" {
		m, _, err := models.Decode(data)
		if errors.Is(err, models.ErrNoCard) {
			err = fmt.Errorf("%w: name a model of the same shape with --like", err)
		}
		return m, err
	}
	weights, err := models.DecodeTensors(data)
	if err != nil {
		return nil, err
	}
	base, id, err := dir.Decode(like)
	if err != nil {
		return nil, err
	}
	return train.WithWeights(base, id, weights, prefix)
}

// checkModelName also refuses the name of a built-in method, which would hide the model from queries.
func checkModelName(name, function string) error {
	if name == "" {
		return errors.New("give the model a name with --name")
	}
	if isBuiltinMethod(name, function) {
		return fmt.Errorf("%q is a built-in method of %s: give the model another --name", name, function)
	}
	return modeldir.CheckName(name)
}

func isBuiltinMethod(name, function string) bool {
	for _, f := range all.Functions() {
		for _, o := range f.Options {
			if f.Models == function && o.Name == "model" && slices.Contains(o.Choices, name) {
				return true
			}
		}
	}
	return false
}

func modelsExportCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "export MODEL [FILE]",
		Short: "Copy a model's file, by default to name@hash.safetensors",
		Args:  cobra.RangeArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			m, err := modeldir.Open(a.dataDir).Load(args[0])
			if err != nil {
				return err
			}
			path := append(args, ".")[1]
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				path = filepath.Join(path, m.ID+modeldir.Extension)
			}
			if err := os.WriteFile(path, m.Data, 0o666); err != nil {
				return err
			}
			fmt.Fprintln(a.stdout, path)
			return nil
		},
	}
}
