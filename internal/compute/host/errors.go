package host

import (
	"errors"
	"strings"
)

// ErrClosed is returned by a host that has been closed.
var ErrClosed = errors.New("the plugins have been shut down")

// A FunctionError is a function's own refusal of its options or its input. Trying again cannot help.
type FunctionError struct{ Function, Message string }

func (e *FunctionError) Error() string {
	if strings.HasPrefix(e.Message, e.Function+":") || strings.HasPrefix(e.Message, e.Function+" ") {
		return e.Message
	}
	return e.Function + ": " + e.Message
}

// A FaultError says that a function panicked, crashed its process, hung, or returned what its Spec does not allow.
type FaultError struct{ Function, Cause string }

func (e *FaultError) Error() string { return "function " + e.Function + " failed: " + e.Cause }

// A lostError says that the process ended during a call, which may have been innocent.
type lostError struct{ cause string }

func (e *lostError) Error() string { return e.cause }
