package recognise

import (
	"os"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/catmandu"
)

func envelope(content string) string {
	return `<?xml version="1.0"?><OAI-PMH>` + content + `</OAI-PMH>`
}

func formats(prefixes ...string) string {
	return envelope("<ListMetadataFormats><metadataFormat><metadataPrefix>" +
		strings.Join(prefixes, "</metadataPrefix></metadataFormat><metadataFormat><metadataPrefix>") +
		"</metadataPrefix></metadataFormat></ListMetadataFormats>")
}

func oneRecord(verb, metadata, rest string) string {
	return envelope("<" + verb + "><record><header><identifier>a</identifier></header><metadata>" + metadata + "</metadata></record>" + rest + "</" + verb + ">")
}

var badVerb = envelope(`<error code="badVerb"/>`)

func TestOAIAtTheUsualPaths(t *testing.T) {
	for path, given := range map[string][]string{
		"/cgi/oai2":            {"", "/id/eprint/12/", "/cgi/oai2", "/cgi/oai2?verb=ListRecords&metadataPrefix=oai_dc"},
		"/oai/request":         {"/", "/xmlui/community-list", "/oai"},
		"/dspace/oai/request":  {"/dspace/"},
		"/server/oai/request":  {""},
		"/index.php/index/oai": {"", "/index.php"},
		"/index.php/tides/oai": {"/index.php/tides", "/index.php/tides/index", "/index.php/tides/article/view/3"},
		"/feeds/provider":      {"/feeds/provider"},
	} {
		s := newSite(t, routes{"/": plainHome, path: "HTTP 400 ", path + "?verb=Identify": envelope("<Identify/>")})
		for _, address := range given {
			s.want(address, "oai-pmh", "url: ~"+path, "metadata_prefix: oai_dc", "no files_prefix")
		}
	}
	newSite(t, routes{"/": "HTTP 302 /index.php/tides/index", "/index.php/tides/index": plainHome, "/index.php/tides/oai": badVerb}).
		want("", "oai-pmh", "url: ~/index.php/tides/oai")
	newSite(t, routes{"/x": badVerb}).want("/x?site=a&verb=ListRecords&set=s:1", "oai-pmh", `url: "~/x?site=a"`, "set: s:1")
}

func TestServerThatAnswersOnlyListRecords(t *testing.T) {
	for _, path := range []string{"/oai", "/feed"} {
		newSite(t, routes{path + "?verb=ListRecords": oneRecord("ListRecords", "<dc><title>T</title></dc>", "")}).want(path, "oai-pmh", "url: ~"+path)
	}
}

func TestBestFormat(t *testing.T) {
	const dim = `<dim><field mdschema="dc" element="title">T</field></dim>`
	more := func(total string) string {
		return `<resumptionToken completeListSize="` + total + `">t</resumptionToken>`
	}
	list := func(prefix string) string { return "?verb=ListRecords&metadataPrefix=" + prefix }
	get := func(prefix string) string { return "?verb=GetRecord&metadataPrefix=" + prefix }
	mets := oneRecord("GetRecord", `<mets><fileSec><fileGrp USE="ORIGINAL"><file SIZE="3"><FLocat href="http://repo.example/a.pdf"/></file></fileGrp></fileSec></mets>`, "")
	for name, c := range map[string]struct {
		path, offered string
		replies       routes
		want          []string
	}{
		"xoai has it all": {"/oai", "oai_dc mets dim xoai ore", routes{
			list("xoai"): oneRecord("ListRecords", `<metadata><element name="dc"><element name="title"><element name="none"><field name="value">T</field></element></element></element></metadata>`, more("9")),
		}, []string{"metadata_prefix: xoai", "no files_prefix"}},
		"xoai is listed but fails": {"/oai", "oai_dc mets dim xoai ore", routes{
			list("xoai"): "HTTP 500 ", list("dim"): oneRecord("ListRecords", dim, more("9")), get("mets"): mets,
		}, []string{"metadata_prefix: dim", "files_prefix: mets"}},
		"a format for only some records": {"/oai", "oai_dc dim", routes{list("dim"): oneRecord("ListRecords", dim, more("8"))}, []string{"metadata_prefix: oai_dc"}},
		"a format for one record":        {"/oai", "oai_dc dim", routes{list("dim"): oneRecord("ListRecords", dim, "")}, []string{"metadata_prefix: oai_dc"}},
		"a format for no record":         {"/oai", "oai_dc dim", routes{list("dim"): envelope(`<error code="noRecordsMatch"/>`)}, []string{"metadata_prefix: oai_dc"}},
		"a format we cannot read":        {"/oai", "oai_dc mods", routes{list("mods"): oneRecord("ListRecords", "<other>x</other>", more("9"))}, []string{"metadata_prefix: oai_dc"}},
		"files that do not answer":       {"/oai", "oai_dc ore", nil, []string{"metadata_prefix: oai_dc", "no files_prefix"}},
		"EPrints with other identifiers": {"/cgi/oai2", "didl mets oai_dc rdf", routes{get("mets"): mets}, []string{"metadata_prefix: oai_dc", "files_prefix: mets"}},
	} {
		t.Run(name, func(t *testing.T) {
			replies := routes{
				c.path: badVerb, c.path + "?verb=ListMetadataFormats": formats(strings.Fields(c.offered)...),
				c.path + list("oai_dc"): oneRecord("ListRecords", "<dc><title>T</title></dc>", more("9")),
			}
			for query, body := range c.replies {
				replies[c.path+query] = body
			}
			newSite(t, replies).want(c.path, "oai-pmh", c.want...)
		})
	}
}

