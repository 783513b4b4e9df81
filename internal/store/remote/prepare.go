package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/influxdata/influxql"
)

const pingTimeout = 15 * time.Second

// prepare checks that the server can hold an archive, and that the database exists and keeps its data.
func (s *Store) prepare(ctx context.Context) error {
	version, build, err := s.ping(ctx)
	if err != nil {
		return err
	}
	var major, minor int
	_, _ = fmt.Sscanf(strings.TrimPrefix(version, "v"), "%d.%d", &major, &minor) // A build from source has no number.
	switch {
	case major >= 3:
		return fmt.Errorf("version %s cannot serve Footfall: InfluxDB 3 neither deletes rows nor promises that a rewritten "+
			"point wins, so stale results and withdrawn subjects would stay; use version 1.8 or later, or 2", version)
	case major == 1 && minor < 8:
		return fmt.Errorf("version %s is too old: Footfall needs 1.8 or later", version)
	case major == 2 || version == "dev" || strings.HasPrefix(strings.ToLower(build), "cloud"):
		return s.prepareBucket(ctx)
	}
	return s.prepareDatabase(ctx)
}

// ping is tried only once, so that a wrong address fails quickly.
func (s *Store) ping(ctx context.Context) (version, build string, err error) {
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.config.URL+"/ping", nil)
	if err != nil {
		return "", "", err
	}
	failed := s.client.HTTPService().DoHTTPRequest(request, nil, func(response *http.Response) error {
		version, build = response.Header.Get("X-Influxdb-Version"), response.Header.Get("X-Influxdb-Build")
		return response.Body.Close()
	})
	if failed != nil {
		return "", "", s.explain(failed)
	}
	if version == "" && build == "" {
		return "", "", errors.New("the server there is not InfluxDB")
	}
	return version, build, nil
}

func (s *Store) prepareDatabase(ctx context.Context) error {
	name := influxql.QuoteIdent(s.config.Database)
	policies, err := s.policies(ctx)
	if err != nil && strings.Contains(err.Error(), "database not found") {
		if _, err := s.collect(ctx, "CREATE DATABASE "+name); err != nil {
			return fmt.Errorf("database %s does not exist, and creating it failed: %w", name, err)
		}
		policies, err = s.policies(ctx)
	}
	if err != nil {
		return err
	}
	for _, policy := range policies {
		if policy["default"] != true {
			continue
		}
		alter := fmt.Sprintf("run ALTER RETENTION POLICY %s ON %s ", influxql.QuoteIdent(fmt.Sprint(policy["name"])), name)
		if policy["duration"] != "0s" {
			return expiryError("database "+name, policy["duration"], alter+"DURATION INF")
		} else if limit, ok := policy["pastWriteLimit"]; ok && limit != "0s" {
			return expiryError("database "+name, limit, alter+"PAST LIMIT 0s")
		}
		return nil
	}
	return fmt.Errorf("database %s has no default retention policy: run CREATE RETENTION POLICY autogen ON %[1]s "+
		"DURATION INF REPLICATION 1 DEFAULT", name)
}

// policies lists the retention policies by column name, since versions differ in their columns.
func (s *Store) policies(ctx context.Context) ([]map[string]any, error) {
	rows, err := s.collect(ctx, "SHOW RETENTION POLICIES")
	var policies []map[string]any
	for _, row := range rows {
		for _, values := range row.Values {
			policy := map[string]any{}
			for i, column := range row.Columns {
				policy[column] = values[i]
			}
			policies = append(policies, policy)
		}
	}
	return policies, err
}

func expiryError(what string, after any, remedy string) error {
	return fmt.Errorf("%s drops data older than %v, but Footfall keeps subjects and devices at the year 1970 and undated "+
		"recordings at 2000: %s, or name another with --influx-db", what, after, remedy)
}
