package jsonapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/pollers"
)

// Fetch asks for a list entry's details, and for whatever follow names.
func (p *poller) Fetch(ctx context.Context, listed pollers.Record) (pollers.Record, error) {
	record := pollers.Record{ID: listed.ID, Ref: listed.Ref, Modified: listed.Modified, Precision: listed.Precision}
	var from provenance
	unchanged, err := p.unchanged(ctx, listed, &from)
	if unchanged {
		record.Status, record.Validators = pollers.Unchanged, listed.Validators
	} else if err == nil {
		err = p.fetch(ctx, &record, listed, &from)
	}
	if err != nil {
		return pollers.Record{}, fmt.Errorf("record %q: %w", listed.ID, err)
	}
	if record.Status == pollers.Whole {
		record.Validators = from.validators()
	}
	return record, nil
}

func (p *poller) fetch(ctx context.Context, record *pollers.Record, listed pollers.Record, from *provenance) error {
	doc, unreadable := jsontree.Decode(string(listed.Data), jsontree.Options{})
	value := doc.Value
	if p.detail == nil {
		if unreadable != nil {
			return errors.New("there is no detail request, so it is read again when next listed")
		}
		return p.complete(ctx, record, value, nil, from)
	}
	r, detail, err := p.lookUp(ctx, p.detail, listed, from)
	if err != nil {
		return err
	}
	if detail == nil {
		p.warnOnce("a listed record is gone by its detail request; if that is so for all, check detail.url", "record", listed.ID, "reply", r.Describe())
		record.Status, record.Reason, record.Unconfirmed = pollers.Gone, pollers.NotFound, true
		return nil
	}
	dated := pollers.Record{ID: listed.ID}
	p.readModified(&dated, detail)
	record.Current = !dated.Modified.IsZero()
	entry, _ := value.(map[string]any)
	if fields, ok := detail.(map[string]any); ok && entry != nil && *p.cfg.Detail.Merge {
		maps.Copy(entry, fields)
		detail = entry
	}
	switch state, err := p.stateOf(detail); {
	case err != nil:
		return err
	case state == unsaid && unreadable != nil:
		return errors.New("neither its list entry nor its details say whether it is public")
	case state != visible:
		p.markGone(record, state, detail)
		return nil
	}
	return p.completeDetail(ctx, record, detail, r, from)
}

func (p *poller) markGone(record *pollers.Record, why state, value any) {
	p.readModified(record, value)
	record.Status, record.Reason = pollers.Gone, why.reason()
}

func (p *poller) completeDetail(ctx context.Context, record *pollers.Record, detail any, r *reply, from *provenance) error {
	p.readModified(record, detail)
	detail, err := p.withoutIgnored(detail)
	if err != nil {
		return err
	}
	return p.complete(ctx, record, detail, r, from)
}

func (p *poller) complete(ctx context.Context, record *pollers.Record, value any, r *reply, from *provenance) error {
	replies, err := p.followAll(ctx, value, from)
	if err != nil {
		return err
	}
	if err := p.finish(record, value, replies, r.today()); err != nil || from == nil {
		return err
	}
	from.uncertain = from.uncertain || from.validators() != "" && p.dependsOnTheDay(record, value, replies, r.today())
	return nil
}

// Confirm asks about one record by confirm, or else by detail.
func (p *poller) Confirm(ctx context.Context, known pollers.Record) (pollers.Record, error) {
	if p.confirm == nil {
		return pollers.Record{}, pollers.ErrCannotConfirm
	}
	record := pollers.Record{ID: known.ID, Ref: known.Ref, Status: pollers.Present}
	if err := p.check(ctx, &record); err != nil {
		return pollers.Record{}, err
	}
	return record, nil
}

func (p *poller) check(ctx context.Context, record *pollers.Record) error {
	r, value, err := p.lookUp(ctx, p.confirm, *record, nil)
	switch {
	case err != nil:
		return p.judgeOddAnswer(r, err)
	case value == nil:
		record.Status, record.Reason = pollers.Gone, pollers.NotFound
		return nil
	}
	switch state, err := p.stateOf(value); {
	case err != nil:
		return err
	case state == unsaid:
		return fmt.Errorf("%w: the reply has none of the fields that public reads", pollers.ErrCannotConfirm)
	case state != visible:
		p.markGone(record, state, value)
		return nil
	}
	switch left, err := p.hasLeft(ctx, *record, value); {
	case err != nil:
		return err
	case left:
		return errLeft
	case p.confirm == p.detail && !*p.cfg.Detail.Merge:
		return p.completeDetail(ctx, record, value, r, nil)
	}
	// It may lack what a list entry has, but can tell which of two entries is right.
	if shown := *record; p.follow == nil && p.completeDetail(ctx, &shown, value, r, nil) == nil {
		record.Data = shown.Data
	}
	return nil
}

