package remote

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/tinylib/msgp/msgp"
)

const (
	firstPause   = 50 * time.Millisecond
	longestPause = 5 * time.Second
	// longestMessage cuts a server's error, which can quote a whole request or be a proxy's web page.
	longestMessage = 500
)

// A passingError is one that the same request may not meet again.
type passingError struct {
	error
	// retryAfter is the pause that the server asked for, if any.
	retryAfter time.Duration
}

// A statusError is a reply other than 2xx.
type statusError struct {
	status  int
	message string
}

func (e *statusError) Error() string { return e.message }

// retry repeats attempt, with growing pauses, while it fails with a passingError and patience lasts.
func (s *Store) retry(ctx context.Context, attempt func() error) error {
	var giveUp time.Time
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := attempt()
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		passing, ok := errors.AsType[*passingError](err)
		if !ok {
			return err
		}
		if giveUp.IsZero() {
			giveUp = time.Now().Add(s.config.Patience)
		}
		wait := max(pause/2+rand.N(pause/2), passing.retryAfter)
		if wait > time.Until(giveUp) {
			return fmt.Errorf("gave up on InfluxDB at %s: %w", s.config.URL, passing.error)
		}
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// explain turns a failed request into an error for users: a statusError, or a passingError if it is worth repeating.
func (s *Store) explain(failed *influxhttp.Error) error {
	status := failed.StatusCode
	if status == 0 {
		return &passingError{error: errors.New(s.redact(failed.Error()))}
	}
	message := strings.TrimSpace(failed.Message)
	if failed.Header.Get("Content-Type") == msgpackType {
		fields, _, _ := msgp.ReadMapStrIntfBytes([]byte(failed.Message), nil)
		message = fmt.Sprint(fields["error"])
	}
	message = fmt.Sprintf("%.*s (%d %s)", longestMessage, s.redact(message), status, http.StatusText(status))
	switch {
	case status == http.StatusTooManyRequests || status >= 500 && status != http.StatusNotImplemented:
		retryAfter := time.Duration(failed.RetryAfter) * time.Second
		if date, err := http.ParseTime(failed.Header.Get("Retry-After")); err == nil {
			retryAfter = time.Until(date)
		}
		if retryAfter > 0 {
			message += fmt.Sprintf("; it asks for a pause of %v", retryAfter.Round(time.Second))
		}
		return &passingError{errors.New(strings.TrimSpace(message)), retryAfter}
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		message += "; check INFLUX_TOKEN, which is user:password for InfluxDB 1"
	case status < 400:
		message += "; give the URL that it leads to"
	}
	return &statusError{status, strings.TrimSpace(message)}
}

// redact hides the token, which a proxy may quote in its reply.
func (s *Store) redact(text string) string {
	if s.config.Token == "" {
		return text
	}
	return strings.ReplaceAll(text, s.config.Token, "[token]")
}
