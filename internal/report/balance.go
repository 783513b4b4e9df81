package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait/balance"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

const (
	swayFunction = "sway"
	millimetres  = 1000
	// pathPoints is the most points of a path that are drawn.
	pathPoints = 1000
)

var swayFigures = []figure{
	{"sway_area", "Sway area", "mm²", 0, 1e6, 0}, {"sway_velocity", "Sway velocity", "mm/s", 1, millimetres, 0},
	{"sway_ap_rms", "Fore and aft", "mm RMS", 1, millimetres, 0}, {"sway_ml_rms", "Side to side", "mm RMS", 1, millimetres, 0},
	{"sway_left_share", "On the left foot", "%", 0, 100, 0},
}

// loadAndSway are those by which groups are compared.
var loadAndSway = []figure{{"peak_pressure", "Peak pressure", "kPa", 0, 1e-3, 0}, swayFigures[0], swayFigures[1]}

// A stand is a recording's quiet standing, with the path of the window of median area.
type stand struct {
	*walk
	path    balance.Path
	assumed bool
}

// standOf is nil if the recording has no window with a path.
func (s *source) standOf(ctx context.Context, w *walk) (*stand, error) {
	found, err := s.read(ctx, swayFunction, w.Recording, always)
	rows := found[noFoot]
	areas := rows.column("area")
	if len(present(areas)) == 0 {
		return nil, s.tolerate(err)
	}
	sorted := slices.Sorted(slices.Values(present(areas)))
	i := slices.Index(areas, sorted[len(sorted)/2])
	window := dsp.Span{Start: rows.times[i], End: rows.times[i] + int64(balance.Length)}
	r, err := s.forces(ctx, w, window)
	if err != nil || len(r.Clock()) == 0 {
		return nil, err
	}
	return &stand{w, balance.Paths(r, dsp.Spans{window}, rows.column("feet_apart")[i], balance.Cutoff)[0], rows.column("width_assumed")[i] == 1}, nil
}

// ellipse returns the outline of the path's ellipse, in metres.
func (st *stand) ellipse() (ml, ap []float64) {
	const points = 48
	e := st.path.Ellipse()
	turnSin, turnCos := math.Sincos(e.Angle)
	for i := range points + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / points)
		ml, ap = append(ml, e.Major*cos*turnCos-e.Minor*sin*turnSin), append(ap, e.Major*cos*turnSin+e.Minor*sin*turnCos)
	}
	return ml, ap
}

// balanceSections shows the sway of one person's recordings on one scale. It is empty if none has quiet standing
// but one that is shown elsewhere.
func (s *source) balanceSections(ctx context.Context, walks []*walk, elsewhere *walk) ([]section, error) {
	var stands []*stand
	for _, w := range walks {
		st, err := s.standOf(ctx, w)
		if err != nil {
			return nil, err
		} else if st != nil {
			stands = append(stands, st)
		}
	}
	if len(stands) == 0 || len(stands) == 1 && stands[0].walk == elsewhere {
		return nil, nil
	}
	part := section{Title: "Standing balance", Text: fmt.Sprintf("The centre of pressure under both feet in %v of quiet standing, with its 95%% ellipse. "+
		"Of several windows, the one of median area is drawn; the table has the means of all.", duration(balance.Length))}
	if slices.ContainsFunc(stands, func(st *stand) bool { return st.assumed }) {
		part.Text += " The distance between the feet was assumed, and sideways sway and the area depend on it."
	}
	shown, size, width := withEnds(stands, mappedVisits), 0.0, float64(third)
	if len(shown) == 1 {
		width = half
	} else {
		part.Text += " All are on one scale."
	}
	for _, st := range shown {
		ml, ap := st.ellipse()
		size = max(size, 2*millimetres*reach(slices.Concat(ml, ap, st.path.ML, st.path.AP)))
	}
	for _, st := range shown {
		c := newMap(s.caption(st.walk), width, 220, "left to right (mm)", "mm forward", [2]float64{}, [2]float64{size, size})
		c.line("body", scaled(millimetres, withEnds(st.path.ML, pathPoints)), scaled(millimetres, withEnds(st.path.AP, pathPoints)))
		ml, ap := st.ellipse()
		c.line("mean", scaled(millimetres, ml), scaled(millimetres, ap))
		part.Charts = append(part.Charts, c)
	}
	t, err := s.swayTable(ctx, stands)
	part.Tables = []table{t}
	return []section{part}, err
}

func (s *source) swayTable(ctx context.Context, stands []*stand) (table, error) {
	t := table{Head: []cell{words("Recording"), {Text: "Windows"}}}
	for _, f := range swayFigures {
		t.Head = append(t.Head, f.heading())
	}
	for _, st := range stands {
		measures, err := s.table(ctx, inquiry{only: st.Tags, figures: swayFigures, quiet: true}, schema.TagRecording)
		if err != nil {
			return t, err
		}
		p := measures.Rows[0]
		row := []cell{{Text: st.name(), Note: cmp.Or(st.task, s.date(st.walk, dateLayout)), Words: true}, count(p.Of(swayFigures[0].key).Count)}
		for _, f := range swayFigures {
			row = append(row, cell{Text: f.format(f.of(p))})
		}
		t.Rows = append(t.Rows, row)
	}
	return t, nil
}

// describeStanding adds the age, height and mass of people who only stood to a cohort's table, whose strides gave the others'.
func (s *source) describeStanding(ctx context.Context, t *study.Table) error {
	if len(known(swayFigures, t.Rows)) == 0 {
		return nil
	}
	attributes := slices.DeleteFunc(slices.Clone(described), func(f figure) bool { return f == steadyShare })
	more, err := s.table(ctx, inquiry{figures: attributes, quiet: true}, t.Per...)
	if err == nil {
		more.Measures = nil // the table has them
		t.Join(more)
	}
	return err
}
