package jsonapi

import (
	"cmp"
	"errors"
	"net/http"
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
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
	table           csvtable.Options
	parents         *plan
	// takesBareIDs allows a list of ids in place of records.
	takesBareIDs bool
	// refIsParent is set if a record is asked about under its parent.
	refIsParent bool
}

// compiler keeps every fault, so that a run of expressions needs one check.
type compiler struct {
	format Format
	err    error
}

func (c *compiler) compile(key, text string, options jqexpr.Options) *jqexpr.Expr {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	options.Elements = c.format != jsonFormat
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
	if cfg.Parents != nil {
		cfg.Parents = new(*cfg.Parents)
	}
	setting.FillDefaults(&cfg)
	p := &plan{cfg: cfg}
	p.first.accept, p.takesBareIDs = cfg.Format.accept(), cfg.Detail != nil
	err := errors.Join(p.planAddress(), p.planBody(), p.planFormat(), p.planPaging(), p.planExpressions(), p.planTimes(), p.planLookups(), p.planParents())
	if err == nil {
		err = p.checkPlaceholders()
	}
	return p, errors.Join(err, p.cfg.HTTP.Validate(), setting.Under("limits", p.cfg.Limits.Validate()))
}

// settle gives an `in` key its default.
func (p *plan) settle(key string, in *string) error {
	_, isMap := p.first.body.(map[string]any)
	switch {
	case *in == "" && isMap:
		*in = inBody
	case *in == "":
		*in = inQuery
	case *in == inBody && !isMap && p.first.contentType != formType && len(p.first.fill) == 0:
		return setting.Errorf(key, "needs a body that is a map or a form; body: {} will do")
	case *in != inQuery && *in != inBody && (*in != inHeader || key != "since.in"):
		return setting.Errorf(key, "%q is not query or body", *in)
	}
	return nil
}

func (p *plan) planPaging() error {
	paging := &p.cfg.Paging
	if name := map[string]string{pagingPage: "{page}", pagingOffset: "{offset}", pagingCursor: "{cursor}", pagingKeyset: "{cursor}"}[paging.Type]; name != "" {
		paging.Param = p.slot(paging.Param, name)
	}
	if paging.SizeParam = p.slot(paging.SizeParam, "{size}"); paging.SizeParam != "" {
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
	return cmp.Or(p.settle("paging.in", &paging.In), checkStatuses("paging.end", paging.End))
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
	c := compiler{format: p.cfg.Format}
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
	if since == nil && strings.Contains(p.first.text, "{since}") {
		since = &Since{}
		setting.FillDefaults(since)
	}
	if since == nil {
		return nil
	}
	if strings.TrimSpace(p.cfg.Modified) == "" {
		return setting.Errorf("modified", "is needed with since: give the jq expression for a record's modification time")
	}
	since.Param, since.Until = p.slot(since.Param, "{since}"), p.slot(since.Until, "{until}")
	if err := p.settle("since.in", &since.In); err != nil {
		return err
	}
	if p.since, err = newBound(*since, p.zone); err != nil {
		return setting.Under("since", err)
	}
	if p.cfg.Timezone == "" {
		p.zone = p.since.zone
	}
	return nil
}

// lookup is a compiled Lookup.
type lookup struct {
	key       string
	addresses []string
	record    *jqexpr.Expr
	gone      []int
}

func (p *plan) planLookups() error {
	c := compiler{format: p.cfg.Format}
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
	if template = withBraces(p.absolute(template)); strings.Contains(template, parentSlot) {
		if p.cfg.Parents == nil || p.cfg.Ref != "" {
			c.err = errors.Join(c.err, setting.Errorf(key, "can say {parent} only with parents, and with no ref"))
		}
		template = strings.ReplaceAll(template, parentSlot, "{ref}")
		p.refIsParent = true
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
