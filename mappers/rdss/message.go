// Package rdss is a typed model of the RDSS Message API 4.0.0, with its
// validation, its encoding and its sequences.
//
// In the model, an empty string, a nil slice and a nil pointer stand for an
// optional field that is absent. Timestamps are RFC 3339 text.
package rdss

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"unicode/utf8"
)

const (
	headerKey = "messageHeader"
	bodyKey   = "messageBody"
)

// Message is a whole message, or one part of a sequence.
type Message struct {
	Header Header          `json:"messageHeader"`
	Body   json.RawMessage `json:"messageBody"`
}

// Encode appends a message. The body, which must be JSON, is copied as it is
// and is followed only by one closing brace.
func Encode(dst []byte, h Header, body []byte) []byte {
	dst = h.AppendJSON(append(dst, `{"`+headerKey+`":`...))
	dst = append(dst, `,"`+bodyKey+`":`...)
	return append(append(dst, body...), '}')
}

// Parse reads a message and checks its envelope and its header. The body is
// for Message.Validate, and expiry for Header.Expired. With an error, the
// Message holds whatever could be read, valid or not. It shares no memory with data.
func Parse(data []byte) (Message, error) {
	members, malformed := readMembers(data)
	header, hasHeader := members[headerKey]
	message := Message{Body: members[bodyKey]}
	headerFault := missing(headerKey)
	if hasHeader {
		headerFault = checkJSON(header, &message.Header).under(headerKey)
	}
	delete(members, headerKey)
	delete(members, bodyKey)

	switch sequence := message.Header.Sequence; {
	case malformed != nil:
		return message, errorf(CodeMalformedJSON, "the message is not JSON: %v", malformed)
	case headerFault != nil || len(members) > 0:
		return message, cmp.Or(headerFault, unknownKey(members).under("the message")).asError(CodeBadHeader)
	case message.Body == nil:
		return message, missing(bodyKey).asError(CodeBadBody)
	case message.IsPart():
		return message, sequence.checkPosition()
	}
	return message, nil
}

// readMembers reads a JSON object member by member, so that a header survives
// a broken body. Any other JSON value has no members.
func readMembers(data []byte) (map[string]json.RawMessage, error) {
	members := make(map[string]json.RawMessage, 2)
	decoder := json.NewDecoder(bytes.NewReader(data))
	if first, err := decoder.Token(); err != nil || first != json.Delim('{') {
		return nil, json.Unmarshal(data, new(json.RawMessage))
	}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return members, err
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return members, err
		}
		key, _ := token.(string)
		members[key] = value
	}
	if _, err := decoder.Token(); err != nil {
		return members, errors.New("its closing brace is missing")
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return members, errors.New("text follows its closing brace")
	}
	if !utf8.Valid(data) {
		return members, errors.New("it holds invalid UTF-8")
	}
	return members, nil
}

// IsPart reports whether the message is one of several that Join makes whole.
func (m Message) IsPart() bool {
	return m.Header.Sequence.Total > 1 && len(m.Body) > 0 && m.Body[0] == '"'
}

// Validate checks that the body is what the header's type and class call for.
// A part is not: Join comes first. A valid body can be read with json.Unmarshal
// into a Reference or an InformationPackage.
func (m Message) Validate() error {
	var body model
	switch kind := m.Header.Type; {
	case kind == MetadataCreate, kind == MetadataUpdate, kind == MetadataRead && m.Header.Class == Document:
		body = new(Object)
	case kind == MetadataDelete, kind == MetadataRead:
		body = new(Reference)
	case kind == PreservationEvent:
		body = new(InformationPackage)
	default:
		return kind.check().under(headerKey).asError(CodeBadHeader)
	}
	if len(m.Body) == 0 {
		return missing(bodyKey).asError(CodeBadBody)
	}
	if !json.Valid(m.Body) || !utf8.Valid(m.Body) {
		return errorf(CodeMalformedJSON, "%s is not JSON in UTF-8", bodyKey)
	}
	return checkJSON(m.Body, body).under(bodyKey).asError(CodeBadBody)
}