func TestEPrints(t *testing.T) {
	s := newSite(t, routes{"/": plainHome, "/cgi/oai2": badVerb, "/cgi/oai2?verb=Identify": "@running/eprints-identify.xml"})
	for _, path := range []string{"", "/id/eprint/12/", "/cgi/oai2?verb=ListRecords&metadataPrefix=oai_dc"} {
		s.want(path, "eprints", "url: ~", "public_url: http://eprints.example.test:59077", "no metadata_prefix")
	}
	s.want("/cgi/oai2?verb=ListRecords&set=74", "eprints", `set: "74"`)
}

func TestOmekaKeepsItsPages(t *testing.T) {
	list := func(prefix string) string {
		capture, err := os.ReadFile(rig.Shared(t, "corpus", "running", "omeka-1-"+prefix+".xml"))
		if err != nil {
			t.Fatal(err)
		}
		return strings.ReplaceAll(string(capture), "GetRecord", "ListRecords")
	}
	newSite(t, routes{
		"/oai": badVerb, "/oai?verb=ListMetadataFormats": "@running/omeka-formats.xml",
		"/oai?verb=ListRecords&metadataPrefix=oai_dc": list("oai_dc"), "/oai?verb=ListRecords&metadataPrefix=mets": list("mets"),
		"/oai?verb=GetRecord&metadataPrefix=mets": "@running/omeka-1-mets.xml",
	}).want("/oai", "oai-pmh", "metadata_prefix: oai_dc", "files_prefix: mets")
}

func TestPublicURLIsLearnt(t *testing.T) {
	for stated, want := range map[string]string{
		"https://repo.example.org/oai":    "public_url: https://repo.example.org",
		"https://www.example.org/lib/oai": "public_url: https://www.example.org/lib",
		"https://repo.example.org/other":  "no public_url",
		"http://localhost:8080/oai":       "no public_url",
		"":                                "no public_url",
	} {
		newSite(t, routes{"/oai": envelope("<Identify><baseURL>" + stated + "</baseURL></Identify>")}).want("/oai", "oai-pmh", want)
	}
	newSite(t, routes{"/": plainHome, "/server/api": `{"dspaceServer": "https://api.example.org/server"}`}).want("", "dspace", "public_url: https://api.example.org")
}

func TestZenodoCaptures(t *testing.T) {
	const dir = "@oai-pmh/invenio-zenodo.org/"
	p, _ := newSite(t, routes{
		"/oai2d":                          "HTTP 422 " + badVerb,
		"/oai2d?verb=Identify":            dir + "Identify-none-1.xml",
		"/oai2d?verb=ListMetadataFormats": dir + "ListMetadataFormats-none-1.xml",
		"/oai2d?verb=ListRecords&metadataPrefix=datacite": dir + "ListRecords-datacite-1.xml",
	}).want("/oai2d", "oai-pmh", "metadata_prefix: datacite")
	if !strings.Contains(p.Description, `"Zenodo"`) {
		t.Errorf("described as %s", p.Description)
	}
}

func TestRepositoryNameStaysText(t *testing.T) {
	p, _ := newSite(t, routes{"/oai": envelope("<Identify><repositoryName>A\nsinks: [x]&#x2028;\u009b2J\u0085b: c</repositoryName></Identify>")}).want("/oai", "oai-pmh")
	if strings.ContainsAny(p.Description, "\n\u2028\u009b\u0085") {
		t.Errorf("described as %q", p.Description)
	}
}

func TestCatmandu(t *testing.T) {
	s := site{T: t, url: strings.TrimSuffix(catmandu.Start(t).URL, "/oai")}
	s.want("", "oai-pmh", "url: ~/oai", "metadata_prefix: oai_dc")
}
