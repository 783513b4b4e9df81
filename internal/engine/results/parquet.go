package results

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// groupRows is the size of a row group, which is held in memory until it is full.
const groupRows = 128 << 10

// About is what a table's numbers mean, and where they came from.
type About struct {
	// Units are by column. A column whose unit is not known is left out.
	Units map[string]string
	// Provenance is written as JSON.
	Provenance any
	// Warnings may grow until the encoder is closed. The rest is read with the first rows.
	Warnings []string
}

// Parquet writes one Parquet file. Its metadata has the JSON documents "units", "provenance" and "warnings".
// For Arrow's readers each column also has its "unit", and pandas finds the first two documents in attrs.
func Parquet(w io.Writer, o Options) Encoder {
	return Records(&parquetSink{out: quietWriter{Writer: bufio.NewWriter(w)}, about: cmp.Or(o.About, &About{})}, o)
}

type parquetSink struct {
	out    quietWriter
	about  *About
	schema *arrow.Schema
	file   *pqarrow.FileWriter
}

// A quietWriter leaves its error to Flush, because the library panics on some and drops others.
type quietWriter struct{ *bufio.Writer }

func (q quietWriter) Write(p []byte) (int, error) {
	_, _ = q.Writer.Write(p)
	return len(p), nil
}

func (p *parquetSink) Begin(schema *arrow.Schema, _ int) error {
	fields, units := schema.Fields(), map[string]string{}
	if len(fields) == 0 { // some readers refuse a file without columns
		fields = []arrow.Field{{Name: "name", Type: arrow.BinaryTypes.String, Nullable: true}}
	}
	// Snappy is the codec that every reader has.
	properties := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithMaxRowGroupLength(groupRows), parquet.WithDictionaryDefault(false),
	}
	for i, field := range fields {
		if unit := p.about.Units[field.Name]; unit != "" {
			fields[i].Metadata, units[field.Name] = arrow.MetadataFrom(map[string]string{"unit": unit}), unit
		}
		if field.Type.ID() == arrow.STRING {
			properties = append(properties, parquet.WithDictionaryFor(field.Name, true))
		}
	}
	documents := map[string]string{}
	attrs := map[string]any{"units": units, "provenance": p.about.Provenance}
	for key, value := range map[string]any{"units": units, "provenance": p.about.Provenance, "PANDAS_ATTRS": attrs} {
		text, err := json.Marshal(value)
		if err != nil {
			return err
		}
		documents[key] = string(text)
	}
	p.schema = arrow.NewSchema(fields, new(arrow.MetadataFrom(documents)))
	var err error
	p.file, err = pqarrow.NewFileWriter(p.schema, p.out, parquet.NewWriterProperties(properties...),
		pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema()))
	return err
}

func (p *parquetSink) Write(r arrow.Record) error {
	return cmp.Or(p.file.WriteBuffered(array.NewRecord(p.schema, r.Columns(), r.NumRows())), p.out.Flush())
}

func (p *parquetSink) Close() error {
	warnings, err := json.Marshal(append([]string{}, p.about.Warnings...))
	return cmp.Or(err, p.file.AppendKeyValueMetadata("warnings", string(warnings)), p.file.Close(), p.out.Flush())
}

// Abort leaves the file without its footer, and so unreadable.
func (p *parquetSink) Abort() error { return nil }
