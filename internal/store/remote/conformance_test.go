package remote_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	"github.com/influxdata/influxdb-client-go/v2/domain"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/store/storetest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// conform runs the suite, with a database for each of its tests.
func conform(t *testing.T, config remote.Config) {
	storetest.Run(t, func(t *testing.T) storetest.Opener {
		config.Patience = time.Second
		config.Database = "the lab's " + filepath.Base(t.Name())
		return func() (store.Store, error) { return remote.Open(t.Context(), config) }
	})
}

func TestConformance(t *testing.T) {
	conform(t, remote.Config{URL: testenv.Influx(t).URL})
}

// program returns the server binary that a variable names. docs/stores.md tells how to build one.
func program(t *testing.T, variable string) string {
	path := os.Getenv(variable)
	if path == "" {
		t.Skipf("skipped without %s", variable)
	}
	return path
}

func TestCurrentVersion1(t *testing.T) {
	server := testenv.Influx1(t, program(t, "FOOTFALL_TEST_INFLUXD1"), "INFLUXDB_DATA_INDEX_VERSION=tsi1")
	conform(t, remote.Config{URL: server.URL})

	administer(t, server.URL, "CREATE DATABASE recent WITH PAST LIMIT 1h NAME recent")
	wantRefusal(t, remote.Config{URL: server.URL, Database: "recent"}, "drops data older than 1h")
	administer(t, server.URL, "ALTER RETENTION POLICY recent ON recent PAST LIMIT 0s")
	open(t, remote.Config{URL: server.URL, Database: "recent"})
}

func TestCurrentVersion2(t *testing.T) {
	server := testenv.Influx2(t, program(t, "FOOTFALL_TEST_INFLUXD2"))
	client := influxdb2.NewClient(server.URL, "")
	defer client.Close()
	setup, err := client.Setup(t.Context(), "admin", "a long password", "lab", "expiring", 24)
	if err != nil {
		t.Fatal(err)
	}
	config := remote.Config{URL: server.URL, Token: *setup.Auth.Token, Org: "lab"}
	conform(t, config)

	// A token for one bucket alone is enough.
	admin := influxdb2.NewClient(server.URL, config.Token)
	defer admin.Close()
	bucket, err := admin.BucketsAPI().CreateBucketWithName(t.Context(), setup.Org, "gait")
	testenv.Must(t, err)
	resource := domain.Resource{Type: domain.ResourceTypeBuckets, Id: bucket.Id, OrgID: setup.Org.Id}
	access, err := admin.AuthorizationsAPI().CreateAuthorizationWithOrgID(t.Context(), *setup.Org.Id, []domain.Permission{
		{Action: domain.PermissionActionRead, Resource: resource}, {Action: domain.PermissionActionWrite, Resource: resource},
	})
	testenv.Must(t, err)
	limited := open(t, remote.Config{URL: server.URL, Token: *access.Token, Org: "lab"})
	testenv.Must(t, limited.Write(t.Context(), rows("m", 5)))
	testenv.Must(t, limited.Delete(t.Context(), store.All("m", nil).Between(0, 2)))
	wantRows(t, limited, "m", 3)

	for want, change := range map[string]func(*remote.Config){
		"drops data older than 24h": func(c *remote.Config) { c.Database = "expiring" },
		"check INFLUX_TOKEN":        func(c *remote.Config) { c.Token = secret },
		"the token sees no bucket":  func(c *remote.Config) { c.Token, c.Database = *access.Token, "expiring" },
		"in INFLUX_ORG":             func(c *remote.Config) { c.Org = "" },
		`organization "other"`:      func(c *remote.Config) { c.Org = "other" },
	} {
		changed := config
		change(&changed)
		wantRefusal(t, changed, want)
	}
}
