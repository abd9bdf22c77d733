package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/hookreceiver"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
	"github.com/sidefeed/sidefeed/internal/rig/mosquitto"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/internal/rig/vegad"
	"github.com/sidefeed/sidefeed/internal/rig/wrpdevice"
	"github.com/sidefeed/sidefeed/internal/rig/wsclient"
)

// farEnd is one sink's consumer, and the means to cut it off.
type farEnd struct {
	// kind is the sink's type and its name, and keys the rest of its settings.
	kind, keys   string
	fail, repair func()
	// A consumer gets either messages, or a copy of the bodies by source id.
	messages func() [][]byte
	bodies   func() map[string][]byte
}

func (e *farEnd) replay() *consumer.Consumer {
	c := consumer.New()
	c.Feed(e.messages()...)
	return c
}

func (e *farEnd) holds(t *testing.T, titles map[string]string) bool {
	if e.messages != nil {
		return len(e.replay().Differences(titles)) == 0
	}
	return maps.EqualFunc(e.bodies(), titles, func(body []byte, title string) bool {
		return decode[struct{ ObjectTitle string }](t, body).ObjectTitle == title
	})
}

func TestOneDaemonFeedsEverySinkThroughAnOutageOfEach(t *testing.T) {
	t.Parallel()
	repository, source := serveRepository(t, 3)
	w := newWorkspace(t)
	live := rig.FreeAddress(t)
	ends := slices.Concat([]*farEnd{fileEnd(w)}, networkEnds(t))
	settings := fmt.Sprintf("  - {name: scrud, type: scrud, listen: %q}\n", live)
	for _, end := range ends {
		settings += fmt.Sprintf("  - {name: %s, type: %[1]s, %s}\n", end.kind, end.keys)
	}
	w.configure("sources: [{name: repo, type: oai-pmh, url: %q, schedule: \"@every 1s\"}]\nsinks:\n%s", source, settings)
	daemon := w.start("run")
	rig.Eventually(t, "the Scrud port is open", func() bool { status, _ := get("http://" + live); return status != 0 })
	ends = append(ends, scrudEnd(t, live))

	caughtUp := func(except *farEnd) {
		for _, end := range ends {
			rig.Eventually(t, end.kind+" has the catalogue", func() bool { return end == except || end.holds(t, repository.Titles()) })
		}
	}
	caughtUp(nil)
	for round, end := range ends {
		logged := len(daemon.stderr.String())
		end.fail()
		repository.Put(work(round+4, "Made without "+end.kind))
		repository.Put(work(round+3, "Edited without "+end.kind))
		repository.Withdraw(workID(round + 1))
		caughtUp(end)
		rig.Eventually(t, "the outage of "+end.kind+" is logged", func() bool {
			return end.kind == "scrud" || strings.Contains(daemon.stderr.String()[logged:], `tried again","sink":"`+end.kind)
		})
		if end.holds(t, repository.Titles()) {
			t.Fatalf("%s got changes during its outage", end.kind)
		}
		end.repair()
		caughtUp(nil)
	}
	daemon.stop()

	audit := ends[0].replay()
	for _, end := range ends {
		if end.messages == nil {
			for id, body := range end.bodies() {
				if want := audit.Object(id).Body; !bytes.Equal(body, want) {
					t.Errorf("%s has %s as %s, want %s", end.kind, id, body, want)
				}
			}
			continue
		}
		replayed := end.replay()
		got, want := replayed.Counts(), consumer.Counts{Creates: 3 + len(ends), Updates: len(ends), Deletes: len(ends)}
		got.Duplicates = 0 // an outage may begin between a message and its acknowledgement
		if err := replayed.Check(repository.Titles()); err != nil || got != want {
			t.Errorf("%s got %+v, want %+v: %v", end.kind, got, want, err)
		}
	}
}

