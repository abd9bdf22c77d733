package main

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
)

// The client in this file shares no code with the product.

type jsonObject = map[string]any

// outgoing is a message that a test is about to send.
type outgoing struct {
	Header jsonObject `json:"messageHeader"`
	Body   any        `json:"messageBody"`
}

// jiscExample is one of Jisc's examples, with its ids, expiry and tenant set to fit.
func jiscExample(t *testing.T, header, body string) outgoing {
	load := func(name string) jsonObject {
		content, err := os.ReadFile(rig.Shared(t, "corpus/rdss-4.0.0/messages", name+".json"))
		must(t, err)
		return decode[jsonObject](t, content)
	}
	m := outgoing{load("header/" + header + "_header"), load("body/" + body)}
	return m.with("messageId", uuid.NewString()).with("tenantJiscID", 42).expiring(time.Hour)
}

// readRequest is of our own making, so that it needs no corpus.
func readRequest(object string) outgoing {
	header := jsonObject{
		"messageId": uuid.NewString(), "messageClass": "Command", "messageType": "MetadataRead", "version": "4.0.0", "generator": "test", "tenantJiscID": 42,
		"messageSequence": jsonObject{"sequence": uuid.NewString(), "position": 1, "total": 1},
	}
	return outgoing{header, jsonObject{"objectUUID": object}}.expiring(time.Hour)
}

func (m outgoing) with(key string, value any) outgoing {
	m.Header[key] = value
	return m
}

func (m outgoing) about(object string) outgoing {
	m.Body.(jsonObject)["objectUUID"] = object
	return m
}

func (m outgoing) expiring(in time.Duration) outgoing {
	return m.with("messageTimings", jsonObject{"publishedTimestamp": "2020-01-01T00:00:00Z", "expirationTimestamp": time.Now().Add(in).Format(time.RFC3339)})
}

func (m outgoing) id() string { return m.Header["messageId"].(string) }

func (m outgoing) bytes() []byte {
	data, _ := json.MarshalIndent(m, "", " ")
	return data
}

// requestInParts is a request whose body is the given pieces of text.
func requestInParts(pieces ...string) (parts []outgoing) {
	sequence := uuid.NewString()
	for i, piece := range pieces {
		part := readRequest("").with("messageSequence", jsonObject{"sequence": sequence, "position": i + 1, "total": len(pieces)})
		part.Body = piece
		parts = append(parts, part)
	}
	return parts
}

// mailbox is a queue, stream or file, as another party uses it.
type mailbox struct {
	t    *testing.T
	name string
	// keys are its settings, as a sink or an inbox.
	keys string
	put  func(data []byte)
	// all is every message that has come so far.
	all func() [][]byte
}

func queueMailbox(t *testing.T) *mailbox {
	queue := rabbit.Queue(t)
	var taken [][]byte
	return &mailbox{
		t: t, name: queue.Name, keys: fmt.Sprintf("type: rabbitmq, url: %q, queue: %s", queue.URL, queue.Name),
		put: func(data []byte) { queue.Publish(data) },
		all: func() [][]byte {
			taken = append(taken, queue.Drain()...)
			return taken
		},
	}
}

func streamMailbox(t *testing.T, server *kinesalite.Server, shards int) *mailbox {
	stream := server.CreateStream(shards)
	return &mailbox{
		t: t, name: stream, keys: fmt.Sprintf("type: kinesis, stream: %s, region: %s, endpoint: %q", stream, awsenv.Region, server.Endpoint),
		put: func(data []byte) { server.Put(stream, uuid.NewString(), data) },
		all: func() [][]byte { return server.ReadAll(stream) },
	}
}

func (w *workspace) fileMailbox(name string) *mailbox {
	return &mailbox{t: w.t, name: name, keys: "type: file, path: " + name, all: func() [][]byte { return wholeLines(w.read(name)) }}
}

func (b *mailbox) send(messages ...outgoing) {
	for _, m := range messages {
		b.put(m.bytes())
	}
}

// incoming is a message that a test has received.
type incoming struct {
	consumer.Message
	data []byte
}

