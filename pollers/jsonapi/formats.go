package jsonapi

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/sidefeed/sidefeed/internal/charset"
	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// document is a reply's body as the values that jq works on, whatever its format.
type document struct {
	jsontree.Document
	// table holds the deferred entries of a CSV reply.
	table *csvtable.Table
}

func (p *plan) planFormat() (err error) {
	p.encoding, err = charset.Named(p.cfg.Encoding)
	err = setting.Under("encoding", err)
	switch p.cfg.Format {
	case jsonFormat, CSV:
	case XML:
		if p.cfg.Records == ".[]" {
			err = errors.Join(err, setting.Errorf("records", "is needed: give the path from the root element, such as .works.work[], .feed.entry[] or .rss.channel.item[]"))
		}
	default:
		return fmt.Errorf("%q is not a format", p.cfg.Format)
	}
	if p.cfg.Lines && p.cfg.Format != jsonFormat {
		err = errors.Join(err, setting.Errorf("lines", "is only for a source of type json"))
	}
	return errors.Join(err, p.planTable())
}

func (p *plan) planTable() error {
	table := p.cfg.CSV
	if table == nil {
		return nil
	}
	separator := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";"}[strings.ToLower(table.Separator)], table.Separator)
	switch {
	case p.cfg.Format != CSV:
		return setting.Errorf("csv", "is only for a source of type csv")
	case len(separator) > 1 || strings.ContainsAny(separator, "\"\r\n "):
		return setting.Errorf("csv.separator", `is not one character such as ";", or the word tab`)
	case table.Header < 0 || table.Footer < 0:
		return setting.Errorf("csv", "has a negative number of lines")
	case table.Header > 0 && table.Columns != nil:
		return setting.Errorf("csv.columns", "is for a table with no header; leave out csv.header")
	}
	p.table = csvtable.Options{Separator: (separator + "\x00")[0], Header: table.Header, Footer: table.Footer, Columns: table.Columns}
	return nil
}

// accept is the Accept header.
func (f Format) accept() string {
	switch f {
	case XML:
		return "application/xml, text/xml, application/atom+xml, application/rss+xml, */*;q=0.1"
	case CSV:
		return "text/csv, */*;q=0.1"
	default:
		return jsonType
	}
}

var (
	webPage   = regexp.MustCompile(`(?is)^\W*?(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|head|body)\b`)
	jsonStart = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*[\[{\]])`)
)

// isLines reports JSON Lines by its label, which a reply of one line or none needs.
func (p *poller) isLines(response *httpclient.Response) bool {
	return p.cfg.Lines || p.cfg.Format == jsonFormat && jsontree.NamesLines(response.MediaType(), response.URL.Path)
}

// decode reads a body. deferAt leads to a list that may be left as text if it is huge.
func (p *poller) decode(response *httpclient.Response, deferAt []string) (document, error) {
	options := p.decoding()
	if len(response.Body) > hugeReply {
		options.Defer = deferAt
	}
	body, label := charset.FromLegacy(response.Body, p.encoding), response.Charset()
	opening := bytes.TrimPrefix(body[:min(len(body), 1<<10)], []byte("\uFEFF"))
	switch {
	case p.cfg.Format == jsonFormat || jsonStart.Match(opening): // details and errors may come in JSON all the same
		options.Lines = p.isLines(response)
		doc, err := jsontree.DecodeReply(body, label, options)
		return document{Document: doc}, err
	case webPage.Match(opening), p.cfg.Format == CSV && bytes.HasPrefix(opening, []byte("<?xml")):
		return document{}, fmt.Errorf("the reply is not %s, but a web page", strings.ToUpper(string(p.cfg.Format)))
	case p.cfg.Format == XML:
		return p.decodeXML(body, label)
	}
	return p.decodeCSV(body, label, options)
}

func (p *poller) decodeCSV(body []byte, label string, limits jsontree.Options) (doc document, err error) {
	text, guessed, err := jsontree.ReplyText(body, label, limits.Memory)
	if err != nil {
		return document{}, err
	}
	options := p.table
	options.Wanted = p.id.Fields()
	if doc.table, err = csvtable.Read(text, options); err != nil {
		return document{}, err
	}
	rows := make([]any, len(doc.table.Rows))
	if limits.Defer != nil && len(limits.Defer) == 0 {
		doc.Deferred = doc.table.Rows
	} else if size := len(text) + len(rows)*(340+64*len(doc.table.Columns)); size > max(limits.Memory, 4*hugeReply) {
		return document{}, errors.New("the table is too large to keep in memory; leave records unset, so that it is read a row at a time, and select with public")
	}
	for i, row := range doc.table.Rows {
		if doc.Deferred == nil || i == 0 || i == len(rows)-1 {
			rows[i] = doc.table.Object(row)
		}
	}
	doc.Value, doc.Guessed = rows, guessed
	return doc, nil
}
