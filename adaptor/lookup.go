package adaptor

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

// Found is one record, as its source gives it now.
type Found struct {
	// Source names the source, and Record is what its mapping is given.
	Source string
	Record mappers.Record
	// Body is what a create would carry, unless Problem says why there would be none.
	// Its UUID is the published version's if it has the same content, and otherwise a random one.
	Body    []byte
	Problem error
}

// Lookup fetches one record from the selected source that has it, and maps it.
// It writes nothing, downloads no file, and can do without a state.
func Lookup(ctx context.Context, opts Options, id string) (*Found, error) {
	a := newAdaptor(opts, Inspect)
	known, err := a.knownAs(ctx, id)
	if err != nil && !errors.Is(err, ErrNoState) {
		a.log.Warn("going on without the state, so the record may take longer to find", "error", err)
	}
	sources := slices.DeleteFunc(slices.Clone(opts.Sources), func(s Source) bool { return !a.selected(s.Name) || len(known) > 0 && known[s.Name] == nil })
	if len(known) > 1 {
		var names []string
		for _, source := range sources {
			names = append(names, source.Name)
		}
		return nil, fmt.Errorf("the sources %s all have a record %q; choose one with --source", strings.Join(names, ", "), id)
	}
	var faults []error
	for _, source := range sources {
		object := cmp.Or(known[source.Name], &lifecycle.Object{Key: id})
		record, err := a.find(ctx, source, object)
		if err == nil {
			return source.mapOne(object, record), nil
		}
		faults = append(faults, fmt.Errorf("source %s: %w", source.Name, err))
	}
	return nil, errors.Join(faults...)
}

// knownAs gives what the state keeps under an id, for each selected source that has it.
func (a *Adaptor) knownAs(ctx context.Context, id string) (map[string]*lifecycle.Object, error) {
	if err := a.openStore(ctx); err != nil {
		return nil, err
	}
	defer func() { _ = a.Close() }() // nothing was written
	rows, err := a.selectedSources(ctx)
	known := map[string]*lifecycle.Object{}
	for i := 0; i < len(rows) && err == nil; i++ {
		var objects map[string]*lifecycle.Object
		if objects, err = a.store.Objects(ctx, rows[i].ID, []string{id}); objects[id] != nil && a.source(rows[i].Name) != nil {
			known[rows[i].Name] = objects[id]
		}
	}
	return known, err
}

// find returns a whole record. It asks about that one, and lists only if it must.
func (a *Adaptor) find(ctx context.Context, source Source, object *lifecycle.Object) (pollers.Record, error) {
	id := object.Key
	record, err := source.Poller.Confirm(ctx, pollers.Record{ID: id, Ref: string(object.Ref)})
	if ctx.Err() != nil || errors.Is(err, pollers.ErrUnreachable) {
		return record, cmp.Or(ctx.Err(), err)
	}
	// "Not found" may only mean that the question lacked the record's Ref.
	notFound := record.Status == pollers.Gone && record.Reason == pollers.NotFound
	if err != nil || notFound || record.Status == pollers.Present {
		a.log.Info("asking for the one record did not give it, so it is looked for in the listing", "source", source.Name)
		listed, listErr := a.search(ctx, source, object)
		switch {
		case listed != nil:
			record = *listed
		case listErr != nil:
			return record, fmt.Errorf("record %q was not reached in the listing: %w", id, listErr)
		case err == nil && !notFound:
			return record, fmt.Errorf("record %q exists, but is not in the listing, and only that gives all of it", id)
		case err != nil && !errors.Is(err, pollers.ErrCannotConfirm):
			return record, fmt.Errorf("record %q is not in the listing, and asking for it failed: %w", id, err)
		default:
			return record, fmt.Errorf("it has no record %q; give the source's own id whole, as sidefeed failures and a message's SourceID show it", id)
		}
	}
	if record.Status == pollers.Partial || record.Status == pollers.Unreadable {
		problem := record.Problem
		if record, err = source.Poller.Fetch(ctx, record); err != nil {
			return record, errors.Join(problem, err)
		}
	}
	if record.Status == pollers.Gone {
		return record, fmt.Errorf("record %q is not for publishing: %s", id, cmp.Or(record.Reason, "the source says that it is deleted"))
	}
	return record, nil
}

var errListed = errors.New("the record has been listed")

// search returns the newest entry on the first page that has the record, or nil.
// It starts with what has changed since the record last did, which is often far less.
func (a *Adaptor) search(ctx context.Context, source Source, object *lifecycle.Object) (found *pollers.Record, err error) {
	progress := a.opts.OnProgress
	if progress == nil {
		progress = func(string, int, int) {}
	}
	defer progress(source.Name, -1, 0)
	for _, since := range slices.Compact([]time.Time{object.Modified.Time(), {}}) {
		var (
			listing pollers.Listing
			read    int
		)
		listing, err = source.Poller.List(ctx, pollers.Query{Since: since}, func(page pollers.Page) error {
			for _, entry := range page.Records {
				if entry.ID == object.Key && (found == nil || entry.Modified.After(found.Modified)) {
					found = &entry
				}
			}
			if read += len(page.Records); found != nil {
				return errListed
			}
			progress(source.Name, read, page.Total)
			return nil
		})
		if found != nil || err == nil && !listing.Filtered {
			return found, nil
		}
	}
	return nil, err
}

func (s Source) mapOne(object *lifecycle.Object, record pollers.Record) *Found {
	found := &Found{Source: s.Name, Record: mappers.Record{ID: object.Key, Data: record.Data, Extra: record.Extra, JSON: record.JSON}}
	item, err := s.Dialect.Item(found.Record)
	if found.Problem = err; err != nil {
		return found
	}
	if s.Files != nil {
		item.Files, _ = s.Files.Known(item.Files, object.Files)
	}
	draft := s.Builder.Draft(object.Key, item)
	version := mappers.Version{UUID: uuid.NewString(), Modified: cmp.Or(lifecycle.At(record.Modified), object.FirstSeen, lifecycle.At(time.Now())).Time()}
	if digest := draft.Digest(); object.Live() && bytes.Equal(digest[:], object.ItemDigest) {
		version.UUID = uuid.UUID(object.UUID).String()
	}
	found.Body, found.Problem = draft.AppendBody(nil, version)
	return found
}
