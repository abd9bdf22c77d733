package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/internal/rig/schemas"
)

func wantAnswer(t *testing.T, got incoming, want consumer.Object) {
	t.Helper()
	if header := got.Header; header.Class != "Document" || header.Type != "MetadataRead" || header.ErrorCode != "" || !bytes.Equal(got.Body, want.Body) {
		t.Errorf("the answer about %q is %.600s", want.Title, got.data)
	}
}

// onBothStates runs a test with the state in SQLite and in PostgreSQL.
func onBothStates(t *testing.T, test func(t *testing.T, state string)) {
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, "")
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, fmt.Sprintf("state: {url: %q}\n", postgres.Database(t)))
	})
}

func TestInboxAnswersJiscsRequestsOnceAcrossARestart(t *testing.T) {
	t.Parallel()
	t.Run("rabbitmq", func(t *testing.T) {
		t.Parallel()
		answerJiscsRequests(t, "", queueMailbox(t), queueMailbox(t), func() {})
	})
	t.Run("kinesis", func(t *testing.T) {
		t.Parallel()
		onBothStates(t, func(t *testing.T, state string) {
			server := kinesalite.Start(t)
			inbox, splits := streamMailbox(t, server, 2), 0
			status := answerJiscsRequests(t, state, inbox, streamMailbox(t, server, 1), func() {
				server.Split(inbox.name, splits)
				splits++
			})
			if got := status.Inbox.Received["duplicate"]; got != 1 {
				t.Errorf("%d duplicates for one that was sent: the checkpoints were not used", got)
			}
		})
	})
}

func answerJiscsRequests(t *testing.T, state string, inbox, replies *mailbox, reshard func()) inboxStatus {
	jisc := schemas.Load(t)
	h := harvest(t, true, state+"inbox: {"+inbox.keys+"}")
	object, large := h.object(1), h.object(bigWork)
	example := func(about string) outgoing {
		return jiscExample(t, "metadata_read_request", "metadata/read/research_object_read_request").about(about)
	}
	var requests []outgoing
	ask := func() {
		for range 4 {
			requests = append(requests, example(object.UUID).with("returnAddress", replies.name))
			inbox.send(requests[len(requests)-1])
		}
	}
	parts := requestInParts(`{"object`, `UUID":"`+object.UUID, `"}`)
	parts[0].with("returnAddress", replies.name)

	daemon := h.start("run")
	ask()
	replies.awaitCount(len(requests))
	inbox.send(parts[2], parts[0])
	reshard()
	ask()
	h.awaitReceived("part", 2)
	ask()
	daemon.kill()
	reshard()
	ask()
	h.start("run")
	inbox.send(requests[0], parts[1])

	// The example's own return address names nothing that exists.
	untouched, big := example(object.UUID), example(large.UUID).with("returnAddress", replies.name)
	// Jisc's example of an update has an older release's keys, and fails Jisc's own schema.
	stale := jiscExample(t, "metadata_update", "metadata/update/research_object_update_request")
	inbox.send(untouched, big, stale,
		jiscExample(t, "metadata_create", "metadata/create/article_create_request"),
		jiscExample(t, "metadata_create", "metadata/create/dataset_create_request"),
		jiscExample(t, "metadata_create", "metadata/create/thesis_dissertation_create_request"),
		jiscExample(t, "metadata_create", "metadata/create/research_object_create_request"),
		jiscExample(t, "metadata_create_error", "metadata/create/research_object_create_request"),
		jiscExample(t, "metadata_update", "metadata/create/research_object_create_request"),
		jiscExample(t, "metadata_delete", "metadata/delete/research_object_delete_request").about(object.UUID),
		jiscExample(t, "metadata_read_response", "metadata/read/research_object_read_response"),
		jiscExample(t, "preservation_event", "preservation/preservation_event_request").about(object.UUID))
	h.awaitReceived("ignored", 8)
	h.awaitReceived("preservationEvent", 1)
	h.awaitReceived("duplicate", 1)

	answers := []incoming{h.feed.await(untouched)}
	bigAnswer := replies.await(big)
	replies.awaitCount(len(requests) + 1 + bigAnswer.Header.Sequence.Total)
	for _, request := range append(requests, parts[0]) {
		answers = append(answers, replies.await(request))
	}
	for _, answer := range answers {
		wantAnswer(t, answer, object)
		must(t, jisc.Message(answer.data))
	}
	wantAnswer(t, bigAnswer, large)
	must(t, jisc.Body(bigAnswer.Body))
	if got := h.invalid.await(stale).Header.ErrorCode; got != "GENERR001" || jisc.Message(stale.bytes()) == nil {
		t.Errorf("the stale update got %q, or is valid after all", got)
	}
	status := h.status()
	if got := status.Inbox; got.Received["answered"] != len(answers)+1 || got.Preserved != 1 || len(h.invalid.messages()) > 1 || bigAnswer.Header.Sequence.Total < 2 {
		t.Errorf("%+v; invalid: %.900s; the large answer has %d parts", got, h.invalid.all(), bigAnswer.Header.Sequence.Total)
	}
	if got := h.errored.await(untouched).Header.ErrorCode; got != "GENERR006" {
		t.Errorf("the missing return address was reported as %q", got)
	}
	must(t, h.replay("feed.jsonl").Check(h.repository.Titles()))
	return status
}

