package main

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
)

func TestTailOnEachTransport(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) *mailbox{
		"rabbitmq": queueMailbox,
		"kinesis":  func(t *testing.T) *mailbox { return streamMailbox(t, kinesalite.Start(t), 2) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bus := open(t)
			h := harvest(t, true, "  - {name: bus, "+bus.keys+"}")
			tailAndFollow(t, h, "bus")

			// A repeat and some rubbish change nothing, and a create that we never sent does.
			forged := readRequest("").with("messageType", "MetadataCreate").with("generator", "sidefeed")
			forged.Body = decode[jsonObject](t, h.object(1).Body)
			forged.about(uuid.NewString())
			bus.put([]byte("rubbish"))
			bus.send(forged, forged)
			h.run(1, "tail", "--sink", "bus", "--verify").says("extra", workID(1), "1 difference", "leaving out 1", "GENERR007")
			if name == "rabbitmq" {
				if got := len(h.run(0, "tail", "--sink", "bus", "--consume").lines()); got != 6 || len(bus.all()) != 0 {
					t.Errorf("--consume printed %d messages and left %d", got, len(bus.all()))
				}
			}
		})
	}
	t.Run("file", func(t *testing.T) {
		t.Parallel()
		tailAndFollow(t, harvest(t, true, ""), "audit")
	})
}

func tailAndFollow(t *testing.T, h *harvested, sink string) {
	// Each line must be a whole message, so the large one is checked by its body.
	var bodies []string
	for _, line := range h.run(0, "tail", "--sink", sink).lines() {
		bodies = append(bodies, string(decode[consumer.Message](t, line).Body))
	}
	if len(bodies) != 3 || !slices.Contains(bodies, string(h.object(bigWork).Body)) {
		t.Fatalf("tail printed %d messages, or did not join the large one", len(bodies))
	}
	follower := h.start("tail", "--sink", sink, "--follow")
	rig.Eventually(t, "the follower has caught up", func() bool { return len(follower.lines()) == 3 })
	h.repository.Put(work(1, "Edited"))
	h.repository.Withdraw(workID(2))
	h.run(0, "run", "--once")
	rig.Eventually(t, "the follower has the changes", func() bool { return len(follower.lines()) == 5 })
	follower.signal(syscall.SIGINT)
	if code := follower.says("Edited", "MetadataDelete").wait(); code != 0 {
		t.Errorf("exit %d after an interrupt", code)
	}
	h.run(0, "tail", "--sink", sink, "--verify").says("Replayed 5 messages", "exactly the state's 2 objects")
}

func TestTailLeavesAConsumersQueueAlone(t *testing.T) {
	t.Parallel()
	bus := queueMailbox(t)
	h := harvest(t, false, "  - {name: bus, "+bus.keys+"}")
	other := h.start("tail", "--sink", "bus", "--follow", "--consume")
	rig.Eventually(t, "the consumer is at work", func() bool { return len(other.lines()) == 3 })
	h.run(1, "tail", "--sink", "bus").says("other consumers", "--consume")
}

func TestTailVerifyFindsTampering(t *testing.T) {
	t.Parallel()
	h := harvest(t, false, "  - {name: out, type: stdout}")
	h.repository.Withdraw(workID(2))
	h.run(0, "run", "--once")
	feed := h.feed.all()
	without := func(text string) [][]byte {
		return slices.DeleteFunc(slices.Clone(feed), func(line []byte) bool { return bytes.Contains(line, []byte(text)) })
	}
	mapped := func(change func([]byte) []byte) (lines [][]byte) {
		for _, line := range feed {
			lines = append(lines, change(line))
		}
		return lines
	}
	replaced := func(from, to string) [][]byte {
		return mapped(func(line []byte) []byte { return bytes.ReplaceAll(line, []byte(from), []byte(to)) })
	}
	reordered := mapped(func(line []byte) []byte {
		sorted, _ := json.Marshal(decode[jsonObject](t, line))
		return sorted
	})
	for name, c := range map[string]struct {
		feed [][]byte
		want string
	}{
		"resent":         {slices.Concat(feed, feed[:3]), ""},
		"re-encoded":     {reordered, ""},
		"a lost create":  {without("Work 1"), "missing oai:test:1"},
		"a lost delete":  {without("MetadataDelete"), "extra oai:test:2"},
		"an edit":        {replaced("Work 3", "Work 4"), "different oai:test:3"},
		"another UUID":   {replaced(h.object(1).UUID, uuid.NewString()), "extra oai:test:1 missing oai:test:1"},
		"out of order":   {slices.Concat(feed[3:], feed[:3]), "extra oai:test:2"},
		"another tenant": {replaced(`"tenantJiscID":42`, `"tenantJiscID":43`), "missing oai:test:1 missing oai:test:3"},
		"bad headers":    {replaced(`"4.0.0"`, `"four"`), "missing oai:test:1 missing oai:test:3"},
		"an empty feed":  {nil, "missing oai:test:1 missing oai:test:3"},
	} {
		h.write("feed.jsonl", string(bytes.Join(c.feed, []byte("\n")))+"\n")
		output := h.run(min(len(c.want), 1), "tail", "--sink", "audit", "--verify", "--json").stdout.String()
		var got []string
		for _, d := range decode[struct {
			Differences []struct{ Kind, SourceID string }
		}](t, []byte(output)).Differences {
			got = append(got, d.Kind, d.SourceID)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
	h.run(2, "tail", "--sink", "error", "--verify").says("only a main sink")
	h.run(2, "tail", "--sink", "out").says("cannot be read")
}
