package lab

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// The landmarks, and what marker sets call them. A name of one side has l, left, r or right before or after it.
var (
	sidedNames = map[string]string{
		"heel":         "heel hee cal calc calcaneus fcc",
		"toe":          "toe toetip toes greattoe hallux",
		"mt1":          "mt1 mth1 met1 meta1 fm1 toemed 1meta",
		"mt2":          "mt2 mth2 met2 meta2 fm2",
		"mt5":          "mt5 mth5 met5 meta5 fm5 toelat 5meta 5mhd",
		"big_toe":      "bigtoe footindex",
		"small_toe":    "smalltoe",
		"ankle":        "ankle ank anklelat lmal fal lateralankle",
		"ankle_medial": "anklemed anklemedial mank mankle med mmal tam medialankle",
		"ankle_centre": "ajc",
		"knee":         "knee kne kneelat lfc fle lepi lateralknee",
		"knee_medial":  "kneemed kneemedial knm mkne mknee mfc fme mepi medialknee",
		"knee_centre":  "kjc",
		"hip_centre":   "hjc",
		"hip":          "hip",
		"trochanter":   "trochanter gtr gtro tro troc ftc",
		"asis":         "asis asi ias fwt",
		"psis":         "psis psi ips bwt",
		"shoulder":     "shoulder sho acromion acromium acr sae caj",
		"elbow":        "elbow elb elbowlat hle lelbow",
		"wrist":        "wrist wra wri wristlat rsp lwrist",
	}
	centralNames = map[string]string{
		"sacrum":         "sacrum sacr sacral vsacral",
		"c7":             "c7 cv7",
		"clavicle":       "clavicle clav sjn",
		"centre_of_mass": "centreofmass centerofmass com",
	}
)

// landmarkOf gives the landmark of a simplified label.
var landmarkOf = func() map[string]string {
	landmarks := map[string]string{}
	for landmark, names := range centralNames {
		for name := range strings.FieldsSeq(names) {
			landmarks[name] = landmark
		}
	}
	for landmark, names := range sidedNames {
		for name := range strings.FieldsSeq(names) {
			for _, side := range sides {
				for _, label := range []string{side + name, side[:1] + name, name + side, name + side[:1]} {
					landmarks[label] = side + "_" + landmark
				}
			}
		}
	}
	return landmarks
}()

// Simplify keeps only the letters, in lower case, and the digits of a label.
func Simplify(label string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(label))
}

// landmarkNamed returns the landmark of a label, and its rank among others of that landmark: the lowest is used.
// OpenCap adds markers that end in _study to the video's coarser points, and those of the waist only lie near the spines.
func landmarkNamed(label string) (landmark string, rank int) {
	name, augmented := strings.CutSuffix(Simplify(label), "study")
	switch {
	case augmented:
		rank = -1
	case strings.Contains(name, "fwt"), strings.Contains(name, "bwt"):
		rank = 1
	}
	return landmarkOf[name], rank
}

// maxCandidates bounds the markers that are followed for one landmark.
const maxCandidates = 4

// A markerSet holds the markers that may mark a landmark, in the order in which a tape has them.
type markerSet struct{ used []usedMarker }

type usedMarker struct {
	landmark, label string
	// index is its place in the file, and seen the number of frames that have it.
	rank, index, seen int
}

func findMarkers(markers []Marker, options map[string]string) (*markerSet, error) {
	if len(markers) == 0 {
		return &markerSet{}, nil
	}
	candidates := map[string][]usedMarker{}
	for i, m := range markers {
		person, label := splitLabel(m.Label)
		if want := options["person"]; want != "" && person != want {
			continue
		}
		landmark, rank := landmarkNamed(label)
		if landmark == "" {
			landmark, rank = landmarkNamed(m.Description)
		}
		found := candidates[landmark]
		if len(found) > 0 {
			if other, _ := splitLabel(found[0].label); other != person {
				return nil, fmt.Errorf("the file has the markers of both %q and %q: choose with --option person=NAME", other, person)
			}
		}
		if landmark != "" && len(found) < maxCandidates {
			candidates[landmark] = append(found, usedMarker{landmark: landmark, label: m.Label, rank: rank, index: i})
		}
	}
	if err := applyNames(candidates, markers, options); err != nil {
		return nil, err
	}
	if want := options["person"]; want != "" && len(candidates) == 0 {
		return nil, fmt.Errorf("--option person=%s: no known marker's label begins with %q", want, want+":")
	}
	set := &markerSet{}
	for _, landmark := range slices.Sorted(maps.Keys(candidates)) {
		set.used = append(set.used, candidates[landmark]...)
	}
	slices.SortStableFunc(set.used, func(a, b usedMarker) int { return a.rank - b.rank })
	return set, nil
}

