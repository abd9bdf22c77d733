package source

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

type record struct {
	Stamp    string   `xml:"header>datestamp" json:"modified"`
	Title    string   `xml:"metadata>dc>title" json:"title"`
	Abstract string   `xml:"metadata>dc>description" json:"abstract"`
	Subjects []string `xml:"metadata>dc>subject" json:"subjects"`
}

type oaiReply struct {
	Records []record `xml:"ListRecords>record"`
	Token   string   `xml:"ListRecords>resumptionToken"`
	One     record   `xml:"GetRecord>record"`
	Error   struct {
		Code string `xml:"code,attr"`
	} `xml:"error"`
}

func get[T any](t *testing.T, s *Source, decode func([]byte, any) error, target string) (reply T) {
	t.Helper()
	recorder := httptest.NewRecorder()
	s.ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, target, nil))
	if err := decode(recorder.Body.Bytes(), &reply); err != nil {
		t.Fatalf("%s: %v", target, err)
	}
	return reply
}

func listOAI(t *testing.T, s *Source, query string) (all []record) {
	for query = "metadataPrefix=oai_dc" + query; query != "resumptionToken="; {
		reply := get[oaiReply](t, s, xml.Unmarshal, "/oai?verb=ListRecords&"+query)
		all, query = append(all, reply.Records...), "resumptionToken="+reply.Token
	}
	return all
}

func listJSON(t *testing.T, s *Source, query string) (all []record) {
	for page := 1; ; page++ {
		reply := get[struct{ Data []record }](t, s, json.Unmarshal, fmt.Sprintf("/items?page=%d%s", page, query))
		if len(reply.Data) == 0 {
			return all
		}
		all = append(all, reply.Data...)
	}
}

func TestBothProtocolsServeTheSameRecordsFromAnyTime(t *testing.T) {
	s := New(250, 1)
	all := listOAI(t, s, "")
	if len(all) != 250 || s.Requests.Load() != 3 || s.Served.Load() != 250 {
		t.Fatalf("got %d records; counted %d in %d requests", len(all), s.Served.Load(), s.Requests.Load())
	}
	for from, want := range map[string][]record{"2001-01-01": all, all[37].Stamp: all[37:], all[249].Stamp: all[249:], "2026-01-01": nil} {
		for name, got := range map[string][]record{"OAI-PMH": listOAI(t, s, "&from="+from), "JSON": listJSON(t, s, "&since="+from)} {
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s from %s: got %d records, want the last %d", name, from, len(got), len(want))
			}
		}
	}
	for _, got := range []record{
		get[oaiReply](t, s, xml.Unmarshal, "/oai?verb=GetRecord&identifier="+oaiPrefix+"100007").One,
		get[record](t, s, json.Unmarshal, "/items/100007"),
	} {
		if !reflect.DeepEqual(got, all[7]) {
			t.Errorf("got %v, want %v", got, all[7])
		}
	}
	for query, want := range map[string]string{
		"ListRecords&metadataPrefix=oai_dc&from=2026-01-01": "noRecordsMatch",
		"ListRecords&resumptionToken=250":                   "badResumptionToken",
		"GetRecord&identifier=" + oaiPrefix + "100250":      "idDoesNotExist",
		"Identify": "",
	} {
		if got := get[oaiReply](t, s, xml.Unmarshal, "/oai?verb="+query).Error.Code; got != want {
			t.Errorf("%s: got the error %q, want %q", query, got, want)
		}
	}
}

func TestTheSeedDecidesTheRecords(t *testing.T) {
	page := func(seed uint64) []byte { return New(10, seed).xml.pages[0] }
	if first := page(1); !bytes.Equal(first, page(1)) || bytes.Equal(first, page(2)) {
		t.Error("want the same records from one seed, and others from another")
	}
}

func TestTitlesStayDistinctBeyondThePool(t *testing.T) {
	s, titles := New(500, 1), map[string]bool{}
	for n := range 20 * s.size {
		titles[string(s.appendTitle(nil, n))] = true
	}
	if len(titles) != 20*s.size {
		t.Errorf("got %d titles for %d records", len(titles), 20*s.size)
	}
}

func TestRecordsCompressLikeRealOnes(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(rig.Shared(t, "corpus", "oai-pmh"), "*", "*"))
	var captured []byte
	for _, path := range paths {
		if data, err := os.ReadFile(path); err == nil && bytes.Contains(data, []byte("<oai_dc:dc")) {
			captured = append(captured, data...)
		}
	}
	const count = 500
	made := bytes.Join(New(count, 1).xml.pages, nil)
	if mean := len(made) / count; mean < 1650 || mean > 1800 {
		t.Errorf("a record averages %d bytes, want about 1,700", mean)
	}
	for element, size := range map[string][2]int{"record": {1500, 2000}, "dc:description": {450, 750}} {
		got, want := medianCompression(t, made, element, size), medianCompression(t, captured, element, size)
		t.Logf("%s: made-up ones compress to %.3f, real ones to %.3f", element, got, want)
		if got < want*0.95 || got > want*1.05 {
			t.Errorf("%s: that differs by more than 5%%", element)
		}
	}
}

// medianCompression is over the elements within a range of sizes, each compressed alone.
func medianCompression(t *testing.T, document []byte, element string, size [2]int) float64 {
	var ratios []float64
	var packed bytes.Buffer
	packer, _ := zlib.NewWriterLevel(&packed, zlib.BestCompression)
	opening := regexp.MustCompile("<" + element + "[ >]")
	for _, at := range opening.FindAllIndex(document, -1) {
		text, _, _ := bytes.Cut(document[at[1]:], []byte("</"+element+">"))
		if len(text) < size[0] || len(text) > size[1] {
			continue
		}
		packed.Reset()
		packer.Reset(&packed)
		if _, err := packer.Write(text); err != nil || packer.Close() != nil {
			t.Fatal("compressing failed")
		}
		ratios = append(ratios, float64(packed.Len())/float64(len(text)))
	}
	if len(ratios) < 100 {
		t.Fatalf("found only %d of %s", len(ratios), element)
	}
	slices.Sort(ratios)
	return ratios[len(ratios)/2]
}
