package results

import (
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// Arrow writes one Arrow IPC stream.
func Arrow(w io.Writer, o Options) Encoder { return Records(&streamSink{out: w}, o) }

type streamSink struct {
	out io.Writer
	*ipc.Writer
}

func (s *streamSink) Begin(schema *arrow.Schema, _ int) error {
	s.Writer = ipc.NewWriter(s.out, ipc.WithSchema(schema))
	return nil
}

// cutMessage announces a message that never comes. Arrow's readers take a stream that merely stops as complete.
var cutMessage = []byte{0xff, 0xff, 0xff, 0xff, 16, 0, 0, 0, 0}

func (s *streamSink) Abort() error {
	if s.Writer == nil {
		return nil
	}
	_, err := s.out.Write(cutMessage)
	return err
}
