package oaipmh

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	longestID = 8 << 10
	// mostResyncs bounds how often one reply is scanned again.
	mostResyncs = 32
)

var (
	errNoID       = errors.New("its header has no readable identifier")
	errBrokenOff  = errors.New("its XML breaks off in the middle; mend the record in the repository")
	errLostRecord = errors.New("it holds something else in place of <metadata>; mend the record in the repository")
)

// draft is the record being read.
type draft struct {
	pollers.Record
	begun, hasHeader, inHeader bool
	deleted, inSet             bool
	// strays is set if it holds elements that the protocol does not know.
	strays bool
}

func (r *reader) startRecordPart(name []byte) error {
	s, d := r.scanner, &r.draft
	switch string(name) {
	case "record":
		r.finishRecord()
		d.begun, d.deleted = true, saysDeleted(s)
	case "header":
		if d.hasHeader {
			r.finishRecord()
		}
		d.begun, d.hasHeader, d.inHeader, d.deleted = true, true, true, d.deleted || saysDeleted(s)
	case "identifier":
		if id := s.ReadText(); d.inHeader && d.ID == "" && !s.Implied() && len(id) <= longestID {
			d.ID = id
		}
		return r.checkFieldClosed()
	case "datestamp":
		if text := s.ReadText(); d.inHeader {
			d.Modified, d.Precision = parseDatestamp(text)
		}
		return r.checkFieldClosed()
	case "setSpec":
		if r.cfg.Set != "" {
			spec := s.ReadText()
			r.hasSetSpecs = r.hasSetSpecs || spec != ""
			d.inSet = d.inSet || within(spec, r.cfg.Set)
			return r.checkFieldClosed()
		}
	case "metadata", "dc", "mods", "mets", "resource", "DIDL", "dim":
		return r.readMetadata()
	case "about", "description", "setDescription":
		_, err := r.skipContent()
		return err
	default:
		d.strays = d.strays || d.begun && !d.inHeader
	}
	return nil
}

// checkFieldClosed refuses a field that took more than the rest of its header with it.
func (r *reader) checkFieldClosed() error {
	if _, end := r.scanner.Span(); r.scanner.Implied() && !isEndTag(r.doc[end:], "header") {
		return fmt.Errorf("%w: a record's header is never closed", errDamaged)
	}
	return nil
}

func saysDeleted(s *xmltree.Scanner) bool {
	return strings.EqualFold(strings.TrimSpace(s.Attr("status")), "deleted")
}

func (r *reader) readMetadata() error {
	s, d := r.scanner, &r.draft
	d.begun, d.inHeader = true, false
	start, _ := s.Span()
	name, wrapped := s.QualifiedName(), string(s.Name()) == "metadata"
	problem, err := r.skipContent()
	if d.Problem = cmp.Or(d.Problem, problem); err != nil || problem != nil {
		return err
	}
	_, end := s.Span()
	if size := setting.Size(end - start); size > r.cfg.Limits.RecordSize {
		d.Problem = fmt.Errorf("it is %s, over the limit of %s; if that is meant, raise limits.record_size", size, r.cfg.Limits.RecordSize)
		return nil
	}
	data := r.doc[start:end:end]
	if s.Implied() {
		data = slices.Concat(data, []byte("</"), name, []byte(">"))
	}
	if !wrapped {
		data = slices.Concat([]byte("<metadata>"), data, []byte("</metadata>"))
	}
	if d.Data == nil {
		d.Data = data
	}
	return nil
}

// skipContent moves to the end of an element that holds a depositor's XML. A
// problem spoils only this record; an error, the whole reply.
func (r *reader) skipContent() (problem, err error) {
	s := r.scanner
	s.Mark(&r.mark)
	_, start := s.Span()
	depth := s.Depth()
	// unclosed counts the elements that end, unasked, at the same place as this one.
	unclosed, swallowed := 0, false
	for s.Depth() >= depth && !swallowed {
		switch kind := s.Next(); {
		case kind == xmltree.EOF:
			return nil, fmt.Errorf("%w: it ends inside record %.200q", errDamaged, r.draft.ID)
		case kind == xmltree.EndTag && s.Implied():
			unclosed++
		case kind == xmltree.CDATA:
			// One left open runs on to the end of another record's.
			swallowed = bytes.Contains(r.current(), []byte("<![CDATA[")) && bytes.Contains(r.current(), []byte("</metadata>"))
		case s.Depth() >= depth:
			unclosed = 0
		}
	}
	if s.TooDeep {
		s.TooDeep, problem = false, fmt.Errorf("it is %w", r.tooDeep())
	}
	_, end := s.Span()
	if swallowed || s.Implied() && !isEndTag(r.doc[end:], "record") {
		return cmp.Or(problem, errBrokenOff), r.resync(start, depth)
	}
	if s.Implied() {
		unclosed--
	}
	// The format's own root may lack its end tag, but not a field as well.
	if unclosed > 1 {
		problem = cmp.Or(problem, errBrokenOff)
	}
	return problem, nil
}

// resync goes back for the records that a broken one has swallowed.
func (r *reader) resync(from, depth int) error {
	if r.resyncs++; r.resyncs <= mostResyncs && depth > 2 {
		for i := from; ; i++ {
			next := bytes.IndexByte(r.doc[i:], '<')
			if next < 0 {
				break
			}
			// A server that gave up on its list here may still have closed it, so
			// only another record or a token shows that nothing is missing.
			if i += next; beginsRecord(r.doc[i:]) || tagName(r.doc[i+1:]) == "resumptionToken" {
				r.scanner.Resume(&r.mark, depth-2, i)
				return nil
			}
		}
	}
	return fmt.Errorf("%w: record %.200q breaks off in the middle", errDamaged, r.draft.ID)
}

// tagName is the local name with which text begins.
func tagName(text []byte) string {
	text = text[:min(len(text), 64)]
	if end := bytes.IndexAny(text, " \t\r\n/><"); end >= 0 {
		text = text[:end]
	}
	return string(text[bytes.IndexByte(text, ':')+1:])
}

func isEndTag(text []byte, name string) bool {
	return bytes.HasPrefix(text, []byte("</")) && tagName(text[2:]) == name
}

// beginsRecord tells the protocol's <record> from MARC's by its header.
func beginsRecord(text []byte) bool {
	if tagName(text[1:]) != "record" {
		return false
	}
	_, child, _ := bytes.Cut(text[1:], []byte("<"))
	return tagName(child) == "header"
}

func (r *reader) finishRecord() {
	d := r.draft
	if r.draft = (draft{}); !d.begun {
		return
	}
	switch {
	case d.ID == "" && d.Data == nil && !d.hasHeader && !d.strays && d.Problem == nil:
		return // <record/>, as some servers write an empty list
	case d.ID == "":
		d.Problem = errNoID
	case d.deleted:
		d.Status, d.Data, d.Problem = pollers.Gone, nil, nil
	case d.Data == nil && d.strays && r.verb != listIdentifiers:
		// No metadata would mean an empty stub, and so a deletion.
		d.Problem = cmp.Or(d.Problem, errLostRecord)
	}
	if d.Problem != nil {
		d.Status, d.Data = pollers.Unreadable, nil
	}
	d.Ref = setRef(r.cfg.Set, d.inSet)
	r.records = append(r.records, d.Record)
}
