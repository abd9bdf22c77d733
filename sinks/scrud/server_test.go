package scrud

import (
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
)

func TestBadRequestsGetAnErrorAndKeepTheConnection(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{MaxSubscriptions: 2}, state)
	p := dial(t, s).subscribe("taken")
	for request, mention := range map[string]string{
		`nonsense`:                  "JSON object",
		`[]`:                        "JSON object",
		`{"client-id":7}`:           "JSON object",
		`{"message-type":"fetch"}`:  "not known",
		`{"message-type":"update"}`: "read-only",
		subscribeFrame(""):          "client-id",
		subscribeFrame("taken"):     "already",
		`{"message-type":"unsubscribe","client-id":"s"}`:                                             "no subscription",
		`{"message-type":"subscribe","client-id":"s"}`:                                               "needs a resource-type",
		`{"message-type":"subscribe","client-id":"s","resource-type":"other"}`:                       "not a source",
		`{"message-type":"subscribe","client-id":"s","resource-type":"catalogue","filter":{}}`:       "filters",
		`{"message-type":"subscribe","client-id":"s","resource-type":"catalogue","resource-id":"1"}`: "filters",
	} {
		if got := p.send(request).expect(typeError).Error; !strings.Contains(got, mention) {
			t.Errorf("%s: got %q", request, got)
		}
	}
	p.send(`{"message-type":"subscribe","client-id":"s","resource-type":"catalogue","filter":null}`).expect(typeSubscribed)
	if f := p.send(subscribeFrame("third")).expect(typeError); f.ClientID != "third" {
		t.Errorf("got %+v", f)
	}
	acceptance.MustSend(t, s, state.put("1", "{}"))
	if got := p.expect(typeCreated).ClientID + " " + p.expect(typeCreated).ClientID; got != "s taken" && got != "taken s" {
		t.Errorf("the change went to %s", got)
	}
}

func TestAFrameOverTheLimitEndsTheConnection(t *testing.T) {
	dial(t, serve(t, Config{MaxFrameSize: 100}, newCatalogue())).send(subscribeFrame(strings.Repeat("x", 100))).expectClose(websocket.StatusMessageTooBig)
}

func TestWhoMayConnect(t *testing.T) {
	s := serve(t, Config{Token: "made-up", Origins: []string{"https://app.example", "*.trusted.example"}}, newCatalogue())
	const signed = endpoint + "?access_token=made-up"
	for _, c := range []struct {
		path   string
		header http.Header
		want   int
	}{
		{endpoint, nil, 401},
		{endpoint + "?access_token=made", nil, 401},
		{endpoint, http.Header{"Authorization": {"Bearer other"}}, 401},
		{endpoint, http.Header{"Authorization": {"bearer made-up"}}, 101},
		{signed, nil, 101},
		{signed, http.Header{"Origin": {"https://app.example"}}, 101},
		{signed, http.Header{"Origin": {"http://a.trusted.example"}}, 101},
		{signed, http.Header{"Origin": {"http://app.example"}}, 403},
		{signed, http.Header{"Origin": {"null"}}, 403},
		{"/", nil, 404},
	} {
		if _, got := handshake(t, s, c.path, c.header); got != c.want {
			t.Errorf("%s with %v: got %d, want %d", c.path, c.header, got, c.want)
		}
	}
}

func TestConnectionsAreLimited(t *testing.T) {
	s := serve(t, Config{MaxConnections: 1}, newCatalogue())
	first := dial(t, s)
	if _, status := handshake(t, s, endpoint, nil); status != http.StatusServiceUnavailable {
		t.Fatalf("HTTP %d", status)
	}
	_ = first.ws.CloseNow()
	rig.Eventually(t, "there is room again", func() bool {
		p, _ := handshake(t, s, endpoint, nil)
		return p != nil
	})
}

func TestAPortThatAnotherProgramHolds(t *testing.T) {
	taken := strings.TrimPrefix(sinktest.Serve(t, http.NotFound), "http://")
	s := acceptance.Opener(t)(New(Config{Listen: taken}, sinks.Env{})).(sinks.Server)
	for _, err := range []error{s.Check(t.Context()), s.Serve(t.Context(), newCatalogue())} {
		if err == nil || !strings.Contains(err.Error(), taken) {
			t.Errorf("got %v", err)
		}
	}
}

func TestBadSettings(t *testing.T) {
	sinktest.Rejects(t, New, Config{Listen: "127.0.0.1:0"}, map[string][]func(*Config){
		"listen":     {func(c *Config) { c.Listen = "8090" }, func(c *Config) { c.Listen = "127.0.0.1:70000" }},
		"token":      {func(c *Config) { c.Token = "two words" }},
		"origins":    {func(c *Config) { c.Origins = []string{"https://app.example/"} }, func(c *Config) { c.Origins = []string{"["} }},
		"deletes_as": {func(c *Config) { c.DeletesAs = "gone" }},
		"buffer":     {func(c *Config) { c.Buffer = -1 }},
	})
}
