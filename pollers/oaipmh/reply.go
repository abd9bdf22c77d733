package oaipmh

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

// mostRecords bounds the memory that a reply full of tiny records can take.
const mostRecords = 300_000

// reply is what a server said, to any verb.
type reply struct {
	// verb names the element that holds the answer.
	verb    string
	date    time.Time
	refusal *protocolError
	repairs xmltree.Repairs

	records []pollers.Record
	token   string
	total   int
	// hasSetSpecs is set if any header names any set.
	hasSetSpecs bool
	// echoedID is the identifier that the server believes it was asked about.
	echoedID string

	granularity string
	earliest    time.Time
}

// reader picks the protocol's elements out of a reply wherever they stand, so
// that stray or unclosed tags between them hide nothing.
type reader struct {
	reply
	cfg     *Config
	doc     []byte
	scanner *xmltree.Scanner

	// answerOpen is set from the start of the answer to its explicit end tag.
	answerOpen, sawToken bool
	draft                draft
	mark                 xmltree.Mark
	resyncs              int
}

func readReply(body []byte, charset string, cfg *Config) (*reply, error) {
	doc, repairs, err := xmltree.Decode(body, charset, int(cfg.Limits.EntityExpansion))
	if errors.Is(err, xmltree.ErrExpansion) {
		return nil, fmt.Errorf("%w; if that is meant, raise limits.entity_expansion", err)
	} else if err != nil {
		return nil, err
	}
	r := reader{cfg: cfg, doc: doc, scanner: xmltree.NewScanner(doc, cfg.Limits.Depth)}
	if err := r.findRoot(); err != nil {
		return nil, err
	}
	if err := r.readEnvelope(); err != nil {
		return nil, err
	}
	r.repairs |= repairs | r.scanner.Repairs
	return &r.reply, nil
}

// findRoot passes over whatever a script printed before its XML.
func (r *reader) findRoot() error {
	var first string
	for {
		switch r.scanner.Next() {
		case xmltree.StartTag:
			if string(r.scanner.Name()) == "OAI-PMH" {
				return nil
			}
			if r.repairs |= xmltree.TextOutsideRoot; first == "" {
				first = string(r.scanner.Name())
			}
		case xmltree.Text:
			if len(bytes.TrimSpace(r.current())) > 0 {
				r.repairs |= xmltree.TextOutsideRoot
			}
		case xmltree.EOF:
			return r.explainNoRoot(first)
		default:
		}
	}
}

func (r *reader) explainNoRoot(firstElement string) error {
	switch text := bytes.TrimSpace(r.doc); {
	case len(text) == 0:
		return errEmpty
	case bytes.Contains(text, []byte("<b>Fatal error</b>:")), bytes.HasPrefix(text, []byte("Fatal error:")):
		// PHP sends this with status 200, and one record may be the cause.
		return fmt.Errorf("%w: it is a PHP fatal error; see the server's log", errDamaged)
	case firstElement != "":
		return fmt.Errorf("%w: its first element is %.40q", errNotOAI, firstElement)
	case text[0] == '<':
		return fmt.Errorf("%w: it ends before its root element", errDamaged)
	case text[0] == '{' || text[0] == '[':
		return fmt.Errorf("%w: it looks like JSON", errNotOAI)
	default:
		// What follows a question mark may be our own query, with its secrets.
		text, _, _ = bytes.Cut(text[:min(len(text), 200)], []byte("?"))
		return fmt.Errorf("%w: it begins %.60q", errNotOAI, text)
	}
}

func (r *reader) current() []byte {
	start, end := r.scanner.Span()
	return r.doc[start:end]
}

func (r *reader) readEnvelope() error {
	for rootDepth := r.scanner.Depth(); r.scanner.Depth() >= rootDepth; {
		switch r.scanner.Next() {
		case xmltree.StartTag:
			if err := r.startElement(); err != nil {
				return err
			}
		case xmltree.EndTag:
			r.endElement()
		case xmltree.EOF:
			if r.answerOpen || !r.sawToken {
				return fmt.Errorf("%w: it ends before </OAI-PMH>", errDamaged)
			}
			return nil
		default:
		}
		switch {
		case r.scanner.TooDeep:
			return fmt.Errorf("the reply is %w", r.tooDeep())
		case len(r.records) > mostRecords:
			return fmt.Errorf("%w: it holds more than %d records", httpclient.ErrTooLarge, mostRecords)
		}
	}
	if r.answerOpen && !r.sawToken {
		return fmt.Errorf("%w: <%s> is never closed", errDamaged, r.verb)
	}
	r.finishRecord()
	if len(r.records) > 0 && r.refusal.is(noRecordsMatch) {
		r.refusal = nil
	}
	return nil
}

func (r *reader) startElement() error {
	s := r.scanner
	switch name := s.Name(); string(name) {
	case identify, listRecords, listIdentifiers, getRecord, "ListMetadataFormats", "ListSets":
		r.verb, r.answerOpen = string(name), true
	case "responseDate":
		if date, precision := parseDatestamp(s.ReadText()); precision != day {
			r.date = date
		}
	case "request":
		r.echoedID = s.Attr("identifier")
	case "error":
		// Of several errors, one that means failure outweighs one that means "nothing".
		refusal := &protocolError{code: s.Attr("code"), text: s.ReadText()}
		if r.refusal == nil || r.refusal.is(noRecordsMatch, idDoesNotExist) {
			r.refusal = refusal
		}
	case "granularity":
		r.granularity = s.ReadText()
	case "earliestDatestamp":
		r.earliest, _ = parseDatestamp(s.ReadText())
	case "resumptionToken":
		r.finishRecord()
		r.total, _ = strconv.Atoi(s.Attr("completeListSize"))
		r.total = max(r.total, 0)
		if r.token, r.sawToken = s.ReadText(), true; s.Implied() {
			return fmt.Errorf("%w: its resumption token is never closed", errDamaged)
		}
	default:
		return r.startRecordPart(name)
	}
	return nil
}

func (r *reader) endElement() {
	switch name := r.scanner.Name(); {
	case string(name) == "header":
		r.draft.inHeader = false
	case string(name) == "record":
		r.finishRecord()
	case string(name) == r.verb:
		r.finishRecord()
		r.answerOpen = r.scanner.Implied()
	}
}

func (r *reader) tooDeep() error {
	return fmt.Errorf("nested more than %d elements deep; if that is meant, raise limits.depth", r.cfg.Limits.Depth)
}
