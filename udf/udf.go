// Package udf is the contract between Footfall and the functions that queries call: Arrow in, Arrow out, no I/O.
//
// The engine cuts every recording on a fixed grid of chunks and calls a function once a chunk, with the margin that
// it asked for on both sides. A function must be pure: the same Input gives the same Output, on any worker.
package udf

import (
	"context"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// ChunkWidth is the step of the grid, which starts at the Unix epoch.
const ChunkWidth = 2 * time.Minute

// A Function is what a plugin registers.
type Function struct {
	Spec
	// Bind checks the options, which hold a value for every Option, before any data moves.
	Bind func(Options) (Call, error)
}

// A Call is a function with its options fixed.
type Call struct {
	// Margin is how far from a row's time the input can affect that row. The margin of a function among the
	// inputs is added by the engine.
	Margin time.Duration
	// Run computes one chunk. It is called from several goroutines at once. It may return parts of the input's
	// batches, but must not keep them: their memory is used again.
	Run func(context.Context, *Input) (*Output, error)
}

// A Spec describes a function to the engine, which drives validation, SHOW and help from it.
type Spec struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Version must rise whenever any result changes: it makes backfilled rows stale.
	Version int `json:"version"`
	// Inputs are the raw measurements and the other functions that it reads. The first decides which recordings and
	// chunks exist. Another function runs with those of this one's options that it has too.
	Inputs []string `json:"inputs"`
	// FootIMU gives rows also to the recordings that have an IMU on a foot and no insole. The Inputs must then start with
	// insole, and have imu. A function whose first input is another function has that one's recordings.
	FootIMU bool `json:"foot_imu,omitempty"`
	// Attributes are those of the subject that it reads: it sees no others, and their change leaves its stored rows
	// current. Without any, it sees and depends on all.
	Attributes []string `json:"attributes,omitempty"`
	Options    []Option `json:"options,omitempty"`
	// Tags are the tags that results carry beyond their recording's.
	Tags    []Tag    `json:"tags,omitempty"`
	Columns []Column `json:"columns"`
	// OpenEnded allows the function to set Output.More.
	OpenEnded bool `json:"open_ended,omitempty"`
	// CellColumns says that the result also has a float column in newtons for each of the device's Fields.
	CellColumns bool `json:"cell_columns,omitempty"`
	// Models names the function whose trained models this one runs, usually itself. The engine then fills Input.Model
	// from the option "model", or else with the default for the recording's device. The Choices of that option
	// name built-in methods, for which Input.Model stays nil.
	Models string `json:"models,omitempty"`
}

// An Option is a setting, written 'name=value' in a query.
type Option struct {
	Name    string `json:"name"`
	Default string `json:"default"`
	Help    string `json:"help"`
	// Choices, if any, are the only values allowed. The option "model" also takes a model's name.
	Choices []string `json:"choices,omitempty"`
}

// A Tag lists every value that one tag of a result can take.
type Tag struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
}

// A Column describes one field of a result.
type Column struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
	Unit string `json:"unit,omitempty"`
	Help string `json:"help"`
}

// Type is a column's type, by InfluxQL's name for it.
type Type string

// The types of columns, built by schema.Floats, schema.Ints and schema.Strings.
const (
	Float   Type = "float"
	Integer Type = "integer"
	String  Type = "string"
)

// Input is one chunk of one recording, with everything else that a result may depend on.
type Input struct {
	// Start and End bound the chunk. Rows returned outside it are dropped.
	Start int64 `json:"start"`
	End   int64 `json:"end"`
	// Until is where Batches stop: End plus the margin, or later after Output.More. Zero means that nothing follows them.
	Until int64 `json:"until,omitempty"`
	// Tags are the recording's: those of its series, less foot and site.
	Tags schema.Tags `json:"tags"`
	// Batches hold the chunk and its margins, one batch for each series with rows there. Their Measurement is one of
	// the Spec's Inputs. A column without any value is left out.
	Batches []schema.Batch `json:"-"`
	Subject schema.Subject `json:"subject"`
	// Device is nil if the recording has no device tag, or one that nobody has described.
	Device *schema.Device `json:"device,omitempty"`
	// Calibrations are those of the recording's insoles that are in force during Batches, oldest first.
	Calibrations []schema.Calibration `json:"calibrations,omitempty"`
	// Model is nil where no trained model applies.
	Model *Model `json:"model,omitempty"`
	// Wanted lists the sets of the function's own Tags whose rows will be used; nil means all. See Wants.
	Wanted []schema.Tags `json:"wanted,omitempty"`
}

// Wants reports whether the rows with these of the function's own Tags will be used. A function may save the work of
// the others, but must let nothing else depend on it.
func (in *Input) Wants(own schema.Tags) bool {
	return in.Wanted == nil || slices.ContainsFunc(in.Wanted, own.Matches)
}

// A Model is the content of a model file.
type Model struct {
	// ID is name@hash. The Data of an ID never changes, so a function may keep what it decoded.
	ID   string `json:"id"`
	Data []byte `json:"-"`
}

// Output is the result for one chunk.
type Output struct {
	// Batches hold at most one batch for each set of the function's own Tags; the engine adds the measurement and
	// the recording's tags. A column that is left out is missing throughout.
	Batches []schema.Batch `json:"-"`
	// More says that a row depends on input from Input.Until on, as that of a long walk does. The engine then ignores
	// the rest of this Output, and runs the chunk again with input that goes on further.
	More bool `json:"more,omitempty"`
	// Warnings reach the user once a query, after the recording's name.
	Warnings []string `json:"warnings,omitempty"`
}
