package vega

import (
	"io"
	"net/http"
	"reflect"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/vegad"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
)

func open(t *testing.T, url, mailbox, format string) sinks.Sink {
	return acceptance.Opener(t)(New(Config{URL: url, Mailbox: mailbox, Format: format}, sinks.Env{}))
}

func TestAcceptance(t *testing.T) {
	for _, format := range []string{"json", "msgpack"} {
		t.Run(format, func(t *testing.T) {
			acceptance.Run(t, func(t *testing.T) acceptance.Harness {
				daemon := vegad.Start(t)
				return sinktest.Behind(t, daemon.Address, func() [][]byte { return daemon.Bodies("rdss") }, func(address string) (sinks.Sink, error) {
					return New(Config{URL: "http://" + address, Mailbox: "rdss", Format: format}, sinks.Env{})
				})
			})
		})
	}
}

func TestFields(t *testing.T) {
	const mailbox = "a b+c?#%2Fé"
	daemon, message := vegad.Start(t), acceptance.Message(0, 1)
	acceptance.MustSend(t, open(t, "http://"+daemon.Address+"/", mailbox, "json"), message)
	acceptance.MustSend(t, open(t, "http://"+daemon.Address, mailbox, "msgpack"), message)
	fields := vegad.Message{Type: "MetadataCreate", ContentType: "application/json", CorrelationID: message.ID, AppID: "sidefeed", Body: message.Data}
	want := []vegad.Message{fields, fields}
	want[0].MessageID, want[0].Timestamp, want[1].MessageID = ":0", new(message.QueuedAt.UTC()), ":1"
	if got := daemon.Messages(mailbox); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestAMailboxThatHasGoneIsDeclaredAgain(t *testing.T) {
	daemon := vegad.Start(t)
	sink := open(t, "http://"+daemon.Address, "rdss", "")
	acceptance.MustSend(t, sink, acceptance.Message(0, 1))
	daemon.Abandon("rdss")
	batch := acceptance.Batch(3, 2)
	acceptance.MustSend(t, sink, batch...)
	acceptance.Verify(t, daemon.Bodies("rdss"), batch...)
}

func TestCheckNeitherDeclaresNorLeases(t *testing.T) {
	daemon, message := vegad.Start(t), acceptance.Message(0, 1)
	sink := open(t, "http://"+daemon.Address, "rdss", "")
	if err := sink.Check(t.Context()); err != nil || daemon.Messages("rdss") != nil {
		t.Fatalf("got %v, with mailbox %v", err, daemon.Messages("rdss"))
	}
	acceptance.MustSend(t, sink, message)
	if err := sink.Check(t.Context()); err != nil {
		t.Fatal(err)
	}
	acceptance.Verify(t, daemon.Bodies("rdss"), message)
}

func TestOtherAnswersAreOutages(t *testing.T) {
	for body, status := range map[string]int{"disk is full": 500, "No such mailbox available": 500, "<title>Welcome</title>": 200, "": 404} {
		sink := open(t, sinktest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodPost {
				w.WriteHeader(status)
				_, _ = io.WriteString(w, body)
			}
		}), "rdss", "")
		mention := "answered HTTP"
		if status == http.StatusInternalServerError {
			mention = body
		}
		acceptance.MustFail(t, sink, mention, acceptance.Batch(2, 1)...)
		if sink.Check(t.Context()) == nil {
			t.Errorf("Check passed %d %q", status, body)
		}
	}
}

func TestBadSettings(t *testing.T) {
	named := func(name string) func(*Config) { return func(c *Config) { c.Mailbox = name } }
	sinktest.Rejects(t, New, Config{URL: "http://127.0.0.1:1", Mailbox: "rdss"}, map[string][]func(*Config){
		"url":     {func(c *Config) { c.URL = "127.0.0.1:1" }},
		"mailbox": {named(""), named("a/b"), named(".."), named(":publish"), named("a\n")},
		"format":  {func(c *Config) { c.Format = "xml" }},
	})
}
