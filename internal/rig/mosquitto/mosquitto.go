// Package mosquitto gives tests a real MQTT 5 broker, and mosquitto_sub to read it.
package mosquitto

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

// Start runs a broker for one test, with further lines of mosquitto.conf, and
// returns its address.
func Start(tb testing.TB, settings ...string) string {
	tb.Helper()
	program := "/usr/sbin/mosquitto" // often not on an ordinary user's PATH
	if _, err := os.Stat(program); err != nil {
		program = rig.Command(tb, "mosquitto")
	}
	self, err := user.Current()
	if err != nil {
		tb.Fatal(err)
	}
	address := rig.FreeAddress(tb)
	host, port, _ := net.SplitHostPort(address)
	lines := append([]string{"user " + self.Username, "log_type error", "listener " + port + " " + host, "allow_anonymous true"}, settings...)
	path := filepath.Join(tb.TempDir(), "mosquitto.conf")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		tb.Fatal(err)
	}
	child.Start(tb, program, "-c", path)
	rig.Eventually(tb, "mosquitto listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

// Packet is a PUBLISH as mosquitto_sub prints it.
type Packet struct {
	Topic, QoS, Retained, ContentType, Expiry string
	// Properties are the user properties, as key:value with spaces between.
	Properties string
	Payload    []byte
}

// Subscriber is a running mosquitto_sub.
type Subscriber struct{ process *child.Process }

// Subscribe returns once the broker keeps every topic's messages for the subscriber.
func Subscribe(tb testing.TB, address string) *Subscriber {
	tb.Helper()
	program := rig.Command(tb, "mosquitto_sub")
	host, port, _ := net.SplitHostPort(address)
	session := []string{"-V", "5", "-h", host, "-p", port, "-t", "#", "-q", "1", "-c", "-i", rig.UniqueName(), "--retain-as-published"}
	// -E exits on SUBACK, and leaves a session for the second process to take up.
	if output, err := exec.CommandContext(tb.Context(), program, slices.Concat(session, []string{"-E"})...).CombinedOutput(); err != nil {
		tb.Fatalf("mosquitto_sub: %v: %s", err, output)
	}
	return &Subscriber{child.Start(tb, program, append(session, "-F", `%t\t%q\t%r\t%C\t%E\t%P\t%p`)...)}
}

// Packets is all that has arrived. A payload must hold no line break.
func (s *Subscriber) Packets() []Packet {
	var packets []Packet
	for _, line := range s.process.Lines() {
		f := strings.SplitN(string(line), "\t", 7)
		packets = append(packets, Packet{f[0], f[1], f[2], f[3], f[4], f[5], []byte(f[6])})
	}
	return packets
}

// Payloads is the payload of each packet.
func (s *Subscriber) Payloads() [][]byte {
	var payloads [][]byte
	for _, packet := range s.Packets() {
		payloads = append(payloads, packet.Payload)
	}
	return payloads
}
