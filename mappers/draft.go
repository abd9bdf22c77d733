package mappers

import (
	"crypto/sha1"
	"crypto/sha256"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/lexical"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// These stand for a Version's values in a Draft. They are part of every digest
// that users have stored, so they can never change. No source's date can be
// blankTime, whose year is too early.
const (
	blankUUID = "00000000-0000-4000-8000-000000000000"
	blankTime = "0001-01-01T00:00:00Z"
)

// Version is what a body says that does not come from the record.
type Version struct {
	// UUID is this version's, and Previous the last one's, or empty for a create.
	UUID, Previous string
	// Modified dates a record or a file that has no date of its own.
	Modified time.Time
}

// Draft is a body that lacks only its Version. It is safe for concurrent use.
type Draft struct {
	object  rdss.Object
	undated bool
	problem error
	digest  [16]byte
	size    int
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func (d *Draft) seal() {
	if d.object.Title == "" {
		d.problem = &rdss.Error{Code: rdss.CodeBadBody, Reason: "the record has no title (objectTitle); give it one at the source, or check the source's mapping"}
	} else if d.problem == nil {
		d.problem = d.object.Validate()
	}
	buffer := buffers.Get().(*[]byte)
	*buffer = d.object.AppendJSON((*buffer)[:0])
	sum := sha256.Sum256(*buffer)
	d.digest, d.size = [16]byte(sum[:16]), len(*buffer)
	if cap(*buffer) <= 64<<10 {
		buffers.Put(buffer)
	}
}

// Problem is nil, or an *rdss.Error that says why the record cannot be published.
func (d *Draft) Problem() error { return d.problem }

// Digest covers all that the body will say, except what comes from its Version.
func (d *Draft) Digest() [16]byte { return d.digest }

// AppendBody appends the compact JSON of one version to dst. With an error it
// is still the best that can be made, for the invalid channel.
func (d *Draft) AppendBody(dst []byte, version Version) ([]byte, error) {
	o := d.object
	o.UUID = version.UUID
	o.Related = versioned(o.Related, version.Previous)
	if d.undated {
		o.Dates = []rdss.Date{{Value: timestamp(version.Modified), Type: "modified"}}
	}
	if slices.ContainsFunc(o.Files, isUndated) {
		modified := []string{timestamp(version.Modified)}
		o.Files = slices.Clone(o.Files)
		for i := range o.Files {
			if isUndated(o.Files[i]) {
				o.Files[i].DatesModified = modified
			}
		}
	}
	body := o.AppendJSON(slices.Grow(dst, d.size))
	if d.problem != nil {
		return body, d.problem
	}
	// The rest was validated in the draft.
	if !lexical.IsUUID(version.UUID) || version.Previous != "" && !lexical.IsUUID(version.Previous) {
		return body, &rdss.Error{Code: rdss.CodeBadUUID, Reason: "a version's UUIDs must be in lower case, and of versions 1 to 5"}
	}
	return body, nil
}

func isUndated(file rdss.File) bool { return file.DatesModified[0] == blankTime }

func timestamp(t time.Time) string {
	if t = t.UTC(); t.Year() < 1 || t.Year() > 9999 { // RFC 3339 cannot write it
		return blankTime
	}
	return t.Format(time.RFC3339)
}

// versioned puts the previous version first. Consumers take the first
// isNewVersionOf for that, so on a create the source's own are reworded.
func versioned(related []rdss.RelatedIdentifier, previous string) []rdss.RelatedIdentifier {
	if previous == "" && !slices.ContainsFunc(related, func(r rdss.RelatedIdentifier) bool { return r.Type == "isNewVersionOf" }) {
		return related
	}
	list := make([]rdss.RelatedIdentifier, 0, len(related)+1)
	var seen set[rdss.RelatedIdentifier]
	if previous != "" {
		list = append(list, rdss.RelatedIdentifier{Identifier: rdss.Identifier{Value: previous, Type: "UUID"}, Type: "isNewVersionOf"})
		seen.add(list[0])
	}
	for _, r := range related {
		if previous == "" && r.Type == "isNewVersionOf" {
			r.Type = "isDerivedFrom"
		}
		if seen.add(r) {
			list = append(list, r)
		}
	}
	return list
}

// namespace is part of every derived UUID, so it can never change.
var namespace = uuid.UUID{0x6f, 0x1c, 0x52, 0xd9, 0x3b, 0x7e, 0x4a, 0x08, 0x9d, 0x41, 0xc5, 0x27, 0xe0, 0x8a, 0xb3, 0x64}

// derivedUUID is uuid.NewSHA1 of the parts, each ended by a zero byte, without
// that function's allocations.
func derivedUUID(parts ...string) string {
	var buffer [256]byte
	name := append(buffer[:0], namespace[:]...)
	for _, part := range parts {
		name = append(append(name, part...), 0)
	}
	sum := sha1.Sum(name)
	id := uuid.UUID(sum[:16])
	id[6], id[8] = id[6]&0x0f|0x50, id[8]&0x3f|0x80
	return id.String()
}
