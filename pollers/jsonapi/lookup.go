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
	if err := p.fetch(ctx, &record, listed); err != nil {
		return pollers.Record{}, fmt.Errorf("record %q: %w", listed.ID, err)
	}
	return record, nil
}

func (p *poller) fetch(ctx context.Context, record *pollers.Record, listed pollers.Record) error {
	doc, unreadable := jsontree.Decode(string(listed.Data), jsontree.Options{})
	value := doc.Value
	if p.detail == nil {
		if unreadable != nil {
			return errors.New("there is no detail request, so it is read again when next listed")
		}
		return p.complete(ctx, record, value, nil)
	}
	r, gone, err := p.ask(ctx, p.detail, listed)
	if err != nil {
		return err
	}
	var detail any
	if !gone {
		if detail, gone, err = p.find(p.detail, r, listed.ID); err != nil {
			return err
		}
	}
	if gone {
		p.warnOnce("a listed record is gone by its detail request; if that is so for all, check detail.url", "record", listed.ID, "reply", r.Describe())
		record.Status, record.Unconfirmed = pollers.Gone, true
		return nil
	}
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
		record.Status = pollers.Gone
		return nil
	}
	return p.completeDetail(ctx, record, detail, r)
}

func (p *poller) completeDetail(ctx context.Context, record *pollers.Record, detail any, r *reply) error {
	p.readModified(record, detail)
	detail, err := p.withoutIgnored(detail)
	if err != nil {
		return err
	}
	return p.complete(ctx, record, detail, r)
}

func (p *poller) complete(ctx context.Context, record *pollers.Record, value any, r *reply) error {
	replies, err := p.followAll(ctx, value)
	if err != nil {
		return err
	}
	return p.finish(record, value, replies, r.today())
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
	r, gone, err := p.ask(ctx, p.confirm, *record)
	if err != nil {
		return err
	}
	var value any
	if !gone {
		value, gone, err = p.find(p.confirm, r, record.ID)
	}
	statusSuffices := p.public == nil && p.deleted == nil && p.confirm.record == nil
	switch {
	case gone:
		record.Status = pollers.Gone
		return nil
	case errors.Is(err, errAnotherRecord), errors.Is(err, errNoRecord) && holdsNothing(r.Value):
		return fmt.Errorf("%w: %w", pollers.ErrCannotConfirm, err)
	case err != nil && statusSuffices && r.Status/100 == 2:
		return nil
	case err != nil:
		return err
	}
	switch state, err := p.stateOf(value); {
	case err != nil:
		return err
	case state == unsaid:
		return fmt.Errorf("%w: the reply has none of the fields that public reads", pollers.ErrCannotConfirm)
	case state == hidden:
		record.Status = pollers.Gone
		return nil
	}
	switch left, err := p.hasLeft(ctx, *record, value); {
	case err != nil:
		return err
	case left:
		return errLeft
	case p.confirm == p.detail && !*p.cfg.Detail.Merge:
		return p.completeDetail(ctx, record, value, r)
	}
	return nil
}

// ask makes a lookup's request, and says whether the status means gone.
func (p *poller) ask(ctx context.Context, l *lookup, record pollers.Record) (r *reply, gone bool, err error) {
	for _, template := range l.addresses {
		address := recordAddress(template, record.ID, cmp.Or(record.Ref, record.ID))
		if r, err = p.sendAbout(ctx, address); err != nil {
			return nil, false, err
		}
		if r.Status != http.StatusNotFound {
			break
		}
	}
	// A firewall in front of the application refuses with these too, but not in JSON.
	if r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden {
		if _, err := jsontree.DecodeReply(r.Body, "", p.decoding()); err != nil {
			return r, false, nil
		}
	}
	return r, slices.Contains(l.gone, r.Status), nil
}

var (
	errNoRecord      = errors.New("the reply does not hold the record")
	errAnotherRecord = errors.New("the reply is about another record")
)

// find picks a record out of a lookup's reply.
func (p *poller) find(l *lookup, r *reply, id string) (value any, gone bool, err error) {
	if err := r.failure(); err != nil {
		return nil, false, err
	}
	if l.record == nil {
		if value = p.search(r.Value, id, 3); value != nil {
			return value, false, nil
		}
		if other, _ := p.id.Text(r.Value); other != "" && !reportsError(r.Value) {
			return nil, false, r.errorf("%w, %.100q", errAnotherRecord, other)
		}
		if p.deleted != nil && !p.deleted.Lacks(r.Value) && !reportsError(r.Value) { // a bare tombstone
			if yes, _, _ := vote(p.deleted, r.Value, "deleted"); yes > 0 {
				return nil, true, nil
			}
		}
		return nil, false, r.errorf("%w with its id, but %s; set %s.record", errNoRecord, jsontree.Describe(r.Value), l.key)
	}
	results, err := l.record.Append(nil, r.Value)
	if err != nil {
		return nil, false, r.errorf("%s.record: %w", l.key, err)
	}
	if len(results) == 0 && !reportsError(r.Value) {
		return nil, true, nil
	}
	if len(results) > 0 {
		value = results[0]
	}
	other, _ := p.id.Text(value)
	if object, _ := value.(map[string]any); len(object) == 0 || other == "" && reportsError(r.Value) {
		return nil, false, r.errorf("%s.record finds no record in %s", l.key, jsontree.Describe(r.Value))
	}
	if other != "" && other != id {
		return nil, false, r.errorf("%w, %.100q", errAnotherRecord, other)
	}
	return value, false, nil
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

// holdsNothing recognises null, [] and {"data": []}, as a search for an id gives.
func holdsNothing(value any) bool {
	switch value := value.(type) {
	case nil:
		return true
	case []any:
		return len(value) == 0
	case map[string]any:
		return !reportsError(value) && slices.ContainsFunc(slices.Collect(maps.Values(value)), func(field any) bool {
			list, ok := field.([]any)
			return field == nil || ok && len(list) == 0
		})
	}
	return false
}
