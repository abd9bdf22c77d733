package sqs_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/goaws"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
	"github.com/sidefeed/sidefeed/sinks/sqs"
)

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		server := goaws.Start(t)
		awsenv.Set(t, server.Endpoint)
		queue := server.Queue("main.fifo")
		return sinktest.Behind(t, server.Address, queue.Arrived, func(address string) (sinks.Sink, error) {
			return sqs.New(sqs.Config{Queue: queue.URL, Endpoint: "http://" + address}, sinks.Env{})
		})
	})
}

func TestOnlyAFIFOQueueDropsResendsAndGoesWithoutAWarning(t *testing.T) {
	server := goaws.Start(t)
	awsenv.Set(t, "") // so that the queue's URL is the endpoint
	for name, want := range map[string]struct{ arrivals, warnings int }{"main.fifo": {1, 0}, "main": {2, 1}} {
		var log strings.Builder
		queue, message := server.Queue(name), acceptance.Message(1, 1)
		sink := acceptance.Opener(t)(sqs.New(sqs.Config{Queue: queue.URL}, sinks.Env{Log: slog.New(slog.NewTextHandler(&log, nil))}))
		acceptance.MustSend(t, sink, message)
		acceptance.MustSend(t, sink, message)
		if len(queue.Arrived()) != want.arrivals || strings.Count(log.String(), "keeps no order") != want.warnings {
			t.Errorf("%s: %d arrivals, and the log %q", name, len(queue.Arrived()), log.String())
		}
	}
}

func TestAnswersGoToTheirReturnAddress(t *testing.T) {
	server := goaws.Start(t)
	awsenv.Set(t, server.Endpoint)
	own, replies := server.Queue("requests"), server.Queue("replies")
	sink := acceptance.Opener(t)(sqs.New(sqs.Config{Queue: own.URL}, sinks.Env{}))
	batch := acceptance.Batch(4, 1)
	batch[0].Destination, batch[1].Destination, batch[2].Destination = replies.Name, "no such name", replies.URL
	if results := sink.Send(t.Context(), batch); cmp.Or(results[0], results[2], results[3]) != nil || !acceptance.Refused(results[1]) {
		t.Fatal(results)
	}
	acceptance.Verify(t, replies.Arrived(), batch[0], batch[2])
	acceptance.Verify(t, own.Arrived(), batch[3])
}

type entry struct{ ID, MessageBody, MessageGroupID, MessageDeduplicationID string }

// fake opens a sink on a service that answers each call with a status and a body.
func fake(t *testing.T, config sqs.Config, answer func([]entry) (int, string)) sinks.Sink {
	var mu sync.Mutex
	endpoint := sinktest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		var call struct{ Entries []entry }
		if err := json.NewDecoder(r.Body).Decode(&call); err != nil {
			t.Error(err)
		}
		mu.Lock()
		defer mu.Unlock()
		status, body := answer(call.Entries)
		w.WriteHeader(status)
		_, _ = w.Write([]byte(body))
	})
	awsenv.Set(t, endpoint)
	config.Queue = endpoint + "/123456789012/main.fifo"
	return acceptance.Opener(t)(sqs.New(config, sinks.Env{}))
}

func takeAll(entries []entry) (int, string) {
	var taken []string
	for _, e := range entries {
		taken = append(taken, fmt.Sprintf(`{"Id":%q}`, e.ID))
	}
	return http.StatusOK, `{"Successful":[` + strings.Join(taken, ",") + `]}`
}