func TestInboxPassesOnWhatItCannotProcess(t *testing.T) {
	t.Parallel()
	onBothStates(t, func(t *testing.T, state string) {
		jisc, inbox := schemas.Load(t), queueMailbox(t)
		h := harvest(t, false, state+"inbox: {"+inbox.keys+", sequence_size: 4KiB, sequence_age: 2s}")
		object := h.object(1)
		good := func() outgoing { return readRequest(object.UUID) }
		noBody, oversize := good(), good()
		noBody.Body, oversize.Body = jsonObject{}, strings.Repeat("x", 1_000_000)
		cut := good().bytes()
		rows := []struct {
			channel *mailbox
			code    string
			data    []byte
		}{
			{h.invalid, "GENERR007", []byte("not JSON \x00\xff")},
			{h.invalid, "GENERR007", nil},
			{h.invalid, "GENERR007", cut[:len(cut)-9]},
			{h.invalid, "GENERR004", []byte("[]")},
			{h.invalid, "GENERR004", good().with("messageClass", "\x00"+strings.Repeat("é", 99)).bytes()},
			{h.invalid, "GENERR004", good().with("tenantJiscID", nil).bytes()},
			{h.invalid, "GENERR010", good().with("messageId", "12").bytes()},
			{h.invalid, "GENERR010", readRequest("12").bytes()},
			{h.invalid, "GENERR002", good().with("messageType", "VocabularyRead").bytes()},
			{h.invalid, "GENERR001", noBody.bytes()},
			{h.errored, "GENERR003", good().expiring(-time.Minute).bytes()},
			{h.errored, "APPERRMET003", readRequest(uuid.NewString()).bytes()},
			{h.errored, "GENERR006", requestInParts(strings.Repeat("x", 5000), "")[0].bytes()},
			{h.errored, "GENERR003", requestInParts("{", "}")[1].bytes()}, // its other part never comes
		}
		var next []outgoing
		for _, row := range rows {
			next = append(next, good())
			inbox.put(row.data)
			inbox.send(next[len(next)-1])
		}
		daemon := h.start("run")
		for _, request := range next {
			wantAnswer(t, h.feed.await(request), object)
		}
		seen := map[*mailbox]int{}
		for _, row := range rows {
			seen[row.channel]++
			got := row.channel.awaitCount(seen[row.channel])[seen[row.channel]-1]
			if got.Header.ErrorCode != row.code || got.Header.Description == "" {
				t.Errorf("%.300q became %.600s, want %s", row.data, got.data, row.code)
			}
			must(t, jisc.Header(decode[map[string]json.RawMessage](t, got.data)["messageHeader"]))
			daemon.says(`"code":"` + row.code + `"`)
		}
		if got := decode[string](t, h.invalid.messages()[2].Body); got != string(cut[:len(cut)-9]) {
			t.Errorf("the broken message was passed on as %q", got)
		}
		inbox.send(oversize)
		if got := h.errored.await(oversize); got.Header.ErrorCode != "GENERR006" || decode[string](t, got.Body) != oversize.Body {
			t.Errorf("an oversize message became %.600s", got.data)
		}
		if got := len(h.run(0, "tail", "--sink", "error").lines()) + len(h.run(0, "tail", "--sink", "invalid").lines()); got != len(rows)+1 {
			t.Errorf("tail shows %d of the %d that were passed on", got, len(rows)+1)
		}
	})
}