// messages leaves out resends, which have the messageId of an earlier message.
func (b *mailbox) messages() (found []incoming) {
	for _, data := range b.all() {
		m := incoming{decode[consumer.Message](b.t, data), data}
		if !slices.ContainsFunc(found, func(earlier incoming) bool { return earlier.Header.ID == m.Header.ID }) {
			found = append(found, m)
		}
	}
	return found
}

func (b *mailbox) about(request outgoing) []incoming {
	return slices.DeleteFunc(b.messages(), func(m incoming) bool { return m.Header.CorrelationID != request.id() })
}

// await waits for what is sent about a request, and joins it if it is in parts.
func (b *mailbox) await(request outgoing) incoming {
	b.t.Helper()
	var parts []incoming
	b.poll("something about "+request.id(), func() bool {
		parts = b.about(request)
		return len(parts) > 0 && len(parts) >= parts[0].Header.Sequence.Total
	})
	whole := parts[0]
	if len(parts) != whole.Header.Sequence.Total {
		b.t.Fatalf("%d messages about one request, in a sequence of %d", len(parts), whole.Header.Sequence.Total)
	} else if len(parts) > 1 {
		whole.Body = nil
		for _, part := range parts {
			if whole.Body = append(whole.Body, decode[string](b.t, part.Body)...); len(part.data) > 1_000_000 {
				b.t.Errorf("a part has %d bytes", len(part.data))
			}
		}
	}
	return whole
}

func (b *mailbox) awaitCount(count int) (found []incoming) {
	b.t.Helper()
	b.poll(fmt.Sprint(count, " messages"), func() bool {
		found = b.messages()
		return len(found) >= count
	})
	return found
}

// poll is unhurried, since each look is a new connection.
func (b *mailbox) poll(what string, holds func() bool) {
	b.t.Helper()
	rig.Eventually(b.t, b.name+" has "+what, func() bool {
		time.Sleep(80 * time.Millisecond)
		return holds()
	})
}

// harvested is a workspace whose works have been published to feed.jsonl.
type harvested struct {
	*workspace
	repository             *demo.Repository
	url                    string
	feed, invalid, errored *mailbox
}

const bigWork = 3

// harvest publishes three works, of which bigWork needs a sequence if big is set.
func harvest(t *testing.T, big bool, more string) *harvested {
	w := newWorkspace(t)
	h := &harvested{workspace: w, feed: w.fileMailbox("feed.jsonl"), invalid: w.fileMailbox("invalid.jsonl"), errored: w.fileMailbox("error.jsonl")}
	h.repository, h.url = serveRepository(t, 3)
	if large := work(bigWork, "Large"); big {
		large.Description = strings.Repeat(`Zoë said "so". `, 70_000)
		h.repository.Put(large)
	}
	h.connect(more)
	h.run(0, "run", "--once")
	return h
}

// connect configures further sinks, as list items, and then any other keys.
func (h *harvested) connect(more string) {
	h.configure(`
sources: [{name: repo, type: oai-pmh, url: %q, schedule: "@every 1h"}]
sinks:
  - {name: audit, %s}
  - {name: invalid, %s, channel: invalid}
  - {name: error, %s, channel: error}
%s`, h.url, h.feed.keys, h.invalid.keys, h.errored.keys, more)
}

func (h *harvested) object(n int) consumer.Object { return h.replay("feed.jsonl").Object(workID(n)) }

// inboxStatus is what status --json says of the inbox.
type inboxStatus struct {
	Problems []string
	Inbox    struct {
		Received                map[string]int
		Preserved, NotPreserved int
		Waiting                 []struct{ SourceID string }
	}
}

func (h *harvested) status() inboxStatus {
	return decode[inboxStatus](h.t, []byte(h.run(0, "status", "--json").stdout.String()))
}

// awaitReceived waits until so many messages have met an outcome.
func (h *harvested) awaitReceived(outcome string, count int) {
	h.t.Helper()
	h.feed.poll(fmt.Sprint(count, " ", outcome), func() bool { return h.status().Inbox.Received[outcome] >= count })
}
