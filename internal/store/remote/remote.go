// Package remote is the store on an InfluxDB server, version 1.8 or later or version 2.
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"

	"github.com/footfall-gait/footfall/internal/store"
)

// Config says where the data is.
type Config struct {
	// URL may hold user:password@ in place of a Token.
	URL string
	// Token is an API token, or user:password for version 1.
	Token string
	// Org is the organization, which only version 2 has.
	Org string
	// Database names the database or bucket. The default is store.Database.
	Database string
	// Patience is how long a request is retried while the server is busy or away. The default is a minute.
	Patience time.Duration
}

// A Store is one database on a server.
type Store struct {
	// config's URL holds no secret.
	config    Config
	transport *http.Transport
	client    influxdb2.Client
	// bucket is where writes go: the database's name, or the ID of the bucket that it is mapped to.
	bucket string
	// deleting is held by a DELETE and shared by writes. When a DELETE empties a series or a measurement, the server
	// drops it from its index, and with it any rows that are written to it in that moment.
	deleting sync.RWMutex
	// checkedTypes maps a field to the type that it was last found to take.
	checkedTypes sync.Map
}

var _ store.Store = (*Store)(nil)

// Open connects to the server, and creates the database if it is missing.
func Open(ctx context.Context, config Config) (*Store, error) {
	config, err := config.complete()
	if err != nil {
		return nil, err
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = 64
	// Compressing a reply takes the server longer than a lab's network takes to carry it.
	transport.DisableCompression = true
	options := influxdb2.DefaultOptions().SetUseGZip(true).SetApplicationName("footfall").SetHTTPClient(&http.Client{
		Transport: transport,
		// Following a redirect would turn a write into a GET that succeeds.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	})
	s := &Store{config: config, bucket: config.Database, transport: transport, client: influxdb2.NewClientWithOptions(config.URL, config.Token, options)}
	if err := s.prepare(ctx); err != nil {
		transport.CloseIdleConnections()
		return nil, fmt.Errorf("opening InfluxDB at %s: %w", config.URL, err)
	}
	return s, nil
}

// Close ends the connections.
func (s *Store) Close() error {
	s.client.Close()
	s.transport.CloseIdleConnections()
	return nil
}

// complete fills in the defaults, and moves credentials from the URL to the Token.
func (c Config) complete() (Config, error) {
	u, err := url.Parse(strings.TrimSpace(c.URL))
	// No error may quote a URL that did not parse as meant, since any part of it could be a password.
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" ||
		strings.Contains(u.Path, "@") || u.RawQuery != "" || u.Fragment != "" {
		return c, errors.New("the InfluxDB URL must look like http://localhost:8086, with nothing after a ? or #; " +
			"put a token, or user:password, in INFLUX_TOKEN")
	}
	c.Token = strings.TrimSpace(c.Token)
	if u.User != nil {
		c.Token = u.User.Username()
		if password, ok := u.User.Password(); ok {
			c.Token += ":" + password
		}
		u.User = nil
	}
	c.URL = strings.TrimRight(u.String(), "/")
	c.Database = cmp.Or(c.Database, store.Database)
	if strings.Contains(c.Database, "/") {
		return c, fmt.Errorf("database %q: a name cannot hold a slash; Footfall uses the default retention policy", c.Database)
	}
	c.Patience = cmp.Or(c.Patience, time.Minute)
	return c, nil
}
