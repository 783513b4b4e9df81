package imucop

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/lstm"
)

// Function is the function whose models these are.
const Function = "predict_cop"

// The values of the setting "form".
const (
	// FormStream carries the network's state from frame to frame.
	FormStream = "stream"
	// FormWindow reruns the network over the last stride for every frame, as the paper does.
	FormWindow = "window"
)

// The network's outputs. Lateral is ml, turned away from the other foot; Contact is 1 in stance and 0 in swing.
const (
	AP = iota
	Lateral
	Contact
	Outputs
)

// LongestWindow bounds a model's window, and so the function's margin.
const LongestWindow = gait.LongestStride

// A Model is one network for both feet. It is safe for concurrent use.
type Model struct {
	Form string
	// Step is the time between frames in nanoseconds, and Window the frames of one stride. The network answers for a
	// frame after it has seen Delay more, which span at most the Lead.
	Step          int64
	Window, Delay int
	// ByHeight says that positions are in the wearer's heights rather than in metres.
	ByHeight bool
	// Feet is nil for a foot that the model did not learn.
	Feet    [2]*Foot
	Outputs models.Scaler
	// LSTM takes a foot's standardised channels, then Outward.
	LSTM *lstm.Network
	// Range is nil in a model of release 1.
	Range *learn.Range
}

// A Foot says what the network sees of one foot. A negative scale mirrors a channel.
type Foot struct {
	Sites  []string
	Scaler models.Scaler
}

// Outward is the sign of ml that points away from the other foot.
func Outward(side gait.Side) float64 { return [2]float64{gait.Left: -1, gait.Right: 1}[side] }

// frameTensor holds the step in nanoseconds, the window and the delay in frames, and 1 if positions are by height.
const frameTensor = "frames"

// Save writes the tensors and the card's features, which are named foot:site.field.
func (m *Model) Save(file *models.Model) {
	frames := []float64{float64(m.Step), float64(m.Window), float64(m.Delay), 0}
	if m.ByHeight {
		frames[3] = 1
	}
	file.Tensors[frameTensor] = models.Tensor{Shape: []int{len(frames)}, F64: frames}
	for _, side := range gait.Sides {
		if f := m.Feet[side]; f != nil {
			file.Tensors.Add("inputs."+side.String(), f.Scaler.Tensors())
			file.Card.Features = append(file.Card.Features, f.features(side)...)
		}
	}
	m.Range.Save(file.Tensors)
	file.Tensors.Add("outputs", m.Outputs.Tensors())
	file.Tensors.Add("network", m.LSTM.Tensors())
}

func (f *Foot) features(side gait.Side) (names []string) {
	for _, site := range f.Sites {
		for _, field := range Fields {
			names = append(names, fmt.Sprintf("%s:%s.%s", side, site, field))
		}
	}
	return names
}

// Load reads what Save wrote.
func Load(file *models.Model) (*Model, error) {
	frames, errFrames := file.Tensors.Float64(frameTensor, 4)
	outputs, errOutputs := models.LoadScaler(file.Tensors.Sub("outputs"), Outputs)
	net, errNet := lstm.Load(file.Tensors.Sub("network"))
	known, errRange := learn.LoadRange(file.Tensors)
	if err := errors.Join(errFrames, errOutputs, errNet, errRange); err != nil {
		return nil, err
	}
	m := &Model{Form: file.Card.Settings["form"], Step: int64(frames[0]), Window: int(frames[1]), Delay: int(frames[2]),
		ByHeight: frames[3] != 0, Outputs: outputs, LSTM: net, Range: known}
	shape := net.Shape()
	switch second := float64(time.Second); {
	case m.Form != FormStream && m.Form != FormWindow:
		return nil, fmt.Errorf("the card's form must be %s or %s, not %q", FormStream, FormWindow, m.Form)
	case frames[0] < second/MaxRate || frames[0] > second/MinRate || frames[1] < 1 || frames[0]*frames[1] > float64(LongestWindow):
		return nil, fmt.Errorf("tensor %q must give %d to %d frames a second, and a window of at most %v", frameTensor, MinRate, MaxRate, LongestWindow)
	case frames[2] < 0 || frames[0]*frames[2] > float64(Lead):
		return nil, fmt.Errorf("tensor %q must give a delay from 0 to %v", frameTensor, Lead)
	case len(shape.Inputs) != 1 || shape.Bidirectional || shape.Outputs != Outputs:
		return nil, fmt.Errorf("the network must be one forward stack with %d outputs", Outputs)
	}
	var err error
	var features []string
	for _, side := range gait.Sides {
		f := &Foot{Sites: sitesOf(file.Card.Features, side)}
		if len(f.Sites) == 0 {
			continue
		}
		channels := len(f.Sites) * len(Fields)
		if channels+1 != shape.Inputs[0] {
			return nil, fmt.Errorf("the network takes %d inputs, but the card's sites give %d", shape.Inputs[0], channels+1)
		}
		if f.Scaler, err = models.LoadScaler(file.Tensors.Sub("inputs."+side.String()), channels); err != nil {
			return nil, err
		}
		m.Feet[side], features = f, append(features, f.features(side)...)
	}
	if len(features) == 0 || !slices.Equal(features, file.Card.Features) {
		return nil, fmt.Errorf("the card's features must be %s of each site, named as in left:left_heel.ax", strings.Join(Fields, ", "))
	}
	return m, nil
}

func sitesOf(features []string, side gait.Side) (sites []string) {
	for _, name := range features {
		name, own := strings.CutPrefix(name, side.String()+":")
		if site, first := strings.CutSuffix(name, "."+Fields[0]); own && first {
			sites = append(sites, site)
		}
	}
	return sites
}
