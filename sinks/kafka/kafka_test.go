package kafka_test

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	kafkarig "github.com/sidefeed/sidefeed/internal/rig/kafka"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
	"github.com/sidefeed/sidefeed/sinks/kafka"
)

func configFor(cluster *kafkarig.Cluster) kafka.Config {
	return kafka.Config{Brokers: cluster.Brokers, Topic: kafkarig.Topic}
}

// startWith starts a cluster whose topic has one setting of its own.
func startWith(t *testing.T, key, value string) *kafkarig.Cluster {
	cluster := kafkarig.Start(t)
	if err := cmp.Or(cluster.DeleteTopic(kafkarig.Topic), cluster.CreateTopic(kafkarig.Topic, 4, map[string]string{key: value})); err != nil {
		t.Fatal(err)
	}
	return cluster
}

func open(t *testing.T, config kafka.Config) sinks.Sink {
	return acceptance.Opener(t)(kafka.New(config, sinks.Env{}))
}

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		cluster := kafkarig.Start(t)
		return acceptance.Harness{
			NewSink: func() (sinks.Sink, error) { return kafka.New(configFor(cluster), sinks.Env{}) },
			Arrived: func() [][]byte { return cluster.Read("%s") },
			Break:   cluster.Network.Refuse, Stall: cluster.Network.Stall, Mend: cluster.Network.Mend,
		}
	})
}

func TestRecordsAreKeyedLabelledIdempotentAndFullyAcknowledged(t *testing.T) {
	cluster, message := kafkarig.Start(t), acceptance.Message(7, 2)
	cluster.ControlKey(kmsg.Produce.Int16(), func(request kmsg.Request) (kmsg.Response, error, bool) {
		produce := request.(*kmsg.ProduceRequest)
		var batch kmsg.RecordBatch
		if err := batch.ReadFrom(produce.Topics[0].Partitions[0].Records); err != nil || produce.Acks != -1 || batch.ProducerID < 0 {
			t.Errorf("acks %d, producer %d: %v", produce.Acks, batch.ProducerID, err)
		}
		return nil, nil, false
	})
	acceptance.MustSend(t, open(t, configFor(cluster)), message)
	if got, want := fmt.Sprintf("%s", cluster.Read("%k %h")), "[object7 messageId="+message.ID+",messageType=MetadataUpdate]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// incompressible is a message that takes up most of its size in a batch.
func incompressible(object, size int) sinks.Message {
	message := acceptance.Message(object, 1)
	for message.Data = nil; len(message.Data) < size; {
		message.Data = append(message.Data, rand.Text()...)
	}
	return message
}

func TestATopicWithALowLimitRefusesOnlyWhatIsOverIt(t *testing.T) {
	cluster := startWith(t, "max.message.bytes", "20000")
	sink, batch := open(t, configFor(cluster)), []sinks.Message{incompressible(0, 50_000)}
	for object := 1; object < 20; object++ {
		batch = append(batch, incompressible(object, 9000))
	}
	for i, err := range sink.Send(t.Context(), batch) {
		if acceptance.Refused(err) != (i == 0) || (err == nil) != (i > 0) {
			t.Errorf("message %d: %v", i, err)
		}
	}
	acceptance.Verify(t, cluster.Read("%s"), batch[1:]...)

	if err := sink.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "max_message_size: 19488") {
		t.Errorf("Check gave %v", err)
	}
	config := configFor(cluster)
	config.MaxMessageSize = 19488
	largest := incompressible(1, 19488)
	largest.Data, largest.OrderKey = largest.Data[:19488], strings.Repeat("k", 64)
	acceptance.MustSend(t, open(t, config), largest)
}

func TestACompactedTopicGetsOneWarning(t *testing.T) {
	for policy, warnings := range map[string]int{"delete": 0, "compact,delete": 1} {
		var log strings.Builder
		cluster := startWith(t, "cleanup.policy", policy)
		sink := acceptance.Opener(t)(kafka.New(configFor(cluster), sinks.Env{Log: slog.New(slog.NewTextHandler(&log, nil))}))
		acceptance.MustSend(t, sink, acceptance.Message(1, 1))
		acceptance.MustSend(t, sink, acceptance.Message(1, 2))
		if strings.Count(log.String(), "\n") != warnings || strings.Count(log.String(), "is compacted, so") != warnings {
			t.Errorf("%s: logged %q", policy, log.String())
		}
	}
}

func TestAMissingTopicIsNotCreated(t *testing.T) {
	config := configFor(kafkarig.Start(t, kfake.AllowAutoTopicCreation()))
	config.Topic = "misspelt"
	acceptance.MustFail(t, open(t, config), "create the topic", acceptance.Batch(2, 1)...)
}

func TestTLSAndSASL(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	defer certified.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certified.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		config := configFor(kafkarig.Start(t, kfake.TLS(&tls.Config{Certificates: certified.TLS.Certificates}),
			kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(mechanism), "feed", "right")))
		config.TLS, config.SASL = &sinks.TLS{}, &kafka.SASL{Mechanism: mechanism, Username: "feed", Password: "right"}
		acceptance.MustFail(t, open(t, config), "tls.ca_file", acceptance.Message(1, 1))
		config.TLS = &sinks.TLS{CAFile: authority}
		acceptance.MustSend(t, open(t, config), acceptance.Message(1, 1))
		config.SASL.Password = "wrong"
		acceptance.MustFail(t, open(t, config), "sasl", acceptance.Message(1, 1))
	}
}

func TestBadSettings(t *testing.T) {
	sinktest.Rejects(t, kafka.New, kafka.Config{Brokers: []string{"kafka:9092", "[::1]:9092"}, Topic: "rdss"}, map[string][]func(*kafka.Config){
		"brokers": {
			func(c *kafka.Config) { c.Brokers = nil },
			func(c *kafka.Config) { c.Brokers = []string{"a:9092,b:9092"} },
			func(c *kafka.Config) { c.Brokers = []string{"SASL_SSL://a:9092"} },
		},
		"topic":          {func(c *kafka.Config) { c.Topic = "two words" }},
		"sasl":           {func(c *kafka.Config) { c.SASL = &kafka.SASL{Username: "feed"} }},
		"sasl.mechanism": {func(c *kafka.Config) { c.SASL = &kafka.SASL{Mechanism: "gssapi"} }},
		"tls.key_file":   {func(c *kafka.Config) { c.TLS = &sinks.TLS{CertFile: "a.pem"} }},
	})
}
