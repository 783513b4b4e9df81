package calibration

import (
	"bytes"
	"slices"
	"testing"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func FuzzSweeps(f *testing.F) {
	f.Add([]byte("foot,cell,reading (mV),force (kgf)\nleft,p1,20,0\nL,1,1310,5\nright,right_p2,900,2 kg\n"))
	f.Add([]byte("force;left_p1;p2\n0;0,02;0,01\n50;1,31;\n"))
	device := &schema.Device{Name: "two", Unit: "V", Cells: make([]schema.Cell, 2)}
	f.Fuzz(func(t *testing.T, content []byte) {
		table, err := textio.ParseTable(bytes.NewReader(content), textio.Options{Warn: func(string) {}}, slices.Concat(forceNames, readingNames, cellNames)...)
		sweeps := Sweeps{Device: device, Foot: schema.Left}
		if err != nil || sweeps.add(table) != nil {
			return
		}
		if sorted := sweeps.Sorted(); len(sorted) != len(sweeps.byName) {
			t.Fatalf("%d of %d sweeps are of the device's cells", len(sorted), len(sweeps.byName))
		}
	})
}
