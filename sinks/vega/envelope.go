package vega

import (
	"encoding/json"
	"time"

	"github.com/tinylib/msgp/msgp"

	"github.com/sidefeed/sidefeed/sinks"
)

// envelope is a Vega message. It has no headers, which the daemon's storage
// garbles, and no message_id, which is the daemon's to give.
type envelope struct {
	Type          string    `json:"type"`
	ContentType   string    `json:"content_type"`
	CorrelationID string    `json:"correlation_id"`
	AppID         string    `json:"app_id"`
	Timestamp     time.Time `json:"timestamp,omitzero"`
	Body          []byte    `json:"body"`
}

// encode returns the request's body and its exact Content-Type.
func encode(message *sinks.Message, format string) (body []byte, contentType string, err error) {
	e := envelope{
		Type: message.Type, ContentType: "application/json", CorrelationID: message.ID, AppID: "sidefeed",
		Timestamp: message.QueuedAt.UTC(), Body: message.Data,
	}
	if format == "msgpack" {
		return e.msgpack(), "application/x-msgpack", nil
	}
	body, err = json.Marshal(&e)
	return body, "application/json", err
}

// msgpack leaves out the timestamp: the daemon is older than MessagePack's type
// for times, and what it can read depends on the library it was built with.
func (e *envelope) msgpack() []byte {
	texts := [...][2]string{{"type", e.Type}, {"content_type", e.ContentType}, {"correlation_id", e.CorrelationID}, {"app_id", e.AppID}}
	data := msgp.AppendMapHeader(make([]byte, 0, len(e.Body)+256), uint32(len(texts)+1))
	for _, field := range texts {
		data = msgp.AppendString(msgp.AppendString(data, field[0]), field[1])
	}
	return msgp.AppendBytes(msgp.AppendString(data, "body"), e.Body)
}
