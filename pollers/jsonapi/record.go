package jsonapi

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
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

func (p *poller) readModified(record *pollers.Record, value any) {
	if p.modified == nil {
		return
	}
	text, err := p.modified.Text(value)
	if at, precision, ok := parseTime(text, p.zone); ok {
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

// state is what the public and deleted expressions make of a record.
type state int

const (
	visible state = iota
	hidden
	removed
	// unsaid records are not public, but only for lack of every field that public
	// reads. Another reply about them may say more.
	unsaid
)

func (s state) reason() pollers.Reason {
	if s == removed {
		return pollers.Stated
	}
	return pollers.NotPublic
}

func (p *poller) stateOf(value any) (state, error) {
	if fields, _ := value.(map[string]any); p.cfg.Format == XML && fields[tombstoneMember] != nil {
		return removed, nil
	} else if p.cfg.Format == CSV && fields[csvtable.Problem] != nil {
		return hidden, errors.New(asText(fields[csvtable.Problem]))
	}
	if p.deleted != nil {
		yes, _, err := vote(p.deleted, value, "deleted")
		if err != nil || yes > 0 {
			return removed, err
		}
	}
	if p.public == nil {
		return visible, nil
	}
	yes, no, err := vote(p.public, value, "public")
	switch {
	case err == nil && yes > 0 && no == 0:
		return visible, nil
	case err != nil && p.detail == nil, !p.public.Lacks(value):
		return hidden, err
	}
	return unsaid, nil
}

var errNotTruth = errors.New(`gave text that is neither true nor false; compare it, as in .status == "live"`)

// vote counts an expression's true and false results.
func vote(expr *jqexpr.Expr, value any, key string) (yes, no int, err error) {
	results, err := expr.Append(nil, value)
	if err != nil {
		return 0, 0, fmt.Errorf("%s: %w", key, err)
	}
	for _, result := range results {
		if _, several := result.([]any); !several {
			result = jqexpr.ElementText(result)
		}
		switch said, known := truth(result); {
		case !known:
			return 0, 0, fmt.Errorf("%s: %w", key, errNotTruth)
		case said:
			yes++
		default:
			no++
		}
	}
	return yes, no, nil
}

// truth reads a flag as databases spell it. In jq itself 0 and "false" are true,
// which would publish what is private. A time, as in deleted_at, is true.
func truth(value any) (said, known bool) {
	switch value := value.(type) {
	case bool:
		return value, true
	case []any:
		for _, element := range value {
			if element == false {
				return false, true
			}
		}
		return len(value) > 0, true
	case map[string]any:
		return len(value) > 0, true
	}
	text, _ := jsontree.Text(value)
	switch text = strings.ToLower(strings.TrimSpace(text)); text {
	case "", "false", "f", "no", "n", "off":
		return false, true
	case "true", "t", "yes", "y", "on":
		return true, true
	}
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return number != 0, true
	}
	if strings.HasPrefix(text, "0000-00-00") || strings.HasPrefix(text, "0001-01-01") {
		return false, true
	}
	_, _, isTime := parseTime(text, time.UTC)
	return isTime, isTime
}
