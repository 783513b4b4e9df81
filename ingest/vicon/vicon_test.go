package vicon

import (
	"fmt"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

var noFlags ingest.Source

// The sections are of someone who faces +y, with the left foot on plate 1 and the right on plate 2, in frames 11 and 12.
// The plates feel them push down, back and, with the left foot, to the left.
var (
	forces = "Devices\n200\n,,Plate #1 - Force,,,Plate #1 - Moment,,,Plate #1 - CoP,,,Plate #2 - Force,,,Plate #2 - CoP,,,Combined Force,,,EMG - Voltage,\n" +
		"Frame,Sub Frame,Fx,Fy,Fz,Mx,My,Mz,Cx,Cy,Cz,Fx,Fy,Fz,Cx,Cy,Cz,Fx,Fy,Fz,VL\n,,N,N,N,N.mm,N.mm,N.mm,mm,mm,mm,kN,kN,kN,m,m,m,N,N,N,V\n" +
		lines("%s,-10,-20,-300,1,2,3,-100,100,0,0,-0.04,-0.4,0.1,0.1,0,-10,-60,-700,1e-05\n", "11,0", "11,1", "12,0", "12,1") + "\n"
	markers = "Trajectories\n100\n,,Ann:LHEE,,,Ann:LTOE,,,Ann:RHEE,,,Ann:RTOE,,,Ann:LASI,,,Ann:RASI,,,Ann:SACR,,,\n" +
		"Frame,Sub Frame" + strings.Repeat(",X,Y,Z", 7) + "\n," + strings.Repeat(",mm", 21) + "\n" +
		lines("%s,0,-100,0,40,-100,200,40,100,0,40,100,200,40,-120,200,900,120,200,900,0,0,1000\n", "11", "12") + "\n"
	model = "Model Outputs\n100\n,,Ann:LKneeAngles,,,Ann:CentreOfMass,,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,deg,deg,deg,mm,mm,mm\n" +
		"11,0,5,0,0,0,100,980\n12,0,5,0,0,0,100,990\n\n"
	strikes = "Events\n100\nSubject,Context,Name,Time (s),Description\nAnn,Right,Foot Strike,0.1,The instant the heel strikes the ground\n\n"
)

func lines(format string, frames ...string) (text string) {
	for _, frame := range frames {
		text += fmt.Sprintf(format, frame)
	}
	return text
}

func TestForcesAndMarkers(t *testing.T) {
	const joints = "Joints\n100\n,,Ann:Hip,,\nFrame,Sub Frame,RX,RY,RZ\n,,deg,deg,deg\n11,0,1,2,3\n\n"
	whole := strikes + forces + joints + markers
	for name, text := range map[string]string{
		"as exported":    whole,
		"markers first":  markers + forces,
		"tabs":           strings.ReplaceAll(whole, ",", "\t"),
		"decimal commas": strings.NewReplacer(",", ";", "0.", "0,").Replace(whole),
		"a spreadsheet":  strings.ReplaceAll(whole, "\n", ",,,,\r\n"),
	} {
		r := vt.Text(t, Format, "a.csv", text, noFlags)
		left := vt.Series(t, r, "left grf", 4)
		testenv.Near(t, name, vt.Seconds(left), 1e-9, 0.1, 0.105, 0.11, 0.115)
		testenv.Near(t, name, vt.Row(left, 0, "ap", "ml", "vertical"), 1e-9, 20, 10, 300)
		testenv.Near(t, name, vt.Row(vt.Series(t, r, "right grf", 4), 3, "ap", "ml", "vertical"), 1e-9, 40, 0, 400)
		cg := vt.Series(t, r, "cg", 2)
		testenv.Near(t, name, append(vt.Seconds(cg), cg.Values["vertical"]...), 1e-9, 0.1, 0.11, 0.95, 0.95)
		vt.Warned(t, r, "devices left out: EMG - Voltage")
	}
}

func TestTheModelsCentreOfMassComesFirst(t *testing.T) {
	testenv.Near(t, "cg", vt.Series(t, vt.Text(t, Format, "a.csv", model+markers, noFlags), "cg", 2).Values["vertical"], 1e-9, 0.98, 0.99)
}

func TestForcesAlone(t *testing.T) {
	formattest.Refuses(t, Format, "a.csv", forces, noFlags, "--option feet=")
	r := vt.Text(t, Format, "a.csv", forces, vt.Options("feet", "left,right", "forward", "+y"))
	testenv.Near(t, "left", vt.Row(vt.Series(t, r, "left grf", 4), 0, "ap", "ml", "vertical"), 1e-9, 20, 10, 300)
	secondEmpty := strings.ReplaceAll(forces, "-0.04,-0.4", "0,0")
	vt.Series(t, vt.Text(t, Format, "a.csv", strikes+secondEmpty, noFlags), "right grf", 4)
}

func TestWhatIsWrongIsNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"Devices\n200", "Devices\n1000", "the rates disagree"},
		{"Trajectories\n100", "Trajectories\nfast", "line 12: this line should give the rate"},
		{"kN,kN,kN", "V,V,V", `Plate #2 - Force: the unit "V"`},
		{"11,1,", "11,0,", "line 7: frame 11, sub frame 0 does not follow"},
		{"11,1,", "11,1,0,", "line 7: more fields"},
		{"Trajectories", forces + "Trajectories", "a second section Devices"},
	} {
		formattest.Refuses(t, Format, "a.csv", strings.Replace(forces+markers, c[0], c[1], 1), noFlags, c[2])
	}
	formattest.Refuses(t, Format, "a.csv", strikes, noFlags, "export it again with Devices or Trajectories")
	cut, _, _ := strings.Cut(forces+markers, "12,0,-100,0")
	vt.Warned(t, vt.Text(t, Format, "a.csv", cut, noFlags), "cut short")
}

func FuzzRead(f *testing.F) {
	vt.Fuzz(f, Format, "a.csv", noFlags, strikes+forces+model+markers, markers)
}
