package uprotocol

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"

	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

const keepAliveSeconds = 30

// MQTT 5 reason codes.
const (
	noSubscribers        = 0x10
	firstFailure         = 0x80
	packetTooLarge       = 0x95
	payloadFormatInvalid = 0x99
)

var errTurnedAway = errors.New("refused the connection")

// session is one connection to the broker. The outbox is what remembers
// unacknowledged messages, so each connection starts clean.
type session struct {
	client  *paho.Client
	socket  net.Conn
	address string
	timeout time.Duration
	// maxPacketSize is 0 if the broker states none.
	maxPacketSize int
	severed       atomic.Bool
}

// connect makes up a client id if it is given none.
func (s *sink) connect(ctx context.Context, clientID string) (*session, error) {
	ctx, cancel := context.WithTimeout(ctx, s.cfg.Timeout)
	defer cancel()
	address := s.broker.address
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the MQTT broker: %w; check url, and that the broker is running", err)
	}
	conn := &session{socket: socket, address: address, timeout: s.cfg.Timeout}
	defer context.AfterFunc(ctx, conn.sever)()

	stream := socket
	if s.broker.secure {
		config := s.tls.Clone()
		host, _, _ := net.SplitHostPort(address)
		config.ServerName = cmp.Or(config.ServerName, host)
		secured := tls.Client(socket, config)
		if err := secured.HandshakeContext(ctx); err != nil {
			conn.sever()
			return nil, fmt.Errorf("TLS with the MQTT broker at %s failed: %w; check the port in url, and tls", address, err)
		}
		stream = secured
	}
	conn.client = paho.NewClient(paho.ClientConfig{Conn: packets.NewThreadSafeConn(stream), PacketTimeout: s.cfg.Timeout})
	auth := s.broker.auth
	ack, err := conn.client.Connect(ctx, &paho.Connect{
		// Every broker must accept up to 23 letters and digits.
		ClientID:   cmp.Or(clientID, "sidefeed"+rand.Text()[:15]),
		CleanStart: true, KeepAlive: keepAliveSeconds,
		Username: auth.Username, UsernameFlag: auth.Username != "",
		Password: []byte(auth.Password), PasswordFlag: auth.Password != "",
		// Nothing is received, and the client would set aside room for 65,535 messages.
		Properties: &paho.ConnectProperties{ReceiveMaximum: new(uint16(1)), RequestProblemInfo: true},
	})
	switch {
	case ack != nil && ack.ReasonCode >= firstFailure:
		return nil, fmt.Errorf("the MQTT broker at %s %w: %s; check the credentials and client_id", address, errTurnedAway, describe(ack.ReasonCode))
	case err != nil:
		return nil, fmt.Errorf("no MQTT 5 greeting from %s: %w; check url, and that the broker speaks MQTT 5", address, err)
	case ack.Properties == nil:
		return conn, nil
	case ack.Properties.MaximumQoS != nil && *ack.Properties.MaximumQoS == 0:
		conn.close()
		return nil, fmt.Errorf("the MQTT broker at %s acknowledges nothing; let it accept QoS 1", address)
	case ack.Properties.MaximumPacketSize != nil:
		conn.maxPacketSize = int(min(*ack.Properties.MaximumPacketSize, 1<<30))
	}
	return conn, nil
}

// publish waits for the PUBACK, which also says whether anyone is subscribed.
func (c *session) publish(ctx context.Context, packet *paho.Publish) (heard bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	// The client's writes heed no context.
	defer context.AfterFunc(ctx, c.sever)()

	ack, err := c.client.Publish(ctx, packet)
	switch {
	case ack == nil:
		c.sever()
		return false, fmt.Errorf("no acknowledgement from the MQTT broker at %s: %w; if this lasts, see the broker's log", c.address, cmp.Or(ctx.Err(), err))
	case ack.ReasonCode == packetTooLarge, ack.ReasonCode == payloadFormatInvalid:
		return false, dispatch.Refusef("the MQTT broker at %s refused a payload of %d bytes: %s; check the broker's limits", c.address, len(packet.Payload), describe(ack.ReasonCode))
	case ack.ReasonCode >= firstFailure:
		return false, fmt.Errorf("the MQTT broker at %s took nothing on topic %s: %s; check its access rules and quotas", c.address, packet.Topic, describe(ack.ReasonCode))
	}
	return ack.ReasonCode != noSubscribers, nil
}

func (c *session) sever() {
	c.severed.Store(true)
	_ = c.socket.Close()
}

func (c *session) lost() bool {
	select {
	case <-c.client.Done():
		return true
	default:
		return c.severed.Load()
	}
}

func (c *session) close() {
	defer time.AfterFunc(time.Second, c.sever).Stop()
	_ = c.client.Disconnect(&paho.Disconnect{}) // it ends the client even if the packet cannot be written
}

// describe names the reason codes of CONNACK and PUBACK that an operator can act on.
func describe(code byte) string {
	name := map[byte]string{
		0x84: "unsupported protocol version", 0x85: "client identifier not valid",
		0x86: "bad user name or password", 0x87: "not authorised",
		0x88: "server unavailable", 0x89: "server busy", 0x8A: "banned",
		0x90: "topic name invalid", 0x97: "quota exceeded", 0x9F: "connection rate exceeded",
		packetTooLarge: "packet too large", payloadFormatInvalid: "payload format invalid",
	}[code]
	return fmt.Sprintf("%s (reason 0x%02X)", cmp.Or(name, "failed"), code)
}
