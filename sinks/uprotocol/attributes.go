package uprotocol

import (
	"crypto/sha256"
	"encoding/binary"
	"io"
	"strconv"
	"time"

	"github.com/eclipse/paho.golang/paho"
	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/sinks"
)

// uProtocol's MQTT 5 binding names a user property by its UAttributes field number.
const (
	keyVersion  = "uP"
	keyID       = "1"
	keyType     = "2"
	keySource   = "3"
	keySink     = "4"
	keyPriority = "5"
	keyTTL      = "6"

	// formatJSON is UPAYLOAD_FORMAT_JSON. Its number is the MQTT content type.
	formatJSON = "3"
)

// attributes are the UAttributes that all of a sink's messages share, in MQTT form.
type attributes struct {
	topic      string
	properties paho.UserProperties
	// expiry is in seconds, or nil.
	expiry *uint32
}

func newAttributes(source uri, sink *uri, priority string, ttl time.Duration) attributes {
	a := attributes{topic: source.topic("")}
	if sink == nil {
		a.properties.Add(keyType, "up-pub.v1").Add(keySource, source.String())
	} else {
		a.topic += "/" + sink.topic(source.authority)
		a.properties.Add(keyType, "up-not.v1").Add(keySource, source.String()).Add(keySink, sink.String())
	}
	a.properties.Add(keyPriority, priority)
	if ttl > 0 {
		a.expiry = new(uint32((ttl + time.Second - 1) / time.Second))
	}
	if ttl%time.Second != 0 {
		a.properties.Add(keyTTL, strconv.FormatInt(ttl.Milliseconds(), 10))
	}
	return a
}

func (a *attributes) packet(id uuid.UUID, payload []byte) *paho.Publish {
	user := append(paho.UserProperties{{Key: keyVersion, Value: "1"}, {Key: keyID, Value: id.String()}}, a.properties...)
	return &paho.Publish{
		QoS: 1, Topic: a.topic, Payload: payload,
		Properties: &paho.PublishProperties{ContentType: formatJSON, MessageExpiry: a.expiry, User: user},
	}
}

// remainingOverhead is a packet's length without its payload and fixed header.
func (a *attributes) remainingOverhead() (int, error) {
	written, err := a.packet(uuid.UUID{}, nil).Packet().WriteTo(io.Discard)
	// Attributes take less than 16 KiB, so their length takes one byte or two.
	remaining := int(written) - 2
	if remaining > 127 {
		remaining--
	}
	return remaining, err
}

// packetSize adds the fixed header: a byte of type, and the length, seven bits a byte.
func packetSize(remaining int) int {
	var length [binary.MaxVarintLen64]byte
	return 1 + binary.PutUvarint(length[:], uint64(remaining)) + remaining
}

// messageUUID is a UUIDv7 that a resend repeats: the time of queueing, and then a
// hash, because a messageId need not be random in the bits that would be kept.
func messageUUID(message *sinks.Message) uuid.UUID {
	var id uuid.UUID
	binary.BigEndian.PutUint64(id[:8], uint64(max(message.QueuedAt.UnixMilli(), 0))<<16)
	hash := sha256.Sum256([]byte(message.ID))
	copy(id[6:], hash[:])
	id[6] = id[6]&0x0F | 0x70
	id[8] = id[8]&0x3F | 0x80
	return id
}
