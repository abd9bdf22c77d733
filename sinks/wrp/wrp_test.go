package wrp

import (
	"bytes"
	"encoding/hex"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"testing"

	v3 "github.com/xmidt-org/wrp-go/v3"
	"pgregory.net/rapid"

	"github.com/sidefeed/sidefeed/internal/rig/wrpdevice"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
)

func settings(address, format string) Config {
	return Config{URL: "http://" + strings.TrimPrefix(address, "http://") + "/api/v3/device", Source: "dns:a.example", Dest: "MAC:11-22-33-44-55-66/svc", Format: format}
}

func open(t *testing.T, cfg Config) sinks.Sink { return acceptance.Opener(t)(New(cfg, sinks.Env{})) }

func change(kind sinks.Kind, body string) sinks.Message {
	return sinks.Message{ID: "t1", Kind: kind, Source: "r", SourceID: "1", Body: []byte(body)}
}

func TestAcceptance(t *testing.T) {
	for _, format := range []string{"msgpack", "json"} {
		t.Run(format, func(t *testing.T) {
			acceptance.Run(t, func(t *testing.T) acceptance.Harness {
				device := wrpdevice.Start(t)
				harness := sinktest.Behind(t, device.Address, device.Payloads, func(address string) (sinks.Sink, error) {
					return New(settings(address, format), sinks.Env{})
				})
				harness.Payload = func(m sinks.Message) []byte { return m.Body }
				return harness
			})
		})
	}
}

