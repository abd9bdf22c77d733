package rdss

import (
	"strings"
	"time"
)

// Version is the release of the specification that this package models.
const Version = "4.0.0"

// Class says whether a message instructs, informs or answers.
type Class string

// The message classes.
const (
	Command  Class = "Command"
	Event    Class = "Event"
	Document Class = "Document"
)

// Type says what a message is about, and so what its body is.
type Type string

// The message types.
const (
	MetadataCreate    Type = "MetadataCreate"
	MetadataUpdate    Type = "MetadataUpdate"
	MetadataDelete    Type = "MetadataDelete"
	MetadataRead      Type = "MetadataRead"
	PreservationEvent Type = "PreservationEvent"
)

// Header is a messageHeader.
type Header struct {
	ID               string   `json:"messageId" rdss:"uuid"`
	CorrelationID    string   `json:"correlationId,omitzero" rdss:"uuid"`
	Class            Class    `json:"messageClass"`
	Type             Type     `json:"messageType"`
	ReturnAddress    string   `json:"returnAddress,omitzero"`
	Timings          Timings  `json:"messageTimings"`
	Sequence         Sequence `json:"messageSequence"`
	History          []Hop    `json:"messageHistory,omitzero"`
	Version          string   `json:"version"`
	ErrorCode        Code     `json:"errorCode,omitzero"`
	ErrorDescription string   `json:"errorDescription,omitzero"`
	Generator        string   `json:"generator"`
	TenantJiscID     int64    `json:"tenantJiscID"`
}

// Timings holds RFC 3339 timestamps, as their sender wrote them.
type Timings struct {
	Published  string `json:"publishedTimestamp"`
	Expiration string `json:"expirationTimestamp,omitzero"`
}

// Sequence places a message among the parts of a larger one. A whole message
// is position 1 of 1.
type Sequence struct {
	ID       string `json:"sequence" rdss:"uuid"`
	Position int    `json:"position"`
	Total    int    `json:"total"`
}

// Hop is a machine that a message has passed through.
type Hop struct {
	MachineID string `json:"machineId"`
	// MachineAddress is a host name or an IP address.
	MachineAddress string `json:"machineAddress"`
	Timestamp      string `json:"timestamp"`
}

// Timestamp writes a time in UTC, to the millisecond, leaving out a fraction of zero.
func Timestamp(t time.Time) string {
	return t.UTC().Format("2006-01-02T15:04:05.999Z07:00")
}

// Expired reports whether the message has an expiration time that is before now.
func (h Header) Expired(now time.Time) bool {
	if !isTimestamp(h.Timings.Expiration) {
		return false
	}
	// RFC 3339 allows lower case and leap seconds, and package time does not.
	text := strings.ToUpper(h.Timings.Expiration)
	if text[17:19] == "60" {
		text = text[:17] + "59" + text[19:]
	}
	expiration, err := time.Parse(time.RFC3339, text)
	return err == nil && expiration.Before(now)
}