func TestInboxOnAQueueThatItAlsoWritesTo(t *testing.T) {
	t.Parallel()
	inbox, allowed, other, missing := queueMailbox(t), queueMailbox(t), queueMailbox(t), rabbit.AbsentQueue(t)
	h := harvest(t, false, "")
	superseded, deleted := h.object(1), h.object(2)
	h.repository.Put(work(1, "Edited"))
	h.repository.Withdraw(workID(2))
	h.connect(fmt.Sprintf("  - {name: bus, %[1]s}\n  - {name: loop, %[1]s, channel: error}\ninbox: {%[1]s, return_addresses: [%q, %q]}",
		inbox.keys, allowed.name[:len(allowed.name)-1]+"*", missing.Name))
	h.run(0, "run", "--once")
	h.start("run")

	ask := func() outgoing { return readRequest(superseded.UUID) }
	direct, refused, lost, plain := ask().with("returnAddress", allowed.name), ask().with("returnAddress", other.name), ask().with("returnAddress", missing.Name), ask()
	gone := readRequest(deleted.UUID).with("returnAddress", allowed.name)
	inbox.send(ask().with("tenantJiscID", 7), direct, direct, refused, lost, plain, gone)
	wantAnswer(t, allowed.await(direct), h.object(1))
	for _, request := range []outgoing{refused, lost, plain} {
		wantAnswer(t, h.feed.await(request), h.object(1))
	}
	if got := h.errored.await(gone).Header; got.ErrorCode != "APPERRMET003" || got.ID != gone.id() {
		t.Errorf("a deleted object got %+v", got)
	}
	// Ours are three creates, an update, a delete, three answers and the copy of the lost one.
	h.awaitReceived("own", 9)
	h.awaitReceived("ignored", 1)
	want := map[string]int{"own": 9, "ignored": 1, "answered": 4, "unknownObject": 1, "duplicate": 1, "otherTenant": 1}
	if got := h.status(); !maps.Equal(got.Inbox.Received, want) || len(got.Problems) > 0 {
		t.Errorf("got %+v, want %v", got, want)
	}
	if len(allowed.all()) != 1 || len(other.all()) != 0 || missing.Exists() {
		t.Error("something went to a return address that should have had nothing")
	}
}

func TestInboxRecordsPreservation(t *testing.T) {
	t.Parallel()
	onBothStates(t, func(t *testing.T, state string) {
		inbox, admin := queueMailbox(t), rig.FreeAddress(t)
		h := harvest(t, false, fmt.Sprintf("%sinbox: {%s}\nadmin: {listen: %q}", state, inbox.keys, admin))
		pkg := uuid.NewString()
		event := func(object, packageType, eventType string) outgoing {
			m := readRequest("").with("messageClass", "Event").with("messageType", "PreservationEvent")
			m.Body = jsonObject{
				"packageUUID": pkg, "objectUUID": object, "packageType": packageType, "packageContainerType": "zip",
				"packagePreservationEvent": jsonObject{"preservationEventValue": "1", "preservationEventType": eventType, "preservationEventDetail": "On \x00tape"},
			}
			return m
		}
		one, two, three := h.object(1).UUID, h.object(2).UUID, h.object(3).UUID
		inbox.send(event(one, "AIP", "deletion"), event(one, "AIP", "recovery"), event(two, "AIP", "ingestion"), event(two, "AIP", "deletion"),
			event(three, "SIP", "ingestionStart"), event(uuid.NewString(), "AIP", "ingestion"))
		daemon := h.start("run")
		h.awaitReceived("ignored", 1)
		if got := h.status().Inbox; got.Preserved != 1 || got.NotPreserved != 2 || fmt.Sprint(got.Waiting) != "[{oai:test:2} {oai:test:3}]" {
			t.Errorf("status says %+v", got)
		}
		h.run(0, "status").says("Preserved: 1 object; not yet: 2.")
		h.run(0, "show", workID(1)).says("Preserved  yes", "recovery", "AIP "+pkg, "tape")
		h.run(0, "show", two, "--json").says(`"preserved":false`, "deletion")
		if code, page := get("http://" + admin); code != http.StatusOK {
			t.Errorf("the page gave %d: %s", code, page)
		} else {
			wantIn(t, page, "1 object preserved in the current version, and 2 not yet", "Not yet preserved")
		}

		daemon.stop()
		h.repository.Put(work(1, "Edited"))
		h.run(0, "run", "--once")
		if got := h.status().Inbox; got.Preserved != 0 || got.NotPreserved != 3 {
			t.Errorf("after an edit, status says %+v", got)
		}
	})
}

func TestInboxThatCannotBeReadIsAProblemUntilItCan(t *testing.T) {
	t.Parallel()
	server := kinesalite.Start(t)
	h := harvest(t, false, fmt.Sprintf("inbox: {type: kinesis, stream: later, endpoint: %q}", server.Endpoint))
	h.start("run").awaitLog("the inbox cannot be read")
	h.feed.poll("a problem", func() bool {
		return strings.Contains(fmt.Sprint(h.status().Problems), `inbox cannot be read: stream "later"`)
	})
	server.CreateNamedStream("later", 1)
	request := readRequest(h.object(1).UUID)
	server.Put("later", "key", request.bytes())
	wantAnswer(t, h.feed.await(request), h.object(1))
	if got := h.status().Problems; len(got) > 0 {
		t.Errorf("status still says %q", got)
	}
}
