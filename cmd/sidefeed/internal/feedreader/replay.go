package feedreader

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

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

// Catalogue calls visit for each of the state's current objects.
type Catalogue func(ctx context.Context, visit func(source, sourceID string, body []byte) error) error

// Verify replays the feed as a consumer would, and compares the result with the catalogue.
// An archive gets only versions with files, and keeps them all.
func (r Reader) Verify(ctx context.Context, catalogue Catalogue, archive bool) (Verification, error) {
	replay := &replay{archive: archive, published: map[digest]bool{}, current: map[string]string{}, held: map[string]heldObject{}}
	err := catalogue(ctx, func(_, sourceID string, body []byte) error {
		var id string
		err := readMember(body, "objectUUID", &id)
		replay.published[sha256.Sum256(body)], replay.current[id] = true, sourceID
		return err
	})
	if err != nil {
		return Verification{}, err
	}
	r.knownValid = func(body []byte) bool { return replay.published[sha256.Sum256(body)] }
	leftOut, err := r.Each(ctx, replay.apply)
	if err == nil {
		err = catalogue(ctx, replay.expect)
	}
	return replay.result(leftOut), err
}

type digest = [sha256.Size]byte

// replay is the catalogue that a consumer would build from a feed. It keeps a
// digest of each body, not the body.
type replay struct {
	archive bool
	// published has the bytes of the state's objects. Most of a feed is those same bytes, which need no decoding.
	published map[digest]bool
	// current has their source ids, by UUID.
	current  map[string]string
	held     map[string]heldObject
	messages int64
	matched  int64
	found    []Difference
}

type heldObject struct {
	sourceID string
	bytes    digest
	// content is set only for a current version that came in other bytes.
	content digest
}

// identity is the part of a body that says which object and version it is.
type identity struct {
	UUID        string                   `json:"objectUUID"`
	Identifiers []rdss.Identifier        `json:"objectIdentifier"`
	Related     []rdss.RelatedIdentifier `json:"objectRelatedIdentifier"`
}

// previous is the UUID of the version that this one follows, if any.
func (i identity) previous() string {
	if len(i.Related) > 0 && i.Related[0].Type == "isNewVersionOf" && i.Related[0].Identifier.Type == "UUID" {
		return i.Related[0].Identifier.Value
	}
	return ""
}

// contentOf is the same however a body's keys are ordered and its text escaped,
// and whichever version it follows: a sink that refused one is taken past it.
func contentOf(body []byte) digest {
	var (
		object  map[string]any
		version identity
	)
	if json.Unmarshal(body, &object) == nil && json.Unmarshal(body, &version) == nil && object != nil {
		related, _ := object["objectRelatedIdentifier"].([]any)
		if version.previous() != "" && len(related) > 0 {
			related = related[1:]
		}
		object["objectRelatedIdentifier"] = append([]any{}, related...)
		body, _ = json.Marshal(object) // what was decoded can be encoded
	}
	return sha256.Sum256(body)
}

// readMember decodes one member, if it is there, of a body as the state holds it:
// compact, and with the object's own keys nowhere deeper.
func readMember[T any](body []byte, key string, into *T) error {
	if _, value, found := bytes.Cut(body, []byte(`"`+key+`":`)); found {
		return json.NewDecoder(bytes.NewReader(value)).Decode(into)
	}
	return nil
}

// apply follows one message. Answers and reports change nothing.
func (r *replay) apply(message rdss.Message) (err error) {
	kind := message.Header.Type
	if message.Header.ErrorCode != "" || kind == rdss.MetadataRead || kind == rdss.PreservationEvent {
		return nil
	}
	var object identity
	held := heldObject{bytes: sha256.Sum256(message.Body)}
	if r.published[held.bytes] {
		err = cmp.Or(readMember(message.Body, "objectUUID", &object.UUID), readMember(message.Body, "objectRelatedIdentifier", &object.Related))
	} else {
		err = json.Unmarshal(message.Body, &object)
	}
	if err != nil {
		return fmt.Errorf("message %s: %w", message.Header.ID, err)
	}
	if r.messages++; kind == rdss.MetadataDelete {
		delete(r.held, object.UUID)
		return nil
	}
	if kind == rdss.MetadataUpdate {
		delete(r.held, object.previous())
	}
	sourceID, isCurrent := r.current[object.UUID]
	if held.sourceID = sourceID; isCurrent && !r.published[held.bytes] {
		held.content = contentOf(message.Body)
	}
	if i := slices.IndexFunc(object.Identifiers, func(id rdss.Identifier) bool { return id.Type == "SourceID" }); i >= 0 {
		held.sourceID = object.Identifiers[i].Value
	}
	r.held[object.UUID] = held
	return nil
}

// expect compares one of the state's objects with the replayed one.
func (r *replay) expect(source, sourceID string, body []byte) error {
	if r.archive {
		var files []struct{}
		if err := readMember(body, "objectFile", &files); err != nil || len(files) == 0 {
			return err
		}
	}
	difference := Difference{Kind: "missing", Source: source, SourceID: sourceID}
	if err := readMember(body, "objectUUID", &difference.UUID); err != nil {
		return fmt.Errorf("the stored body of %q: %w", sourceID, err)
	}
	held, ok := r.held[difference.UUID]
	delete(r.held, difference.UUID)
	if ok && (held.bytes == sha256.Sum256(body) || held.content == contentOf(body)) {
		r.matched++
		return nil
	} else if ok {
		difference.Kind = "different"
	}
	r.found = append(r.found, difference)
	return nil
}

// result is called after expect has seen every object.
func (r *replay) result(leftOut int) Verification {
	differences := append([]Difference{}, r.found...)
	if r.archive {
		clear(r.held)
	}
	for id, held := range r.held {
		differences = append(differences, Difference{Kind: "extra", SourceID: held.sourceID, UUID: id})
	}
	slices.SortFunc(differences, func(a, b Difference) int {
		return cmp.Or(cmp.Compare(a.SourceID, b.SourceID), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.UUID, b.UUID))
	})
	return Verification{OK: len(differences) == 0, Messages: r.messages, Matching: r.matched, LeftOut: leftOut, Differences: differences}
}
