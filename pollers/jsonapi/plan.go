package jsonapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"github.com/sidefeed/sidefeed/internal/charset"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// The values of paging.type. Unset, links are followed and other paging is refused.
const (
	pagingUnset  = ""
	pagingNone   = "none"
	pagingPage   = "page"
	pagingOffset = "offset"
	pagingCursor = "cursor"
	pagingLink   = "link"
	pagingKeyset = "keyset"
	pagingParams = "params"
)

// plan is a Config that has been checked and compiled. Absent expressions are nil.
type plan struct {
	cfg   Config
	base  string
	first request // a listing's request, before since and paging

	records, id, ref, modified     *jqexpr.Expr
	public, deleted                *jqexpr.Expr
	ignore, follow, prepare, probe *jqexpr.Expr
	next, total, more              *jqexpr.Expr
	list                           jqexpr.List

	encoding        encoding.Encoding
	zone            *time.Location
	since           *bound
	detail, confirm *lookup
	locate          string
}

// compiler keeps every fault, so that a run of expressions needs one check.
type compiler struct{ err error }

func (c *compiler) compile(key, text string, options jqexpr.Options) *jqexpr.Expr {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	expr, err := jqexpr.Compile(text, options)
	c.err = errors.Join(c.err, setting.Under(key, err))
	return expr
}

func newPlan(cfg Config) (*plan, error) {
	// The sections are copied because defaults are about to be written into them.
	if cfg.Since != nil {
		cfg.Since = new(*cfg.Since)
	}
	if cfg.Detail != nil {
		cfg.Detail = new(*cfg.Detail)
	}
	setting.FillDefaults(&cfg)
	p := &plan{cfg: cfg}
	err := errors.Join(p.planAddress(), p.planBody(), p.planEncoding(), p.planPaging(), p.planExpressions(), p.planTimes(), p.planLookups())
	return p, errors.Join(err, p.cfg.HTTP.Validate(), setting.Under("limits", p.cfg.Limits.Validate()))
}

func (p *plan) planEncoding() (err error) {
	p.encoding, err = charset.Named(p.cfg.Encoding)
	return setting.Under("encoding", err)
}

func (p *plan) planBody() error {
	method := strings.ToUpper(p.cfg.Method)
	switch {
	case method != "" && method != http.MethodGet && method != http.MethodPost:
		return setting.Errorf("method", "%q is not GET or POST", p.cfg.Method)
	case p.cfg.Body == nil:
		p.first.method = cmp.Or(method, http.MethodGet)
		return nil
	case method == http.MethodGet:
		return setting.Errorf("body", "cannot be sent with GET; set method to POST, or use query")
	}
	p.first.method = http.MethodPost
	text, isText := p.cfg.Body.(string)
	if !isText {
		encoded, err := json.Marshal(p.cfg.Body)
		if err != nil {
			return setting.Errorf("body", "cannot be written as JSON; its keys must be text")
		}
		text = string(encoded)
	}
	if doc, err := jsontree.Decode(text, jsontree.Options{}); err == nil {
		p.first.body = doc.Value
	} else {
		p.first.form = text
	}
	return nil
}

// inBody settles an `in` key.
func (p *plan) inBody(key, in string) (bool, error) {
	_, isMap := p.first.body.(map[string]any)
	switch {
	case in != "" && in != "query" && in != "body":
		return false, setting.Errorf(key, "%q is not query or body", in)
	case in == "body" && !isMap:
		return false, setting.Errorf(key, "needs a body that is a map; body: {} will do")
	}
	return isMap && in != "query", nil
}

func (p *plan) planPaging() error {
	paging := &p.cfg.Paging
	inBody, err := p.inBody("paging.in", paging.In)
	if paging.In = "query"; inBody {
		paging.In = "body"
	}
	if paging.SizeParam != "" {
		paging.Size = cmp.Or(paging.Size, 100)
	}
	if paging.FirstCursor == nil && paging.First != "" {
		paging.FirstCursor = &paging.First
	}
	switch paging.Type {
	case pagingParams:
		if paging.Next == "" {
			return setting.Errorf("paging.next", "is needed: give the jq for the object that holds the next request's parameters, such as .continue")
		}
	case pagingPage, pagingOffset:
		paging.Param = cmp.Or(paging.Param, paging.Type)
		paging.RequestHeader = cmp.Or(paging.RequestHeader, paging.Header)
	case pagingCursor:
		if paging.Next == "" && paging.Header == "" {
			return setting.Errorf("paging.next", "is needed for a cursor, such as .next_cursor, unless paging.header names a header that holds it")
		}
		if paging.Param == "" {
			paging.RequestHeader = cmp.Or(paging.RequestHeader, paging.Header)
		}
		if paging.Param == "" && paging.RequestHeader == "" {
			return setting.Errorf("paging.param", "is needed: name the parameter that takes the cursor, or set paging.request_header")
		}
	case pagingKeyset:
		if paging.Param == "" {
			return setting.Errorf("paging.param", "is needed: name the parameter that takes the last record's key")
		}
		paging.Next = cmp.Or(paging.Next, p.cfg.ID)
	case pagingUnset, pagingNone, pagingLink:
		if paging.Param != "" && paging.Type != pagingNone {
			return setting.Errorf("paging.type", "must say what paging.param takes: page, offset, cursor or keyset")
		}
	default:
		return setting.Errorf("paging.type", "%q is not one of none, page, offset, cursor, link, keyset and params", paging.Type)
	}
	switch {
	case paging.Size < 0:
		return setting.Errorf("paging.size", "is negative")
	case paging.Depth < 0, paging.Depth > 0 && paging.Depth < paging.Size:
		return setting.Errorf("paging.depth", "is less than one page")
	}
	return cmp.Or(err, checkStatuses("paging.end", paging.End))
}

