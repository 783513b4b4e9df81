// Package compute cuts a function's work on the fixed grid, and knows for each chunk what its result depends on and
// what a backfill has stored. Queries and backfills both go through it, which is why they give one answer.
package compute

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const modelOption = "model"

// Functions are the registered functions, as the plugin host offers them.
type Functions interface {
	List(ctx context.Context) ([]host.Function, error)
	Lookup(ctx context.Context, name string) (host.Function, error)
	// Margin also checks the options.
	Margin(ctx context.Context, name string, options udf.Options) (time.Duration, error)
	// Run returns checked rows within the chunk, with only the given columns, or all for nil. They share no values with in.
	Run(ctx context.Context, name string, options udf.Options, in *udf.Input, columns []string) (*udf.Output, error)
}

// A Runner is everything that computing a chunk needs. It stores nothing.
type Runner struct {
	Reader    *archive.Reader
	Functions Functions
	// LoadModel reads a model by its name, or name@hash.
	LoadModel func(ref string) (*udf.Model, error)

	cache *cache
}

// A Writer is a Runner that can also store results.
type Writer struct {
	*Runner
	Archive *archive.Archive
}

// NewWriter returns a writer whose runner reads the same archive.
func NewWriter(a *archive.Archive, functions Functions, loadModel func(ref string) (*udf.Model, error)) *Writer {
	return &Writer{&Runner{Reader: a.Reader, Functions: functions, LoadModel: loadModel}, a}
}

// A Call is a function with its options checked. It keeps the models that it loads, so it serves one query or pass.
type Call struct {
	runner *Runner
	Function
	options udf.Options
	margin  int64
	// storable says that the function has a measurement, and that the options are those that a backfill runs: the
	// defaults, the model aside.
	storable bool
	chain

	// signature names the call in the cache, and dense says that it has given a signal.
	signing   sync.Once
	signature string
	dense     atomic.Bool

	loading sync.Mutex
	models  map[string]*udf.Model
	devices map[*schema.Device]Hash
}

// Bind checks a function's name and options.
func (r *Runner) Bind(ctx context.Context, name string, given udf.Options) (*Call, error) {
	f, err := r.Functions.Lookup(ctx, name)
	if err != nil {
		return nil, err
	}
	return r.bind(ctx, f, given)
}

func (r *Runner) bind(ctx context.Context, f host.Function, given udf.Options) (c *Call, err error) {
	c = &Call{runner: r, models: map[string]*udf.Model{}, devices: map[*schema.Device]Hash{}}
	if c.options, err = f.Resolve(given); err != nil {
		return nil, err
	}
	margin, err := r.Functions.Margin(ctx, f.ID(), c.options)
	if err != nil {
		return nil, err
	}
	if c.Function, err = r.place(ctx, f); err != nil {
		return nil, err
	}
	c.margin = int64(margin)
	c.storable = c.Measurement != "" && !slices.ContainsFunc(f.Options, func(o udf.Option) bool {
		return c.options[o.Name] != o.Default && !c.namesTrainedModel(o)
	})
	if slices.ContainsFunc(f.Options, c.namesTrainedModel) {
		if _, err := c.loadModel(c.options[modelOption]); err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return c, c.bindLinks(ctx)
}

func (c *Call) namesTrainedModel(o udf.Option) bool {
	value := c.options[o.Name]
	return c.Models != "" && o.Name == modelOption && value != "" && !slices.Contains(o.Choices, value)
}

// model returns the trained model that applies to a recording, or nil.
func (c *Call) model(catalog *archive.Catalog, r archive.Recording) (*udf.Model, error) {
	switch {
	case slices.ContainsFunc(c.Options, c.namesTrainedModel):
		return c.loadModel(c.options[modelOption])
	case c.Models == "" || c.options[modelOption] != "":
		return nil, nil
	}
	if ref := catalog.DefaultModel(c.Models, r); ref != "" {
		return c.loadModel(ref)
	}
	return nil, nil
}

func (c *Call) loadModel(ref string) (model *udf.Model, err error) {
	c.loading.Lock()
	defer c.loading.Unlock()
	if c.runner.LoadModel == nil {
		return nil, errors.New("there is no folder of models")
	}
	if c.models[ref] == nil {
		c.models[ref], err = c.runner.LoadModel(ref)
	}
	return c.models[ref], err
}

// optionsText lists the options that are set. A trained model is left out: provenance names it by its ID.
func (c *Call) optionsText() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(c.options)) {
		trained := name == modelOption && slices.ContainsFunc(c.Options, c.namesTrainedModel)
		if c.options[name] != "" && !trained {
			parts = append(parts, name+"="+c.options[name])
		}
	}
	return strings.Join(parts, ",")
}
