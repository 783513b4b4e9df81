package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/server"
)

func init() { commands = append(commands, serveCommand) }

type serveFlags struct {
	listen, certificate, key string
	follow                   []string
	limits                   server.Limits
}

func serveCommand(a *app) *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Answer InfluxDB's HTTP protocol, for Grafana and other clients",
		Long: `Answer InfluxDB's HTTP protocol, with Footfall's functions, as the database "gait".

FOOTFALL_TOKEN may read and write; FOOTFALL_READ_TOKEN may only read. With neither set, any program on this machine
may do both, and only a loopback address is allowed.`,
		Example: `  footfall serve
  footfall serve --follow strides,cop_wl
  FOOTFALL_TOKEN=$(cat token) footfall serve --listen :8086 --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return a.serve(cmd.Context(), f) },
	}
	flags, limits := cmd.Flags(), server.DefaultLimits
	flags.StringVar(&f.listen, "listen", "127.0.0.1:8086", "`address` to listen on; port 0 picks a free one")
	flags.StringVar(&f.certificate, "tls-cert", "", "PEM `file` of the certificate, for HTTPS")
	flags.StringVar(&f.key, "tls-key", "", "PEM `file` of the certificate's key")
	flags.StringSliceVar(&f.follow, "follow", nil, "keep the stored results of these `functions` up to date")
	flags.Int64Var(&f.limits.BodyBytes, "max-body", limits.BodyBytes, "most `bytes` in one write, after gzip is undone")
	flags.IntVar(&f.limits.Rows, "max-rows", limits.Rows, "most rows in one statement's result")
	flags.IntVar(&f.limits.Queries, "max-queries", limits.Queries, "most queries at once")
	flags.DurationVar(&f.limits.QueryTime, "query-timeout", limits.QueryTime, "longest time for one query")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return cmd
}

func (a *app) serve(ctx context.Context, f serveFlags) error {
	config, err := a.serverConfig(f)
	if err != nil {
		return err
	}
	listener, err := server.Listen(f.listen, config.Tokens)
	if err != nil {
		return err
	}
	defer listener.Close()
	e, err := a.engine(ctx)
	if err != nil {
		return err
	}
	config.Engine = &engine.Engine{Writer: e.Caching()}
	plugins, err := a.host()
	if err != nil {
		return err
	}
	config.PluginStats = plugins.Stats
	// A broken plugin should stop the start, not the first query.
	if _, err := plugins.List(ctx); err != nil {
		return err
	}
	if err := backfill.Check(ctx, e.Writer, f.follow, ""); err != nil {
		return err
	}

	scheme := "https"
	if config.TLS == nil {
		scheme = "http"
		if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
			a.warn("without --tls-cert, tokens and data cross the network unencrypted")
		}
	}
	fmt.Fprintf(a.stderr, "listening on %s://%s\n", scheme, listener.Addr())

	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return server.Serve(ctx, listener, config) })
	if len(f.follow) > 0 {
		tasks.Go(func() error {
			if err := backfill.Follow(ctx, e.Writer, f.follow, "", a.reportPass); ctx.Err() == nil {
				return err
			}
			return nil
		})
	}
	return tasks.Wait()
}

func (a *app) serverConfig(f serveFlags) (server.Config, error) {
	config := server.Config{
		// A token that was read from a file often ends in a line break.
		Tokens: server.Tokens{
			Write: strings.TrimSpace(os.Getenv("FOOTFALL_TOKEN")), Read: strings.TrimSpace(os.Getenv("FOOTFALL_READ_TOKEN")),
		},
		Limits: f.limits, Version: version(), Log: log.New(a.stderr, "", log.LstdFlags),
	}
	if l := f.limits; l.BodyBytes <= 0 || l.BodyBytes > 1<<31 || l.Rows <= 0 || l.Queries <= 0 || l.QueryTime <= 0 {
		return config, errors.New("--max-body, --max-rows, --max-queries and --query-timeout must be above zero, and --max-body at most 2 GiB")
	}
	if f.certificate != "" || f.key != "" {
		pair, err := tls.LoadX509KeyPair(f.certificate, f.key)
		if err != nil {
			return config, fmt.Errorf("cannot use --tls-cert and --tls-key: %w", err)
		}
		config.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	return config, nil
}