// splitLabel parts "Ann:LHEE" into the person and the marker.
func splitLabel(label string) (person, marker string) {
	colon := strings.LastIndexByte(label, ':')
	return label[:max(colon, 0)], label[colon+1:]
}

// applyNames follows the options of the form marker.left_heel=LABEL.
func applyNames(candidates map[string][]usedMarker, markers []Marker, options map[string]string) error {
	for key, label := range options {
		landmark, ok := strings.CutPrefix(key, "marker.")
		if !ok {
			continue
		}
		if !slices.Contains(slices.Collect(maps.Values(landmarkOf)), landmark) {
			return fmt.Errorf("--option %s: the landmarks are %s, and left_ or right_ before %s", key,
				strings.Join(slices.Sorted(maps.Keys(centralNames)), ", "), strings.Join(slices.Sorted(maps.Keys(sidedNames)), ", "))
		}
		var named []usedMarker
		for i, m := range markers {
			person, short := splitLabel(m.Label)
			matches := strings.EqualFold(m.Label, label) || strings.EqualFold(short, label) && (options["person"] == "" || options["person"] == person)
			if matches && len(named) < maxCandidates && (named == nil || named[0].label == m.Label) {
				named = append(named, usedMarker{landmark: landmark, label: m.Label, index: i})
			}
		}
		if named == nil {
			return fmt.Errorf("--option %s=%s: the file has no marker of that name; it has %s", key, label, listLabels(markers))
		}
		candidates[landmark] = named
	}
	return nil
}

func listLabels(markers []Marker) string {
	const shown = 60
	var labels []string
	for _, m := range markers[:min(len(markers), shown)] {
		labels = append(labels, fmt.Sprintf("%.40s", m.Label))
	}
	if len(markers) > shown {
		labels = append(labels, fmt.Sprintf("and %d more", len(markers)-shown))
	}
	return strings.Join(labels, ", ")
}

// A point is a marker, or a place that is worked out from markers.
type point struct {
	name string
	// seen is the number of frames that have its rarest marker.
	seen int
	// locate is called only if seen is above 0.
	locate func(row []float64) r3.Vec
}

// at returns the point in a row of the frames' tape, which may be nil.
func (p point) at(row []float64) r3.Vec {
	if p.seen == 0 || row == nil {
		return Missing
	}
	return p.locate(row)
}

// point returns the best of a landmark's markers, among those of the lowest rank that is ever seen.
func (s *markerSet) point(landmark string) point {
	points, rank := []point{{}}, 0
	for i, m := range s.used {
		if m.landmark == landmark && m.seen > 0 && (len(points) == 1 || m.rank == rank) {
			rank = m.rank
			points = append(points, point{m.label, m.seen, func(row []float64) r3.Vec { return vectorAt(row, 1+3*i) }})
		}
	}
	return best(points...)
}

// along returns the point at the given fraction of the way from a to b.
func along(a, b point, fraction float64) point {
	return point{a.name + "/" + b.name, min(a.seen, b.seen), func(row []float64) r3.Vec {
		return between(a.at(row), b.at(row), fraction)
	}}
}

func midpoint(a, b point) point { return along(a, b, 0.5) }

// either returns a in the frames that have it, and b in the others.
func either(a, b point) point {
	return point{seen: max(a.seen, b.seen), locate: func(row []float64) r3.Vec { return firstKnown(a.at(row), b.at(row)) }}
}

// best returns the first point that is seen nearly as often as any other. A trial keeps to that one, because a change
// from one to another would be a jump.
func best(points ...point) point {
	const nearly = 0.8
	most := slices.MaxFunc(points, func(a, b point) int { return a.seen - b.seen }).seen
	return points[slices.IndexFunc(points, func(p point) bool { return float64(p.seen) >= nearly*float64(most) })]
}
