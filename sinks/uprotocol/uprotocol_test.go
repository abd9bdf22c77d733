package uprotocol

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/mosquitto"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
)

func settings(address string) Config {
	return Config{URL: "mqtt://" + address, Source: "//dev1/3BA/1/8001"}
}

func open(tb testing.TB, cfg Config) sinks.Sink { return acceptance.Opener(tb)(New(cfg, sinks.Env{})) }

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		broker := mosquitto.Start(t)
		return sinktest.Behind(t, broker, mosquitto.Subscribe(t, broker).Payloads, func(address string) (sinks.Sink, error) {
			return New(settings(address), sinks.Env{})
		})
	})
}

func TestAttributesAsMosquittoSubSeesThem(t *testing.T) {
	broker := mosquitto.Start(t)
	subscriber, message := mosquitto.Subscribe(t, broker), acceptance.Message(0, 1)
	for i, c := range []struct {
		change            Config
		topic, properties string
	}{
		{Config{Source: "//dev1/3BA/1/8001"}, "dev1/3BA/0/1/8001", "2:up-pub.v1 3://dev1/3BA/1/8001 5:CS1"},
		{
			Config{Source: "//dev1/3BA/1/8001", Sink: "//dev2/200AB/1/0", TTL: time.Hour + 500*time.Millisecond},
			"dev1/3BA/0/1/8001/dev2/AB/2/1/0", "2:up-not.v1 3://dev1/3BA/1/8001 4://dev2/200AB/1/0 5:CS1 6:3600500",
		},
		{
			Config{Source: "up://[::1]/000103ba/0a/fffe", Sink: "/1/1/0", Priority: "CS6", TTL: time.Hour},
			"[::1]/3BA/1/A/FFFE/[::1]/1/0/1/0", "2:up-not.v1 3://[::1]/103BA/A/FFFE 4:/1/1/0 5:CS6",
		},
	} {
		c.change.URL = "mqtt://" + broker
		acceptance.MustSend(t, open(t, c.change), message)
		rig.Eventually(t, "the packet arrives", func() bool { return len(subscriber.Packets()) > i })
		got := subscriber.Packets()[i]
		want := mosquitto.Packet{
			Topic: c.topic, QoS: "1", Retained: "0", ContentType: "3", Payload: message.Data,
			Properties: fmt.Sprintf("uP:1 1:%s %s", messageUUID(&message), c.properties),
		}
		if c.change.TTL > 0 && got.Expiry != "" {
			want.Expiry = got.Expiry // the broker counts it down
		} else if c.change.TTL > 0 {
			t.Error("no expiry")
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestExpiryIsRoundedUp(t *testing.T) {
	for ttl, want := range map[time.Duration]uint32{time.Millisecond: 1, time.Second: 1, 1500 * time.Millisecond: 2} {
		if got := *newAttributes(uri{}, nil, "CS1", ttl).expiry; got != want {
			t.Errorf("%s is %d s", ttl, got)
		}
	}
}

func TestTheIDIsAVersion7OfTheQueueingTime(t *testing.T) {
	queued := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	seen := map[uuid.UUID]bool{}
	for i := range 256 {
		// Like version 1 UUIDs from one host, these differ only at the front.
		message := sinks.Message{ID: fmt.Sprintf("%08x-0000-1000-8000-000000000001", i), QueuedAt: queued}
		id := messageUUID(&message)
		if id.Version() != 7 || id.Variant() != uuid.RFC4122 || !strings.HasPrefix(id.String(), "019b76da-a800-7") || seen[id] {
			t.Fatalf("got %s", id)
		}
		seen[id] = true
	}
}

func TestPacketSizeIsExact(t *testing.T) {
	for _, authority := range []string{"a", strings.Repeat("a", maxAuthority)} {
		a := newAttributes(uri{authority: authority}, nil, "CS1", 0)
		overhead, err := a.remainingOverhead()
		for _, size := range []int{0, 127, 128, 16383 - overhead, 16384 - overhead, 1_000_000} {
			written, _ := a.packet(uuid.New(), make([]byte, size)).Packet().WriteTo(io.Discard)
			if got := packetSize(overhead + size); err != nil || got != int(written) {
				t.Errorf("a payload of %d: got %d, %v, want %d", size, got, err, written)
			}
		}
	}
}

func TestBadSettings(t *testing.T) {
	var sources []func(*Config)
	for _, source := range []string{
		"", "repo", "/3BA/1/8001", "///3BA/1/8001", "//repo/3BA/1", "//repo/3BA/1/8001/", "//repo/3BA/1/7FFF", "//repo/3BA/1/FFFF",
		"//repo/FFFF/1/8001", "//repo/FFFF03BA/1/8001", "//repo/3BA/FF/8001", "//repo/3BA/100/8001", "//repo/1000003BA/1/8001",
		"//*/3BA/1/8001", "//Repo/3BA/1/8001", "//a+b/3BA/1/8001", "//repo:1/3BA/1/8001", "//[x]/3BA/1/8001", "//repo/0x3BA/1/8001",
		"//" + strings.Repeat("a", 129) + "/3BA/1/8001",
	} {
		sources = append(sources, func(c *Config) { c.Source = source })
	}
	sinktest.Rejects(t, New, settings("user:made-up@127.0.0.1:1"), map[string][]func(*Config){
		"source":   sources,
		"sink":     {func(c *Config) { c.Sink = "//dev2/1/1/1" }, func(c *Config) { c.Sink = "//dev2" }},
		"url":      {func(c *Config) { c.URL = "http://127.0.0.1:1" }, func(c *Config) { c.URL += "/topic" }},
		"priority": {func(c *Config) { c.Priority = "CS7" }},
		"ttl":      {func(c *Config) { c.TTL = 50 * 24 * time.Hour }, func(c *Config) { c.TTL = time.Microsecond }},
		"auth":     {func(c *Config) { c.Auth.Username = "other" }},
		"tls":      {func(c *Config) { c.TLS.ServerName = "broker" }},
	})
}

func BenchmarkSend(b *testing.B) {
	sink, batch := open(b, settings(mosquitto.Start(b))), acceptance.SizedBatch(1000, 1, 3000)
	for b.Loop() {
		acceptance.MustSend(b, sink, batch...)
	}
	b.ReportMetric(float64(b.N*len(batch))/b.Elapsed().Seconds(), "messages/s")
}
