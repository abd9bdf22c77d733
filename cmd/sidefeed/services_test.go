package main

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/goaws"
	"github.com/sidefeed/sidefeed/internal/rig/kafka"
)

func TestTailOnKafka(t *testing.T) {
	t.Parallel()
	cluster := kafka.Start(t)
	tailAndFollow(t, harvest(t, true, fmt.Sprintf("  - {name: bus, type: kafka, brokers: [%q], topic: %s}", cluster.Brokers[0], kafka.Topic)), "bus")
}

func TestSQSAndSNSCarryTheFeedAndItsAnswers(t *testing.T) {
	t.Parallel()
	server := goaws.Start(t)
	direct, subscriber, requests, replies := server.Queue("direct.fifo"), server.Queue("subscriber"), server.Queue("requests"), server.Queue("replies")
	h := harvest(t, true, fmt.Sprintf(`  - {name: direct, type: sqs, queue: %q, endpoint: %[4]q}
  - {name: fan, type: sns, topic: %[2]q, endpoint: %[4]q}
inbox: {type: sqs, queue: %[3]q, region: %[5]s, endpoint: %[4]q}`, direct.URL, subscriber.Topic("fan", true), requests.URL, server.Endpoint, awsenv.Region))

	h.run(0, "check").says("keeps no order")
	h.run(1, "tail", "--sink", "direct").says("--consume")
	h.run(0, "tail", "--sink", "direct", "--consume", "--verify").says("exactly the state's 3 objects")
	for _, message := range subscriber.Arrived() {
		if len(message) > 256<<10 {
			t.Errorf("a message of %d bytes is over the topic's limit", len(message))
		}
	}
	h.write("messages.jsonl", string(bytes.Join(subscriber.Arrived(), []byte("\n")))+"\n")
	h.run(0, "tail", "--sink", "audit", "--verify").says("exactly the state's 3 objects")

	h.start("run")
	object := h.object(1)
	if answer := h.run(0, "read", object.UUID, "--return-address", replies.Name, "--timeout", "2m").stdout.String(); !bytes.Contains([]byte(answer), object.Body) {
		t.Errorf("the answer is %.500s", answer)
	}
	h.awaitReceived("answered", 1)
}
