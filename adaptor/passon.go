package adaptor

import (
	"bytes"
	"encoding/json"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
)

// maxForeignHeader bounds a header that is passed on, so that each part has room for it.
const maxForeignHeader = 16 << 10

// passOn moves a received message that cannot be processed to the invalid
// channel if it is malformed, and otherwise to the error channel.
func (f *follower) passOn(tx *store.Tx, message rdss.Message, data []byte, fault *rdss.Error) error {
	channel := invalidChannel
	switch fault.Code {
	case rdss.CodeExpired, rdss.CodeUnknownObject, rdss.CodeSystem, rdss.CodeUnknown:
		channel = errorChannel
	default:
	}
	header, body := f.forwardable(tx, message, data)
	// Whoever waits for an answer finds this instead, even if it goes in parts with ids of their own.
	if header.ID == message.Header.ID && (header.CorrelationID == "" || intake.IsRequest(header)) {
		header.CorrelationID = header.ID
	}
	f.log.Error("a received message cannot be processed", "code", fault.Code, "messageId", header.ID, "channel", channel, "error", f.brief(fault.Reason))
	complaint := f.complaint(header, header.ID, store.Pack(body), fault.Code, fault.Reason)
	// sidefeed read is told directly, since it cannot watch a queue that others consume.
	if header.Generator == intake.ReadGenerator && intake.MayReplyTo(f.opts.Inbox.ReturnAddresses, header.ReturnAddress) {
		direct := *complaint
		direct.destination = header.ReturnAddress
		if err := f.post(tx, replyChannel, &direct); err != nil {
			return err
		}
	}
	return f.post(tx, channel, complaint)
}

// forwardable is the message as it came, if it is whole and its envelope is
// sound. Otherwise it is a header of ours, with whichever of the original's id,
// class and type are valid, and the original text as a string.
func (f *follower) forwardable(tx *store.Tx, message rdss.Message, data []byte) (rdss.Header, []byte) {
	original := message.Header
	var body bytes.Buffer
	if _, err := rdss.Parse(data); err == nil && original.Sequence.Total <= 1 && len(original.AppendJSON(nil)) < maxForeignHeader &&
		original.Validate() == nil && utf8.Valid(message.Body) && json.Compact(&body, message.Body) == nil {
		return original, body.Bytes()
	}
	header := f.header(tx.Now, rdss.Command, rdss.MetadataRead)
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
