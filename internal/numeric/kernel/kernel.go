// Package kernel holds the float32 arithmetic that the models spend their time in.
//
// Each kernel has three paths, of which the fastest that the processor has is chosen at start: AVX-512, AVX2 with
// FMA, and portable Go. The two assembly paths agree to the bit. On every path an element of a result depends only
// on the values that define it, never on its position or on the rows beside it. Kernels use one goroutine, and panic
// on shapes that do not fit.
package kernel

//go:generate go run -C gen . -pkg kernel -out ../kernel_amd64.s -stubs ../stubs_amd64.go

// A path is one implementation of every kernel.
type path struct {
	name string
	// lanes is the number of floats in a vector. Only the portable path has 1, and it leaves the rest unset.
	lanes int
	// tiles[v][r-1] computes r rows of 1<<v vectors.
	tiles              [][tileRows]tileFunc
	exp, sigmoid, tanh func(dst, src *float32, n int)
	cellForward        func(gates, previous, c, h *float32, hStride, rows, units int)
	cellBackward       func(gates, previous, c, dc, h *float32, hStride, rows, units int)
	adam               func(w, grad, mean, square *float32, n int, rate, keep, meanGain, squareGain, epsilon float32)
}

const maxLanes = 16

var (
	portable = &path{name: "portable", lanes: 1}
	paths    = append(assemblyPaths(), portable)
	active   = paths[0]
)

// Path names the path in use.
func Path() string { return active.name }

// EachPath calls f once with each path that this processor has in use. It is for tests and benchmarks: no kernel may
// run elsewhere meanwhile.
func EachPath(f func(name string)) {
	defer func(was *path) { active = was }(active)
	for _, active = range paths {
		f(active.name)
	}
}
