package remote

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/influxdata/influxdb/models"
	"github.com/tinylib/msgp/msgp"
)

// A reply decodes a chunked answer to /query, in MessagePack: a stream of {results: [{series: [row]}]}.
type reply struct {
	// emit receives each row whole.
	emit func(*models.Row) error
	// scan, if set, is called in place of emit, and reads the n lines of the row's values itself.
	scan func(row *models.Row, n int, in *msgp.Reader) error
	// mayBeEmpty is for DELETE, which version 2 answers only if it fails.
	mayBeEmpty bool

	in *msgp.Reader
	// finished counts the statements whose last chunk has come.
	finished int
	// stopped is the error of the query or of emit, as opposed to one of the stream.
	stopped error
}

// passingMessages are parts of the errors that a server gives when it is busy, starting or stopping.
var passingMessages = []string{
	"max-concurrent-queries", "engine is closed", "query engine shutdown", "store is closed", "shard is disabled",
}

func (r *reply) read(body io.Reader, statements int) error {
	r.in, r.finished, r.stopped = msgp.NewReaderSize(body, 32<<10), 0, nil
	var err error
	for err == nil {
		if _, err = r.in.R.Peek(1); errors.Is(err, io.EOF) {
			if r.finished == statements || r.mayBeEmpty {
				return nil
			}
			err = errors.New("its last part is missing")
		} else if err == nil {
			err = r.object(r.responseKey)
		}
	}
	if r.stopped != nil {
		return r.stopped
	}
	return &passingError{error: fmt.Errorf("the reply was cut short: %w", err)}
}

func (r *reply) responseKey(key string) error {
	switch key {
	case "error":
		return r.serverError()
	case "results":
		return r.list(r.result)
	}
	return r.in.Skip()
}

func (r *reply) result() error {
	var partial, rowPartial bool
	err := r.object(func(key string) (err error) {
		switch key {
		case "error":
			return r.serverError()
		case "partial":
			partial, err = r.in.ReadBool()
			return err
		case "series":
			return r.list(func() (err error) {
				rowPartial, err = r.row()
				return err
			})
		}
		return r.in.Skip()
	})
	if !partial && !rowPartial {
		r.finished++
	}
	return err
}

func (r *reply) serverError() error {
	message, err := r.in.ReadString()
	if err != nil {
		return err
	}
	r.stopped = errors.New(message)
	if slices.ContainsFunc(passingMessages, func(part string) bool { return strings.Contains(message, part) }) {
		r.stopped = &passingError{error: r.stopped}
	}
	return r.stopped
}

func (r *reply) row() (partial bool, err error) {
	row := &models.Row{}
	err = r.object(func(key string) (err error) {
		switch key {
		case "name":
			row.Name, err = r.in.ReadString()
		case "partial":
			row.Partial, err = r.in.ReadBool()
		case "tags":
			row.Tags = map[string]string{}
			err = r.object(func(key string) (err error) {
				row.Tags[key], err = r.in.ReadString()
				return err
			})
		case "columns":
			err = r.list(func() error {
				column, err := r.in.ReadString()
				row.Columns = append(row.Columns, column)
				return err
			})
		case "values":
			err = r.values(row)
		default:
			err = r.in.Skip()
		}
		return err
	})
	if err == nil && r.scan == nil {
		partial = row.Partial
		r.stopped = r.emit(row)
		return partial, r.stopped
	}
	return row.Partial, err
}

func (r *reply) values(row *models.Row) error {
	if r.scan != nil {
		n, err := r.in.ReadArrayHeader()
		if err != nil {
			return err
		}
		return r.scan(row, int(n), r.in)
	}
	return r.list(func() error {
		if err := startLine(r.in, row); err != nil {
			return err
		}
		values := make([]any, len(row.Columns))
		for i := range values {
			value, err := r.in.ReadIntf()
			if err != nil {
				return err
			}
			// Some encoders write a positive integer as unsigned.
			if unsigned, ok := value.(uint64); ok && unsigned <= math.MaxInt64 {
				value = int64(unsigned)
			}
			values[i] = value
		}
		row.Values = append(row.Values, values)
		return nil
	})
}

// startLine reads what precedes one line of values.
func startLine(in *msgp.Reader, row *models.Row) error {
	n, err := in.ReadArrayHeader()
	if err == nil && (n == 0 || int(n) != len(row.Columns)) {
		return fmt.Errorf("%d values for %d columns", n, len(row.Columns))
	}
	return err
}

func (r *reply) object(value func(key string) error) error {
	n, err := r.in.ReadMapHeader()
	for ; n > 0 && err == nil; n-- {
		var key string
		if key, err = r.in.ReadString(); err == nil {
			err = value(key)
		}
	}
	return err
}

func (r *reply) list(element func() error) error {
	n, err := r.in.ReadArrayHeader()
	for ; n > 0 && err == nil; n-- {
		err = element()
	}
	return err
}
