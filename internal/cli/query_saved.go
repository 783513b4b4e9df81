package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/footfall-gait/footfall/internal/engine/saved"
	"github.com/footfall-gait/footfall/internal/text/align"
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
		lines := [][]string{{q.Name + ": " + q.Summary}}
		for _, p := range q.Params {
			lines = append(lines, []string{"  " + p.Name + "=" + cmp.Or(p.Default, "(needed)"), p.Kind + ": " + p.Help})
		}
		if err := align.Write(out, append(lines, nil)); err != nil {
			return err
		}
	}
	return nil
}
