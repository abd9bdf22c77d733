package rabbitmq_test

import (
	"crypto/x509"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/rabbitmq"
)

// loopbackCertificate writes out the self-signed pair that httptest serves with.
func loopbackCertificate(t *testing.T) (certFile, keyFile string) {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	write := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return write("CERTIFICATE", server.Certificate().Raw), write("PRIVATE KEY", key)
}

// These cases share one broker of their own, because it takes seconds to start.
func TestOnAPrivateBroker(t *testing.T) {
	certFile, keyFile := loopbackCertificate(t)
	secureAddress := rig.FreeAddress(t)
	broker := rabbit.StartPrivate(t, "max_message_size = 500000", "listeners.ssl.1 = "+secureAddress,
		"ssl_options.certfile = "+certFile, "ssl_options.keyfile = "+keyFile)

	t.Run("TLS", func(t *testing.T) {
		queue, batch := broker.Queue(t), acceptance.SizedBatch(3, 1, 200_000)
		config := rabbitmq.Config{URL: "amqps://guest:guest@" + secureAddress, Queue: queue.Name}
		acceptance.MustFail(t, open(t, config), "tls.ca_file", batch...)
		config.TLS = tlsconfig.Config{CAFile: certFile}
		acceptance.Deliver(t, open(t, config), batch...)
		expectExactly(t, queue, batch...)
	})

	t.Run("wrong password or virtual host", func(t *testing.T) {
		sink := open(t, rabbitmq.Config{URL: "amqp://guest:hunter2@" + broker.Address, Queue: "q"})
		expectError(t, sink.Check(t.Context()), "user and password")
		sink = open(t, rabbitmq.Config{URL: broker.URL + "elsewhere", Queue: "q"})
		acceptance.MustFail(t, sink, `virtual host "elsewhere"`, acceptance.Message(0, 1))
	})

	t.Run("message over the broker's limit", func(t *testing.T) {
		queue, batch := broker.Queue(t), acceptance.Batch(5, 1)
		batch[1], batch[3], batch[4] = acceptance.Sized(1, 1, 900_000), acceptance.Sized(3, 1, 500_001), acceptance.Sized(4, 1, 500_000)
		for i, err := range openOn(t, queue).Send(t.Context(), batch) {
			if fits := i%2 == 0; fits != (err == nil) || fits == acceptance.Refused(err) {
				t.Errorf("message %d: %v", i, err)
			}
		}
		acceptance.Verify(t, queue.Drain(), batch[0], batch[2], batch[4])
	})

	t.Run("user who may only write to one exchange", func(t *testing.T) {
		queue, batch := broker.Queue(t), acceptance.Batch(2, 1)
		queue.Bind("amq.direct", "rdss")
		broker.Control("eval", `rabbit_auth_backend_internal:add_user(<<"writer">>, <<"hunter2">>, <<"test">>),
			rabbit_auth_backend_internal:set_permissions(<<"writer">>, <<"/">>, <<"^$">>, <<"^amq.direct$">>, <<"^$">>, <<"test">>).`)
		url := "amqp://writer:hunter2@" + broker.Address
		acceptance.MustFail(t, open(t, rabbitmq.Config{URL: url, Queue: queue.Name}), "write permission", batch...)
		acceptance.MustFail(t, open(t, rabbitmq.Config{URL: url, Queue: "absent"}), "configure permission", batch...)

		batch[0].Destination = queue.Name
		results := open(t, rabbitmq.Config{URL: url, Exchange: "amq.direct", RoutingKey: "rdss"}).Send(t.Context(), batch)
		if !acceptance.Refused(results[0]) || results[1] != nil {
			t.Errorf("got %v, want only the reply refused", results)
		}
		expectExactly(t, queue, batch[1])
	})

	t.Run("memory alarm", func(t *testing.T) {
		queue, other := broker.Queue(t), broker.Queue(t)
		sink, batch := openOn(t, queue), acceptance.SizedBatch(30, 1, 400_000) // more than sockets hold
		broker.RaiseAlarm()
		t.Run("closed while blocked", func(t *testing.T) {
			acceptance.MustFail(t, openOn(t, other), "blocked", batch...)
		})
		acceptance.MustFail(t, sink, "low on memory", batch...)
		acceptance.MustFail(t, sink, "low on memory", batch...)
		broker.ClearAlarm()
		acceptance.Deliver(t, sink, batch...)
		expectExactly(t, queue, batch...)
	})

	t.Run("stop and restart", func(t *testing.T) {
		queue, first, second := broker.Queue(t), acceptance.Batch(20, 1), acceptance.Batch(20, 2)
		sink := openOn(t, queue)
		acceptance.MustSend(t, sink, first...)
		broker.Stop()
		acceptance.MustFail(t, sink, "", second...)
		broker.Start()
		acceptance.MustSend(t, sink, second...)
		acceptance.Verify(t, queue.Drain(), slices.Concat(first, second)...)
	})
}
