package wire

import "fmt"

// SharedEnv, if set, gives the number of an inherited file that the plugin may map, whole, for reading and writing.
const SharedEnv = "FOOTFALL_SHARED_FD"

// Memory is mapped by both the host and a plugin. It is nil where they share none.
type Memory []byte

// At returns a part of the memory, with no capacity beyond it.
func (m Memory) At(s Span) ([]byte, error) {
	if s.Offset < 0 || s.Length < 0 || s.Offset%8 != 0 || s.Length > len(m)-s.Offset {
		return nil, fmt.Errorf("the shared memory has no %d bytes at %d", s.Length, s.Offset)
	}
	return m[s.Offset:][:s.Length:s.Length], nil
}
