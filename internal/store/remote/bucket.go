package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/domain"
)

// prepareBucket makes writes go to the bucket that InfluxQL reads. Version 2 writes by bucket but reads by database,
// and an upgrade from version 1 maps the database gait to a bucket named gait/autogen.
func (s *Store) prepareBucket(ctx context.Context) error {
	name := s.config.Database
	if s.config.Org == "" {
		return errors.New("version 2 needs the name of your organization in INFLUX_ORG")
	}
	named, errNamed := s.findBucket(ctx)
	mapped, mappings, errMapped := s.mappedBucket(ctx)
	if err := cmp.Or(errNamed, errMapped); err != nil {
		return fmt.Errorf("looking for bucket %q of organization %q (check INFLUX_TOKEN and INFLUX_ORG): %s",
			name, s.config.Org, s.redact(err.Error()))
	}
	if named != nil && mapped != nil && *named.Id != *mapped.Id {
		return fmt.Errorf("there is a bucket %q, but InfluxQL reads the bucket %q under that name, so either could be the archive: "+
			"rename the first with `influx bucket update --id %s --name …`, or name another database with --influx-db", name, mapped.Name, *named.Id)
	}
	bucket := cmp.Or(mapped, named)
	if bucket == nil && mappings == 0 {
		if err := s.createBucket(ctx); err != nil {
			// Another process may have been quicker.
			if bucket, _ = s.findBucket(ctx); bucket == nil {
				return fmt.Errorf("the token sees no bucket %q, and creating it failed: %s", name, s.redact(err.Error()))
			}
		}
	}
	if bucket != nil {
		s.bucket = *bucket.Id
		for _, rule := range bucket.RetentionRules {
			if rule.EverySeconds > 0 {
				return expiryError(fmt.Sprintf("bucket %q", bucket.Name), time.Duration(rule.EverySeconds)*time.Second,
					"set its retention to forever")
			}
		}
	}
	// The server lists no policy whose bucket the token cannot read.
	policies, err := s.policies(ctx)
	if err == nil && !slices.ContainsFunc(policies, func(policy map[string]any) bool { return policy["default"] == true }) {
		return fmt.Errorf("InfluxQL finds no default bucket for the database %q that the token may read: see `influx v1 dbrp list`, and give the "+
			"token that bucket, or map one with `influx v1 dbrp create --db %[1]q --rp autogen --default --bucket-id …`", name)
	}
	return err
}

// mappedBucket returns the database's default bucket or nil, and the number of its mappings that the token sees.
func (s *Store) mappedBucket(ctx context.Context) (bucket *domain.Bucket, mappings int, err error) {
	found, err := s.client.APIClient().GetDBRPs(ctx, &domain.GetDBRPsParams{Org: &s.config.Org, Db: &s.config.Database})
	if err != nil || found.Content == nil {
		return nil, 0, err
	}
	if i := slices.IndexFunc(*found.Content, func(m domain.DBRP) bool { return m.Default }); i >= 0 {
		bucket, err = s.client.BucketsAPI().FindBucketByID(ctx, (*found.Content)[i].BucketID)
	}
	return bucket, len(*found.Content), err
}

// findBucket returns nil if there is no such bucket.
func (s *Store) findBucket(ctx context.Context) (*domain.Bucket, error) {
	found, err := s.client.APIClient().GetBuckets(ctx, &domain.GetBucketsParams{Org: &s.config.Org, Name: &s.config.Database})
	switch {
	case err != nil && strings.HasPrefix(err.Error(), "not found: bucket"):
		return nil, nil
	case err != nil || found.Buckets == nil || len(*found.Buckets) == 0:
		return nil, err
	}
	return &(*found.Buckets)[0], nil
}

func (s *Store) createBucket(ctx context.Context) error {
	org, err := s.client.OrganizationsAPI().FindOrganizationByName(ctx, s.config.Org)
	if err != nil {
		return err
	}
	_, err = s.client.BucketsAPI().CreateBucketWithName(ctx, org, s.config.Database)
	return err
}
