package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/footfall-gait/footfall/internal/engine/saved"
)

// savedList is the name that stands for the list of saved queries.
const savedList = "list"

func (a *app) savedQuery(ctx context.Context, name string, params []string, printOnly bool, out output) error {
	if name == savedList {
		return listSaved(a.stdout)
	}
	values := map[string]string{}
	for _, param := range params {
		key, value, ok := strings.Cut(param, "=")
		if !ok {
			return fmt.Errorf("--param %s: write NAME=VALUE", param)
		}
		// The parameters have kinds of their own, so NAME:=NUMBER is NAME=NUMBER.
		values[strings.TrimSuffix(key, ":")] = value
	}
	text, err := saved.Text(name, values)
	if err != nil {
		return err
	}
	if printOnly {
		_, err := io.WriteString(a.stdout, text)
		return err
	}
	return a.query(ctx, text, nil, out)
}

func listSaved(out io.Writer) error {
	for _, q := range saved.All() {
		w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		fmt.Fprintf(w, "%s: %s\n", q.Name, q.Summary)
		for _, p := range q.Params {
			fmt.Fprintf(w, "  %s=%s\t%s: %s\n", p.Name, cmp.Or(p.Default, "(needed)"), p.Kind, p.Help)
		}
		fmt.Fprintln(w)
		if err := w.Flush(); err != nil {
			return err
		}
	}
	return nil
}
