// Package results encodes the results of queries: as InfluxDB does for its clients, and as tables for everyone else.
package results

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
)

// An Encoder writes the results of one request, in order. It neither keeps nor changes them.
type Encoder interface {
	// Encode takes the next result. JSON and MessagePack carry its Err and Messages; the other formats return the Err
	// and leave out the Messages. After an error, only Close may be called.
	Encode(*query.Result) error
	// Close writes whatever was held back.
	Close() error
}

// Options adjust an encoding.
type Options struct {
	// Epoch, from ParseEpoch, writes times as whole numbers of this unit. Zero leaves them to the format.
	Epoch time.Duration
	// Chunked makes each result a document of its own, in JSON and MessagePack.
	Chunked bool
	// Pretty indents JSON.
	Pretty bool
	// About goes into Parquet's metadata.
	About *About
}

// New returns the encoder that a value of --format names.
func New(format string, w io.Writer, o Options) (Encoder, error) {
	switch format {
	case "table":
		return Table(w, o), nil
	case "csv":
		return CSV(w, o), nil
	case "json":
		return JSON(w, o), nil
	case "arrow":
		return Arrow(w, o), nil
	case "parquet":
		return Parquet(w, o), nil
	}
	return nil, fmt.Errorf("unknown format %q; use table, csv, json, arrow or parquet", format)
}

var epochs = map[string]time.Duration{
	"": 0, "rfc3339": 0, "n": time.Nanosecond, "ns": time.Nanosecond, "u": time.Microsecond, "us": time.Microsecond,
	"µ": time.Microsecond, "ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour,
}

// ParseEpoch reads a unit of time by InfluxDB's name for it. The empty name gives zero.
func ParseEpoch(name string) (time.Duration, error) {
	unit, ok := epochs[name]
	if !ok {
		return 0, fmt.Errorf("unknown unit of time %q; use ns, us, ms, s, m or h", name)
	}
	return unit, nil
}

// plain reduces a value to nil, float64, int64, uint64, string, bool or, without an Epoch, time.Time.
func (o Options) plain(value any) any {
	switch v := value.(type) {
	case nil, float64, int64, uint64, string, bool:
		return value
	case time.Time:
		if o.Epoch > 0 {
			return v.UnixNano() / int64(o.Epoch)
		}
		return value
	case int:
		return int64(v)
	case *float64, *int64, *string, *bool: // InfluxDB's typed nulls
		return nil
	}
	return fmt.Sprint(value)
}

// head returns a row without its values.
func head(row *models.Row) *models.Row {
	return &models.Row{Name: row.Name, Tags: maps.Clone(row.Tags), Columns: slices.Clone(row.Columns), Partial: row.Partial}
}

// A flat is a series as part of one wide table: its name and tags become leading columns.
type flat struct{ headings, leading []string }

func flatten(row *models.Row) flat {
	f := flat{headings: []string{"name"}, leading: []string{row.Name}}
	for _, key := range slices.Sorted(maps.Keys(row.Tags)) {
		f.headings, f.leading = append(f.headings, key), append(f.leading, row.Tags[key])
	}
	f.headings = append(f.headings, row.Columns...)
	for i := range f.leading {
		for slices.Contains(f.headings[i+1:], f.headings[i]) || slices.Contains(f.headings[:i], f.headings[i]) {
			f.headings[i] = "_" + f.headings[i]
		}
	}
	return f
}
