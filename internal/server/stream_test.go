package server_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

const (
	arrowStream = "application/vnd.apache.arrow.stream"
	streamRoute = "/write?subject=s&recording=live&device=fsr-5&tag=visit=2"
	countForce  = "SELECT count(force), sum(force) FROM cop WHERE foot = 'left' AND visit = '2' AND recording = 'live'"
)

// sample is one row of a plain table, with 10 N on each cell of the left foot.
func sample(second int64) arrow.Record {
	var cells []schema.Column
	for _, name := range strings.Fields("left_p1 left_p2 left_p3 left_p4 left_p5") {
		cells = append(cells, schema.Floats(name, []float64{10}))
	}
	return schema.NewBatch("", nil, []int64{(1_700_000_000 + second) * 1e9}, cells...).Record
}

// openStream returns once a first row can be queried, while its request goes on.
func openStream(l *lab) (records *ipc.Writer, body io.Closer, answered <-chan answer) {
	from, to := io.Pipe()
	l.t.Cleanup(func() { to.Close() })
	done := make(chan answer, 1)
	go func() { done <- l.send("POST", streamRoute, from, "Content-Type", arrowStream) }()
	records = ipc.NewWriter(to, ipc.WithSchema(sample(0).Schema()))
	testenv.Must(l.t, records.Write(sample(0)))
	l.await("[0,1,50]", func() answer { return l.query(countForce) })
	return records, to, done
}

func TestArrowStreamIsStoredAsItArrives(t *testing.T) {
	l := newLab(t)
	records, body, answered := openStream(l)
	testenv.Must(t, records.Write(sample(1)))
	testenv.Must(t, records.Close())
	testenv.Must(t, body.Close())
	(<-answered).want(204, "")
	l.query(countForce).want(200, "[0,2,100]")
}

func TestShutdownEndsAStream(t *testing.T) {
	l := newLab(t)
	_, _, answered := openStream(l)
	l.stop()
	(<-answered).want(503, "the server is shutting down; 5 values are stored")
}

func TestBadArrowStreams(t *testing.T) {
	l := newLab(t)
	var stream bytes.Buffer
	records := ipc.NewWriter(&stream, ipc.WithSchema(sample(0).Schema()))
	testenv.Must(t, records.Write(sample(0)))
	testenv.Must(t, records.Write(sample(1)))
	send := func(target string, body []byte) answer {
		return l.send("POST", target, bytes.NewReader(body), "Content-Type", arrowStream)
	}
	send(streamRoute, []byte(step)).want(400, "0 values are stored")
	send("/write?subject=s", stream.Bytes()).want(400, "device")
	send("/write?device=fsr-9", stream.Bytes()).want(400, "lacks p6")
	send(streamRoute+"&tag=visit", stream.Bytes()).want(400, "tag must be KEY=VALUE")
	send(streamRoute+"&start=noon", stream.Bytes()).want(400, "start must be a time")
	send(streamRoute, stream.Bytes()[:stream.Len()-8]).want(400, "cut short; 5 values are stored")
}
