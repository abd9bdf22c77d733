package scrud

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/wsclient"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
)

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		var mu sync.Mutex
		var arrived [][]byte
		return acceptance.Harness{
			NewSink: func() (sinks.Sink, error) {
				s := serve(t, Config{}, newCatalogue())
				p := dial(t, s).subscribe("s")
				go func() {
					for f, err := p.read(); err == nil; f, err = p.read() {
						mu.Lock()
						arrived = append(arrived, f.Resource)
						mu.Unlock()
					}
				}()
				return s, nil
			},
			Arrived: func() [][]byte {
				mu.Lock()
				defer mu.Unlock()
				return slices.Clone(arrived)
			},
			Payload: func(m sinks.Message) []byte { return m.Body },
		}
	})
}

func TestAConversationWithNodesWS(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{}, state)
	client := wsclient.Dial(t, "ws://"+s.cfg.Listen+endpoint)
	heard := 0
	expect := func(want string) {
		t.Helper()
		rig.Eventually(t, "a frame arrives", func() bool { return len(client.Frames()) > heard })
		if got := string(client.Frames()[heard]); got != want {
			t.Fatalf("got  %.300s\nwant %.300s", got, want)
		}
		heard++
	}
	client.Send(subscribeFrame("s1"))
	expect(`{"message-type":"subscription-success","client-id":"s1","resources":{}}`)
	acceptance.MustSend(t, s, state.put(`é"1`, `{"name":"A"}`))
	expect(`{"message-type":"created","client-id":"s1","resource-id":"é\"1","resource":{"name":"A"}}`)

	large := `"` + string(bytes.Repeat([]byte("🦉"), fragmentSize)) + `"` // fragments end inside a character
	acceptance.MustSend(t, s, state.put(`é"1`, large))
	expect(`{"message-type":"updated","client-id":"s1","resource-id":"é\"1","resource":` + large + `}`)

	client.Send(`{"message-type":"unsubscribe","client-id":"s1"}`)
	client.Send(subscribeFrame("s2"))
	expect(`{"message-type":"subscription-success","client-id":"s2","resources":{"é\"1":` + large + `}}`)
	acceptance.MustSend(t, s, state.put(`é"1`, ""))
	expect(`{"message-type":"deleted","client-id":"s2","resource-id":"é\"1"}`)

	client.Send(`{"message-type":"create","client-id":"c1","resource-type":"catalogue","resource":{}}`)
	expect(`{"message-type":"error","client-id":"c1","error":"this feed is read-only; make the change in the application"}`)
	_ = s.Close()
	expect(`{"closed":1001}`)
}

