package eprints

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

// document is as much of EPrints's <document> as its main file's reply shows.
type document struct {
	Security  string `xml:"security"`
	URL       string `xml:"files>file>url"`
	MediaType string `xml:"files>file>mime_type,omitempty"`
	Size      string `xml:"files>file>filesize,omitempty"`
	Hash      string `xml:"files>file>hash,omitempty"`
	HashType  string `xml:"files>file>hash_type,omitempty"`
}

// documentPath finds the eprint's number in the address of a document, in the long form or the short.
var documentPath = regexp.MustCompile(`^https?://[^?#]*?((?:/id/eprint)?/([0-9]+)/[0-9]+/[^?#]*)$`)

// withDocuments makes a record Whole without its XML. oai_dc links to closed
// documents just as to open ones, so each is asked for.
func (p *poller) withDocuments(ctx context.Context, record pollers.Record) (pollers.Record, error) {
	number, err := eprintID(record.ID)
	if err != nil {
		return pollers.Record{}, err
	}
	var export struct {
		XMLName   xml.Name   `xml:"eprints"`
		Documents []document `xml:"eprint>documents>document"`
	}
	dc, _ := xmltree.Parse(record.Data) // the mapper reports one that cannot be read
	for identifier := range dc.Descendants("identifier") {
		match := documentPath.FindStringSubmatch(identifier.Text())
		if match == nil || match[2] != strconv.Itoa(number) {
			continue
		}
		found, err := p.askDocument(ctx, p.home+match[1])
		if err != nil {
			return pollers.Record{}, failure(record.ID, err)
		}
		found.URL = match[0]
		export.Documents = append(export.Documents, found)
	}
	record.Status = pollers.Whole
	record.Extra, err = xml.Marshal(export)
	return record, err
}

// askDocument asks for one byte, which EPrints does not count as a download.
func (p *poller) askDocument(ctx context.Context, address string) (document, error) {
	closed := document{Security: "staffonly"}
	reply, err := p.client.Open(ctx, httpclient.Request{
		URL:        address,
		Header:     http.Header{"Range": {"bytes=0-0"}},
		MaxRetries: new(min(backoff.RecordRetries, p.env.MaxRetries)),
		Redirect: func(target *url.URL) (*url.URL, error) {
			if !documentPath.MatchString(target.String()) {
				return nil, httpclient.ErrAccept // a login page
			}
			return p.stayAtOrigin(target)
		},
	})
	// An empty file answers 500 for ever, and must not hold up its record.
	if status, ok := errors.AsType[*httpclient.StatusError](err); ok && status.Response.Status == http.StatusInternalServerError {
		return closed, nil
	} else if err != nil {
		return document{}, fmt.Errorf("asking whether a document is open: %w", err)
	}
	_ = reply.Content.Close()
	found := document{Security: "public", MediaType: reply.MediaType(), Hash: reply.Header.Get("Content-MD5"), HashType: "MD5"}
	switch {
	case reply.Status == http.StatusPartialContent:
		_, found.Size, _ = strings.Cut(reply.Header.Get("Content-Range"), "/")
	case reply.Status != http.StatusOK:
		return closed, nil
	case reply.Length >= 0:
		found.Size = strconv.FormatInt(reply.Length, 10)
	}
	return found, nil
}