// The expected bytes are what wrp-go v5.4.7 makes of these messages.
func TestVectors(t *testing.T) {
	const common = "a6736f75726365ad646e733a612e6578616d706c65a464657374b46d61633a3131323233333434353536362f737663b07472616e73616374696f6e5f75756964a27431"
	for _, c := range []struct {
		format  string
		message sinks.Message
		want    string
	}{
		{"json", change(sinks.Create, `{"a":1}`), `{"msg_type":5,"source":"dns:a.example","dest":"mac:112233445566/svc","transaction_uuid":"t1","content_type":"application/json","path":"/r/1","payload":"eyJhIjoxfQ=="}`},
		{"msgpack", change(sinks.Create, `{"a":1}`), "88a86d73675f7479706505" + common + "ac636f6e74656e745f74797065b06170706c69636174696f6e2f6a736f6ea470617468a42f722f31a77061796c6f6164c4077b2261223a317da3716f7300"},
		{"msgpack", change(sinks.Delete, ""), "86a86d73675f7479706508" + common + "a470617468a42f722f31a3716f7300"},
	} {
		device := wrpdevice.Start(t)
		acceptance.MustSend(t, open(t, settings(device.Address, c.format)), c.message)
		sent := device.Requests()[0].Bytes
		got := hex.EncodeToString(sent)
		if c.format == "json" {
			got = string(bytes.TrimSpace(sent))
		}
		if got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestConfiguredFieldsAndADeletesBody(t *testing.T) {
	device := wrpdevice.Start(t)
	cfg := settings(device.Address, "")
	cfg.PartnerIDs, cfg.QOS, cfg.Metadata = []string{"library"}, 75, map[string]string{"/Site": "north"}
	message := change(sinks.Delete, `{"objectUUID":"u"}`)
	message.SourceID = "oai:x/é ?"
	acceptance.MustSend(t, open(t, cfg), message)
	want := v3.Message{
		Type: 8, Source: "dns:a.example", Destination: "mac:112233445566/svc", TransactionUUID: "t1", Path: "/r/oai:x%2F%C3%A9%20%3F",
		ContentType: "application/json", Payload: message.Body, PartnerIDs: cfg.PartnerIDs, QualityOfService: 75, Metadata: cfg.Metadata,
	}
	if got := device.Requests()[0].Message; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestTheDeviceEndsUpRightWhateverItHeld(t *testing.T) {
	device := wrpdevice.Start(t)
	sink := open(t, settings(device.Address, ""))
	for i, step := range []struct {
		kind        sinks.Kind
		body, holds string
	}{
		{sinks.Update, "1", "1"}, // to a device that was reset
		{sinks.Create, "2", "2"}, // a resync
		{sinks.Create, "2", "2"}, // a resend
		{sinks.Update, "3", "3"},
		{sinks.Delete, "3", ""},
		{sinks.Delete, "3", ""},
	} {
		acceptance.MustSend(t, sink, change(step.kind, step.body))
		if got := string(device.Objects()["/r/1"]); got != step.holds {
			t.Fatalf("after step %d the device holds %q", i, got)
		}
	}
	_ = sinktest.Expect(t, sink, change(sinks.Notice, "4"), sinktest.Refused)
}

func TestReplies(t *testing.T) {
	packed := func(m v3.Message) string {
		m.Type = v3.CreateMessageType
		return string(v3.MustEncode(&m, v3.Msgpack))
	}
	status := func(code int64) string { return packed(v3.Message{TransactionUUID: "t1", Status: &code}) }
	for _, c := range []struct {
		name   string
		status int
		body   string
		want   sinktest.Outcome
	}{
		{"no reply", 202, "", sinktest.Delivered},
		{"created", 200, status(201), sinktest.Delivered},
		{"no status", 200, packed(v3.Message{Payload: []byte("[]"), RequestDeliveryResponse: new(int64(0))}), sinktest.Delivered},
		{"bad request", 200, status(400), sinktest.Refused},
		{"conflict that an update does not end", 200, status(409), sinktest.Refused},
		{"too large", 413, "", sinktest.Refused},
		{"wrong partner", 200, status(403), sinktest.Outage},
		{"device fault", 200, status(500), sinktest.Outage},
		{"device fault in JSON", 200, `{"msg_type":5,"status":500}`, sinktest.Outage},
		{"no such service", 200, packed(v3.Message{Payload: []byte(`{"statusCode":531}`)}), sinktest.Outage},
		{"fault under a good status", 200, packed(v3.Message{Status: new(int64(200)), Payload: []byte(`{"statusCode":520}`)}), sinktest.Outage},
		{"undelivered", 200, packed(v3.Message{RequestDeliveryResponse: new(int64(1))}), sinktest.Outage},
		{"another transaction", 200, packed(v3.Message{TransactionUUID: "t2"}), sinktest.Outage},
		{"a page", 200, "<title>Log in</title>", sinktest.Outage},
		{"other JSON", 200, `{"ok":true}`, sinktest.Outage},
		{"an array that is not there", 200, "\x81\xa7headers\xdd\xff\xff\xff\xff", sinktest.Outage},
		{"pending", 400, "", sinktest.Outage},
		{"timeout", 504, "", sinktest.Outage},
	} {
		t.Run(c.name, func(t *testing.T) {
			server := sinktest.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
				w.WriteHeader(c.status)
				_, _ = io.WriteString(w, c.body)
			})
			_ = sinktest.Expect(t, open(t, settings(server, "")), change(sinks.Create, "{}"), c.want)
		})
	}
}

func TestAnAbsentDeviceIsNotAnAbsentObject(t *testing.T) {
	server := sinktest.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("X-Xmidt-Message-Error", "no such device")
		w.WriteHeader(http.StatusNotFound)
	})
	acceptance.MustFail(t, open(t, settings(server, "")), "no such device", change(sinks.Delete, "{}"))
}

func TestAnyIDIsOneSegment(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id := string(rapid.OneOf(rapid.SliceOf(rapid.Byte()), rapid.SliceOf(rapid.SampledFrom([]byte("./%")))).Draw(t, "id"))
		escaped := segment(id)
		if back, err := url.PathUnescape(escaped); err != nil || back != id || strings.Contains(escaped, "/") || escaped == "." || escaped == ".." {
			t.Fatalf("%q became %q", id, escaped)
		}
	})
}

func TestBadSettings(t *testing.T) {
	var dests []func(*Config)
	for _, dest := range []string{"", "sidecar", "https://a.example", "urn:x:y", "mac:1122", "dns:"} {
		dests = append(dests, func(c *Config) { c.Dest = dest })
	}
	sinktest.Rejects(t, New, settings("127.0.0.1:1", ""), map[string][]func(*Config){
		"dest":        dests,
		"source":      {func(c *Config) { c.Source = "repo" }},
		"qos":         {func(c *Config) { c.QOS = 100 }, func(c *Config) { c.QOS = -1 }},
		"format":      {func(c *Config) { c.Format = "xml" }},
		"partner_ids": {func(c *Config) { c.PartnerIDs = []string{""} }},
		"metadata":    {func(c *Config) { c.Metadata = map[string]string{"k": "\xff"} }},
	})
}
