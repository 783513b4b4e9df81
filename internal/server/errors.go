package server

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"

	"github.com/footfall-gait/footfall/internal/store"
)

// A refusal is an error with its HTTP status.
type refusal struct {
	status  int
	message string
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

var (
	errFlux = refuse(http.StatusBadRequest,
		"Footfall does not speak Flux: send InfluxQL to /query (in Grafana, set the data source's query language to InfluxQL)")
	errStopping = refuse(http.StatusServiceUnavailable, "the server is shutting down")
)

func statusOf(err error) int {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.status
	}
	if _, ok := errors.AsType[*store.RejectedError](err); ok {
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

// v2Codes are the names that InfluxDB 2 gives to statuses.
var v2Codes = map[int]string{
	http.StatusUnauthorized:          "unauthorized",
	http.StatusForbidden:             "forbidden",
	http.StatusNotFound:              "not found",
	http.StatusMethodNotAllowed:      "method not allowed",
	http.StatusRequestEntityTooLarge: "request too large",
	http.StatusUnsupportedMediaType:  "unsupported media type",
	http.StatusInternalServerError:   "internal error",
	http.StatusServiceUnavailable:    "unavailable",
}

// writeError answers in the shape that the route's clients read.
func writeError(w http.ResponseWriter, r *http.Request, err error) {
	status, message := statusOf(err), err.Error()
	switch status {
	case http.StatusUnauthorized:
		// Not Basic: a browser would remember the answer, and send it with any page's request.
		w.Header().Set("WWW-Authenticate", `Bearer realm="Footfall"`)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("X-Influxdb-Error", headerText(message))
	body := map[string]string{"error": message}
	if strings.HasPrefix(r.URL.Path, "/api/v2/") {
		body["code"], body["message"] = cmp.Or(v2Codes[status], "invalid"), message
	}
	writeJSON(w, status, body)
}

func headerText(message string) string {
	return strings.Join(strings.FieldsFunc(fmt.Sprintf("%.512s", message), unicode.IsControl), " ")
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}
