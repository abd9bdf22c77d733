package inbox

import (
	"bytes"
	"encoding/json"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
)

// maxForeignHeader bounds a header that is passed on, so that each part has room for it.
const maxForeignHeader = 16 << 10

// passOn moves a received message that cannot be processed to the invalid
// channel if it is malformed, and otherwise to the error channel.
func (in *Inbox) passOn(tx *store.Tx, message rdss.Message, data []byte, fault *rdss.Error) error {
	channel := outbox.InvalidChannel
	switch fault.Code {
	case rdss.CodeExpired, rdss.CodeUnknownObject, rdss.CodeSystem, rdss.CodeUnknown:
		channel = outbox.ErrorChannel
	default:
	}
	header, body := in.forwardable(tx, message, data)
	// Whoever waits for an answer finds this instead, even if it goes in parts with ids of their own.
	if header.ID == message.Header.ID && (header.CorrelationID == "" || intake.IsRequest(header)) {
		header.CorrelationID = header.ID
	}
	in.Log.Error("a received message cannot be processed", "code", fault.Code, "messageId", header.ID, "channel", channel, "error", in.Outbox.Brief(fault.Reason))
	faulty := in.Outbox.WithError(header, header.ID, store.Pack(body), fault)
	// sidefeed read is told directly, since it cannot watch a queue that others consume.
	if header.Generator == intake.ReadGenerator && intake.MayReplyTo(in.Settings.ReturnAddresses, header.ReturnAddress) {
		direct := *faulty
		direct.Destination = header.ReturnAddress
		if err := in.Outbox.Queue(tx, outbox.ReplyChannel, &direct); err != nil {
			return err
		}
	}
	return in.Outbox.Queue(tx, channel, faulty)
}

// forwardable is the message as it came, if it is whole and its envelope is
// sound. Otherwise it is a header of ours, with whichever of the original's id,
// class and type are valid, and the original text as a string.
func (in *Inbox) forwardable(tx *store.Tx, message rdss.Message, data []byte) (rdss.Header, []byte) {
	original := message.Header
	var body bytes.Buffer
	if _, err := rdss.Parse(data); err == nil && original.Sequence.Total <= 1 && len(original.AppendJSON(nil)) < maxForeignHeader &&
		original.Validate() == nil && utf8.Valid(message.Body) && json.Compact(&body, message.Body) == nil {
		return original, body.Bytes()
	}
	header := in.Outbox.Header(tx.Now, rdss.Command, rdss.MetadataRead)
	for _, keep := range []func(*rdss.Header){
		func(h *rdss.Header) { h.ID = original.ID },
		func(h *rdss.Header) { h.Class = original.Class },
		func(h *rdss.Header) { h.Type = original.Type },
	} {
		candidate := header
		if keep(&candidate); candidate.Validate() == nil {
			header = candidate
		}
	}
	text, _ := json.Marshal(string(data)) // any string can be encoded
	return header, text
}
