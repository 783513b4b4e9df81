package models

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// A Tensor is an array in row-major order. Exactly one of F32 and F64 holds its values.
type Tensor struct {
	Shape []int
	F32   []float32
	F64   []float64
}

// Tensors are weights by name. As in PyTorch, dots separate the levels of a name.
type Tensors map[string]Tensor

// Add puts more into t, each under prefix and a dot.
func (t Tensors) Add(prefix string, more Tensors) {
	for name, tensor := range more {
		t[prefix+"."+name] = tensor
	}
}

// Sub returns the tensors that Add put under prefix.
func (t Tensors) Sub(prefix string) Tensors {
	sub := Tensors{}
	for name, tensor := range t {
		if rest, ok := strings.CutPrefix(name, prefix+"."); ok {
			sub[rest] = tensor
		}
	}
	return sub
}

// Dim returns the length of one axis of a tensor, or 0 if there is no such tensor or axis.
func (t Tensors) Dim(name string, axis int) int {
	if shape := t[name].Shape; axis < len(shape) {
		return shape[axis]
	}
	return 0
}

// Float32 returns the values of a tensor that must have the given shape. The caller must not change them.
func (t Tensors) Float32(name string, shape ...int) ([]float32, error) {
	tensor, err := t.shaped(name, shape)
	if tensor.F64 != nil {
		return convert[float32](tensor.F64), err
	}
	return tensor.F32, err
}

// Float64 is Float32 in double precision.
func (t Tensors) Float64(name string, shape ...int) ([]float64, error) {
	tensor, err := t.shaped(name, shape)
	if tensor.F32 != nil {
		return convert[float64](tensor.F32), err
	}
	return tensor.F64, err
}

func (t Tensors) shaped(name string, shape []int) (Tensor, error) {
	tensor, ok := t[name]
	switch {
	case !ok:
		return Tensor{}, fmt.Errorf("the model has no tensor %q", name)
	case !slices.Equal(tensor.Shape, shape):
		return Tensor{}, fmt.Errorf("tensor %q has shape %v, but needs %v", name, tensor.Shape, shape)
	case slices.Contains(shape, 0):
		return Tensor{}, fmt.Errorf("tensor %q is empty", name)
	}
	return tensor, nil
}

func convert[To, From float32 | float64](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

// validate keeps a fit that diverged, or weights that another tool spoiled, from becoming a model.
func (t Tensors) validate() error {
	for _, name := range slices.Sorted(maps.Keys(t)) {
		tensor := t[name]
		n := len(tensor.F32) + len(tensor.F64)
		if name == metadataKey || tensor.F32 != nil && tensor.F64 != nil || elements(tensor.Shape, n) != n {
			return fmt.Errorf("tensor %q has %d values for shape %v", name, n, tensor.Shape)
		}
		if !finite(tensor.F32) || !finite(tensor.F64) {
			return fmt.Errorf("tensor %q holds NaN or infinity", name)
		}
	}
	return nil
}

func finite[T float32 | float64](values []T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return !(math.Abs(float64(v)) <= math.MaxFloat64) })
}

// elements returns the product of shape, or -1 if an axis is negative or the product passes limit.
func elements(shape []int, limit int) int {
	if slices.ContainsFunc(shape, func(length int) bool { return length < 0 }) {
		return -1
	}
	if slices.Contains(shape, 0) {
		return 0
	}
	n := 1
	for _, length := range shape {
		if length > limit/n {
			return -1
		}
		n *= length
	}
	return n
}
