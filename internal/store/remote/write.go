package remote

import (
	"context"
	"errors"
	"net/http"
	"time"

	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// bodyBytes bounds a request before gzip, give or take a line. Servers take 25 MB by default, and proxies 1 MB
	// after gzip.
	bodyBytes    = 1 << 20
	writeTimeout = 2 * time.Minute
)

// Write sends the batches as line protocol, one request after another so that the last value wins.
func (s *Store) Write(ctx context.Context, batches []schema.Batch) error {
	encoders := make([]*lineEncoder, len(batches))
	for i, b := range batches {
		var err error
		if encoders[i], err = newLineEncoder(b); err != nil {
			return &store.RejectedError{Reason: err.Error()}
		}
	}
	if err := s.checkTypes(ctx, batches); err != nil {
		return err
	}
	var body []byte
	for _, encoder := range encoders {
		for row := range encoder.times {
			if body = encoder.appendLine(body, row); len(body) >= bodyBytes {
				if err := s.send(ctx, string(body)); err != nil {
					return err
				}
				body = body[:0]
			}
		}
	}
	if len(body) == 0 {
		return nil
	}
	return s.send(ctx, string(body))
}

func (s *Store) send(ctx context.Context, lines string) error {
	writer := s.client.WriteAPIBlocking(s.config.Org, s.bucket)
	err := s.retry(ctx, func() error {
		s.deleting.RLock()
		defer s.deleting.RUnlock()
		ctx, cancel := context.WithTimeout(ctx, writeTimeout)
		defer cancel()
		err := writer.WriteRecord(ctx, lines)
		if failed, ok := errors.AsType[*influxhttp.Error](err); ok {
			return s.explain(failed)
		}
		return err
	})
	if refused, ok := errors.AsType[*statusError](err); ok {
		switch refused.status {
		case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
			return &store.RejectedError{Reason: "InfluxDB refused rows, and may have kept the others: " + refused.message}
		}
	}
	return err
}
