package recognise

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/oaixml"
	"github.com/sidefeed/sidefeed/pollers/oaipmh"
)

const (
	dublinCore     = "oai_dc"
	identify       = "verb=Identify"
	listDublinCore = "verb=ListRecords&metadataPrefix=" + dublinCore
	eprintsOAI     = "/cgi/oai2"
	// mostFormatTrials bounds the pages that are sampled besides oai_dc's.
	mostFormatTrials = 3
)

// format is a metadata format that has a dialect.
type format struct {
	prefix, why string
	listsFiles  bool
}

// richFormats say more than oai_dc, the best first. Those that also list files
// spare a request for each record.
var richFormats = []format{
	{"xoai", "all of DSpace's fields, and files with sizes and checksums", true},
	{"oai_openaire", "typed dates, people and identifiers", false},
	{"oai_datacite", "typed dates, people and identifiers", false},
	{"oai_datacite4", "typed dates, people and identifiers", false},
	{"datacite", "typed dates, people and identifiers", false},
	{"datacite4", "typed dates, people and identifiers", false},
	{"dim", "all of DSpace's fields", false},
	{"mets", "MODS descriptions, and files", true},
	{"mods", "typed dates and people", false},
}

// fileFormats list a record's files, the fullest first.
var fileFormats = []string{"mets", "ore", "didl"}

func decodeXML(reply *httpclient.Response) []byte {
	doc, _, _ := xmltree.Decode(reply.Body, reply.Charset(), xmltree.DefaultExpansion) // undecodable is empty, so not OAI-PMH
	return doc
}

// isOAI takes any OAI-PMH reply, even an error, as proof of the interface.
func isOAI(reply *httpclient.Response) bool {
	const mostJunk = 200 // tokens of PHP's warnings
	s := xmltree.NewScanner(decodeXML(reply), mostJunk)
	for range mostJunk {
		if s.Next() == xmltree.StartTag && string(s.Name()) == "OAI-PMH" {
			return true
		}
	}
	return false
}

func (s *survey) oaiBase() string {
	cfg := oaipmh.Config{URL: s.given.String()}
	cfg.Normalise()
	return cfg.URL
}

// firstAddress spares the server a pasted ListRecords query.
func (s *survey) firstAddress() string {
	if s.given.Query().Has("verb") {
		return withQuery(s.oaiBase(), identify)
	}
	return s.given.String()
}

// repository is an OAI-PMH interface that has been found.
type repository struct {
	*survey
	base, set string
}

// ask gives the reply's root, or nil if there was none to read.
func (r repository) ask(ctx context.Context, arguments ...string) *xmltree.Node {
	if time.Since(r.began) > choosingTime {
		return nil
	}
	query := "verb=" + arguments[0]
	for pair := range slices.Chunk(arguments[1:], 2) {
		if pair[1] != "" {
			query += "&" + pair[0] + "=" + strings.ReplaceAll(url.QueryEscape(pair[1]), "+", "%20")
		}
	}
	reply, err := r.get(ctx, withQuery(r.base, query))
	if err != nil {
		return nil
	}
	root, _ := xmltree.Parse(decodeXML(reply))
	return root
}

func (s *survey) proposeOAI(ctx context.Context, base string, found *httpclient.Response) Proposal {
	r := repository{s, base, s.given.Query().Get("set")}
	root, _ := xmltree.Parse(decodeXML(found))
	if root.Find("repositoryName") == nil {
		root = r.ask(ctx, "Identify")
	}
	name := strings.Join(strings.Fields(root.Find("repositoryName").Text()), " ")
	begin := func(kind, description, address string) *entry {
		if name != "" {
			description += fmt.Sprintf(", %.80q", name)
		}
		e := newEntry(s.given, kind, description)
		if e.set("url", address, ""); r.set != "" {
			e.set("set", r.set, "only this set is followed")
		}
		return e
	}
	if home, ok := strings.CutSuffix(base, eprintsOAI); ok && r.numbersItsRecords(ctx, root) {
		return begin("eprints", "an EPrints repository", home).proposal()
	}
	e := begin("oai-pmh", "an OAI-PMH repository", base)

	var offered []string
	for prefix := range r.ask(ctx, "ListMetadataFormats").Descendants("metadataPrefix") {
		offered = append(offered, prefix.Text())
	}
	best, sample := r.bestFormat(ctx, offered)
	e.set("metadata_prefix", best.prefix, best.why)
	if !best.listsFiles {
		if prefix := r.bestForFiles(ctx, offered, sample.ids); prefix != "" {
			e.set("files_prefix", prefix, "lists each record's files, for one more request a record")
		}
	}
	return e.proposal()
}

// numbersItsRecords reports whether identifiers end in a number, as EPrints's do.
func (r repository) numbersItsRecords(ctx context.Context, identity *xmltree.Node) bool {
	id := r.ask(ctx, "ListIdentifiers", "metadataPrefix", dublinCore, "set", r.set).Find("identifier").Text()
	id = cmp.Or(id, identity.Find("sampleIdentifier").Text())
	return strings.TrimRight(id, "0123456789") != id
}

