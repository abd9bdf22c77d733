// Package sinktest holds the scaffolding that several sinks' tests share.
package sinktest

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

// Behind is a harness for a server that the sink reaches through a proxy.
func Behind(t *testing.T, server string, arrived func() [][]byte, open func(address string) (sinks.Sink, error)) acceptance.Harness {
	network := proxy.Start(t, server)
	return acceptance.Harness{
		NewSink: func() (sinks.Sink, error) { return open(network.Address()) },
		Arrived: arrived, Break: network.Refuse, Stall: network.Stall, Mend: network.Mend,
	}
}

// Serve returns the URL of a server that lasts as long as the test.
func Serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// Outcome is what the result of sending means to the adaptor.
type Outcome string

// The outcomes.
const (
	Delivered Outcome = "delivered"
	Refused   Outcome = "refused"
	Outage    Outcome = "an outage"
)

// Expect sends one message, and returns the result if it has that outcome.
func Expect(t *testing.T, sink sinks.Sink, message sinks.Message, want Outcome) error {
	t.Helper()
	err := sink.Send(t.Context(), []sinks.Message{message})[0]
	got := Outage
	if err == nil {
		got = Delivered
	} else if acceptance.Refused(err) {
		got = Refused
	}
	if got != want {
		t.Fatalf("%s (%v), want %s", got, err, want)
	}
	return err
}

// Rejects expects New to blame the key, for each change to a sound configuration.
func Rejects[C any](t *testing.T, newSink func(C, sinks.Env) (sinks.Sink, error), sound C, changes map[string][]func(*C)) {
	t.Helper()
	acceptance.Opener(t)(newSink(sound, sinks.Env{}))
	for key, list := range changes {
		for i, change := range list {
			cfg := sound
			change(&cfg)
			_, err := newSink(cfg, sinks.Env{})
			if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.Key != key {
				t.Errorf("change %d to %s: got %v", i, key, err)
			}
		}
	}
}
