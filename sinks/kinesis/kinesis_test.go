package kinesis_test

import (
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/kinesalite"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/kinesis"
)

func TestAcceptance(t *testing.T) {
	server := kinesalite.Start(t)
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		server := server.For(t)
		stream, network := server.CreateStream(3), proxy.Start(t, server.Address)
		awsenv.Set(t, server.Endpoint) // the endpoint key has to win over this
		return acceptance.Harness{
			NewSink: func() (sinks.Sink, error) {
				return kinesis.New(kinesis.Config{Stream: stream, Endpoint: "http://" + network.Address()}, sinks.Env{})
			},
			Arrived: func() [][]byte { return server.ReadAll(stream) },
			Break:   network.Refuse,
			Stall:   network.Stall,
			Mend:    network.Mend,
		}
	})
}

// bench is a sink on a new stream, behind a proxy that injects faults.
type bench struct {
	*testing.T
	server *kinesalite.Server
	faults *kinesalite.Proxy
	stream string
	sink   sinks.Sink
	log    strings.Builder
}

func (b *bench) open(config kinesis.Config) sinks.Sink {
	env := sinks.Env{Log: slog.New(slog.NewTextHandler(&b.log, nil)), UserAgent: "sidefeed/test (a comment)"}
	return acceptance.Opener(b)(kinesis.New(config, env))
}

func (b *bench) expectExactly(stream string, sent ...sinks.Message) {
	b.Helper()
	arrived := b.server.ReadAll(stream)
	acceptance.Verify(b, arrived, sent...)
	if len(arrived) != len(sent) {
		b.Errorf("%d arrivals of %d messages", len(arrived), len(sent))
	}
}

func TestOnKinesalite(t *testing.T) {
	server := kinesalite.Start(t)
	for name, run := range map[string]func(*bench){
		"limits of a call":       callLimits,
		"partial failure":        partialFailure,
		"whole call fails":       wholeCallFails,
		"lost reply":             lostReply,
		"deadline":               deadline,
		"missing stream":         missingStream,
		"destinations":           destinations,
		"ARN and region":         arnAndRegion,
		"partition keys ignored": keysIgnored,
		"describing denied":      describingDenied,
	} {
		t.Run(name, func(t *testing.T) {
			b := &bench{T: t, server: server.For(t)}
			b.faults, b.stream = b.server.Proxy(), b.server.CreateStream(2)
			awsenv.Set(t, b.faults.Endpoint)
			b.sink = b.open(kinesis.Config{Stream: b.stream})
			run(b)
		})
	}
}

func callLimits(b *bench) {
	many, large := acceptance.Batch(1001, 1), acceptance.SizedBatch(6, 2, 1_000_000)
	acceptance.MustSend(b, b.sink, many...)
	acceptance.MustSend(b, b.sink, large...)
	b.expectExactly(b.stream, slices.Concat(many, large)...)
	if calls := b.faults.Calls("PutRecords"); calls != 5 {
		b.Errorf("%d calls, want 3 for the many and 2 for the large", calls)
	}
	results := b.sink.Send(b.Context(), []sinks.Message{acceptance.Sized(0, 3, 2_000_000), acceptance.Message(1, 3)})
	if !acceptance.Refused(results[0]) || results[1] != nil {
		b.Errorf("got %v, want only the oversized message refused", results)
	}
}

func partialFailure(b *bench) {
	var sent []sinks.Message
	for version := 1; version <= 3; version++ {
		batch := acceptance.Batch(9, version)
		b.faults.Inject("PutRecords", kinesalite.FailPart(), kinesalite.Throttle(), kinesalite.FailPart())
		acceptance.Deliver(b, b.sink, batch...)
		sent = append(sent, batch...)
	}
	b.expectExactly(b.stream, sent...)
}

func wholeCallFails(b *bench) {
	faults := map[string]kinesalite.Fault{
		"add shards":        kinesalite.Throttle(),
		"IAM policy":        kinesalite.Reject("AccessDeniedException"),
		"AWS credentials":   kinesalite.Reject("UnrecognizedClientException"),
		"StatusCode: 502":   kinesalite.Answer(http.StatusBadGateway, "<html>"),
		"0 results for 500": kinesalite.Answer(http.StatusOK, "{}"),
	}
	for mention, fault := range faults {
		b.faults.Inject("PutRecords", fault)
		acceptance.MustFail(b, b.sink, mention, acceptance.Batch(600, 1)...)
	}
	if calls := b.faults.Calls("PutRecords"); calls != len(faults) {
		b.Errorf("%d calls for %d attempts", calls, len(faults))
	}
}

