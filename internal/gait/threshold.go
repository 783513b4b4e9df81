package gait

import (
	"errors"
	"math"
	"slices"
)

// FitThreshold returns the waveform length at which the histograms of standing and of walking cross, each scaled to an
// area of one: the peak of their overlap (Park et al. 2021). That is where the two error rates have their least sum,
// so it is found without bins. Missing values are left out.
func FitThreshold(standing, walking []float64) (float64, error) {
	standing, walking = sortedPresent(standing), sortedPresent(walking)
	if len(standing) == 0 || len(walking) == 0 {
		return 0, errors.New("a threshold needs samples of both feet that are labelled standing, and others that are labelled walking")
	}
	var threshold, best float64
	below := 0 // walking samples that do not exceed standing[i]
	for i, value := range standing {
		for below < len(walking) && walking[below] <= value {
			below++
		}
		gain := float64(i+1)/float64(len(standing)) - float64(below)/float64(len(walking))
		if gain > best {
			best, threshold = gain, (value+walking[below])/2
		}
	}
	if threshold == 0 || standing[len(standing)/2] >= walking[len(walking)/2] {
		return 0, errors.New("the waveform length is no greater in walking than in standing: check the labels and their times")
	}
	return threshold, nil
}

func sortedPresent(values []float64) []float64 {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(values)
	return values
}
