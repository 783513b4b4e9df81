// Package wire is the protocol between Footfall and its plugin processes, as docs/plugins.md describes it.
// Fields and methods may be added; any other change needs a new Version.
package wire

import (
	"time"

	goplugin "github.com/hashicorp/go-plugin"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Version is the protocol's version, which go-plugin's handshake checks.
const Version = 1

// Handshake tells a plugin that Footfall started it.
var Handshake = goplugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "FOOTFALL_PLUGIN",
	MagicCookieValue: "gait",
}

// The gRPC service and its methods. Each takes a Request and returns a Reply.
const (
	Service = "footfall.v1.Functions"

	Register = "Register"
	Bind     = "Bind"
	Run      = "Run"
	Cancel   = "Cancel"
)

// A Request is the header of a message to the plugin.
type Request struct {
	// ID names a Run, for Cancel.
	ID       uint64      `json:"id,omitempty"`
	Function string      `json:"function,omitempty"`
	Options  udf.Options `json:"options,omitempty"`
	Input    *udf.Input  `json:"input,omitempty"`
	// Columns are those wanted in the result; null means all.
	Columns []string `json:"columns"`
	// WithModel says that the message's body ends in the ModelBytes of the file that Input.Model names.
	WithModel  bool `json:"with_model,omitempty"`
	ModelBytes int  `json:"model_bytes,omitempty"`
	Payload
	// Room is shared memory that the result may use. The host leaves it, and the input, alone until the reply.
	Room Span `json:"room,omitzero"`
}

// A Reply is the header of a message from the plugin.
type Reply struct {
	Functions []Registration `json:"functions,omitempty"`
	// SharesMemory, in the reply to Register, accepts the memory that SharedEnv offers.
	SharesMemory bool          `json:"shares_memory,omitempty"`
	Margin       time.Duration `json:"margin_ns,omitempty"`
	Payload
	Warnings []string `json:"warnings,omitempty"`
	// More is udf.Output.More.
	More bool `json:"more,omitempty"`
	// Spent is the time inside the function.
	Spent time.Duration `json:"spent_ns,omitempty"`
	// NeedsModel asks for the same request again, WithModel.
	NeedsModel bool `json:"needs_model,omitempty"`
	// Error is the function's own refusal. Fault is a panic or a broken contract, and ends the process.
	Error string `json:"error,omitempty"`
	Fault string `json:"fault,omitempty"`
}

// A Registration describes one function.
type Registration struct {
	udf.Spec
	// Margin is that of the default options.
	Margin time.Duration `json:"margin_ns"`
}

// A Payload says where a message's batches are: one Arrow IPC stream each, end to end.
type Payload struct {
	Batches []Series `json:"batches,omitempty"`
	// Shared is their place in shared memory. Without it they start the message's body.
	Shared Span `json:"shared,omitzero"`
}

// A Series names one batch of a Payload, and gives the length of its stream.
type Series struct {
	Measurement string      `json:"measurement,omitempty"`
	Tags        schema.Tags `json:"tags,omitempty"`
	Bytes       int         `json:"bytes"`
}

// A Span is a part of the shared memory.
type Span struct {
	Offset int `json:"offset"`
	Length int `json:"length"`
}