func TestNoGapAndNoRepeatAroundASnapshot(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{}, state)
	early, late := state.put("early", "1"), state.put("late", "1")
	state.during = func() error {
		return errors.Join(s.Send(t.Context(), []sinks.Message{early, state.put("during", "1")})...)
	}
	p := dial(t, s)
	if got := p.send(subscribeFrame("s")).expect(typeSubscribed).Resources; len(got) != 2 {
		t.Fatalf("the snapshot is %s", got)
	}
	first, second, other := state.put("first", "1"), state.put("second", "1"), state.put("other", "1")
	other.Source = "another"
	acceptance.MustSend(t, s, late, second, other)
	acceptance.MustSend(t, s, second, first)
	acceptance.MustSend(t, s, first, state.put("last", "1"))
	for _, want := range []string{"during", "second", "first", "last"} {
		if got := p.expect(typeCreated).ResourceID; got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func TestClientsThatJoinMidStreamEndUpWithTheCatalogue(t *testing.T) {
	state, random := newCatalogue(), rand.New(rand.NewPCG(1, 2))
	s := serve(t, Config{}, state)
	var peers []*peer
	var behind []sinks.Message
	for round := range 300 {
		if round%15 == 0 {
			peers = append(peers, dial(t, s).send(subscribeFrame("s")))
		}
		var batch []sinks.Message
		for _, object := range random.Perm(8)[:3] {
			id, body := strconv.Itoa(object), strconv.Itoa(round)
			if state.objects[id] != nil && random.IntN(3) == 0 {
				body = ""
			}
			batch = append(batch, state.put(id, body))
		}
		slices.Reverse(batch)
		for range 1 + random.IntN(2) {
			acceptance.MustSend(t, s, behind...)
		}
		behind = batch
	}
	acceptance.MustSend(t, s, append(behind, state.put("end", "0"))...)
	for _, p := range peers {
		replica := p.expect(typeSubscribed).Resources
		for replica["end"] == nil {
			f, err := p.read()
			if held := replica[f.ResourceID]; err != nil || (held == nil) != (f.Type == typeCreated) || bytes.Equal(held, f.Resource) {
				t.Fatalf("%s of %s, with %q held: %v", f.Type, f.ResourceID, held, err)
			}
			replica[f.ResourceID] = f.Resource
		}
		maps.DeleteFunc(replica, func(_ string, body json.RawMessage) bool { return body == nil })
		if got, want := fmt.Sprintf("%s", replica), fmt.Sprintf("%s", state.objects); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func TestResendsAreRecognisedInBoundedMemory(t *testing.T) {
	seen := topic{recent: map[string]int64{}}
	for i := range 5 * recentObjects {
		if !seen.advance(strconv.Itoa(i), 1) || seen.advance(strconv.Itoa(max(i-recentObjects+1, 0)), 1) {
			t.Fatalf("wrong at object %d", i)
		}
	}
	if held := len(seen.recent) + len(seen.older); held > 2*recentObjects {
		t.Errorf("%d objects are remembered", held)
	}
}

func TestABurstWaitsForAClientThatIsBusy(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{WriteTimeout: time.Hour}, state)
	p := dial(t, s).subscribe("s")
	for batch := range slices.Chunk(state.fill(6000, 3000), 1000) {
		acceptance.MustSend(t, s, batch...)
	}
	for i := range 6000 {
		if got := p.expect(typeCreated).ResourceID; got != strconv.Itoa(i) {
			t.Fatalf("got %s, want %d", got, i)
		}
	}
}

func TestAStuckClientIsDroppedAndHoldsUpNothing(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{Buffer: 1 << 20, WriteTimeout: time.Hour}, state)
	dial(t, s).subscribe("stuck")
	healthy := dial(t, s).subscribe("healthy")
	for _, message := range state.fill(100, 200_000) {
		acceptance.MustSend(t, s, message)
		healthy.expect(typeCreated)
	}
	rig.Eventually(t, "only the healthy client is left", func() bool { return len(s.connections) == 1 })
}

func TestAStuckClientLetsGoOfTheCatalogue(t *testing.T) {
	for _, cfg := range []Config{
		{WriteTimeout: 100 * time.Millisecond, SnapshotTimeout: time.Hour},
		{WriteTimeout: time.Hour, SnapshotTimeout: 100 * time.Millisecond},
	} {
		state := newCatalogue()
		state.fill(100, 300_000)
		state.during = func() error {
			t.Error("the whole catalogue was read for a client that took none of it")
			return nil
		}
		s := serve(t, cfg, state)
		dial(t, s).send(subscribeFrame("stuck"))
		rig.Eventually(t, "the client is gone", func() bool { return len(s.connections)+len(s.snapshots) == 0 })
	}
}

func TestHalfACatalogueIsNeverASuccess(t *testing.T) {
	state := newCatalogue()
	state.during = func() error { return errors.New("the disk failed") }
	state.fill(2, 0)
	p := dial(t, serve(t, Config{}, state))
	p.send(subscribeFrame("s")).expect(typeError)
	state.fill(2, fragmentSize)
	p.send(subscribeFrame("s")).expectClose(websocket.StatusInternalError)
}

func TestSubscribersLeaveWithTheirSource(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{}, state)
	p := dial(t, s).subscribe("s")
	close(state.ended)
	p.expectClose(websocket.StatusTryAgainLater)
	rig.Eventually(t, "the client is gone", func() bool { return len(s.connections) == 0 })
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	if len(s.hub.topics) != 0 {
		t.Error("its subscription is still there")
	}
}

func TestDeletesInTheDocumentsLiteralForm(t *testing.T) {
	state := newCatalogue()
	s := serve(t, Config{DeletesAs: "updated"}, state)
	p := dial(t, s).subscribe("s")
	acceptance.MustSend(t, s, state.put("1", ""))
	if f := p.expect(typeUpdated); f.ResourceID != "1" || f.Resource != nil {
		t.Errorf("got %+v", f)
	}
}

func TestWithoutServeChangesSucceedAndNoticesAreRefused(t *testing.T) {
	s := acceptance.Opener(t)(New(Config{Listen: "127.0.0.1:0"}, sinks.Env{}))
	acceptance.MustSend(t, s, acceptance.Batch(2, 1)...)
	_ = sinktest.Expect(t, s, sinks.Message{Kind: sinks.Notice}, sinktest.Refused)
}

func BenchmarkOneSubscriber(b *testing.B) {
	state := newCatalogue()
	s := serve(b, Config{}, state)
	p := dial(b, s).subscribe("s")
	for b.Loop() {
		acceptance.MustSend(b, s, state.fill(1000, 3000)...)
		for range 1000 {
			if _, _, err := p.ws.Read(b.Context()); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(float64(b.N*1000)/b.Elapsed().Seconds(), "messages/s")
}
