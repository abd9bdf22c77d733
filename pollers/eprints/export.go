package eprints

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

// errNotServed is an answer that is no outage, and no eprint either: a refusal, a login page or the like.
var errNotServed = errors.New("EPrints's XML is not served")

// withExport makes a record Whole with its /rest/eprint/N.xml, or Gone.
func (p *poller) withExport(ctx context.Context, record pollers.Record) (pollers.Record, error) {
	number, err := eprintID(record.ID)
	if err != nil {
		return pollers.Record{}, err
	}
	address := fmt.Sprintf("%s/rest/eprint/%d.xml", p.home, number)
	var eprint *xmltree.Node
	reply, err := p.client.Do(ctx, httpclient.Request{
		URL:        address,
		Header:     http.Header{"Accept": {"text/xml, application/xml, */*;q=0.8"}, "Cache-Control": {"no-cache"}},
		MaxRetries: new(min(backoff.RecordRetries, p.env.MaxRetries)),
		Redirect:   p.stayAtOrigin,
		Inspect: func(reply *httpclient.Response) (err error) {
			if reply.Status == http.StatusOK {
				record.Extra, eprint, err = p.readExport(reply.Body)
			}
			return err
		},
	})
	switch {
	case err != nil:
		return pollers.Record{}, failure(record.ID, err)
	case eprint == nil:
		return pollers.Record{}, fmt.Errorf("%w: %s answered %s", errNotServed, httpclient.SafeURL(address), reply.Describe())
	case eprint.Child("eprintid").Text() != strconv.Itoa(number):
		return pollers.Record{}, failure(record.ID, fmt.Errorf("%s is not about that eprint; look for a cache in front of EPrints", httpclient.SafeURL(address)))
	case eprint.Child("eprint_status").Text() == "": // which is no word that it is retired
		return pollers.Record{}, fmt.Errorf("%w: %s gives no eprint_status", errNotServed, httpclient.SafeURL(address))
	case eprint.Child("eprint_status").Text() != "archive": // staff are shown retired items too
		return pollers.Record{ID: record.ID, Status: pollers.Gone, Reason: pollers.NotPublic}, nil
	}
	record.Status = pollers.Whole
	return record, nil
}

func (p *poller) stayAtOrigin(target *url.URL) (*url.URL, error) {
	if !p.client.Owns(target) {
		return nil, httpclient.ErrAccept
	}
	return target, nil
}

// readExport gives no eprint for a reply that is some other page.
func (p *poller) readExport(body []byte) (doc []byte, eprint *xmltree.Node, err error) {
	if size := pollers.Size(len(body)); size > p.limits.RecordSize {
		return nil, nil, fmt.Errorf("it is %s, over the limit of %s; if that is meant, raise limits.record_size", size, p.limits.RecordSize)
	}
	if doc, _, err = xmltree.Decode(body, "", int(p.limits.EntityExpansion)); err != nil {
		return nil, nil, err
	}
	if root, _ := xmltree.Parse(doc); root != nil && root.Name != "eprints" {
		return nil, nil, nil
	} else if eprint = root.Child("eprint"); eprint == nil || !bytes.Contains(doc, []byte("</eprints>")) {
		// What is missing might be the very document that is closed.
		return nil, nil, httpclient.Transient(errors.New("the XML breaks off; see the server's log"))
	}
	return doc, eprint, nil
}
