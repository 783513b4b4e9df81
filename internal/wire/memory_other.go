//go:build !unix

package wire

import (
	"errors"
	"os"
)

// Map fails: on this system batches travel in the gRPC messages.
func Map(*os.File) (Memory, error) { return nil, errors.ErrUnsupported }

// Unmap does nothing.
func (Memory) Unmap() {}
