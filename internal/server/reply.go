package server

import (
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/footfall-gait/footfall/internal/engine/results"
)

const arrowStream = "application/vnd.apache.arrow.stream"

type format struct {
	contentType string
	encoder     func(io.Writer, results.Options) results.Encoder
	// carriesErrors says that a statement's error can stand inside the reply.
	carriesErrors bool
}

var formats = []format{
	{"application/json", results.JSON, true},
	{"application/csv", results.InfluxCSV, false},
	{"text/csv", results.InfluxCSV, false},
	{"application/x-msgpack", results.MessagePack, true},
	{arrowStream, results.Arrow, false},
}

// accepted returns the weight of each entry of an Accept or Accept-Encoding header, in order.
func accepted(r *http.Request, header string, visit func(name string, weight float64)) {
	for entry := range strings.SplitSeq(strings.Join(r.Header.Values(header), ","), ",") {
		name, parameters, err := mime.ParseMediaType(entry)
		if err != nil {
			continue
		}
		weight, err := strconv.ParseFloat(parameters["q"], 64)
		if err != nil {
			weight = 1
		}
		visit(name, weight)
	}
}

// chooseFormat follows Accept, and like InfluxDB falls back on JSON.
func chooseFormat(r *http.Request) format {
	chosen, best := formats[0], 0.0
	accepted(r, "Accept", func(name string, weight float64) {
		for _, f := range formats {
			if f.contentType == name && weight > best {
				chosen, best = f, weight
			}
		}
	})
	return chosen
}

var gzipWriters = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return w
}}

// A reply sends its status and headers with its first byte, so that until then it can still become an error.
type reply struct {
	w           http.ResponseWriter
	client      *clientWriter
	contentType string
	compress    bool
	started     bool
	packer      *gzip.Writer
}

func newReply(w http.ResponseWriter, r *http.Request, contentType string, client *clientWriter) *reply {
	out := &reply{w: w, client: client, contentType: contentType}
	accepted(r, "Accept-Encoding", func(name string, weight float64) {
		out.compress = out.compress || name == "gzip" && weight > 0
	})
	return out
}

func (r *reply) Write(p []byte) (int, error) {
	if !r.started {
		r.started = true
		r.w.Header().Set("Content-Type", r.contentType)
		if r.compress {
			r.w.Header().Set("Content-Encoding", "gzip")
			r.packer = gzipWriters.Get().(*gzip.Writer)
			r.packer.Reset(r.client)
		}
	}
	if r.packer != nil {
		return r.packer.Write(p)
	}
	return r.client.Write(p)
}

func (r *reply) flush() error {
	if !r.started {
		return nil
	}
	if r.packer != nil {
		if err := r.packer.Flush(); err != nil {
			return err
		}
	}
	return r.client.send(r.client.control.Flush)
}

func (r *reply) close() error {
	if _, err := r.Write(nil); err != nil || r.packer == nil {
		return err
	}
	defer gzipWriters.Put(r.packer)
	return r.packer.Close()
}

// A clientWriter waits silenceLimit for each write, and no longer than until for all.
type clientWriter struct {
	holder
	w       io.Writer
	control *http.ResponseController
	until   time.Time
}

// newClientWriter is for the reply to a query that starts now.
func (s *Server) newClientWriter(w http.ResponseWriter) *clientWriter {
	c := &clientWriter{w: w, control: http.NewResponseController(w), until: time.Now().Add(s.Limits.QueryTime + slowAfter)}
	c.holder = holder{pool: s.querying, cut: func() { _ = c.control.SetWriteDeadline(time.Now()) }} // fails only on a closed connection
	return c
}

func (c *clientWriter) send(write func() error) error {
	err := c.control.SetWriteDeadline(time.Now().Add(max(min(silenceLimit, time.Until(c.until)), slowAfter-c.waited)))
	if err == nil {
		c.await(func() { err = write() })
	}
	if err == nil {
		// HTTP/2 resets a stream at its deadline, even while nothing is being written.
		err = c.control.SetWriteDeadline(c.until.Add(silenceLimit))
	}
	return err
}

func (c *clientWriter) Write(p []byte) (n int, err error) {
	err = c.send(func() (err error) {
		n, err = c.w.Write(p)
		return err
	})
	return n, err
}