func TestCallsKeepToTheLimits(t *testing.T) {
	batch := append(acceptance.Batch(25, 1), acceptance.Sized(30, 1, 200_000), acceptance.Sized(31, 1, 200_000))
	batch[3].Data = []byte("{\"title\":\"a\uFFFEb\uFFFF\uFFFD\"}")
	got := map[string]entry{}
	acceptance.MustSend(t, fake(t, sqs.Config{MaxMessageSize: 256 << 10}, func(entries []entry) (int, string) {
		size := 0
		for _, e := range entries {
			got[e.MessageDeduplicationID], size = e, size+len(e.MessageBody)
		}
		if len(entries) > 10 || size > 256<<10 {
			t.Errorf("a call of %d entries and %d bytes", len(entries), size)
		}
		return takeAll(entries)
	}), batch...)
	for _, message := range batch {
		var sent, arrived any
		e := got[message.ID]
		err := cmp.Or(json.Unmarshal(message.Data, &sent), json.Unmarshal([]byte(e.MessageBody), &arrived))
		if err != nil || !reflect.DeepEqual(sent, arrived) || e.MessageGroupID != message.OrderKey || strings.ContainsAny(e.MessageBody, "\uFFFE\uFFFF") {
			t.Errorf("%.80q arrived as %.80q: %v", message.Data, e, err)
		}
	}
}

func TestEachEntryHasItsOwnResult(t *testing.T) {
	sink := fake(t, sqs.Config{}, func([]entry) (int, string) {
		return http.StatusOK, `{"Successful":[{"Id":"2"}],"Failed":[{"Id":"3","Code":"InvalidParameterValue","SenderFault":true},
			{"Id":"0","Code":"InternalError"},{"Id":"1","Code":"KmsAccessDenied","SenderFault":true}]}`
	})
	for i, err := range sink.Send(t.Context(), acceptance.Batch(5, 1)) {
		if (err == nil) != (i == 2) || acceptance.Refused(err) != (i == 3) {
			t.Errorf("message %d: %v", i, err)
		}
	}
}

func TestABodyThatFailsItsCallCostsNoOther(t *testing.T) {
	sink := fake(t, sqs.Config{}, func(entries []entry) (int, string) {
		for _, e := range entries {
			if len(e.MessageBody) > 1024 {
				return http.StatusBadRequest, `{"__type":"com.amazonaws.sqs#BatchRequestTooLong"}`
			}
		}
		return takeAll(entries)
	})
	results := sink.Send(t.Context(), []sinks.Message{acceptance.Message(0, 1), acceptance.Sized(1, 1, 2000), acceptance.Message(2, 1)})
	if results[0] != nil || !acceptance.Refused(results[1]) || results[2] != nil {
		t.Fatal(results)
	}
}

func TestAMissingQueueIsAnOutageUnlessARequestNamedIt(t *testing.T) {
	sink := fake(t, sqs.Config{}, func([]entry) (int, string) {
		return http.StatusBadRequest, `{"__type":"com.amazonaws.sqs#QueueDoesNotExist"}`
	})
	acceptance.MustFail(t, sink, "create the queue", acceptance.Batch(200, 1)...)
	answer := acceptance.Message(1, 1)
	answer.Destination = "gone"
	_ = sinktest.Expect(t, sink, answer, sinktest.Refused)
}

func TestCheckComparesSizeLimits(t *testing.T) {
	older := func([]entry) (int, string) { return http.StatusOK, `{"Attributes":{"MaximumMessageSize":"262144"}}` }
	if err := fake(t, sqs.Config{}, older).Check(t.Context()); err == nil || !strings.Contains(err.Error(), "max_message_size: 262144") {
		t.Error(err)
	}
	if err := fake(t, sqs.Config{MaxMessageSize: 262144}, older).Check(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestBadSettings(t *testing.T) {
	sinktest.Rejects(t, sqs.New, sqs.Config{Queue: "https://sqs.eu-west-2.amazonaws.com/123456789012/main"}, map[string][]func(*sqs.Config){
		"queue":            {func(c *sqs.Config) { c.Queue = "main" }, func(c *sqs.Config) { c.Queue += "/" }},
		"region":           {func(c *sqs.Config) { c.Region = "us-east-1" }},
		"max_message_size": {func(c *sqs.Config) { c.MaxMessageSize = 1000 }},
	})
}
