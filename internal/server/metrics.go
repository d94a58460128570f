package server

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/rest"
)

// metrics are one node's, for Prometheus.
type metrics struct {
	engine   *engine.Engine
	registry *prometheus.Registry
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
	series   sync.Map // of an outcome to its series, which is quicker to find than by its labels
}

type outcome struct {
	route  string
	status int
}

type series struct {
	requests prometheus.Counter
	seconds  prometheus.Observer
}

func newMetrics(e *engine.Engine) *metrics {
	m := &metrics{engine: e, registry: prometheus.NewRegistry(),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "regrade_requests_total", Help: "Requests answered."}, []string{"route", "status"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: "regrade_request_duration_seconds", Help: "Time from a request's header to its answer.",
			Buckets: []float64{.0001, .001, .005, .025, .1, .25, 1, 5, 30}}, []string{"route"}),
	}
	m.registry.MustRegister(m.requests, m.seconds, m, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

func (m *metrics) observe(route string, status int, took time.Duration) {
	found, ok := m.series.Load(outcome{route, status})
	if !ok {
		label := cmp.Or(route, "none")
		found = series{m.requests.WithLabelValues(label, strconv.Itoa(status)), m.seconds.WithLabelValues(label)}
		m.series.Store(outcome{route, status}, found)
	}
	s := found.(series)
	s.requests.Inc()
	s.seconds.Observe(took.Seconds())
}

// Describe implements prometheus.Collector. It promises nothing, since the backlog is left out while the database is away.
func (m *metrics) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m *metrics) Collect(into chan<- prometheus.Metric) {
	report := func(kind prometheus.ValueType, name, help string, value float64) {
		into <- prometheus.MustNewConstMetric(prometheus.NewDesc("regrade_"+name, help, nil, nil), kind, value)
	}
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	stats := m.engine.Stats()
	report(counter, "commits_total", "Transactions committed.", float64(stats.Commits))
	report(counter, "committed_writes_total", "Writes in them; divide by the commits for the size of a batch.", float64(stats.Writes))
	report(gauge, "waiting_writes", "Writes in the commit queue.", float64(stats.Waiting))
	report(counter, "cache_hits_total", "Checks answered from memory.", float64(stats.CacheHits))
	report(counter, "cache_misses_total", "Checks read from the database.", float64(stats.CacheMisses))
	report(counter, "failed_payments_total", "Payments declined.", float64(stats.Declines))
	report(counter, "provider_failures_total", "Calls to a payment provider that brought no usable answer.", float64(stats.ProviderFailures))

	ctx, cancel := context.WithTimeout(context.Background(), readyTimeout)
	defer cancel()
	backlog, err := m.engine.Backlog(ctx)
	up := 0.0
	if err == nil && stats.InTouch {
		up = 1
		report(gauge, "sweep_lag_seconds", "How long the most overdue account has been due, on any node.", backlog.SweepLag.Seconds())
		report(gauge, "job_backlog", "Webhook deliveries and mails that are ready to go, on any node.", float64(backlog.Jobs))
		report(gauge, "poll_backlog", "Unfinished payments whose turn to be read has come, on any node.", float64(backlog.Polls))
	}
	report(gauge, "database_up", "Whether the database answers.", up)
}

// handler takes an admin or a read key.
func (m *metrics) handler(guard *rest.Guard) http.HandlerFunc {
	serve := promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8, DisableCompression: true})
	return func(w http.ResponseWriter, r *http.Request) {
		secret, _ := rest.Bearer(r.Header.Get("Authorization"))
		caller, err := m.engine.Authenticate(r.Context(), secret)
		if err = guard.Admit(r, caller, err); err == nil {
			err = caller.Require(engine.Auditors)
		}
		if err != nil {
			failure := rest.Explain(err)
			http.Error(w, failure.Message, failure.Status)
			return
		}
		serve.ServeHTTP(w, r)
	}
}
