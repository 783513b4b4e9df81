//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// The assembly reads these tables. The rows of vectorConstants are in the order of the generator's constants.
var (
	laneNumbers     = [maxLanes]int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} //nolint:unused // see above
	vectorConstants [16][maxLanes]float32
)

func assemblyPaths() []*path {
	for i, c := range [len(vectorConstants)]float32{
		1, 2, -1, expLow, expHigh, -saturate, saturate, log2e, rounder, ln2High, ln2Low,
		taylor2, taylor3, taylor4, taylor5, taylor6,
	} {
		for lane := range maxLanes {
			vectorConstants[i][lane] = c
		}
	}
	var found []*path
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F {
		found = append(found, &path{
			name: "avx512", lanes: 16,
			tiles: [][tileRows]tileFunc{
				{tile1x16AVX512, tile2x16AVX512, tile3x16AVX512, tile4x16AVX512, tile5x16AVX512, tile6x16AVX512},
				{tile1x32AVX512, tile2x32AVX512, tile3x32AVX512, tile4x32AVX512, tile5x32AVX512, tile6x32AVX512},
				{tile1x64AVX512, tile2x64AVX512, tile3x64AVX512, tile4x64AVX512, tile5x64AVX512, tile6x64AVX512},
			},
			exp: expAVX512, sigmoid: sigmoidAVX512, tanh: tanhAVX512,
			cellForward: cellForwardAVX512, cellBackward: cellBackwardAVX512, adam: adamAVX512,
		})
	}
	return append(found, &path{
		name: "avx2", lanes: 8,
		tiles: [][tileRows]tileFunc{
			{tile1x8AVX2, tile2x8AVX2, tile3x8AVX2, tile4x8AVX2, tile5x8AVX2, tile6x8AVX2},
			{tile1x16AVX2, tile2x16AVX2, tile3x16AVX2, tile4x16AVX2, tile5x16AVX2, tile6x16AVX2},
		},
		exp: expAVX2, sigmoid: sigmoidAVX2, tanh: tanhAVX2,
		cellForward: cellForwardAVX2, cellBackward: cellBackwardAVX2, adam: adamAVX2,
	})
}
