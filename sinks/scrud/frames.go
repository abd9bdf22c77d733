package scrud

import (
	"encoding/json"

	"github.com/sidefeed/sidefeed/sinks"
)

// The values of message-type that the server sends.
const (
	typeSubscribed = "subscription-success"
	typeCreated    = "created"
	typeUpdated    = "updated"
	typeDeleted    = "deleted"
	typeError      = "error"
)

// request is a frame from a client.
type request struct {
	Type         string `json:"message-type"`
	ClientID     string `json:"client-id"`
	ResourceType string `json:"resource-type"`
	// Either of these would narrow a subscription. Nil is absent or null.
	Filter     *json.RawMessage `json:"filter"`
	ResourceID *json.RawMessage `json:"resource-id"`
}

// change is one message, encoded once for all its subscribers.
type change struct {
	messageType string
	revision    int64
	// tail is the frame after its client-id.
	tail []byte
}

func newChange(messageType string, message *sinks.Message) *change {
	const punctuation = len(`,"resource-id":"","resource":}`)
	tail := make([]byte, 0, punctuation+len(message.SourceID)+len(message.Body))
	tail = append(append(tail, `,"resource-id":`...), quote(message.SourceID)...)
	if message.Kind != sinks.Delete {
		tail = append(append(tail, `,"resource":`...), message.Body...)
	}
	return &change{messageType: messageType, revision: message.Revision, tail: append(tail, '}')}
}

// appendHead begins a frame for one subscription.
func appendHead(dst []byte, messageType string, sub *subscription) []byte {
	dst = append(append(dst, `{"message-type":"`...), messageType...)
	return append(append(dst, `","client-id":`...), sub.quotedID...)
}

// errorFrame is our extension: Scrud defines no way to say no.
func errorFrame(clientID, problem string) []byte {
	frame, _ := json.Marshal(struct { // strings always marshal
		Type     string `json:"message-type"`
		ClientID string `json:"client-id,omitempty"`
		Error    string `json:"error"`
	}{typeError, clientID, problem})
	return frame
}

func quote(text string) []byte {
	quoted, _ := json.Marshal(text) // strings always marshal
	return quoted
}
