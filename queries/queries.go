// Package queries holds the saved queries, and in the folder grafana the dashboards and their provisioning.
package queries

import "embed"

//go:generate go run -C gen . ../grafana/dashboards

// Saved holds one file NAME.influxql for each query that `footfall query --saved NAME` runs.
//
//go:embed *.influxql
var Saved embed.FS
