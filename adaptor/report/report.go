// Package report holds what the adaptor tells an operator. The JSON names are
// those of --json and /status.json, and are promised.
package report

import (
	"encoding/json"
	"time"
)

// Status is how things stand.
type Status struct {
	// OK is true when Problems is empty.
	OK bool `json:"ok"`
	// Problems keep the feed from matching the catalogue, or soon will.
	Problems []string `json:"problems"`
	// Warnings may well be meant, and do not change OK.
	Warnings []string `json:"warnings,omitempty"`
	// Leftovers are sources and sinks that the state knows and the configuration lacks.
	Leftovers []string  `json:"leftovers"`
	At        time.Time `json:"at"`
	State     string    `json:"state"`
	Sources   []Source  `json:"sources"`
	Sinks     []Sink    `json:"sinks"`
	Inbox     *Inbox    `json:"inbox,omitempty"`
	// Days covers the last fortnight, oldest first, and Recent is newest first.
	Days   []Day    `json:"days,omitempty"`
	Recent []Change `json:"recent,omitempty"`
}

// Changes counts by kind.
type Changes struct {
	Creates int64 `json:"creates"`
	Updates int64 `json:"updates"`
	Deletes int64 `json:"deletes"`
}

// Total is all three together.
func (c Changes) Total() int64 { return c.Creates + c.Updates + c.Deletes }

// Source is one source's standing.
type Source struct {
	Name          string    `json:"name"`
	Type          string    `json:"type"`
	Objects       int64     `json:"objects"`
	Changes       Changes   `json:"changes"`
	Invalid       int64     `json:"invalid"`
	Pending       int64     `json:"pending"`
	HeldDeletions int64     `json:"heldDeletions"`
	Cursor        time.Time `json:"cursor,omitzero"`
	LastPoll      time.Time `json:"lastPoll,omitzero"`
	LastSuccess   time.Time `json:"lastSuccess,omitzero"`
	LastFullPass  time.Time `json:"lastFullPass,omitzero"`
	LastError     string    `json:"lastError,omitempty"`
	PollFailures  int64     `json:"pollFailures"`
	// Harvest is nil unless a listing is under way.
	Harvest *Harvest `json:"harvest,omitempty"`
}

// Harvest is how far a listing had got at one time.
type Harvest struct {
	Read int `json:"read"`
	// Total is 0 if the source states none.
	Total int       `json:"total"`
	Began time.Time `json:"began"`
	At    time.Time `json:"at"`
}

// Sink is one sink's standing, over all sources.
type Sink struct {
	Name         string    `json:"name"`
	Type         string    `json:"type"`
	Channel      string    `json:"channel"`
	Sent         int64     `json:"sent"`
	Queued       int64     `json:"queued"`
	QueuedBytes  int64     `json:"queuedBytes"`
	Refused      int64     `json:"refused"`
	OldestQueued time.Time `json:"oldestQueued,omitzero"`
	LastSent     time.Time `json:"lastSent,omitzero"`
	LastError    string    `json:"lastError,omitempty"`
}

// Inbox is what has been received.
type Inbox struct {
	// Received counts messages by what became of them.
	Received map[string]int64 `json:"received"`
	// Preserved counts the objects whose current version has been preserved.
	Preserved    int64 `json:"preserved"`
	NotPreserved int64 `json:"notPreserved"`
	// Waiting are the oldest of those that have not.
	Waiting []Change `json:"waiting,omitempty"`
}

// Day is one UTC day's changes.
type Day struct {
	Day time.Time `json:"day"`
	Changes
}

// Change is one version of an object.
type Change struct {
	Source   string    `json:"source"`
	SourceID string    `json:"sourceId"`
	Kind     string    `json:"kind"`
	UUID     string    `json:"uuid"`
	At       time.Time `json:"at"`
	// Title is known for a current version only.
	Title string `json:"title,omitempty"`
	// Reason is why a held deletion was called for.
	Reason string `json:"reason,omitempty"`
}

// Failures are the records and messages that need someone's attention.
type Failures struct {
	Records  []Record  `json:"records"`
	Messages []Refusal `json:"messages"`
	// Held are the deletions behind the brake.
	Held []Change `json:"heldDeletions"`
}

// Record is a record whose latest content is not published.
type Record struct {
	Source   string `json:"source"`
	SourceID string `json:"sourceId"`
	// Kind is invalid, unfetched or files.
	Kind   string    `json:"kind"`
	Code   string    `json:"code,omitempty"`
	Reason string    `json:"reason,omitempty"`
	Since  time.Time `json:"since"`
}

// Refusal is a message that a sink will not take.
type Refusal struct {
	Sink      string    `json:"sink"`
	Source    string    `json:"source"`
	SourceID  string    `json:"sourceId"`
	MessageID string    `json:"messageId"`
	Reason    string    `json:"reason"`
	At        time.Time `json:"at"`
}

// Object is all that is known of one object.
type Object struct {
	Source    string `json:"source"`
	SourceID  string `json:"sourceId"`
	Published bool   `json:"published"`
	// UUID, Title, Preserved and Body are those of the current version.
	UUID      string          `json:"uuid,omitempty"`
	Title     string          `json:"title,omitempty"`
	Preserved bool            `json:"preserved"`
	Held      bool            `json:"deletionHeld"`
	Trouble   *Record         `json:"trouble,omitempty"`
	Versions  []Version       `json:"versions"`
	Body      json.RawMessage `json:"body,omitempty"`
}

// Version is one change, oldest first, with what became of it.
type Version struct {
	Kind         string         `json:"kind"`
	UUID         string         `json:"uuid"`
	At           time.Time      `json:"at"`
	Deliveries   []Delivery     `json:"deliveries"`
	Preservation []Preservation `json:"preservation,omitempty"`
}

// Delivery is one message to one sink.
type Delivery struct {
	Sink      string `json:"sink"`
	MessageID string `json:"messageId"`
	Type      string `json:"messageType"`
	Position  int64  `json:"position"`
	// Status is TO_SEND or SENT, and At when it became so.
	Status  string    `json:"status"`
	At      time.Time `json:"at"`
	Refusal string    `json:"refusal,omitempty"`
}

// Preservation is one event that a preservation system reported.
type Preservation struct {
	Event       string    `json:"event"`
	Package     string    `json:"packageUUID"`
	PackageType string    `json:"packageType"`
	Detail      string    `json:"detail,omitempty"`
	At          time.Time `json:"at"`
}

// Outcome is what a command did.
type Outcome struct {
	// Messages were queued, released or discarded, and Records approved, made due
	// or forgotten.
	Messages int64 `json:"messages"`
	Records  int64 `json:"records"`
	// Daemon is set when a running daemon is left to do the sending.
	Daemon bool `json:"daemon"`
}
