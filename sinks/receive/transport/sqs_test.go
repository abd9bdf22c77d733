package transport_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/goaws"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
	"github.com/sidefeed/sidefeed/sinks/sqs"
)

func startSQS(t *testing.T) (*goaws.Server, *goaws.Queue, receive.Receiver) {
	server := goaws.Start(t)
	awsenv.Set(t, server.Endpoint)
	queue := server.Queue("requests")
	r, err := transport.SQS(sqs.Config{Queue: queue.URL}, sinks.Env{})
	must(t, err)
	return server, queue, r
}

func TestSQSDeletesOnlyWhatWasHandled(t *testing.T) {
	_, queue, r := startSQS(t)
	sent := numbered(25)
	queue.Send(sent...)
	must(t, r.Check(t.Context()))
	expectError(t, r.Receive(t.Context(), receive.Options{}, failing), "--consume")
	if err := r.Receive(t.Context(), receive.Options{Consume: true}, failing); !errors.Is(err, errCommit) {
		t.Fatalf("got %v, want the handler's error", err)
	}
	expect(t, readAll(t, r, receive.Options{Consume: true}).got(), sent...)
}

func TestSQSWaitsForTheMessagesOfALostReply(t *testing.T) {
	server, queue, _ := startSQS(t)
	relay := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: server.Address})
	var lost atomic.Bool
	losing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !lost.Swap(true) {
			relay.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		relay.ServeHTTP(w, r)
	}))
	defer losing.Close()
	r, err := transport.SQS(sqs.Config{Queue: queue.URL, Endpoint: losing.URL}, sinks.Env{})
	must(t, err)
	transport.HideFor(r, 4*time.Second)
	sent := numbered(12)
	queue.Send(sent...)
	got := readAll(t, r, receive.Options{Consume: true}).got()
	expect(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(sent))...)
}

func TestSQSOpensSNSEnvelopes(t *testing.T) {
	server, queue, r := startSQS(t)
	f := follow(t, r, receive.Options{Consume: true})
	const message = `{"Message":"a \"quoted\" <🦉>"}`
	server.Publish(queue.Topic("enveloped", false), message)
	server.Publish(queue.Topic("bare", true), message)
	expect(t, f.await(2), message, message)
	f.stop()
}

func TestSQSKeepsABatchHiddenWhileItIsHandled(t *testing.T) {
	_, queue, r := startSQS(t)
	transport.HideFor(r, 4*time.Second)
	queue.Send("slow")
	must(t, r.Receive(t.Context(), receive.Options{Consume: true}, func([]receive.Delivery) error {
		time.Sleep(4500 * time.Millisecond)
		if seen := queue.Arrived(); len(seen) > 0 {
			t.Errorf("%q came back into sight", seen)
		}
		return nil
	}))
}
