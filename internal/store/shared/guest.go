package shared

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// proofTimeout is how long a holder may take to show that it runs. It is asked again that often while a call lasts.
var proofTimeout = 5 * time.Second

// errSuspended ends a call, where errHolderLost would repeat it: a suspended process keeps the lock.
var errSuspended = errors.New("the process that holds the data folder does not answer; is it suspended?")

// A guest makes its calls through one holder. They fail with errHolderLost once that one has gone.
type guest struct {
	holder    card
	transport *http.Transport
}

// join connects to the holder that the folder's card names.
func join(ctx context.Context, dir string) (store.Store, error) {
	holder, err := readCard(dir)
	switch {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("another user's footfall has the data folder open: %w", err)
	case err != nil:
		return nil, lost(ctx, err)
	}
	g := &guest{holder: holder}
	g.transport = &http.Transport{DialContext: g.dial, MaxIdleConnsPerHost: 32, DisableCompression: true}
	conn, err := g.dial(ctx, "tcp", holder.Address)
	if err != nil {
		return nil, lost(ctx, fmt.Errorf("process %d: %w", holder.Process, err))
	}
	conn.Close()
	if holder.Protocol != protocol {
		return nil, fmt.Errorf("another version of footfall, process %d, has %s open: restart it with this version",
			holder.Process, dir)
	}
	return g, nil
}

// lost explains a failure to reach the holder.
func lost(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%w (%s)", errSuspended, err.Error())
	}
	return fmt.Errorf("%w: %w", errHolderLost, err)
}

// CheckHolder fails if another version of Footfall has the folder open, or a process that is suspended.
func CheckHolder(ctx context.Context, dir string) error {
	if _, err := join(ctx, dir); !errors.Is(err, errHolderLost) {
		return err
	}
	return nil
}

// watch ends a call if the holder stops showing that it runs.
func (g *guest) watch(ctx context.Context) (watched context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(proofTimeout, func() {
		for ctx.Err() == nil {
			if conn, err := g.dial(ctx, "tcp", g.holder.Address); err == nil {
				conn.Close()
			} else if errors.Is(err, context.DeadlineExceeded) {
				cancel(fmt.Errorf("%w (process %d)", errSuspended, g.holder.Process))
			}
			select {
			case <-time.After(proofTimeout):
			case <-ctx.Done():
			}
		}
	})
	return ctx, func() { timer.Stop(); cancel(nil) }
}

// dial has the other end prove that it is the holder before it gets any data, since the port of a holder that was
// killed may have passed to any other program.
func (g *guest) dial(ctx context.Context, network, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, proofTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	keep := context.AfterFunc(ctx, func() { conn.Close() })
	if err := g.challenge(conn); err != nil || !keep() {
		conn.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return conn, nil
}

func (g *guest) challenge(conn net.Conn) error {
	challenge := rand.Text()
	if _, err := fmt.Fprintf(conn, "GET / HTTP/1.1\r\nHost: %s\r\n%s: %s\r\n\r\n", g.holder.Address, challengeHeader, challenge); err != nil {
		return err
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if !hmac.Equal([]byte(response.Header.Get(proofHeader)), []byte(g.holder.proof(challenge))) {
		return errors.New("another program has its port")
	}
	return nil
}

// call sends a request, hands each frame of the reply but the last to receive, and returns the last.
func (g *guest) call(ctx context.Context, path string, req request, receive func(frame) error) (frame, error) {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(req); err != nil {
		return frame{}, err
	}
	ctx, stop := g.watch(ctx)
	defer stop()
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+g.holder.Address+path, &body)
	if err != nil {
		return frame{}, err
	}
	post.Header.Set(secretHeader, g.holder.Secret)
	response, err := g.transport.RoundTrip(post)
	if err != nil {
		return frame{}, lost(ctx, err)
	}
	defer response.Body.Close()
	for in := gob.NewDecoder(response.Body); ; {
		var f frame
		if err := in.Decode(&f); err != nil {
			return frame{}, lost(ctx, err)
		}
		if f.Done {
			// Only a connection that was read to its end is used again.
			_, _ = io.Copy(io.Discard, response.Body)
			return f, f.err()
		}
		if err := receive(f); err != nil {
			return frame{}, err
		}
	}
}

func (g *guest) Measurements(ctx context.Context) ([]string, error) {
	last, err := g.call(ctx, "/measurements", request{}, nil)
	return last.Measurements, err
}

func (g *guest) Fields(ctx context.Context, measurement string) (map[string]influxql.DataType, error) {
	last, err := g.call(ctx, "/fields", request{Selection: store.All(measurement, nil)}, nil)
	if last.Fields == nil {
		last.Fields = map[string]influxql.DataType{}
	}
	return last.Fields, err
}

func (g *guest) Series(ctx context.Context, measurement string, match schema.Tags) ([]schema.Tags, error) {
	last, err := g.call(ctx, "/series", request{Selection: store.All(measurement, match)}, nil)
	return last.Series, err
}

func (g *guest) Occupied(ctx context.Context, sel store.Selection, width int64) ([]store.Occupancy, error) {
	last, err := g.call(ctx, "/occupied", request{Selection: sel, Width: width}, nil)
	return last.Occupied, err
}

func (g *guest) Revisions(ctx context.Context, match schema.Tags) (store.Revisions, error) {
	last, err := g.call(ctx, "/revisions", request{Selection: store.Selection{Match: match}}, nil)
	return last.Revisions, err
}

func (g *guest) Read(ctx context.Context, sel store.Selection) ([]schema.Batch, error) {
	// Gob would turn no fields into nil, which means all.
	if sel.Fields != nil && len(sel.Fields) == 0 {
		return nil, nil
	}
	var batches []schema.Batch
	if _, err := g.call(ctx, "/read", request{Selection: sel}, func(f frame) error {
		b, err := f.Batch.decode()
		batches = append(batches, b)
		return err
	}); err != nil {
		return nil, err
	}
	return batches, nil
}

func (g *guest) Write(ctx context.Context, batches []schema.Batch) (err error) {
	req := request{Batches: make([]wireBatch, len(batches))}
	for i, b := range batches {
		if req.Batches[i], err = encodeBatch(b); err != nil {
			return err
		}
	}
	_, err = g.call(ctx, "/write", req, nil)
	return err
}

func (g *guest) Delete(ctx context.Context, sel store.Selection) error {
	_, err := g.call(ctx, "/delete", request{Selection: sel}, nil)
	return err
}

func (g *guest) Erase(ctx context.Context) error {
	_, err := g.call(ctx, "/erase", request{}, nil)
	return err
}

func (g *guest) Select(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error {
	_, err := g.call(ctx, "/select", request{Statement: store.Text(stmt), ChunkSize: chunkSize}, func(f frame) error {
		row, err := decodeRow(f.Row, cmp.Or(stmt.Location, time.UTC))
		if err != nil {
			return err
		}
		return emit(row)
	})
	return err
}

func (g *guest) Close() error {
	g.transport.CloseIdleConnections()
	return nil
}
