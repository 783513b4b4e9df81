package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/compute/queue"
	"github.com/footfall-gait/footfall/internal/engine/results"
)

func init() { commands = append(commands, workerCommand) }

func workerCommand(a *app) *cobra.Command {
	var queueURL string
	var parallel int
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Compute the chunks that `backfill --queue` hands out",
		Long: `Take chunks from a NATS JetStream queue, and compute them against the InfluxDB server that the backfill uses.
Start any number of workers, on any machines, and stop them at any time. A worker refuses a chunk unless it has the
same function version and model as the backfill; it reads models from --data and plugins from --plugins.`,
		Example: `  footfall worker --influx http://influx.lab:8086 --queue nats://nats.lab:4222
  footfall backfill --influx http://influx.lab:8086 --queue nats://nats.lab:4222 predict_cg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// The variable is not the flag's default, which help would print.
			if queueURL = cmp.Or(queueURL, os.Getenv("FOOTFALL_QUEUE")); queueURL == "" {
				return errors.New("a worker needs --queue; on one machine, `footfall backfill` alone uses all cores")
			} else if parallel < 1 {
				return errors.New("--parallel must be at least 1")
			}
			q, err := a.queue(cmd.Context(), queueURL)
			if err != nil {
				return err
			}
			e, err := a.engine(cmd.Context())
			if err != nil {
				return err
			}
			fmt.Fprintf(a.stderr, "waiting for chunks, up to %d at once\n", parallel)
			summary, err := q.Work(cmd.Context(), e.Writer, parallel)
			fmt.Fprintln(a.stdout, summary)
			return err
		},
	}
	cmd.Flags().StringVar(&queueURL, "queue", "", "`URL` of NATS, or several with commas (FOOTFALL_QUEUE, NATS_CREDS)")
	cmd.Flags().IntVar(&parallel, "parallel", runtime.GOMAXPROCS(0)+1, "`number` of chunks to work on at once")
	return cmd
}

// queue connects to the work queue.
func (a *app) queue(ctx context.Context, url string) (*queue.Queue, error) {
	if a.serverURL() == "" {
		return nil, errors.New("--queue needs --influx: a backfill and its workers share an InfluxDB server")
	}
	q, err := queue.Connect(ctx, queue.Config{URL: url, Credentials: os.Getenv("NATS_CREDS"), Warn: func(format string, args ...any) {
		a.warn("%s", results.Printable(fmt.Sprintf(format, args...)))
	}})
	if err != nil {
		return nil, err
	}
	a.closers = append(a.closers, func() error {
		q.Close()
		return nil
	})
	return q, nil
}