// fileEnd fails by rotating the file, and leaving a folder in its place.
func fileEnd(w *workspace) *farEnd {
	path := filepath.Join(w.dir, "feed.jsonl")
	return &farEnd{
		kind: "file", keys: "path: feed.jsonl",
		fail: func() {
			must(w.t, os.Rename(path, path+".1"))
			must(w.t, os.Mkdir(path, 0o700))
		},
		repair: func() { must(w.t, os.Remove(path)) },
		messages: func() [][]byte {
			current, _ := os.ReadFile(path) // unreadable during the outage
			return wholeLines(append(w.read("feed.jsonl.1"), current...))
		},
	}
}

func networkEnds(t *testing.T) []*farEnd {
	// behind fills the %s of keys with the address of a proxy for the server.
	behind := func(kind, server, keys string, messages func() [][]byte) *farEnd {
		network := proxy.Start(t, server)
		return &farEnd{kind: kind, keys: fmt.Sprintf(keys, network.Address()), fail: network.Refuse, repair: network.Mend, messages: messages}
	}
	const secret = "whsec_bWFkZSB1cCBmb3IgdGhlIHdob2xlIGRhZW1vbg=="
	queue, streams, broker := rabbit.Queue(t), kinesalite.Start(t), mosquitto.Start(t)
	mailboxes, receiver, device := vegad.Start(t), hookreceiver.Start(t, secret), wrpdevice.Start(t)
	stream := streams.CreateStream(2)
	var drained [][]byte

	xmidt := behind("wrp", device.Address, `url: "http://%s/api/v3/device", source: "dns:repo.example", dest: "mac:112233445566/catalogue"`, nil)
	xmidt.bodies = func() map[string][]byte {
		bodies := map[string][]byte{}
		for path, body := range device.Objects() {
			id, err := url.PathUnescape(strings.TrimPrefix(path, "/repo/"))
			must(t, err)
			bodies[id] = body
		}
		return bodies
	}
	return []*farEnd{
		xmidt,
		behind("rabbitmq", rabbit.SharedAddress, `url: "amqp://guest:guest@%s/", queue: `+queue.Name, func() [][]byte {
			drained = append(drained, queue.Drain()...)
			return drained
		}),
		behind("kinesis", streams.Address, `endpoint: "http://%s", region: eu-west-2, stream: `+stream, func() [][]byte { return streams.ReadAll(stream) }),
		behind("uprotocol", broker, `url: "mqtt://%s", source: //repo/3BA/1/8001`, mosquitto.Subscribe(t, broker).Payloads),
		behind("vega", mailboxes.Address, `url: "http://%s", mailbox: rdss`, func() [][]byte { return mailboxes.Bodies("rdss") }),
		behind("webhook", receiver.Address, `url: "http://%s/hook", secret: `+secret, receiver.Bodies),
	}
}

// scrudEnd recovers as a Scrud client must: by subscribing again.
func scrudEnd(t *testing.T, server string) *farEnd {
	network := proxy.Start(t, server)
	var client *wsclient.Client
	subscribe := func() {
		network.Mend()
		client = wsclient.Dial(t, "ws://"+network.Address()+"/websocket")
		client.Send(`{"message-type":"subscribe","client-id":"s","resource-type":"repo"}`)
	}
	subscribe()
	return &farEnd{kind: "scrud", fail: network.Refuse, repair: subscribe, bodies: func() map[string][]byte {
		bodies := map[string][]byte{}
		for _, data := range client.Frames() {
			frame := decode[struct {
				Type      string `json:"message-type"`
				ID        string `json:"resource-id"`
				Resource  json.RawMessage
				Resources map[string]json.RawMessage
				Closed    int
			}](t, data)
			switch held := bodies[frame.ID]; {
			case frame.Type == "subscription-success", frame.Closed != 0:
				for id, body := range frame.Resources {
					bodies[id] = body
				}
			case frame.Type == "created" && held == nil, frame.Type == "updated" && held != nil && !bytes.Equal(held, frame.Resource):
				bodies[frame.ID] = frame.Resource
			case frame.Type == "deleted" && held != nil:
				delete(bodies, frame.ID)
			default:
				t.Fatalf("a gap, a repeat or an error: %.300s", data)
			}
		}
		return bodies
	}}
}