func lostReply(b *bench) {
	first, second := acceptance.Batch(4, 1), acceptance.Batch(4, 2)
	b.faults.Inject("PutRecords", kinesalite.LoseReply())
	acceptance.MustFail(b, b.sink, "", first...)
	b.expectExactly(b.stream, first...)
	acceptance.MustSend(b, b.sink, first...)
	acceptance.MustSend(b, b.sink, second...)
	acceptance.Verify(b, b.server.ReadAll(b.stream), slices.Concat(first, second)...)
}

func deadline(b *bench) {
	network := proxy.Start(b, b.server.Address)
	network.Stall()
	sink := b.open(kinesis.Config{Stream: b.stream, Endpoint: "http://" + network.Address(), Timeout: 100 * time.Millisecond})
	acceptance.MustFail(b, sink, "no answer within 100ms", acceptance.Message(0, 1))
}

func missingStream(b *bench) {
	sink, m := b.open(kinesis.Config{Stream: "later"}), acceptance.Message(0, 1)
	if err := sink.Check(b.Context()); err == nil || !strings.Contains(err.Error(), "create the stream") {
		b.Errorf("Check gave %v", err)
	}
	acceptance.MustFail(b, sink, "create the stream", m)
	b.server.CreateNamedStream("later", 1)
	acceptance.MustSend(b, sink, m)
}

func destinations(b *bench) {
	replies := b.server.CreateStream(1)
	names := []string{"", replies, "absent", "not a name", strings.Repeat("s", 129), "arn:aws:sqs:eu-west-2:123456789012:stream/x"}
	batch := acceptance.Batch(len(names), 1)
	for i := range batch {
		batch[i].Destination = names[i]
	}
	for i, err := range b.sink.Send(b.Context(), batch) {
		if deliverable := i < 2; deliverable != (err == nil) || deliverable == acceptance.Refused(err) {
			b.Errorf("destination %q: %v", names[i], err)
		}
	}
	b.expectExactly(b.stream, batch[0])
	b.expectExactly(replies, batch[1])

	b.faults.Inject("PutRecords", kinesalite.Throttle())
	acceptance.MustFail(b, b.sink, "add shards", batch[1])
}

func arnAndRegion(b *bench) {
	b.Setenv("AWS_REGION", "")
	m := acceptance.Message(0, 1)
	acceptance.MustFail(b, b.sink, "set region", m)
	acceptance.MustSend(b, b.open(kinesis.Config{Stream: "arn:aws:kinesis:eu-west-2:123456789012:stream/" + b.stream}), m)
	if got := b.server.Records(b.stream); len(got) != 1 || got[0].PartitionKey != m.OrderKey {
		b.Errorf("got %q", got)
	}
}

func keysIgnored(b *bench) {
	if err := b.sink.Check(b.Context()); err != nil || b.log.Len() > 0 {
		b.Fatalf("an ordinary stream gave %v, and logged %q", err, b.log.String())
	}
	auto := kinesalite.Answer(http.StatusOK, `{"StreamDescriptionSummary":{"RecordDistributionStrategy":"AUTO"}}`)
	b.faults.Inject("DescribeStreamSummary", auto, auto)
	acceptance.MustSend(b, b.sink, acceptance.Message(0, 1))
	acceptance.MustSend(b, b.sink, acceptance.Message(0, 2))
	if strings.Count(b.log.String(), "ignores partition keys") != 1 {
		b.Errorf("want one warning, got %q", b.log.String())
	}
}

func describingDenied(b *bench) {
	denied := kinesalite.Reject("AccessDeniedException")
	b.faults.Inject("DescribeStreamSummary", denied, denied)
	acceptance.MustSend(b, b.sink, acceptance.Message(0, 1))
	if err := b.sink.Check(b.Context()); err != nil || !strings.Contains(b.log.String(), "kinesis:DescribeStreamSummary") {
		b.Errorf("Check gave %v, and logged %q", err, b.log.String())
	}
}

func TestBadSettings(t *testing.T) {
	for _, c := range []struct {
		key    string
		config kinesis.Config
	}{
		{"stream", kinesis.Config{}},
		{"stream", kinesis.Config{Stream: "my main stream"}},
		{"stream", kinesis.Config{Stream: "arn:aws:kinesis:eu-west-2:123:stream/main"}},
		{"region", kinesis.Config{Stream: "main", Region: "Europe (London)"}},
		{"region", kinesis.Config{Stream: "arn:aws:kinesis:eu-west-2:123456789012:stream/main", Region: "us-east-1"}},
		{"endpoint", kinesis.Config{Stream: "main", Endpoint: "localhost:4567"}},
		{"endpoint", kinesis.Config{Stream: "main", Endpoint: "http://user:hunter2@localhost"}},
	} {
		if err := c.config.Validate(); err == nil || !strings.HasPrefix(err.Error(), c.key+": ") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v: got %v, want an error about %s", c.config, err, c.key)
		}
	}
}
