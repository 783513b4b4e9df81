package main

import (
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// datasource is the one in grafana/provisioning.
var datasource = common.DataSourceRef{Type: new("influxdb"), Uid: new("footfall")}

// is gives the condition that a tag has its variable's value. As an escaped pattern, any name stays a name.
func is(tag string) string { return tag + " =~ /^${" + tag + ":regex}$/" }

// saved returns a saved query on one line, with the given pairs of parameter and InfluxQL.
func saved(name string, pairs ...string) string {
	text, err := os.ReadFile(filepath.Join("..", name+".influxql"))
	if err != nil {
		log.Fatal(err)
	}
	var words []string
	for line := range strings.Lines(string(text)) {
		line, _, _ = strings.Cut(line, "--")
		words = append(words, strings.Fields(line)...)
	}
	filled := strings.NewReplacer(pairs...).Replace(strings.Join(words, " "))
	return strings.ReplaceAll(filled, "+_", "_") // the ending of a name
}

func variable(name, label, query string) *dashboard.QueryVariableBuilder {
	return dashboard.NewQueryVariableBuilder(name).
		Label(label).
		Datasource(datasource).
		Query(dashboard.StringOrMap{String: &query}).
		Refresh(dashboard.VariableRefreshOnDashboardLoad).
		Sort(dashboard.VariableSortNaturalAsc).
		AllowCustomValue(false)
}

func selected(value string) dashboard.VariableOption {
	one := dashboard.StringOrArrayOfString{String: &value}
	return dashboard.VariableOption{Text: one, Value: one}
}

func subjectVariable() *dashboard.QueryVariableBuilder {
	return variable("subject", "Subject", `SHOW TAG VALUES FROM insole WITH KEY = subject`)
}
