package shared

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/files"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/schema"
)

const (
	challengeHeader = "Footfall-Challenge"
	proofHeader     = "Footfall-Proof"
	secretHeader    = "Footfall-Secret"
)

// A holder uses the embedded store directly, and serves it to guests.
type holder struct {
	*embedded.Store
	dir    string
	card   card
	server *http.Server
	// dismiss cancels the guests' calls.
	dismiss context.CancelFunc
}

// hold starts serving local, and closes it if that fails.
func hold(local *embedded.Store, dir string) (store.Store, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, errors.Join(fmt.Errorf("sharing the data folder: %w", err), local.Close())
	}
	serving, dismiss := context.WithCancel(context.Background())
	h := &holder{Store: local, dir: dir, dismiss: dismiss, card: card{protocol, os.Getpid(), listener.Addr().String(), rand.Text()}}
	h.server = &http.Server{
		Handler: h, ReadHeaderTimeout: time.Minute, BaseContext: func(net.Listener) context.Context { return serving },
	}
	go func() { _ = h.server.Serve(listener) }() // It ends with Close.
	if err = h.card.write(dir); err != nil && embedded.FreeReserve(dir) {
		err = h.card.write(dir)
	}
	// On a full disk, reading matters more than sharing.
	if err != nil && !files.IsFull(err) {
		return nil, errors.Join(fmt.Errorf("sharing the data folder: %w", err), h.Close())
	}
	return h, nil
}

// Close does not let guests hold the process up: they repeat their calls with the next holder.
func (h *holder) Close() error {
	// A card that stays behind does no harm.
	_ = os.Remove(filepath.Join(h.dir, cardFile))
	// Connections close first, so that no guest hears of a cancellation that is not its own.
	_ = h.server.Close()
	h.dismiss()
	return h.Store.Close()
}

func (h *holder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if challenge := r.Header.Get(challengeHeader); challenge != "" {
		w.Header().Set(proofHeader, h.card.proof(challenge))
		w.WriteHeader(http.StatusNoContent)
		return
	}
	if subtle.ConstantTimeCompare([]byte(r.Header.Get(secretHeader)), []byte(h.card.Secret)) != 1 {
		http.Error(w, "this port is only for footfall commands that can read the data folder", http.StatusForbidden)
		return
	}
	var req request
	if err := gob.NewDecoder(r.Body).Decode(&req); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	// The server notices that a guest has gone only once the body is used up.
	_, _ = io.Copy(io.Discard, r.Body)

	out := gob.NewEncoder(w)
	last, err := h.answer(r.Context(), r.URL.Path, req, out)
	if err != nil {
		_, rejected := errors.AsType[*store.RejectedError](err)
		last = frame{Error: err.Error(), Rejected: rejected}
	}
	last.Done = true
	_ = out.Encode(last) // A guest that has gone needs no answer.
}

// answer makes a guest's call, and returns the last frame of the reply.
func (h *holder) answer(ctx context.Context, path string, req request, out *gob.Encoder) (last frame, err error) {
	sel := req.Selection
	switch path {
	case "/measurements":
		last.Measurements, err = h.Measurements(ctx)
	case "/fields":
		last.Fields, err = h.Fields(ctx, sel.Measurement)
	case "/series":
		last.Series, err = h.Series(ctx, sel.Measurement, sel.Match)
	case "/occupied":
		last.Occupied, err = h.Occupied(ctx, sel, req.Width)
	case "/revisions":
		last.Revisions, err = h.Revisions(ctx, sel.Match)
	case "/delete":
		err = h.Delete(ctx, sel)
	case "/erase":
		err = h.Erase(ctx)
	case "/read":
		err = h.sendBatches(ctx, sel, out)
	case "/write":
		err = h.receiveBatches(ctx, req.Batches)
	case "/select":
		err = h.sendRows(ctx, req, out)
	default:
		err = fmt.Errorf("the holder of the data folder knows no %s", path)
	}
	return last, err
}

func (h *holder) sendBatches(ctx context.Context, sel store.Selection, out *gob.Encoder) error {
	batches, err := h.Read(ctx, sel)
	if err != nil {
		return err
	}
	for _, b := range batches {
		encoded, err := encodeBatch(b)
		if err != nil {
			return err
		}
		if err := out.Encode(frame{Batch: &encoded}); err != nil {
			return err
		}
	}
	return nil
}

func (h *holder) receiveBatches(ctx context.Context, encoded []wireBatch) (err error) {
	batches := make([]schema.Batch, len(encoded))
	for i := range encoded {
		if batches[i], err = encoded[i].decode(); err != nil {
			return err
		}
	}
	return h.Write(ctx, batches)
}

func (h *holder) sendRows(ctx context.Context, req request, out *gob.Encoder) error {
	parsed, err := influxql.ParseStatement(req.Statement)
	if err != nil {
		return err
	}
	stmt, ok := parsed.(*influxql.SelectStatement)
	if !ok {
		return fmt.Errorf("%s is no SELECT", parsed)
	}
	ctx, release, err := store.Budgeted(ctx, stmt, nil)
	if err != nil {
		return err
	}
	defer release()
	return h.Select(ctx, stmt, req.ChunkSize, func(row *models.Row) error {
		encoded, err := encodeRow(row)
		if err != nil {
			return err
		}
		return out.Encode(frame{Row: encoded})
	})
}
