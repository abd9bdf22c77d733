package rdss

import (
	"encoding/json"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/internal/lexical"
)

// MaxMessageSize is the most bytes that a serialised message may have.
const MaxMessageSize = 1_000_000

// Split cuts a body into the bodies of a sequence's parts. Each is a JSON
// string of at most room bytes, quotes and escapes included, and holds whole
// code points. A part holds at least one, so room should be 8 or more.
func Split(body []byte, room int) [][]byte {
	var parts [][]byte
	for rest := string(body); rest != ""; {
		taken, written := 0, len(`""`)
		for taken < len(rest) {
			size, escaped := lexical.Standard.Escape(rest[taken:])
			cost := max(size, len(escaped))
			if written+cost > room && taken > 0 {
				break
			}
			taken, written = taken+size, written+cost
		}
		parts = append(parts, lexical.Standard.Append(make([]byte, 0, written), rest[:taken]))
		rest = rest[taken:]
	}
	return parts
}

// Join makes a whole message of all the parts of one sequence, in any order and
// with any repeats. It has the first part's header, as position 1 of 1, and its
// body is still to be validated.
func Join(parts []Message) (Message, error) {
	if len(parts) == 0 {
		return Message{}, errorf(CodeBadBody, "the sequence has no parts")
	}
	if len(parts) == 1 && parts[0].Header.Sequence.Total <= 1 {
		return parts[0], nil
	}
	sequence := parts[0].Header.Sequence
	byPosition, size := make(map[int]*Message, len(parts)), 0
	for i := range parts {
		part := &parts[i]
		if err := part.checkBelongsWith(&parts[0].Header); err != nil {
			return Message{}, err
		}
		position := part.Header.Sequence.Position
		if earlier := byPosition[position]; earlier == nil {
			byPosition[position], size = part, size+len(part.Body)
		} else if !sameString(earlier.Body, part.Body) {
			return Message{}, errorf(CodeBadBody, "sequence %s has two different parts at position %d", quote(sequence.ID), position)
		}
	}

	// The strings are joined while still escaped, in case a sender cut between
	// the halves of a surrogate pair.
	joined := append(make([]byte, 0, size), '"')
	for position := 1; position <= sequence.Total; position++ {
		part := byPosition[position]
		if part == nil {
			return Message{}, errorf(CodeBadBody, "sequence %s lacks part %d of %d", quote(sequence.ID), position, sequence.Total)
		}
		joined = append(joined, part.Body[1:len(part.Body)-1]...)
	}
	var body string
	err := json.Unmarshal(append(joined, '"'), &body)
	whole := Message{Header: byPosition[1].Header, Body: json.RawMessage(body)}
	if err != nil || !utf8.Valid(joined) || !json.Valid(whole.Body) {
		return Message{}, errorf(CodeMalformedJSON, "the parts of sequence %s do not join into JSON", quote(sequence.ID))
	}
	whole.Header.Sequence.Total = 1
	return whole, nil
}

func (m Message) checkBelongsWith(other *Header) error {
	h := &m.Header
	var key string
	switch {
	case h.Sequence.ID != other.Sequence.ID:
		key = "sequence"
	case h.Sequence.Total != other.Sequence.Total:
		key = "total"
	case h.Type != other.Type:
		key = "messageType"
	case h.Class != other.Class:
		key = "messageClass"
	case h.CorrelationID != other.CorrelationID:
		key = "correlationId"
	case h.TenantJiscID != other.TenantJiscID:
		key = "tenantJiscID"
	case len(m.Body) < 2 || m.Body[0] != '"' || m.Body[len(m.Body)-1] != '"':
		return errorf(CodeBadBody, "the %s of part %d of sequence %s is not a JSON string", bodyKey, h.Sequence.Position, quote(h.Sequence.ID))
	default:
		return h.Sequence.checkPosition()
	}
	return errorf(CodeBadHeader, "the parts of sequence %s differ in their %s", quote(other.Sequence.ID), key)
}

func (s Sequence) checkPosition() error {
	if s.Position < 1 || s.Position > s.Total {
		return errorf(CodeBadHeader, "%s.messageSequence.position is %d, which is not between 1 and the total, %d", headerKey, s.Position, s.Total)
	}
	return nil
}

// sameString compares two JSON strings, however they are escaped.
func sameString(a, b json.RawMessage) bool {
	var x, y string
	return json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && x == y
}
