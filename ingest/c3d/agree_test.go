package c3d

import (
	"encoding/binary"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestTheUserSettlesWhatTheFileCannot(t *testing.T) {
	for _, c := range []struct {
		parameters map[string]any
		field      string
		flags      ingest.Source
	}{
		{map[string]any{"POINT:SCALE": []float32{2 * testScale}}, "POINT:SCALE is 1: give --option trust=header", vt.Options("trust", "header")},
		{map[string]any{"POINT:RATE": []float32{60}}, "60 Hz by POINT:RATE, and 100 Hz by the header: give the right one with --rate", ingest.Source{Rate: 100}},
	} {
		content := centreFile(11).with(c.parameters).bytes()
		formattest.Refuses(t, Format, "a.c3d", string(content), ingest.Source{}, c.field)
		cg := vt.Series(t, formattest.ReadBytes(t, Format, "a.c3d", content, c.flags), "cg", 11)
		testenv.Near(t, c.field, []float64{vt.Seconds(cg)[10], cg.Values["vertical"][10]}, 1e-9, 0.1, 0.95)
	}
}

func TestAWrongCountInAFileThatIsCutShortIsRefused(t *testing.T) {
	content := plateFile().bytes()
	binary.LittleEndian.PutUint16(content[4:], 6)
	content = content[:len(content)-100*4]
	flags := vt.Options("feet", "left")
	formattest.Refuses(t, Format, "a.c3d", string(content), flags, "6 analog values a frame", "trust=parameters")
	flags.Options["trust"] = "parameters"
	vt.Series(t, formattest.ReadBytes(t, Format, "a.c3d", content, flags), "left grf", 120)
}

// A pound of force is 4.448222 N.
func TestTheAnalogUnitsAreFollowed(t *testing.T) {
	f := plateFile().with(map[string]any{"ANALOG:UNITS": []string{"lb", "lb", "lb", "lb-in", "lb-in", "lb-in"}})
	grf := vt.Series(t, formattest.ReadBytes(t, Format, "a.c3d", f.bytes(), vt.Options("feet", "left")), "left grf", 120)
	testenv.Near(t, "vertical", grf.Values["vertical"][:1], 1e-3, 600*4.448222)
}
