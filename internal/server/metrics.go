package server

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/footfall-gait/footfall/internal/compute/host"
)

// metrics name no subject, recording or query.
type metrics struct {
	registry                       *prometheus.Registry
	requests                       *prometheus.CounterVec
	durations                      *prometheus.HistogramVec
	queries                        prometheus.Gauge
	failedQueries, values, commits prometheus.Counter
}

func newMetrics(plugins func() host.Stats) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(prometheus.WrapRegistererWithPrefix("footfall_", registry))
	counter := func(name, help string) prometheus.Counter {
		return with.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	plugin := func(name, help string, read func(host.Stats) float64) {
		with.NewCounterFunc(prometheus.CounterOpts{Name: "plugin_" + name, Help: help}, func() float64 { return read(plugins()) })
	}
	plugin("calls_total", "Chunks run.", func(s host.Stats) float64 { return float64(s.Calls) })
	plugin("faults_total", "Calls that panicked, crashed, hung or broke their spec.", func(s host.Stats) float64 { return float64(s.Faults) })
	plugin("starts_total", "Processes started.", func(s host.Stats) float64 { return float64(s.Starts) })
	plugin("call_seconds_total", "Time of whole calls.", func(s host.Stats) float64 { return s.CallTime.Seconds() })
	plugin("function_seconds_total", "Time inside functions.", func(s host.Stats) float64 { return s.FunctionTime.Seconds() })
	plugin("input_bytes_total", "Bytes sent to plugins.", func(s host.Stats) float64 { return float64(s.BytesIn) })
	plugin("output_bytes_total", "Bytes received from plugins.", func(s host.Stats) float64 { return float64(s.BytesOut) })
	return &metrics{
		registry: registry,
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "http_requests_total", Help: "Requests answered."},
			[]string{"route", "code"}),
		durations: with.NewHistogramVec(prometheus.HistogramOpts{Name: "http_request_duration_seconds", Help: "Time to answer."},
			[]string{"route"}),
		queries:       with.NewGauge(prometheus.GaugeOpts{Name: "queries_running", Help: "Queries in progress."}),
		failedQueries: counter("queries_failed_total", "Queries in which a statement failed."),
		values:        counter("values_written_total", "Values stored by writes."),
		commits:       counter("commits_total", "Groups of writes stored."),
	}
}

func (m *metrics) instrument(route string, next http.Handler) http.Handler {
	label := prometheus.Labels{"route": route}
	return promhttp.InstrumentHandlerCounter(m.requests.MustCurryWith(label),
		promhttp.InstrumentHandlerDuration(m.durations.MustCurryWith(label), next))
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request, _ right) error {
	promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	return nil
}
