package adaptor

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/sinks"
)

// verdict is what is to become of one object.
type verdict struct {
	now    time.Time
	object *store.Object
	// was is the object's trouble until now, and trouble its new one, if any.
	was, trouble *store.Trouble
	// kind is the change to publish, if any, with its UUID and body. For an
	// invalid record, body is as much as could be mapped.
	kind sinks.Kind
	uuid uuid.UUID
	body store.Body
}

// complains reports an invalid record whose reason is news.
func (v *verdict) complains() bool {
	return v.trouble != nil && v.trouble.Kind == store.Invalid &&
		(v.was == nil || v.was.Kind != store.Invalid || v.was.Reason != v.trouble.Reason)
}

func (v *verdict) setTrouble(kind store.TroubleKind, code rdss.Code, reason string) *store.Trouble {
	v.object.Trouble = kind
	v.trouble = &store.Trouble{Key: v.object.Key, Kind: kind, Code: string(code), Reason: reason, Since: store.At(v.now)}
	if v.was != nil && v.was.Kind == kind {
		v.trouble.Since = v.was.Since
	}
	return v.trouble
}

// tryLater records a passing failure. The object keeps its last good version.
func (v *verdict) tryLater(kind store.TroubleKind, cause error, from savedRecord) {
	trouble := v.setTrouble(kind, rdss.CodeSystem, cause.Error())
	trouble.Due, trouble.Record = retryDue(trouble.Since, v.now), from.encode()
}

// withdraw deletes the object, if it was ever published.
func (v *verdict) withdraw() {
	o := v.object
	o.RecordDigest, o.ItemDigest, o.Files, o.Trouble = nil, nil, nil, ""
	if o.Published() {
		v.kind, v.uuid = sinks.Delete, uuid.UUID(o.UUID)
		v.body = deleteBody(v.uuid)
	}
}

// judge decides what a reading means for its object. It does no I/O.
func (p *pass) judge(r *reading, v *verdict) {
	o := v.object
	if r.Unconfirmed && r.retry != nil && v.mayYetAppear(r.entry) {
		r.Status = pollers.Unreadable
	}
	o.EntryDigest = r.entry
	if r.Ref != "" {
		o.Ref = []byte(r.Ref)
	}
	switch r.Status {
	case pollers.Gone:
		o.Modified = max(o.Modified, store.At(r.Modified))
		v.withdraw()
	case pollers.Unreadable:
		if o.Trouble != "" && o.Trouble != store.Unfetched {
			o.RecordDigest = nil // what it stood for was never published
		}
		v.tryLater(store.Unfetched, r.Problem, save(*r.retry))
	case pollers.Whole:
		p.judgeWhole(r.Record, v)
	default:
	}
}

// mayYetAppear allows a newly listed record some time for its details to exist,
// since the cursor will not come back to it.
func (v *verdict) mayYetAppear(entry []byte) bool {
	const patience = time.Hour
	return !bytes.Equal(v.object.EntryDigest, entry) ||
		v.was != nil && v.was.Kind == store.Unfetched && v.now.Sub(v.was.Since.Time()) < patience
}

func (p *pass) judgeWhole(record pollers.Record, v *verdict) {
	o, digest := v.object, p.recordDigest(record)
	same, touched := bytes.Equal(digest, o.RecordDigest), o.Modified != store.At(record.Modified)
	o.RecordDigest, o.Modified = digest, store.At(record.Modified)
	if same && o.Trouble == store.Unfetched {
		o.Trouble = ""
	}
	// An unchanged record is not mapped again, so a better mapper sends nothing.
	// But a file can change behind one, and an invalid one can only gain.
	lookAgain := p.downloads() && (p.full || touched) || o.Trouble == store.Invalid && p.full
	if o.Trouble == store.AwaitingFiles {
		lookAgain = !p.downloads() // a dry run shows what is waiting
	}
	if same && !lookAgain {
		return
	}
	item, ok := p.readItem(record, v)
	if !ok {
		return
	}
	unchanged, settled := same && o.Trouble == "", true
	if p.source.Files != nil {
		item.Files, settled = p.source.Files.Known(item.Files, o.Files)
	}
	draft := p.source.Builder.Draft(o.Key, item)
	if !settled && p.downloads() && draft.Problem() == nil {
		saved := save(record)
		if saved.Unchanged = unchanged; same && o.Trouble == store.Invalid && v.was != nil {
			saved.Complaint = v.was.Reason
		}
		v.setTrouble(store.AwaitingFiles, "", "").Record = saved.encode()
	} else if !unchanged {
		v.publish(draft)
	}
}

// downloads reports whether the source's files are fetched in this run.
func (f *follower) downloads() bool {
	return f.mode != Rehearse && f.source.Files != nil && f.source.Files.Downloads()
}

// readItem finds a record's fields, or gives the verdict on one that has none.
func (f *follower) readItem(record pollers.Record, v *verdict) (item mappers.Item, ok bool) {
	item, err := f.source.Dialect.Item(mappers.Record{ID: record.ID, Data: record.Data, Extra: record.Extra, JSON: record.JSON})
	if errors.Is(err, mappers.ErrEmpty) {
		v.withdraw()
	} else if err != nil {
		v.setAside(f.source.Builder.Draft(record.ID, item), rdss.CodeBadBody, err)
	}
	return item, err == nil
}

// publish makes a new version, unless the content is that of the current one.
func (v *verdict) publish(draft *mappers.Draft) {
	o, digest := v.object, draft.Digest()
	if draft.Problem() == nil && o.Published() && bytes.Equal(digest[:], o.ItemDigest) {
		o.Trouble = ""
		return
	}
	if err := v.encode(draft); err != nil {
		v.setAside(draft, rdss.CodeBadBody, err)
		return
	}
	v.kind, o.ItemDigest, o.Trouble = kindFor(o), digest[:], ""
}

var bodyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// encode gives the draft a new UUID, and packs as much of its body as there is.
func (v *verdict) encode(draft *mappers.Draft) (err error) {
	o, buffer := v.object, bodyBuffers.Get().(*[]byte)
	defer bodyBuffers.Put(buffer)
	v.uuid = newVersionUUID()
	version := mappers.Version{UUID: v.uuid.String(), Modified: firstTime(o.Modified.Time(), o.FirstSeen.Time())}
	if o.Published() {
		version.Previous = uuid.UUID(o.UUID).String()
	}
	*buffer, err = draft.AppendBody((*buffer)[:0], version)
	v.body = store.Pack(*buffer)
	return err
}

// setAside records an invalid record. The object keeps its last good version.
func (v *verdict) setAside(draft *mappers.Draft, code rdss.Code, cause error) {
	reason := cause.Error()
	if coded, ok := errors.AsType[*rdss.Error](cause); ok {
		reason = coded.Reason
	}
	v.setTrouble(store.Invalid, code, reason)
	_ = v.encode(draft) // the cause is known already
}

// kindFor is the kind of change that new content is to an object.
func kindFor(o *store.Object) sinks.Kind {
	if o.Published() {
		return sinks.Update
	}
	return sinks.Create
}

func describe(source, key string) string { return fmt.Sprintf("source %s, record %q", source, key) }
