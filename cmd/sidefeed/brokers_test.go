package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/catmandu"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/internal/rig/schemas"
)

// brokers are a real RabbitMQ queue and a kinesalite stream, with all that each has been sent.
type brokers struct {
	queue   *rabbit.TestQueue
	kinesis *kinesalite.Server
	proxy   *kinesalite.Proxy
	stream  string
	drained [][]byte
}

func (w *workspace) feedBrokers(sourceURL string) *brokers {
	b := &brokers{queue: rabbit.AbsentQueue(w.t), kinesis: kinesalite.Start(w.t)}
	b.stream, b.proxy = b.kinesis.CreateStream(3), b.kinesis.Proxy()
	w.configure(`
sources: [{name: repo, type: oai-pmh, url: %q}]
sinks:
  - {name: bus, type: rabbitmq, url: %q, queue: %q}
  - {name: rdss, type: kinesis, stream: %q, region: eu-west-2, endpoint: %q}
`, sourceURL, b.queue.URL, b.queue.Name, b.stream, b.proxy.Endpoint)
	return b
}

func (b *brokers) feeds() map[string][][]byte {
	b.drained = append(b.drained, b.queue.Drain()...)
	return map[string][][]byte{"rabbitmq": b.drained, "kinesis": b.kinesis.ReadAll(b.stream)}
}

func TestCatmanduIsFollowedIntoBothBrokers(t *testing.T) {
	t.Parallel()
	server, jisc, w := catmandu.Start(t), schemas.Load(t), newWorkspace(t)
	b := w.feedBrokers(server.URL)
	for _, step := range []struct {
		name   string
		change func()
		total  int
	}{
		{"create", func() {
			for _, id := range []string{"1", "2", "3", "4", "5"} {
				server.Put(id, "Work "+id)
			}
		}, 5},
		{"nothing", func() {}, 5},
		{"edit", func() { server.Put("2", "Edited <&> ü") }, 6},
		{"withdraw", func() { server.Withdraw("3") }, 7},
		{"republish", func() { server.Put("3", "Work 3") }, 8},
		{"nothing again", func() {}, 8},
	} {
		step.change()
		w.run(0, "run", "--once")
		for broker, feed := range b.feeds() {
			c := consumer.New()
			c.Feed(feed...)
			if err := c.Check(server.Titles()); err != nil || len(feed) != step.total {
				t.Fatalf("after %s, %s has %d messages, want %d: %v", step.name, broker, len(feed), step.total, err)
			}
			for _, message := range feed {
				must(t, jisc.Message(message))
			}
		}
	}
}

func TestAHugeBodyCrossesFailingBrokersInPartsAndInOrder(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 20)
	w := newWorkspace(t)
	b := w.feedBrokers(url)
	description := strings.Repeat(`"😀\`, 5_000_000/8)
	repository.Put(demo.Work{ID: "huge", Title: "Huge", Description: description})
	b.proxy.Inject("PutRecords", kinesalite.Throttle(), kinesalite.FailPart(), kinesalite.LoseReply(), kinesalite.FailPart(), kinesalite.Throttle())
	w.write("sidefeed.yaml", strings.Replace(string(w.read("sidefeed.yaml")), "max_retries: 3", "max_retries: 8", 1))
	w.run(0, "run", "--once")

	stored := decode[struct{ Body json.RawMessage }](t, w.run(0, "show", "huge", "--json").lines()[0]).Body
	type described struct {
		ObjectDescription []struct{ DescriptionValue string }
	}
	for broker, feed := range b.feeds() {
		c := consumer.New()
		c.Feed(feed...)
		must(t, c.Check(repository.Titles()))
		body := c.Object("huge").Body
		if len(feed) < 26 || !bytes.Equal(body, stored) || decode[described](t, body).ObjectDescription[0].DescriptionValue != description {
			t.Errorf("%s: %d messages gave a body of %d bytes, and %d are stored", broker, len(feed), len(body), len(stored))
		}
	}
}

var resumptionToken = regexp.MustCompile(`(?s)<resumptionToken[^>]*/>|<resumptionToken.*?</resumptionToken>`)

func TestCapturedRepositoriesReachRabbitMQAsValidMessages(t *testing.T) {
	t.Parallel()
	captures, err := filepath.Glob(filepath.Join(rig.Shared(t, "corpus", "oai-pmh"), "[de]*", "ListRecords-*-1.xml"))
	must(t, err)
	jisc, queue, w := schemas.Load(t), rabbit.Queue(t), newWorkspace(t)
	pages, sources := http.NewServeMux(), ""
	url := serve(t, pages)
	for i, path := range captures {
		page, err := os.ReadFile(path)
		must(t, err)
		pages.HandleFunc(fmt.Sprint("/", i), func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(resumptionToken.ReplaceAll(page, nil)) })
		sources += fmt.Sprintf("  - {name: s%d, type: oai-pmh, url: %s/%d}\n", i, url, i)
	}
	w.configure("sinks: [{name: bus, type: rabbitmq, url: %q, queue: %q}]\nsources:\n%s", queue.URL, queue.Name, sources)
	w.run(0, "run", "--once")
	feed := queue.Drain()
	for _, message := range feed {
		must(t, jisc.Message(message))
	}
	w.run(0, "run", "--once", "--reconcile")
	if again := queue.Drain(); len(feed) < 800 || len(again) > 0 {
		t.Errorf("%d servers gave %d messages, and %d more with nothing changed", len(captures), len(feed), len(again))
	}
}
