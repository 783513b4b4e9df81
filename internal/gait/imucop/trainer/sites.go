package trainer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/imucop"
	"github.com/footfall-gait/footfall/internal/learn"
)

const (
	allSites = "all"
	// Beyond mostCombined places, an evaluation compares each alone and all together.
	mostCombined = 5
)

// places returns the sites without their sides, sorted and each once.
func places(sites []string) []string {
	names := make([]string, len(sites))
	for i, site := range sites {
		names[i] = site
		for _, side := range gait.Sides {
			if place, ok := strings.CutPrefix(site, side.String()+"_"); ok {
				names[i] = place
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// combinations returns every value of the setting "sites" that the recordings offer, the shortest first.
func combinations(recordings []*learn.Recording) []string {
	var sites []string
	for _, r := range recordings {
		sites = append(sites, imucop.Sites(r.Batches)...)
	}
	names := places(sites)
	if len(names) > mostCombined {
		return append(names, allSites)
	}
	var all []string
	for _, name := range names {
		for _, fewer := range all {
			all = append(all, fewer+"+"+name)
		}
		all = append(all, name)
	}
	slices.SortStableFunc(all, func(a, b string) int { return cmp.Compare(strings.Count(a, "+"), strings.Count(b, "+")) })
	return all
}

// feet returns the feet that wear an IMU, or both if neither does.
func feet(sites []string) (sides []gait.Side) {
	for _, side := range gait.Sides {
		if slices.ContainsFunc(sites, func(site string) bool { return strings.HasPrefix(site, side.String()+"_") }) {
			sides = append(sides, side)
		}
	}
	if sides == nil {
		return gait.Sides[:]
	}
	return sides
}

// sitesFor returns the sites that a setting means for one foot, among those that a recording has.
func sitesFor(setting string, side gait.Side, have []string) []string {
	sites := strings.Split(setting, "+")
	if setting == allSites {
		sites = places(have)
	}
	for i, place := range sites {
		if own := side.String() + "_" + place; slices.Contains(have, own) {
			sites[i] = own
		}
	}
	return sites
}
