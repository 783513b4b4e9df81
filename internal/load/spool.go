package load

import (
	"bufio"
	"fmt"
	"io"
	"os"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/footfall-gait/footfall/schema"
)

// A spool holds a file's batches until all of it is known to be good: in memory up to a bound, then on disk.
type spool struct {
	// limit is the number of values that may stay in memory.
	limit, values int
	// The batches on disk have no record.
	batches []schema.Batch
	file    *os.File
	out     *bufio.Writer
}

func (s *spool) add(b schema.Batch) error {
	if s.values += valuesIn(b); s.values > s.limit {
		if err := s.write(b); err != nil {
			return fmt.Errorf("cannot hold it in a temporary file (TMPDIR names their folder): %w", err)
		}
		b.Record = nil
	}
	s.batches = append(s.batches, b)
	return nil
}

// write appends an Arrow stream of one batch, as each may have another schema.
func (s *spool) write(b schema.Batch) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "footfall-*.arrows"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // where an open file can be removed, not even a crash leaves it behind
		s.out = bufio.NewWriter(s.file)
	}
	w := ipc.NewWriter(s.out, ipc.WithSchema(b.Record.Schema()))
	if err := w.Write(b.Record); err != nil {
		return err
	}
	if err := w.Close(); err != nil {
		return err
	}
	return s.out.Flush()
}

// each visits the batches in order.
func (s *spool) each(visit func(schema.Batch) error) error {
	in := bufio.NewReader(io.NewSectionReader(s.file, 0, 1<<62))
	for _, b := range s.batches {
		if b.Record == nil {
			stream, err := ipc.NewReader(in)
			if err != nil {
				return err
			}
			for stream.Next() {
				b.Record = stream.Record()
				b.Record.Retain()
			}
			if stream.Err() != nil {
				return stream.Err()
			}
		}
		if err := visit(b); err != nil {
			return err
		}
	}
	return nil
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	*s = spool{}
}

// valuesIn measures a batch's memory, in values.
func valuesIn(b schema.Batch) int {
	const overhead = 64 // of an Arrow array
	return (b.Len() + overhead) * int(b.Record.NumCols())
}