func checkStatuses(key string, statuses []int) error {
	for _, status := range statuses {
		if status != http.StatusNoContent && (status < 400 || status > 499 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests) {
			return setting.Errorf(key, "has %d, which says nothing about records; use 204 or a status such as 404", status)
		}
	}
	return nil
}

func (p *plan) planExpressions() error {
	var c compiler
	strict, cfg := jqexpr.Options{}, &p.cfg
	p.records = c.compile("records", cmp.Or(strings.TrimSpace(cfg.Records), ".[]"), strict)
	p.id = c.compile("id", cmp.Or(strings.TrimSpace(cfg.ID), ".id"), strict)
	p.ref = c.compile("ref", cfg.Ref, strict)
	p.modified = c.compile("modified", cfg.Modified, strict)
	p.public = c.compile("public", cfg.Public, strict)
	p.deleted = c.compile("deleted", cfg.Deleted, strict)
	p.next = c.compile("paging.next", cfg.Paging.Next, strict)
	p.total = c.compile("paging.total", cfg.Paging.Total, strict)
	p.more = c.compile("paging.more", cfg.Paging.More, strict)
	p.follow = c.compile("follow", cfg.Follow, jqexpr.Options{Variables: []string{"$base", "$replies"}, Lenient: true})
	p.prepare = c.compile("prepare", cfg.Prepare, jqexpr.Options{Variables: []string{"$base", "$replies", "$today"}})
	p.probe = c.compile("probe", cfg.Probe, jqexpr.Options{Variables: []string{"$base", "$query", "$replies", "$incremental"}})
	var paths []string
	for _, path := range cfg.Ignore {
		if !strings.HasPrefix(path, ".") {
			path = "." + path
		}
		paths = append(paths, "("+path+")?")
	}
	if paths != nil {
		p.ignore = c.compile("ignore", "del("+strings.Join(paths, ", ")+")", strict)
	}
	if c.err == nil {
		p.list = p.records.List()
	}
	return c.err
}

func (p *plan) planTimes() (err error) {
	if p.zone, err = loadZone(p.cfg.Timezone); err != nil {
		return setting.Under("timezone", err)
	}
	since := p.cfg.Since
	if since == nil {
		return nil
	}
	if strings.TrimSpace(p.cfg.Modified) == "" {
		return setting.Errorf("modified", "is needed with since: give the jq expression for a record's modification time")
	}
	if p.since, err = newBound(*since, p.zone); err != nil {
		return setting.Under("since", err)
	}
	if p.cfg.Timezone == "" {
		p.zone = p.since.zone
	}
	p.since.inBody, err = p.inBody("since.in", since.In)
	return err
}

// lookup is a compiled Lookup.
type lookup struct {
	key       string
	addresses []string
	record    *jqexpr.Expr
	gone      []int
}

func (p *plan) planLookups() error {
	var c compiler
	if p.cfg.Locate != "" {
		p.locate = p.lookupAddress(&c, "locate", p.cfg.Locate)
		if path, _, _ := strings.Cut(p.locate, "?"); recordAddress(path, "1", "1") != path {
			c.err = setting.Errorf("locate", "must have the record's id in its query, as in {base}/search?q=id:{id}")
		}
	}
	if p.cfg.Detail != nil {
		p.detail = p.newLookup(&c, "detail", p.cfg.Detail.Lookup)
	}
	if p.confirm = p.detail; p.cfg.Confirm != nil {
		p.confirm = p.newLookup(&c, "confirm", *p.cfg.Confirm)
	}
	return c.err
}

func (p *plan) lookupAddress(c *compiler, key, template string) string {
	if httpclient.CheckURL(p.base) != nil {
		return "" // the fault is url's, and has been reported
	}
	address, err := p.recordTemplate(template)
	c.err = errors.Join(c.err, setting.Under(key, err))
	return address
}

func (p *plan) newLookup(c *compiler, key string, cfg Lookup) *lookup {
	l := &lookup{key: key, record: c.compile(key+".record", cfg.Record, jqexpr.Options{}), gone: cfg.Gone}
	if l.gone == nil {
		l.gone = []int{http.StatusNotFound, http.StatusGone}
	}
	if l.addresses = []string{p.lookupAddress(c, key+".url", cfg.URL)}; cfg.Fallback != "" {
		l.addresses = append(l.addresses, p.lookupAddress(c, key+".fallback", cfg.Fallback))
	}
	c.err = errors.Join(c.err, checkStatuses(key+".gone", cfg.Gone))
	return l
}
