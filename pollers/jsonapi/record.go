package jsonapi

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/pollers"
)

// listed makes a record of one list entry. A fault spoils only that record.
func (p *poller) listed(entry any, today string) pollers.Record {
	record, err := p.identify(entry)
	if err == nil {
		err = p.fill(&record, entry, today)
	}
	if err != nil {
		record.Status, record.Problem, record.Data, record.JSON = pollers.Unreadable, err, nil, nil
	}
	return record
}

func (p *poller) identify(entry any) (pollers.Record, error) {
	id, err := p.id.Text(entry)
	switch {
	case err != nil:
		return pollers.Record{}, fmt.Errorf("id: %w", err)
	case strings.TrimSpace(id) == "":
		return pollers.Record{}, fmt.Errorf("id: %s finds nothing in %s", p.id, jsontree.Describe(entry))
	}
	if !utf8.ValidString(id) { // only the stand-in for a value over a limit is not
		return pollers.Record{}, errors.New("id: it is over limits.record_size or limits.depth")
	}
	// The copies let go of the page, which the id would otherwise keep in memory.
	record := pollers.Record{ID: strings.Clone(id)}
	if p.ref != nil {
		if record.Ref, err = p.ref.Text(entry); err != nil {
			return record, fmt.Errorf("ref: %w", err)
		}
		record.Ref = strings.Clone(record.Ref)
	}
	p.readModified(&record, entry)
	return record, nil
}

// readModified guesses at nothing, since a misread time could move the cursor past changes.
func (p *poller) readModified(record *pollers.Record, value any) {
	if p.modified == nil {
		return
	}
	text, err := p.modified.Text(value)
	if at, precision, ok := dates.ParseExact(text, p.zone); ok {
		record.Modified, record.Precision = at.UTC(), precision
	} else if err != nil || text != "" {
		p.warnOnce("a modification time cannot be read, so it does not move the cursor; convert it in the modified expression",
			"record", record.ID, "value", fmt.Sprintf("%.60q", text), "cause", err)
	}
}

func (p *poller) fill(record *pollers.Record, entry any, today string) error {
	switch state, err := p.stateOf(entry); {
	case err != nil:
		return err
	case state == hidden, state == removed, state == unsaid && p.detail == nil:
		if state == unsaid {
			p.warnOnce("a record has none of the fields that public reads, so it is treated as not public", "record", record.ID)
		}
		record.Status, record.Reason = pollers.Gone, state.reason()
		return nil
	}
	entry, err := p.withoutIgnored(entry)
	if err != nil {
		return err
	}
	addresses, err := p.toFollow(entry, nil)
	if p.detail != nil || len(addresses) > 0 {
		record.Status = pollers.Partial
		return p.setData(record, entry)
	}
	if err != nil {
		return err
	}
	return p.finish(record, entry, nil, today)
}

func (p *poller) withoutIgnored(value any) (any, error) {
	if p.ignore == nil {
		return value, nil
	}
	value, err := p.ignore.First(value)
	if err != nil {
		return nil, fmt.Errorf("ignore: %w", err)
	}
	return value, nil
}

// addedMember is where a preset's prepare puts whatever it did not give when it
// was first released. It must then be there in every record.
const addedMember = "$added"

// finish makes a record Whole.
func (p *poller) finish(record *pollers.Record, value any, replies map[string]any, today string) (err error) {
	if p.prepare != nil {
		if value, err = p.prepare.First(value, p.base, replies, today); err != nil {
			return fmt.Errorf("prepare: %w", err)
		}
	}
	if fields, ok := value.(map[string]any); ok && fields[addedMember] != nil {
		former := maps.Clone(fields)
		delete(former, addedMember)
		if record.Former, err = jsontree.Append(nil, former); err != nil {
			return p.explain(err)
		}
	}
	record.Status, record.JSON = pollers.Whole, value
	return p.setData(record, value)
}

var scratch = sync.Pool{New: func() any { return new([]byte) }}

func (p *poller) setData(record *pollers.Record, value any) error {
	buffer := scratch.Get().(*[]byte)
	data, err := jsontree.Append((*buffer)[:0], value)
	switch {
	case err != nil:
		return p.explain(err)
	case setting.Size(len(data)) > p.cfg.Limits.RecordSize:
		return p.explain(jsontree.ErrTooLong)
	case len(data) > hugeReply:
		record.Data = data
		return nil
	}
	record.Data, *buffer = bytes.Clone(data), data
	scratch.Put(buffer)
	return nil
}