// lookUp asks about one record, which is nil if the answer is that there is none.
// A reply that came is returned even with an error.
func (p *poller) lookUp(ctx context.Context, l *lookup, record pollers.Record, from *provenance) (r *reply, value any, err error) {
	for i := range l.addresses {
		if i == 0 && from != nil && from.detail != nil {
			r = from.detail
		} else if r, err = p.sendAbout(ctx, l.addressOf(i, record), validator{}); err != nil {
			return nil, nil, err
		}
		if r.Status != http.StatusNotFound {
			from.add(dependency{validator: validatorOf(r)})
			break
		}
		from.add(dependency{}) // which rules conditions out, since the first address may begin to answer
	}
	if slices.Contains(l.gone, r.Status) && (!r.isRefusal() || p.refusesAsPrivate(r)) {
		return r, nil, nil
	}
	if err := cmp.Or(r.failure(), p.admission(r)); err != nil {
		return r, nil, err
	}
	value, err = p.find(l, r, record.ID)
	return r, value, err
}

func (l *lookup) addressOf(i int, record pollers.Record) string {
	return recordAddress(l.addresses[i], record.ID, cmp.Or(record.Ref, record.ID))
}

var (
	errNoRecord      = errors.New("the reply does not hold the record")
	errAnotherRecord = errors.New("the reply is about another record")
)

// find picks a record out of a lookup's reply. It is nil if record finds that there is none.
func (p *poller) find(l *lookup, r *reply, id string) (value any, err error) {
	if l.record == nil {
		if value = p.search(r.Value, id, 3); value != nil {
			return value, nil
		}
		if other, _ := p.id.Text(r.Value); other != "" && !reportsError(r.Value) {
			return nil, r.errorf("%w, %.100q", errAnotherRecord, other)
		}
		if p.deleted != nil && !p.deleted.Lacks(r.Value) && !reportsError(r.Value) { // a bare tombstone
			if yes, _, _ := vote(p.deleted, r.Value, "deleted"); yes > 0 {
				return r.Value, nil
			}
		}
		return nil, r.errorf("%w with its id, but %s; set %s.record", errNoRecord, jsontree.Describe(r.Value), l.key)
	}
	results, err := l.record.Append(nil, r.Value)
	if err != nil {
		return nil, r.errorf("%s.record: %w", l.key, err)
	}
	if len(results) == 0 && !reportsError(r.Value) {
		return nil, nil
	}
	if len(results) > 0 {
		value = results[0]
	}
	other, _ := p.id.Text(value)
	if object, _ := value.(map[string]any); len(object) == 0 || other == "" && reportsError(r.Value) {
		return nil, r.errorf("%s.record finds no record in %s", l.key, jsontree.Describe(r.Value))
	}
	if other != "" && other != id {
		return nil, r.errorf("%w, %.100q", errAnotherRecord, other)
	}
	return value, nil
}

// search finds the outermost object that has the id, within an envelope or two.
func (p *poller) search(value any, id string, depth int) any {
	var children []any
	switch value := value.(type) {
	case []any:
		children = value
	case map[string]any:
		if own, _ := p.id.Text(value); own == id {
			return value
		} else if own != "" && depth < 3 {
			return nil
		}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			children = append(children, value[key])
		}
	}
	for _, child := range children {
		if depth == 0 {
			break
		}
		if found := p.search(child, id, depth-1); found != nil {
			return found
		}
	}
	// Details may give the id under another name, and a list of bare ids gives none.
	if object, ok := value.(map[string]any); ok && depth == 3 && !reportsError(value) {
		for key, field := range object {
			if text, _ := jsontree.Text(field); text == id && strings.HasSuffix(strings.ToLower(key), "id") {
				if own, _ := p.id.Text(value); own == "" {
					return value
				}
			}
		}
	}
	return nil
}
