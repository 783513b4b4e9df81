package lab

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/schema"
)

// Options are the keys of --option that a Trial reads.
var Options = []string{"feet", "forward", "up", "axes", "zero", "belt_speed", "person", "marker."}

// ignored is the entry of the option feet for a plate that is to be left out.
const ignored = "none"

// settings are what the user said about a trial.
type settings struct {
	// feet has an entry for each plate, or none.
	feet          []string
	forward, up   r3.Vec
	zero, upGiven bool
	beltSpeed     float64
	// rate is --rate, or 0.
	rate float64
}

func parseSettings(src *ingest.Source, plates []Plate) (s settings, err error) {
	s.forward, s.up = parseAxis(src.Options["forward"]), parseAxis(src.Options["up"])
	s.upGiven, s.rate = known(s.up), src.Rate
	for key, axis := range map[string]r3.Vec{"forward": s.forward, "up": s.up} {
		if text := src.Options[key]; text != "" && !known(axis) {
			return s, fmt.Errorf("--option %s=%s: give one of +x, -x, +y, -y, +z, -z", key, text)
		}
	}
	if text := src.Options["zero"]; text != "" {
		if s.zero, err = strconv.ParseBool(text); err != nil {
			return s, fmt.Errorf("--option zero=%s: give true or false", text)
		}
	}
	if text := src.Options["belt_speed"]; text != "" {
		const fastest = 20
		if s.beltSpeed, err = strconv.ParseFloat(text, 64); err != nil || !(math.Abs(s.beltSpeed) <= fastest) {
			return s, fmt.Errorf("--option belt_speed=%s: give the treadmill's speed in m/s, such as 1.2", text)
		}
	}
	s.feet, err = parseFeet(src, plates)
	return s, err
}

func parseFeet(src *ingest.Source, plates []Plate) ([]string, error) {
	text := src.Options["feet"]
	if text == "" && len(plates) == 1 && src.Tags[schema.TagFoot] != "" {
		text = strings.Repeat(ignored+",", plates[0].Number-1) + src.Tags[schema.TagFoot]
	}
	if text == "" || len(plates) == 0 {
		return nil, nil
	}
	given := strings.Split(strings.ToLower(strings.ReplaceAll(text, " ", "")), ",")
	var feet []string
	for _, p := range plates {
		if p.Number > len(given) {
			return nil, fmt.Errorf("--option feet=%s has no entry for plate %d", text, p.Number)
		}
		switch foot := given[p.Number-1]; foot {
		case schema.Left, schema.Right, schema.Both, ignored:
			feet = append(feet, foot)
		default:
			return nil, fmt.Errorf("the foot on plate %d must be left, right, both or none, not %q", p.Number, foot)
		}
	}
	return feet, nil
}
