// Package consumer replays a feed as strictly as any consumer could. It shares
// no code with the product, so that the two cannot agree on a mistake.
package consumer

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// Object is one object's current version.
type Object struct {
	UUID, Title string
	Body        json.RawMessage
}

// Counts are what a Consumer has seen.
type Counts struct {
	Creates, Updates, Deletes int
	// Duplicates had a messageId that had come before. Late ones, among them,
	// came after a later message about the same object.
	Duplicates, Late int
	// OutOfOrder changes did not follow from what was held.
	OutOfOrder int
}

// Consumer is safe for concurrent use. Objects are known by their SourceID.
type Consumer struct {
	// OnDelete, if set, is told of each deletion.
	OnDelete func(sourceID string)

	mu       sync.Mutex
	objects  map[string]Object
	owners   map[string]string // every version's UUID, to its SourceID
	messages map[string]seen
	latest   map[string]string // each SourceID's last messageId
	parts    map[string]map[int]string
	counts   Counts
	faults   []string
}

type seen struct {
	digest   [sha256.Size]byte
	sourceID string
}

// New returns a consumer that holds nothing.
func New() *Consumer {
	return &Consumer{
		objects: map[string]Object{}, owners: map[string]string{}, messages: map[string]seen{},
		latest: map[string]string{}, parts: map[string]map[int]string{},
	}
}

// Message is as much of a message as tests look at.
type Message struct {
	Header struct {
		ID            string `json:"messageId"`
		CorrelationID string `json:"correlationId"`
		Class         string `json:"messageClass"`
		Type          string `json:"messageType"`
		ErrorCode     string `json:"errorCode"`
		Description   string `json:"errorDescription"`
		Sequence      struct {
			Sequence        string
			Position, Total int
		} `json:"messageSequence"`
	} `json:"messageHeader"`
	Body json.RawMessage `json:"messageBody"`
}

type identifier struct {
	Value string `json:"identifierValue"`
	Type  string `json:"identifierType"`
}

type body struct {
	UUID        string       `json:"objectUUID"`
	Title       string       `json:"objectTitle"`
	Identifiers []identifier `json:"objectIdentifier"`
	Related     []struct {
		Identifier   identifier
		RelationType string
	} `json:"objectRelatedIdentifier"`
}

// Feed takes messages in the order in which they arrived.
func (c *Consumer) Feed(messages ...[]byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, data := range messages {
		c.take(data)
	}
}

func (c *Consumer) fault(format string, args ...any) {
	c.faults = append(c.faults, fmt.Sprintf(format, args...))
}

func (c *Consumer) take(data []byte) {
	var message Message
	if err := json.Unmarshal(data, &message); err != nil {
		c.fault("not JSON: %v: %.100s", err, data)
		return
	}
	header, digest := message.Header, sha256.Sum256(data)
	if len(data) > 1_000_000 {
		c.fault("message %s has %d bytes", header.ID, len(data))
	}
	if before, ok := c.messages[header.ID]; ok {
		if c.counts.Duplicates++; before.digest != digest {
			c.fault("message %s came again with other content", header.ID)
		}
		if before.sourceID != "" && c.latest[before.sourceID] != header.ID {
			c.counts.Late++
		}
		return
	}
	var sourceID string
	if whole := c.reassemble(message); whole != nil && header.Type != "MetadataRead" {
		sourceID = c.apply(header.Type, whole)
		c.latest[sourceID] = header.ID
	}
	c.messages[header.ID] = seen{digest, sourceID}
}

func (c *Consumer) reassemble(message Message) []byte {
	place := message.Header.Sequence
	if place.Total == 1 {
		return message.Body
	}
	var piece string
	if err := json.Unmarshal(message.Body, &piece); err != nil {
		c.fault("part %d of %s is not a string", place.Position, place.Sequence)
	}
	if c.parts[place.Sequence] == nil {
		c.parts[place.Sequence] = map[int]string{}
	}
	pieces := c.parts[place.Sequence]
	if pieces[place.Position] = piece; place.Position != len(pieces) {
		c.counts.OutOfOrder++
		c.fault("part %d of %s came in place %d", place.Position, place.Sequence, len(pieces))
	}
	if len(pieces) < place.Total {
		return nil
	}
	delete(c.parts, place.Sequence)
	var whole strings.Builder
	for position := 1; position <= place.Total; position++ {
		whole.WriteString(pieces[position])
	}
	return []byte(whole.String())
}

func (c *Consumer) apply(messageType string, data []byte) (sourceID string) {
	var b body
	if err := json.Unmarshal(data, &b); err != nil {
		c.fault("a body is not an object: %v", err)
		return ""
	}
	sourceID, used := c.owners[b.UUID]
	if i := slices.IndexFunc(b.Identifiers, func(id identifier) bool { return id.Type == "SourceID" }); i >= 0 {
		sourceID = b.Identifiers[i].Value
	}
	held, holds := c.objects[sourceID]
	var follows bool
	switch messageType {
	case "MetadataCreate":
		c.counts.Creates++
		follows = !holds && !used || held.UUID == b.UUID // the second is a resync
	case "MetadataUpdate":
		c.counts.Updates++
		follows = holds && !used && len(b.Related) > 0 &&
			b.Related[0].RelationType == "isNewVersionOf" && b.Related[0].Identifier == identifier{held.UUID, "UUID"}
	case "MetadataDelete":
		c.counts.Deletes++
		follows = holds && held.UUID == b.UUID
	}
	if !follows {
		c.counts.OutOfOrder++
		c.fault("%s of %q as %s (used before: %t) does not follow from version %q", messageType, sourceID, b.UUID, used, held.UUID)
	}
	if c.owners[b.UUID] = sourceID; messageType != "MetadataDelete" {
		c.objects[sourceID] = Object{UUID: b.UUID, Title: b.Title, Body: data}
	} else if delete(c.objects, sourceID); c.OnDelete != nil {
		c.OnDelete(sourceID)
	}
	return sourceID
}

// Object is what is held under a SourceID.
func (c *Consumer) Object(sourceID string) Object {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.objects[sourceID]
}

// Counts says what has come so far.
func (c *Consumer) Counts() Counts {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.counts
}

// Faults lists each broken rule.
func (c *Consumer) Faults() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.faults)
}

// Differences lists where what is held departs from a catalogue of titles by SourceID.
func (c *Consumer) Differences(titles map[string]string) (differences []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range slices.Sorted(maps.Keys(titles)) {
		if held, ok := c.objects[id]; !ok {
			differences = append(differences, "missing "+id)
		} else if held.Title != titles[id] {
			differences = append(differences, fmt.Sprintf("%s is titled %.60q, not %.60q", id, held.Title, titles[id]))
		}
	}
	for id := range c.objects {
		if _, ok := titles[id]; !ok {
			differences = append(differences, "extra "+id)
		}
	}
	return differences
}

// Check fails unless the catalogue is the given one and no rule was broken.
func (c *Consumer) Check(titles map[string]string) error {
	if all := append(c.Faults(), c.Differences(titles)...); len(all) > 0 {
		return fmt.Errorf("%d faults and differences: %s", len(all), strings.Join(all[:min(len(all), 10)], "; "))
	}
	return nil
}
