package admin

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sidefeed/sidefeed/adaptor/report"
)

// Metrics holds what only this process can count. The rest is read from the
// state at each scrape, and so survives a restart.
type Metrics struct{ retries *prometheus.CounterVec }

// NewMetrics starts counting.
func NewMetrics() *Metrics {
	return &Metrics{retries: prometheus.NewCounterVec(
		prometheus.CounterOpts{Name: "sidefeed_retries_total", Help: "Requests to a source, and batches to a sink, that were tried again."},
		[]string{"component", "name"})}
}

// Retries returns what to call at each retry of a "source" or a "sink".
func (m *Metrics) Retries(component, name string) func() {
	return m.retries.WithLabelValues(component, name).Inc
}

func (m *Metrics) handler(site Site) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.retries, stateCollector{site}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// A compressor would cost an idle daemon more memory than the page is worth.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true, MaxRequestsInFlight: 8})
}

type stateCollector struct{ site Site }

// Describe says nothing, which registers the collector without reading the state.
func (stateCollector) Describe(chan<- *prometheus.Desc) {}

func (c stateCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	var refused int64
	if c.site.Refusal != "" {
		refused = 1
	}
	series{out, nil}.gauge("configuration_refused", "Whether the last reload failed, and left the previous configuration in force.", refused)
	const stateHelp = "Whether the state could be read for this scrape."
	status, err := c.site.Reporter.Summary(ctx)
	if err != nil {
		series{out, nil}.gauge("state_up", stateHelp, 0)
		return
	}
	series{out, nil}.gauge("state_up", stateHelp, 1)
	for _, source := range status.Sources {
		collectSource(out, source)
	}
	for _, sink := range status.Sinks {
		s := series{out, prometheus.Labels{"sink": sink.Name}}
		var age int64
		if !sink.OldestQueued.IsZero() {
			age = int64(status.At.Sub(sink.OldestQueued).Seconds())
		}
		s.gauge("outbox_messages", "Messages not yet delivered.", sink.Queued)
		s.gauge("outbox_bytes", "Size of the messages not yet delivered.", sink.QueuedBytes)
		s.gauge("outbox_oldest_age_seconds", "How long the oldest undelivered message has waited.", age)
		s.gauge("refused_messages", "Messages that the sink refused for good.", sink.Refused)
		s.counter("messages_sent_total", "Messages that the sink acknowledged.", sink.Sent)
	}
	if status.Inbox != nil {
		for outcome, count := range status.Inbox.Received {
			series{out, prometheus.Labels{"outcome": outcome}}.counter("messages_received_total", "Messages that came to the inbox.", count)
		}
	}
}

func collectSource(out chan<- prometheus.Metric, source report.Source) {
	s := series{out, prometheus.Labels{"source": source.Name}}
	s.gauge("last_successful_poll_timestamp_seconds", "When a poll last completed, or 0.", max(source.LastSuccess.Unix(), 0))
	s.gauge("last_full_pass_timestamp_seconds", "When the last completed full pass began, or 0.", max(source.LastFullPass.Unix(), 0))
	s.counter("poll_failures_total", "Polls that did not complete.", source.PollFailures)
	s.gauge("objects", "Objects that are published.", source.Objects)
	s.gauge("invalid_records", "Records set aside as invalid.", source.Invalid)
	s.gauge("pending_records", "Records still to be fetched, or waiting for their files.", source.Pending)
	s.gauge("held_deletions", "Deletions that the brake holds.", source.HeldDeletions)
	for kind, count := range map[string]int64{"create": source.Changes.Creates, "update": source.Changes.Updates, "delete": source.Changes.Deletes} {
		series{out, prometheus.Labels{"source": source.Name, "kind": kind}}.counter("changes_total", "Changes found.", count)
	}
}

// series emits metrics that share their labels.
type series struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (s series) gauge(name, help string, value int64) {
	s.emit(name, help, prometheus.GaugeValue, value)
}

func (s series) counter(name, help string, value int64) {
	s.emit(name, help, prometheus.CounterValue, value)
}

func (s series) emit(name, help string, kind prometheus.ValueType, value int64) {
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("sidefeed_"+name, help, nil, s.labels), kind, float64(value))
}
