package main

import (
	"testing"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
)

func (h *harvested) wantRead(n int, flags ...string) {
	h.t.Helper()
	object := h.object(n)
	line := []byte(h.run(0, append([]string{"read", object.UUID, "--timeout", "90s", "--poll-interval", "50ms"}, flags...)...).stdout.String())
	wantAnswer(h.t, incoming{decode[consumer.Message](h.t, line), line}, object)
}

func (h *harvested) wantUnknown() {
	h.t.Helper()
	if p := h.run(1, "read", uuid.NewString(), "--timeout", "90s").says("APPERRMET003"); len(p.lines()) > 0 {
		h.t.Errorf("an unknown UUID printed %s", p.lines())
	}
}

func TestReadOverRabbitMQ(t *testing.T) {
	t.Parallel()
	inbox, own := queueMailbox(t), queueMailbox(t)
	h := harvest(t, true, "")
	h.errored = queueMailbox(t) // which read must not need to watch
	h.connect("inbox: {" + inbox.keys + "}")
	h.run(1, "read", uuid.NewString(), "--timeout", "2s").says("within 2s")

	daemon := h.start("run")
	h.wantRead(bigWork)
	h.wantRead(1, "--return-address", own.name)
	h.wantUnknown()
	h.errored.awaitCount(1)
	daemon.stop()
	for _, m := range h.feed.messages() {
		if m.Header.Type == "MetadataRead" {
			t.Errorf("the main sink got %.600s", m.data)
		}
	}

	h.connect("inbox: {" + inbox.keys + ", return_addresses: [other]}")
	h.start("run")
	h.wantRead(1) // by way of the main sink
	h.run(2, "read", uuid.NewString(), "--return-address", own.name).says("not in inbox.return_addresses")
	h.run(2, "read", uuid.Nil.String()).says("not a UUID")
}

func TestReadOverKinesis(t *testing.T) {
	t.Parallel()
	server := kinesalite.Start(t)
	h := harvest(t, true, "")
	h.run(2, "read", uuid.NewString()).says("inbox", "is not set")
	// As in RDSS itself, requests, answers and the feed share one stream.
	stream, own := streamMailbox(t, server, 2), streamMailbox(t, server, 1)
	h.configure(`
sources: [{name: repo, type: oai-pmh, url: %q}]
sinks: [{name: main, %[2]s}, {name: error, %[3]s, channel: error}]
inbox: {%[2]s}`, h.url, stream.keys, streamMailbox(t, server, 1).keys)
	h.run(1, "read", h.object(1).UUID, "--timeout", "2s").says("within 2s")

	h.start("run")
	h.wantRead(bigWork)
	h.wantRead(1, "--return-address", own.name)
	h.wantUnknown()
	h.run(0, "tail", "--sink", "main", "--verify").says("exactly the state's 3 objects")
}
