package remote_test

import (
	"fmt"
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
	access := tokenFor(t, admin, bucket)
	limited := open(t, remote.Config{URL: server.URL, Token: access, Org: "lab"})
	testenv.Must(t, limited.Write(t.Context(), rows("m", 5)))
	testenv.Must(t, limited.Delete(t.Context(), store.All("m", nil).Between(0, 2)))
	wantRows(t, limited, "m", 3)

	for want, change := range map[string]func(*remote.Config){
		"drops data older than 24h": func(c *remote.Config) { c.Database = "expiring" },
		"check INFLUX_TOKEN":        func(c *remote.Config) { c.Token = secret },
		"the token sees no bucket":  func(c *remote.Config) { c.Token, c.Database = access, "expiring" },
		"in INFLUX_ORG":             func(c *remote.Config) { c.Org = "" },
		`organization "other"`:      func(c *remote.Config) { c.Org = "other" },
	} {
		changed := config
		change(&changed)
		wantRefusal(t, changed, want)
	}
}

func tokenFor(t *testing.T, admin influxdb2.Client, bucket *domain.Bucket) string {
	resource := domain.Resource{Type: domain.ResourceTypeBuckets, Id: bucket.Id, OrgID: bucket.OrgID}
	access, err := admin.AuthorizationsAPI().CreateAuthorizationWithOrgID(t.Context(), *bucket.OrgID, []domain.Permission{
		{Action: domain.PermissionActionRead, Resource: resource}, {Action: domain.PermissionActionWrite, Resource: resource},
	})
	testenv.Must(t, err)
	return *access.Token
}

func TestCurrentVersion2UpgradedFrom1(t *testing.T) {
	influxd2, old := program(t, "FOOTFALL_TEST_INFLUXD2"), testenv.Influx(t)
	const databases = 25
	for i := range databases {
		administer(t, old.URL, fmt.Sprintf("CREATE DATABASE empty%d", i))
	}
	administer(t, old.URL, "CREATE DATABASE monthly WITH DURATION 30d NAME month; CREATE DATABASE two; "+
		"CREATE RETENTION POLICY kept ON two DURATION INF REPLICATION 1 DEFAULT")
	testenv.Must(t, open(t, remote.Config{URL: old.URL}).Write(t.Context(), rows("m", 5)))
	server := testenv.Upgrade(t, old, influxd2, secret)
	on := func(database, token string) remote.Config {
		return remote.Config{URL: server.URL, Token: token, Org: "lab", Database: database, Patience: time.Second}
	}
	used := 0
	storetest.Run(t, func(t *testing.T) storetest.Opener {
		config := on(fmt.Sprint("empty", used), secret)
		if used++; used > databases {
			t.Fatal("the suite needs more upgraded databases")
		}
		return func() (store.Store, error) { return remote.Open(t.Context(), config) }
	})

	admin := influxdb2.NewClient(server.URL, secret)
	defer admin.Close()
	upgraded, err := admin.BucketsAPI().FindBucketByName(t.Context(), "gait/autogen")
	testenv.Must(t, err)
	limited := open(t, on("gait", tokenFor(t, admin, upgraded)))
	wantRows(t, limited, "m", 5)
	for _, s := range []*remote.Store{limited, open(t, on("two", secret)), open(t, on("new", secret))} {
		testenv.Must(t, s.Write(t.Context(), rows("m", 8)))
		testenv.Must(t, s.Delete(t.Context(), store.All("m", nil).Between(0, 2)))
		wantRows(t, s, "m", 6)
	}
	wantRefusal(t, on("monthly", secret), `bucket "monthly/month" drops data older than 720h`)

	namesake, err := admin.BucketsAPI().CreateBucketWithNameWithID(t.Context(), *upgraded.OrgID, "gait")
	testenv.Must(t, err)
	wantRefusal(t, on("gait", secret), "influx bucket update --id "+*namesake.Id)
	wantRefusal(t, on("gait", tokenFor(t, admin, namesake)), "give the token that bucket")
	namesake.Name = "stray"
	_, err = admin.BucketsAPI().UpdateBucket(t.Context(), namesake)
	testenv.Must(t, err)
	wantRows(t, open(t, on("gait", secret)), "m", 6)

	_, err = admin.BucketsAPI().CreateBucketWithNameWithID(t.Context(), *upgraded.OrgID, "restored/autogen")
	testenv.Must(t, err)
	wantRefusal(t, on("restored", secret), "influx v1 dbrp create")
}
