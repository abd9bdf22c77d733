package feedreader

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// Replay is the catalogue that a consumer would build from a feed. It keeps a
// digest of each body, not the body.
type Replay struct {
	held     map[string]heldObject
	messages int64
	matched  int64
	found    []Difference
}

type heldObject struct {
	sourceID string
	digest   [sha256.Size]byte
}

// Difference is one object on which the feed and the state disagree.
type Difference struct {
	// Kind is missing (from the feed), extra (in the feed only) or different.
	Kind     string `json:"kind"`
	Source   string `json:"source,omitempty"`
	SourceID string `json:"sourceId"`
	UUID     string `json:"uuid"`
}

// Verification is the outcome of comparing.
type Verification struct {
	OK       bool  `json:"ok"`
	Messages int64 `json:"messages"`
	Matching int64 `json:"matching"`
	// LeftOut counts the messages that were invalid or lacked parts.
	LeftOut     int          `json:"leftOut"`
	Differences []Difference `json:"differences"`
}

// NewReplay starts with an empty catalogue.
func NewReplay() *Replay { return &Replay{held: map[string]heldObject{}, found: []Difference{}} }

// identity is the part of a body that says which object and version it is.
type identity struct {
	UUID        string                   `json:"objectUUID"`
	Identifiers []rdss.Identifier        `json:"objectIdentifier"`
	Related     []rdss.RelatedIdentifier `json:"objectRelatedIdentifier"`
}

// digestOf is the same however a body's keys are ordered and its text escaped.
func digestOf(body []byte) [sha256.Size]byte {
	var value any
	if json.Unmarshal(body, &value) == nil {
		body, _ = json.Marshal(value) // what was decoded can be encoded
	}
	return sha256.Sum256(body)
}

// Apply follows one message. Answers and reports change nothing.
func (r *Replay) Apply(message rdss.Message) error {
	kind := message.Header.Type
	if message.Header.ErrorCode != "" || kind == rdss.MetadataRead || kind == rdss.PreservationEvent {
		return nil
	}
	var object identity
	if err := json.Unmarshal(message.Body, &object); err != nil {
		return fmt.Errorf("message %s: %w", message.Header.ID, err)
	}
	if r.messages++; kind == rdss.MetadataDelete {
		delete(r.held, object.UUID)
		return nil
	}
	if kind == rdss.MetadataUpdate && len(object.Related) > 0 && object.Related[0].Type == "isNewVersionOf" {
		delete(r.held, object.Related[0].Identifier.Value)
	}
	held := heldObject{digest: digestOf(message.Body)}
	if i := slices.IndexFunc(object.Identifiers, func(id rdss.Identifier) bool { return id.Type == "SourceID" }); i >= 0 {
		held.sourceID = object.Identifiers[i].Value
	}
	r.held[object.UUID] = held
	return nil
}

// Expect compares one of the state's objects with the replayed one.
func (r *Replay) Expect(source, sourceID string, body []byte) error {
	var object struct {
		UUID string `json:"objectUUID"`
	}
	if err := json.Unmarshal(body, &object); err != nil {
		return fmt.Errorf("the stored body of %q: %w", sourceID, err)
	}
	difference := Difference{Kind: "missing", Source: source, SourceID: sourceID, UUID: object.UUID}
	held, ok := r.held[object.UUID]
	delete(r.held, object.UUID)
	if ok && held.digest == digestOf(body) {
		r.matched++
		return nil
	} else if ok {
		difference.Kind = "different"
	}
	r.found = append(r.found, difference)
	return nil
}

// Result is called after Expect has seen every object.
func (r *Replay) Result() Verification {
	differences := r.found
	for id, held := range r.held {
		differences = append(differences, Difference{Kind: "extra", SourceID: held.sourceID, UUID: id})
	}
	slices.SortFunc(differences, func(a, b Difference) int {
		return cmp.Or(cmp.Compare(a.SourceID, b.SourceID), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.UUID, b.UUID))
	})
	return Verification{OK: len(differences) == 0, Messages: r.messages, Matching: r.matched, Differences: differences}
}
