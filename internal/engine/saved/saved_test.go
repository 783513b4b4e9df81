package saved_test

import (
	"strings"
	"testing"

	"github.com/influxdata/influxql"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/engine/saved"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// The queries' numbers are checked through the command, in cmd/footfall.

func TestTextStaysText(t *testing.T) {
	parts := rapid.SampledFrom([]string{`'`, `"`, `\`, `$where`, `$by`, ` `, `;`, `--`, `/*`, `)`, `.`, `OR`, `select`, `д`, `n`, `1y`})
	testenv.Property(t, 100, func(t *rapid.T) {
		name := strings.Join(rapid.SliceOfN(parts, 1, 6).Draw(t, "parts"), "")
		if (schema.Tags{name: name}).Validate() != nil {
			t.Skip("it cannot be stored")
		}
		text, err := saved.Text("visits", map[string]string{"subject": name, "by": name})
		if err != nil {
			t.Fatal(err)
		}
		q, err := influxql.ParseQuery(text)
		if err != nil || len(q.Statements) != 1 {
			t.Fatalf("%v in\n%s", err, text)
		}
		inner := q.Statements[0].(*influxql.SelectStatement).Sources[0].(*influxql.SubQuery).Statement
		var literals []string
		influxql.WalkFunc(inner.Condition, func(n influxql.Node) {
			if literal, ok := n.(*influxql.StringLiteral); ok {
				literals = append(literals, literal.Val)
			}
		})
		if tag, ok := inner.Dimensions[1].Expr.(*influxql.VarRef); !ok || tag.Val != name || len(literals) != 1 || literals[0] != name {
			t.Fatalf("%q became the tag %v and the strings %q", name, inner.Dimensions[1], literals)
		}
	})
}

func TestConditionKeepsItsMeaning(t *testing.T) {
	text, err := saved.Text("variability", map[string]string{"where": "age > 60 OR cop_width < 0.0004 -- narrow"})
	if want := "= 10 AND (age > 60 OR cop_width < 0.0004) GROUP BY"; err != nil || !strings.Contains(text, want) {
		t.Errorf("want %s in\n%s\n%v", want, text, err)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ name, param, value, want string }{
		{"cohorts", "by", "sex", `no saved query "cohorts"; there are asymmetry,`},
		{"visits", "by", "visit", "add --param subject="},
		{"visits", "subject", "", "needs a value for subject"},
		{"decline", "who", "x", `no parameter "who"; it has measure, worse,`},
		{"decline", "percent", "5%", `"5%" is not a number`},
		{"decline", "percent", "NaN", `"NaN" is not a number`},
		{"decline", "worse", "less", `"less" is not one of lower, higher`},
		{"decline", "timezone", "Mars/Tharsis", `"Mars/Tharsis" is not a zone`},
		{"decline", "where", "age >", "parameter where: found EOF"},
		{"decline", "where", "true) GROUP BY sex; DROP MEASUREMENT insole", "one condition, and nothing more"},
	} {
		if _, err := saved.Text(c.name, map[string]string{c.param: c.value}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s=%s: got %v, want %s", c.name, c.param, c.value, err, c.want)
		}
	}
}
