package server

import (
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/klauspost/compress/gzip"
)

const (
	// silenceLimit is how long a client may send nothing in the middle of a body, or take nothing of a reply.
	silenceLimit = time.Minute
	// bodiesInMemory, times the limit on one body, bounds the bytes of all the requests in progress.
	bodiesInMemory = 10
)

// A body reads a request's content, unpacked, within the limits on size, memory and silence.
type body struct {
	*patientReader
	content io.Reader
	limit   int64
	memory  *pool
	held    atomic.Int64
	// err is the first failure, kept because parsers hide it.
	err error
}

// openBody takes what is read from memory, until release.
func openBody(w http.ResponseWriter, r *http.Request, limit int64, memory *pool) (*body, error) {
	raw := &patientReader{from: r.Body, control: http.NewResponseController(w), until: time.Now().Add(uploadLimit)}
	raw.holder = holder{pool: memory, cut: raw.interrupt}
	b := &body{patientReader: raw, content: raw, limit: limit, memory: memory}
	switch encoding := strings.ToLower(r.Header.Get("Content-Encoding")); encoding {
	case "", "identity":
	case "gzip", "x-gzip":
		unpacked, err := gzip.NewReader(raw)
		if err != nil {
			return nil, refuse(http.StatusBadRequest, "the body is not gzip: %v", err)
		}
		b.content = unpacked
	default:
		return nil, refuse(http.StatusUnsupportedMediaType, "unknown Content-Encoding %q; use gzip or none", encoding)
	}
	return b, nil
}

func tooLarge(limit int64) error {
	return refuse(http.StatusRequestEntityTooLarge, "the request is larger than the limit of %d bytes, counted after gzip is undone", limit)
}

func (b *body) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.content.Read(p)
	switch {
	case b.held.Load()+int64(n) > b.limit:
		b.err = tooLarge(b.limit)
	case errors.Is(err, os.ErrDeadlineExceeded):
		b.err = refuse(http.StatusRequestTimeout, "the body came too slowly: nothing for %v, not all in %v, or while others waited for its room", silenceLimit, uploadLimit)
	case err != nil && err != io.EOF:
		b.err = refuse(http.StatusBadRequest, "cannot read the body: %v", err)
	case !b.memory.take(int64(n)):
		b.err = refuse(http.StatusServiceUnavailable, "too much data is waiting to be stored; try again")
	default:
		b.held.Add(int64(n))
		return n, err
	}
	return 0, b.err
}

// release gives back the memory of what has been read, and starts the limit afresh. Any goroutine may call it.
func (b *body) release() { b.memory.Release(b.held.Swap(0)) }

// A patientReader waits silenceLimit for each read, and no longer than until for all, unless that is zero.
type patientReader struct {
	holder
	until   time.Time
	from    io.Reader
	control *http.ResponseController
	ended   bool

	interrupted atomic.Bool
}

// interrupt makes the read in progress, and every later one, time out. Any goroutine may call it.
func (p *patientReader) interrupt() {
	p.interrupted.Store(true)
	_ = p.control.SetReadDeadline(time.Now()) // fails only on a closed connection
}

func (p *patientReader) Read(buffer []byte) (int, error) {
	// After the end, a deadline would strike net/http's watch for a closed connection, and cancel the request.
	if p.ended {
		return 0, io.EOF
	}
	if err := p.control.SetReadDeadline(time.Now().Add(silenceLimit)); err != nil {
		return 0, err
	}
	if p.interrupted.Load() || !p.until.IsZero() && time.Now().After(p.until) {
		return 0, os.ErrDeadlineExceeded
	}
	var n int
	var err error
	p.await(func() { n, err = p.from.Read(buffer) })
	if p.ended = err == io.EOF; p.ended {
		_ = p.control.SetReadDeadline(time.Time{}) // it worked a moment ago
	}
	return n, err
}