// spelling is the server's own spelling of a prefix, or "" if it is not offered.
func spelling(offered []string, prefix string) string {
	if i := slices.IndexFunc(offered, func(name string) bool { return strings.EqualFold(name, prefix) }); i >= 0 {
		return offered[i]
	}
	return ""
}

// bestFormat takes the richest format that really answers, that our dialects
// can read, and that covers as many records as oai_dc: some serve only a part.
func (r repository) bestFormat(ctx context.Context, offered []string) (format, pageSample) {
	plain := format{prefix: dublinCore, why: "the best that this server offers"}
	// EPrints's MODS, alone or in METS, lacks the identifiers and rights of its oai_dc.
	isEPrints := strings.Contains(r.base, eprintsOAI)
	var worthTrying []format
	for _, f := range richFormats {
		if thin := isEPrints && (f.prefix == "mets" || f.prefix == "mods"); !thin && spelling(offered, f.prefix) != "" {
			f.prefix = spelling(offered, f.prefix)
			worthTrying = append(worthTrying, f)
		}
	}
	if len(worthTrying) == 0 && !slices.ContainsFunc(fileFormats, func(prefix string) bool { return spelling(offered, prefix) != "" }) {
		return plain, pageSample{}
	}
	baseline := r.sample(ctx, dublinCore)
	for _, f := range worthTrying[:min(len(worthTrying), mostFormatTrials)] {
		sample := r.sample(ctx, f.prefix)
		// Omeka's METS is its Dublin Core without the item's address.
		losesPages := strings.EqualFold(f.prefix, "mets") && sample.linked == 0 && baseline.linked > 0
		if sample.isAsGoodAs(baseline) && !losesPages {
			return f, sample
		}
	}
	return plain, baseline
}

// pageSample is what the first page of one format showed.
type pageSample struct {
	answered bool
	// ids are the live records', of which titled gave a title, and linked an address.
	ids            []string
	titled, linked int
	// total is the size of the whole list, or -1 if that is not stated.
	total int
}

func (r repository) sample(ctx context.Context, prefix string) pageSample {
	root := r.ask(ctx, "ListRecords", "metadataPrefix", prefix, "set", r.set)
	list := root.Child("ListRecords")
	sample := pageSample{answered: list != nil || root.Child("error").Attr("code") == "noRecordsMatch"}
	for record := range list.All("record") {
		sample.total++
		if header := record.Child("header"); header.Attr("status") != "deleted" {
			sample.ids = append(sample.ids, header.Child("identifier").Text())
			if item, err := readItem(record); err == nil && item.Title != "" {
				if sample.titled++; hasAddress(item) {
					sample.linked++
				}
			}
		}
	}
	if token := list.Child("resumptionToken"); token.Text() != "" {
		var err error
		if sample.total, err = strconv.Atoi(token.Attr("completeListSize")); err != nil {
			sample.total = -1
		}
	}
	return sample
}

// hasAddress reports whether an item names its page. A DOI may lead to a publisher's instead.
func hasAddress(item mappers.Item) bool {
	return slices.ContainsFunc(item.Identifiers, func(id mappers.Identifier) bool {
		return strings.HasPrefix(id.Value, "http") && !strings.Contains(id.Value, "doi.org/")
	})
}

func (s pageSample) isAsGoodAs(baseline pageSample) bool {
	switch {
	case !s.answered, len(s.ids) > 0 && s.titled == 0:
		return false
	case s.total >= 0 && (s.total < baseline.total || baseline.total < 0 && s.total <= len(baseline.ids)):
		return false
	}
	return s.titled*len(baseline.ids) >= baseline.titled*len(s.ids)*9/10
}

// bestForFiles takes the first format that shows a file of one of a few records,
// or else the first that answers for them at all.
func (r repository) bestForFiles(ctx context.Context, offered, ids []string) (answering string) {
	for _, name := range fileFormats {
		prefix := spelling(offered, name)
		if prefix == "" {
			continue
		}
		for _, id := range ids[:min(len(ids), 2)] {
			record := r.ask(ctx, "GetRecord", "identifier", id, "metadataPrefix", prefix).Child("GetRecord").Child("record")
			content := record.Child("metadata")
			if content.Child("mets") == nil && content.Child("entry") == nil && content.Child("DIDL") == nil {
				break
			}
			item, err := oaixml.New().Item(mappers.Record{Data: []byte("<dc><title>Any</title></dc>"), Extra: content.AppendXML(nil)})
			if err == nil && len(item.Files) > 0 {
				return prefix
			}
			if err == nil && answering == "" {
				answering = prefix
			}
		}
	}
	return answering
}

func readItem(record *xmltree.Node) (mappers.Item, error) {
	return oaixml.New().Item(mappers.Record{Data: record.Child("metadata").AppendXML(nil)})
}
