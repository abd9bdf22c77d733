package main

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/goaws"
)

// deposit is what Jisc's adapter reads of a message.
type deposit struct {
	MessageHeader struct{ MessageType string }
	MessageBody   struct {
		ObjectUUID, ObjectTitle string
		ObjectFile              []struct{ FileStorageLocation string }
	}
}

// adapterEvent is what the adapter sends once a package is stored. It names no tenant.
func adapterEvent(object string) outgoing {
	event := readRequest(object).with("messageClass", "Event").with("messageType", "PreservationEvent").with("tenantJiscID", 0)
	event.Body = jsonObject{
		"objectUUID": object, "packageUUID": uuid.NewString(), "packageType": "AIP", "packageContainerType": "zip",
		"packagePreservationEvent": jsonObject{"preservationEventValue": uuid.NewString(), "preservationEventType": "informationPackageCreation"},
	}
	return event
}

func TestAFileGoesToS3AndSQSAndComesBackAsPreserved(t *testing.T) {
	t.Parallel()
	aws, backend := goaws.Start(t), s3mem.New()
	must(t, backend.CreateBucket("staged"))
	bucket, archive, events := serve(t, gofakes3.New(backend).Server()), aws.Queue("archive"), aws.Queue("events")
	site := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/items" {
			_, _ = fmt.Fprint(w, `[{"id":"tides","name":"Tides","file":"https://public.invalid/tides.csv"},{"id":"bare","name":"No files"}]`)
		} else {
			_, _ = fmt.Fprint(w, "high,low\n")
		}
	}))
	h := &harvested{workspace: newWorkspace(t)}
	h.configure(`
sources:
  - name: catalogue
    type: json
    url: %[1]s/items
    mapping: {title: .name, files: .file}
    files: {mode: s3, rewrite: [{from: "https://public.invalid", to: %[1]q}], s3: {bucket: staged, endpoint: %[2]q}}
sinks: [{name: archive, type: sqs, queue: %[3]q, endpoint: %[5]q, consumer: archivematica}]
inbox: {type: sqs, queue: %[4]q, endpoint: %[5]q}
`, site, bucket, archive.URL, events.URL, aws.Endpoint)
	daemon := h.start("run")
	rig.Eventually(t, "the record is on the queue", func() bool { return len(archive.Arrived()) > 0 })
	if daemon.logged("keeps no order") > 0 {
		t.Error("it warns of an order that the adapter does not need")
	}
	got := decode[deposit](t, archive.Arrived()[0]).MessageBody
	if len(got.ObjectFile) != 1 {
		t.Fatalf("got %+v, want one file", got)
	}
	if status, stored := get(bucket + strings.TrimPrefix(got.ObjectFile[0].FileStorageLocation, "s3:/")); stored != "high,low\n" {
		t.Errorf("the bucket answered %d with %q", status, stored)
	}

	topic := events.Topic("main", false)
	for _, event := range []outgoing{
		adapterEvent(uuid.NewString()), adapterEvent(got.ObjectUUID).with("tenantJiscID", 7), readRequest(got.ObjectUUID).with("tenantJiscID", 0), adapterEvent(got.ObjectUUID),
	} {
		aws.Publish(topic, string(event.bytes()))
	}
	rig.Eventually(t, "only the event about our object is taken", func() bool {
		received := h.status().Inbox.Received
		return received["otherTenant"] == 3 && received["preservationEvent"] == 1
	})
	if shown := decode[struct{ Preserved bool }](t, h.run(0, "show", "tides", "--json").lines()[0]); !shown.Preserved || len(archive.Arrived()) != 1 {
		t.Errorf("shown as %+v, after %d messages", shown, len(archive.Arrived()))
	}
}

func TestArchivematicaGetsOnlyWholeCreatesWithFiles(t *testing.T) {
	t.Parallel()
	var title atomic.Value
	site := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `[{"id":"bare","name":"\"objectFile\":[{"},{"id":"a","name":%q,"gone":%t,
			"file":{"url":"https://public.invalid/a.csv","size":1,"md5":"0cc175b9c0f1b6a831c399e269772661"}}]`, title.Load(), title.Load() == "")
	}))
	w := newWorkspace(t)
	configure := func(sinks string) {
		w.configure("sources: [{name: s, type: json, url: %q, deleted: .gone, mapping: {title: .name, files: .file}}]\nsinks: [%s]", site, sinks)
	}
	poll := func(to string, exitCode int, flags ...string) *process {
		title.Store(to)
		return w.run(exitCode, append([]string{"run", "--once"}, flags...)...)
	}
	wantCreates := func(lines [][]byte, titles ...string) {
		t.Helper()
		var got []string
		for _, line := range lines {
			message := decode[deposit](t, line)
			got = append(got, strings.TrimPrefix(message.MessageHeader.MessageType+message.MessageBody.ObjectTitle, "MetadataCreate"))
		}
		if !slices.Equal(got, titles) {
			t.Fatalf("got %.40q, want creates of %q", got, titles)
		}
	}
	configure("{name: first, type: file, path: first.jsonl}")
	poll("One", 0)
	// Though renamed as well, the first sink is known again.
	configure("{name: old, type: file, path: first.jsonl, consumer: archivematica}, {name: new, type: file, path: new.jsonl, consumer: archivematica}")
	wantCreates(poll("Two", 0, "--dry-run").lines(), "Two")
	poll("Two", 0)
	poll(strings.Repeat("Too long ", 120_000), 1).says("cannot join")
	poll("Three", 0)
	w.run(0, "resync", "--sink", "new").says("1 object")
	w.run(0, "tail", "--sink", "new", "--verify").says("1 object")
	poll("", 0)
	wantCreates(wholeLines(w.read("first.jsonl"))[2:], "Two", "Three")
	wantCreates(wholeLines(w.read("new.jsonl")), "One", "Two", "Three", "Three")

	configure("{name: e, type: file, path: e.jsonl, channel: error, consumer: archivematica}")
	poll("", 2).says("sinks[0].consumer", "main channel")
}
