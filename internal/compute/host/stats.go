package host

import (
	"sync/atomic"
	"time"
)

// Stats are totals since New.
type Stats struct {
	// Calls counts the chunks run, Faults the FaultErrors, and Starts the processes.
	Calls, Faults, Starts int64
	// CallTime runs from the encoding of an input to the end of its result's check. FunctionTime is the part inside
	// the function; the rest is the boundary's cost, and any wait for a core. Concurrent calls each count in full.
	CallTime, FunctionTime time.Duration
	// BytesIn are the batches and models sent to plugins, and BytesOut the batches received.
	BytesIn, BytesOut int64
}

type counters struct {
	calls, faults, starts, callTime, functionTime, bytesIn, bytesOut atomic.Int64
}

func (c *counters) countCall(began time.Time) {
	c.calls.Add(1)
	c.callTime.Add(int64(time.Since(began)))
}

// Stats returns the totals so far.
func (h *Host) Stats() Stats {
	c := &h.counters
	return Stats{
		Calls: c.calls.Load(), Faults: c.faults.Load(), Starts: c.starts.Load(),
		CallTime: time.Duration(c.callTime.Load()), FunctionTime: time.Duration(c.functionTime.Load()),
		BytesIn: c.bytesIn.Load(), BytesOut: c.bytesOut.Load(),
	}
}
