package uprotocol

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/mosquitto"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

func writeFile(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOnlyWhatIsTooLargeForTheBrokerIsRefused(t *testing.T) {
	// A broker states the first limit when we connect, and the second in a PUBACK.
	for _, limit := range []string{"max_packet_size 2000", "message_size_limit 2000"} {
		sink := open(t, settings(mosquitto.Start(t, limit)))
		results := sink.Send(t.Context(), []sinks.Message{acceptance.Message(0, 1), acceptance.Sized(1, 1, 2001), acceptance.Sized(2, 1, 1800)})
		if results[0] != nil || !acceptance.Refused(results[1]) || results[2] != nil {
			t.Errorf("%s: %v", limit, results)
		}
	}
}

func TestAForbiddenTopicIsAnOutage(t *testing.T) {
	broker := mosquitto.Start(t, "acl_file "+writeFile(t, []byte("topic read #\n")))
	acceptance.MustFail(t, open(t, settings(broker)), "not authorised", acceptance.Batch(200, 1)...)
}

func TestABrokerWithoutQoS1IsAnOutage(t *testing.T) {
	acceptance.MustFail(t, open(t, settings(mosquitto.Start(t, "max_qos 0"))), "QoS 1", acceptance.Message(0, 1))
}

func TestCredentials(t *testing.T) {
	passwords := writeFile(t, nil)
	if output, err := exec.Command(rig.Command(t, "mosquitto_passwd"), "-b", passwords, "feed", "made/up").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	broker := mosquitto.Start(t, "allow_anonymous false", "password_file "+passwords)
	cfg := settings(broker)
	cfg.Auth = Auth{Username: "feed", Password: "made/up"}
	acceptance.MustSend(t, open(t, cfg), acceptance.Message(0, 1))
	acceptance.MustSend(t, open(t, settings("feed:made%2Fup@"+broker)), acceptance.Message(0, 1))
	if err := open(t, settings("feed:mistaken@"+broker)).Check(t.Context()); !errors.Is(err, errTurnedAway) || strings.Contains(err.Error(), "mistaken") {
		t.Errorf("got %v", err)
	}
}

func TestTLS(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // for its certificate, which is good for 127.0.0.1
	lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	certificate := writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}))
	cfg := settings("")
	cfg.URL = "mqtts://" + mosquitto.Start(t, "certfile "+certificate, "keyfile "+writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	acceptance.MustFail(t, open(t, cfg), "certificate", acceptance.Message(0, 1))
	cfg.TLS.CAFile = certificate
	acceptance.MustSend(t, open(t, cfg), acceptance.Batch(100, 1)...)
}

func TestASilentBrokerTimesOutAndIsReconnected(t *testing.T) {
	network := proxy.Start(t, mosquitto.Start(t))
	cfg := settings(network.Address())
	cfg.Timeout = 500 * time.Millisecond
	sink := open(t, cfg)
	acceptance.Deliver(t, sink, acceptance.Message(0, 1))
	network.Stall()
	// More than the socket's buffers hold, so that writes block too.
	acceptance.MustFail(t, sink, "no acknowledgement", acceptance.SizedBatch(80, 2, 400_000)...)
	network.Mend()
	acceptance.Deliver(t, sink, acceptance.Message(0, 2))
}

func TestAConnectionLostWhileIdleCostsNoAttempt(t *testing.T) {
	network := proxy.Start(t, mosquitto.Start(t))
	s := open(t, settings(network.Address()))
	acceptance.MustSend(t, s, acceptance.Message(0, 1))
	network.Cut()
	rig.Eventually(t, "the loss is noticed", s.(*sink).session.lost)
	acceptance.MustSend(t, s, acceptance.Message(0, 2))
}
