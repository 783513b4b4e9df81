package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/udf"
)

func init() { commands = append(commands, explainCommand) }

func explainCommand(a *app) *cobra.Command {
	var target load.Target
	var options []string
	cmd := &cobra.Command{
		Use:   "explain FUNCTION --recording NAME",
		Short: "Show all that lies behind a function's numbers for a recording",
		Long: `Explain lists the source files with their hashes, the edits, the versions and options of the function and of those
that it reads, and the attributes, device, calibrations, model and exclusions that they compute with.`,
		Example: `  footfall explain strides --recording walk2 --subject S01
  footfall explain grf_peaks --recording S01_2 --option model=lab --format json`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&target.Recording, "recording", "", "`name` of the recording (required)")
	cmd.Flags().StringVar(&target.Subject, "subject", "", "`name` of the person, where several have such a recording")
	cmd.Flags().StringArrayVar(&options, "option", nil, "the function's option `KEY=VALUE`, as in the query; may be repeated")
	out := addSheetFormat(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		given, err := keyValues("--option", options)
		if err != nil {
			return err
		} else if target.Recording == "" {
			return errors.New("name the recording with --recording")
		}
		facts, err := a.explain(cmd.Context(), args[0], given, target)
		if err != nil {
			return err
		}
		for _, f := range facts {
			out.add(f.Name, f.Value)
		}
		return out.print(a, "explain", "fact", "value")
	}
	return cmd
}

func (a *app) explain(ctx context.Context, function string, options udf.Options, target load.Target) (facts []compute.Fact, err error) {
	e, err := a.engine(ctx)
	if err != nil {
		return nil, err
	}
	call, errCall := e.Bind(ctx, function, options)
	catalog, errCatalog := e.Reader.Catalog(ctx, "")
	if err := cmp.Or(errCall, errCatalog); err != nil {
		return nil, err
	}
	found, err := target.Find(ctx, e.Reader, catalog)
	if err != nil {
		return nil, err
	}
	history, err := explainSources(ctx, e.Reader, found[0], call.Measurements())
	if err != nil {
		return nil, err
	}
	for _, part := range call.Own(found[0].Parts) {
		own, err := call.Explain(ctx, catalog, part)
		if err != nil {
			return nil, err
		}
		name := fmt.Sprintf("%s of %s (%s)", found[0].Recording, found[0].Subject, cmp.Or(archive.Further(part.Tags), "no tags"))
		facts = slices.Concat(facts, []compute.Fact{{Name: "recording", Value: name}}, history, own)
	}
	if facts == nil {
		return nil, fmt.Errorf("%s has no %s samples, so %s gives no rows for it", found[0].Name(), call.Source, function)
	}
	return append(facts, compute.Fact{Name: "footfall", Value: version()}), nil
}

// explainSources lists the files that gave a recording's samples in some measurements, and what was done to them since.
func explainSources(ctx context.Context, arc *archive.Reader, n load.Named, measurements []string) (facts []compute.Fact, err error) {
	sources, errSources := load.Sources(ctx, arc, n.Tags())
	events, errEvents := arc.Events(ctx, n.Subject)
	for _, s := range sources {
		if !slices.ContainsFunc(s.Measurements, func(m string) bool { return slices.Contains(measurements, m) }) {
			continue
		}
		hash := "sha256 " + s.SHA256
		if s.SHA256 == "" {
			hash = "digest of its samples " + s.Digest
		}
		facts = append(facts, compute.Fact{Name: "source", Value: s.File + ", " + hash})
		for _, warning := range s.Warnings {
			facts = append(facts, compute.Fact{Name: "doubt", Value: s.File + ": " + warning})
		}
	}
	if facts == nil {
		facts = append(facts, compute.Fact{Name: "source", Value: "no file: a live stream, or a client's writes"})
	}
	for _, e := range events {
		if change := map[string]string{"edit": e.Before + " → " + e.After, "delete": e.What + ", " + e.Before}[e.Action]; e.Recording == n.Recording && change != "" {
			facts = append(facts, compute.Fact{Name: e.Action,
				Value: fmt.Sprintf("%s, by %s on %s (%s)", change, e.User, e.Time.Format(time.DateOnly), cmp.Or(e.Reason, "no reason given"))})
		}
	}
	return facts, cmp.Or(errSources, errEvents)
}
