// Package parquet reads Parquet files that have the columns of a plain table.
package parquet

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/arrowtable"
	"github.com/footfall-gait/footfall/internal/format/columns"
)

const (
	magic = "PAR1"
	// batchValues is about how many values are in memory at once, and maxBufferBytes bounds what a file may ask for.
	batchValues    = 1 << 19
	maxBufferBytes = 512 << 20
)

// Format reads a file by way of a temporary copy, since its index stands at its end.
var Format = ingest.Format{
	Name:    "parquet",
	Summary: "a Parquet file with a plain table's columns",
	Binary:  true,
	Detect:  detect,
	Read:    read,
	Options: []string{columns.TimeUnitOption},
}

// detect does not take a table whose first heading starts with the magic word.
func detect(_ string, head []byte) bool {
	return len(head) > len(magic) && bytes.HasPrefix(head, []byte(magic)) && bytes.IndexByte(head, 0) >= 0
}

func read(src *ingest.Source, sink ingest.Sink) (err error) {
	copied, err := os.CreateTemp("", "footfall-")
	if err != nil {
		return fmt.Errorf("a Parquet file needs a temporary copy: %w", err)
	}
	os.Remove(copied.Name()) // where the system allows it, not even a crash leaves the file behind
	defer os.Remove(copied.Name())
	defer copied.Close()
	size, err := io.Copy(copied, src)
	if err != nil {
		return err
	}
	ending := make([]byte, len(magic))
	if _, err := copied.ReadAt(ending, size-int64(len(magic))); err != nil || size < 12 || string(ending) != magic {
		return fmt.Errorf("byte %d: the file ends without Parquet's index, so it is cut short, encrypted or of another format", size)
	}
	defer func() {
		if p := recover(); p != nil { // the library trusts the file's lengths and offsets
			err = damaged(fmt.Errorf("%v", p))
		}
	}()
	r, err := open(copied)
	if err != nil {
		return err
	}
	table, err := arrowtable.New(src, sink, r.schema)
	if err != nil {
		return err
	}
	for r.left > 0 {
		record, err := r.next()
		if err != nil {
			return damaged(err)
		}
		if err := table.Add(record); err != nil {
			return err
		}
	}
	return table.Close()
}

func damaged(err error) error { return fmt.Errorf("the Parquet file is damaged: %w", err) }

// A reader reads each column itself. The library's own reader of records starts goroutines, whose panics on a damaged
// file nobody could recover.
type reader struct {
	schema *arrow.Schema
	// columns has nil for one of lists or structures, which is never read.
	columns []*pqarrow.ColumnReader
	left    int64
}

func open(content parquet.ReaderAtSeeker) (*reader, error) {
	properties := parquet.NewReaderProperties(bounded{})
	properties.BufferedStreamEnabled = true
	f, err := file.NewParquetReader(content, file.WithReadProps(properties))
	if err != nil {
		return nil, damaged(err)
	}
	written, err := takeArrowSchema(f)
	if err != nil {
		return nil, damaged(err)
	}
	groups, err := checkGroups(f)
	if err != nil {
		return nil, err
	}
	typed, err := pqarrow.NewFileReader(f, pqarrow.ArrowReadProperties{}, bounded{})
	if err != nil {
		return nil, damaged(err)
	}
	r := &reader{left: f.NumRows()}
	var fields []arrow.Field
	for i, stored := range typed.Manifest.Fields {
		field, column := *stored.Field, (*pqarrow.ColumnReader)(nil)
		if len(stored.Children) == 0 {
			if column, err = typed.GetFieldReader(context.Background(), i, map[int]bool{stored.ColIndex: true}, groups); err != nil {
				return nil, damaged(err)
			}
		}
		if same, _ := written.FieldsByName(field.Name); len(same) == 1 {
			if field.Metadata = same[0].Metadata; same[0].Type.ID() == arrow.DURATION && field.Type.ID() == arrow.INT64 {
				field.Type = same[0].Type
			}
		}
		fields, r.columns = append(fields, field), append(r.columns, column)
	}
	r.schema = arrow.NewSchema(fields, nil)
	return r, nil
}

// takeArrowSchema returns the schema that Arrow's writers leave, which alone has the units and tells a duration from an
// integer. It hides that schema from the library, which would trust its sizes.
func takeArrowSchema(f *file.Reader) (*arrow.Schema, error) {
	encoded := f.MetaData().KeyValueMetadata().FindValue("ARROW:schema")
	if f.MetaData().FileMetaData.KeyValueMetadata = nil; encoded == nil {
		return arrow.NewSchema(nil, nil), nil
	}
	stream, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(*encoded, "="))
	if err != nil {
		return nil, err
	}
	return arrowtable.ReadSchema(stream)
}

// checkGroups refuses what the library cannot decode, and returns the numbers of the row groups.
func checkGroups(f *file.Reader) (groups []int, err error) {
	var rows int64
	for i, group := range f.MetaData().RowGroups {
		groups, rows = append(groups, i), rows+group.NumRows
		for _, column := range group.Columns {
			if _, err := compress.GetCodec(compress.Compression(column.MetaData.Codec)); err != nil {
				return nil, fmt.Errorf("the compression %s cannot be read: save the file with snappy, zstd, gzip or brotli", column.MetaData.Codec)
			}
			for _, encoding := range column.MetaData.Encodings {
				if encoding.String() == "BYTE_STREAM_SPLIT" {
					return nil, fmt.Errorf("the encoding %s cannot be read: save the file with its writer's default encodings", encoding)
				}
			}
		}
	}
	if rows != f.NumRows() {
		return nil, damaged(errors.New("its counts of rows disagree"))
	}
	return groups, nil
}

func (r *reader) next() (arrow.Record, error) {
	rows := min(r.left, int64(1+batchValues/len(r.columns)))
	r.left -= rows
	fields, arrays := r.schema.Fields(), make([]arrow.Array, len(r.columns))
	for i, column := range r.columns {
		if column == nil {
			fields[i].Type, arrays[i] = arrow.Null, array.NewNull(int(rows))
			continue
		}
		parts, err := column.NextBatch(rows)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", fields[i].Name, err)
		} else if int64(parts.Len()) != rows {
			return nil, fmt.Errorf("column %s ends early", fields[i].Name)
		}
		if arrays[i] = parts.Chunk(0); len(parts.Chunks()) > 1 {
			if arrays[i], err = array.Concatenate(parts.Chunks(), bounded{}); err != nil {
				return nil, err
			}
		}
		if fields[i].Type.ID() == arrow.DURATION {
			data := arrays[i].Data()
			arrays[i] = array.MakeFromData(array.NewData(fields[i].Type, data.Len(), data.Buffers(), nil, data.NullN(), data.Offset()))
		}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), arrays, rows), nil
}

// bounded is an allocator that refuses a size which only a damaged file would claim.
type bounded struct{}

func (bounded) Allocate(size int) []byte { return bounded{}.Reallocate(size, nil) }

func (bounded) Reallocate(size int, b []byte) []byte {
	if size > maxBufferBytes {
		panic(fmt.Sprintf("a page of %d bytes is past the limit of %d", size, maxBufferBytes))
	}
	return memory.NewGoAllocator().Reallocate(size, b)
}

func (bounded) Free([]byte) {}
