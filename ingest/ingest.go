// Package ingest is the contract of file formats: bytes in, Arrow batches out. Each format is one folder below it.
package ingest

import (
	"io"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// HeadSize is how much of a file Detect sees.
const HeadSize = 64 << 10

// A Format reads one kind of file.
type Format struct {
	// Name is the value of --format.
	Name    string
	Summary string
	// Binary formats get the file's bytes. All others get UTF-8 with \n line ends, however the file was saved.
	Binary bool
	// Detect reports whether a file with this base name and beginning is of this format.
	Detect func(name string, head []byte) bool
	// Read streams the file into sink. An error names the place and the cause; the file then stores nothing.
	Read func(src *Source, sink Sink) error
	// Options are the keys of --option that the format knows. One that ends in a point is a prefix.
	Options []string
}

// A Source is a file, already unpacked if it was gzipped, and what the user said about it.
type Source struct {
	io.Reader
	// Name is the file's base name, without .gz.
	Name string
	// Rate is --rate in Hz, or 0.
	Rate float64
	// Device is the one that --device names, or nil.
	Device *schema.Device
	// Tags are those of --tag. A format whose files do not say which foot or site looks for it here.
	Tags schema.Tags
	// Options are those of --option.
	Options map[string]string
	// Mapping is the content of the file that --map names, as UTF-8, or nil.
	Mapping []byte
	// Decimal is --decimal: '.', ',' or 0.
	Decimal byte
	// DateOrder is --date-order: "dmy", "mdy" or empty.
	DateOrder string
	// Zone is --timezone, for times that name none. Nil means UTC.
	Zone *time.Location
}

// Info is what a file says about itself. The user's flags take precedence.
type Info struct {
	// Subject and Recording are empty unless the format has a better name than the file's.
	Subject, Recording string
	// Start is the moment that batch times count from. It is zero if the file has no date.
	Start time.Time
	// Device is the description of the insole, where the file itself gives its geometry.
	Device *schema.Device
	// Saturation is the stored value from which this file's insole cells are saturated, or 0.
	Saturation float64
}

// A Sink receives a file's content.
type Sink interface {
	// Describe comes at most once, before the first Write.
	Describe(Info) error
	// Write takes the next rows of one series, in stored units, with times in nanoseconds from Info.Start.
	// The batch carries only the tags that the file knows: foot or site, device, insole_size.
	Write(schema.Batch) error
	// Warn tells the user of something that was repaired, assumed or left out.
	Warn(message string)
}
